"""The verdict and its caveats in plain words, for the report and the terminal alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from preictal.errors import count

FEW_SEIZURES, LITTLE_INTERICTAL_HOURS = 5, 10
SIMULATED = "The EEG is simulated. These scores say nothing about accuracy on patients."
LEAKS = (
    "The shuffled split leaks: neighbours of each test window are trained on. "
    "Its scores are inflated, and it gets no verdict."
)
QUICK = "--quick was used: networks trained for a few epochs on few windows, and may do better in full."


def number(value: float | None, digits: int = 2) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def percent(value: float | None) -> str:
    return "–" if value is None else f"{100 * value:.0f}%"


def p_value(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else number(value, 3)


def verdict_word(result: Mapping[str, Any]) -> str:
    if result.get("leaks"):
        return "none: leaks"
    return {True: "above chance", False: "not shown", None: "none"}[result["above_chance"]]


def verdict(result: Mapping[str, Any]) -> str:
    counts = (
        f"{result['predicted']} of {count(result['seizures'], 'seizure')} predicted, with "
        f"{count(result['false_alarms'], 'false alarm')} in {result['interictal_hours']:.1f} interictal hours"
    )
    if result["leaks"]:
        return f"No verdict, as the split leaks: {counts}."
    if result["above_chance"] is None:
        return f"No verdict, for want of {'interictal time' if result['seizures'] else 'usable seizures'}: {counts}."
    judgement = "Better than chance" if result["above_chance"] else "Not shown to be better than chance"
    return f"{judgement}: {counts} (p {p_value(result['p_value_verdict'])})."


def cohort_verdict(row: Mapping[str, Any]) -> str:
    pooled = row["pooled"]
    counts = (
        f"Pooled, {pooled['predicted']} of {count(pooled['seizures'], 'seizure')} predicted, at "
        f"{number(pooled['false_alarms_per_hour'])} false alarms an hour."
    )
    if row["patients_above_chance"] is None:
        return f"No verdict{', as the split leaks' if row['leaks'] else ''}. {counts}"
    return f"Better than chance for {row['patients_above_chance']} of {count(row['patients'], 'patient')}. {counts}"


def control_findings(result: Mapping[str, Any]) -> list[str]:
    if not (controls := result["controls"]):
        return []
    if controls["sham"] is None:
        sham = f"No sham control. {controls['sham_refused']}"
    elif controls["sham"]["above_chance"]:
        sham = (
            f"Sham seizures were predicted better than chance (AUC {number(controls['sham']['auc'])}). Either the "
            "pipeline finds something in nothing, or this is the 1 draw in 20 that may pass by luck. "
            "Runs with several other seeds tell which."
        )
    else:
        sham = f"Sham seizures were not predicted better than chance (AUC {number(controls['sham']['auc'])})."
    if controls["clock"] is None:
        return [sham, controls["clock_refused"]]
    clock = {
        True: "The EEG does better than the time of day alone",
        False: "The EEG adds nothing to the clock",
        None: "These seizures do not settle whether the EEG does better than the time of day alone",
    }[controls["eeg_adds_to_clock"]]
    return [sham, f"{clock}: AUC {number(result['auc'])} against the clock's {number(controls['clock']['auc'])}."]


def caveats(document: Mapping[str, Any]) -> list[str]:
    results, found = document["results"], []

    def about(condition: Any, text: str, by_method: bool = False) -> None:
        names = [f"{r['patient']} with {r['method']}" if by_method else r["patient"] for r in results if condition(r)]
        several = len(results if by_method else document["patients"]) > 1
        if names:
            found.append(f"{text} ({_listed(list(dict.fromkeys(names)))})." if several else f"{text}.")

    def control(result: Mapping[str, Any], key: str) -> Any:
        return (result["controls"] or {}).get(key)

    found += [SIMULATED] if any(patient["simulated"] for patient in document["patients"]) else []
    found += [LEAKS] if any(result["leaks"] for result in results) else []
    if failed := document["failed"]:
        names = _listed(list(dict.fromkeys(f"{failure['patient']} with {failure['method']}" for failure in failed)))
        found.append(
            f"{count(len(failed), 'fold')} failed ({names}). The scores that need them are missing, "
            "from the cohort too."
        )
    about(
        lambda r: control(r, "eeg_adds_to_clock") is False,
        "The EEG adds nothing to the clock: the time of day alone does as well",
        True,
    )
    about(
        lambda r: (control(r, "sham") or {}).get("above_chance"),
        "Sham seizures were predicted better than chance, so distrust the verdict",
        True,
    )
    found += [document["sweep"]["warning"]] if "sweep" in document else []
    found += [QUICK] if document["settings"]["quick"] else []
    about(
        lambda r: r["seizures"] < FEW_SEIZURES,
        f"Few seizures: with under {FEW_SEIZURES}, the sensitivity is very uncertain",
    )
    about(
        lambda r: r["interictal_hours"] < LITTLE_INTERICTAL_HOURS,
        f"Little interictal time: under {LITTLE_INTERICTAL_HOURS} h cannot show a low false-alarm rate",
    )
    about(
        lambda r: r["blind_hours"] > 0.05 * (r["scored_hours"] + r["blind_hours"]),
        "Faulty signal blinded the predictor for over 5% of the time",
    )
    about(
        lambda r: any(fold["dropped_channels"] for fold in r["folds"]),
        "Channels that were faulty through most of training were left out",
    )
    about(
        lambda r: any(fold.get("uncalibrated") for fold in r["folds"]),
        "Some folds had too little good signal to hold out, and their probabilities are not calibrated",
        True,
    )
    if any(result["split"] == "seizure" for result in results):
        found.append(
            "The seizure split trains on later seizures too, and scores labelled time only. "
            "--split forward is what a device faces."
        )
    if len(document["cohort"]) > 1 and "sweep" not in document:
        found.append("Each verdict allows a 5% error, so among several methods one is likelier to pass by luck.")
    if skipped := document["skipped"]:
        found.append(
            "Not evaluated, by some or all methods: "
            f"{_listed(list(dict.fromkeys(entry['patient'] for entry in skipped)))}."
        )
    return found


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 6 else f"{', '.join(names[:5])} and {len(names) - 5} more"


def agreement(published: Mapping[str, Any]) -> str:
    found = published["agreement"]
    if not found["patients"]:
        return "None of these patients is in the paper."
    hours = found["largest_hours_difference"]
    same = "The very same lead seizures" if hours is None else "The same seizure count"
    text = f"{same} as the paper for {found['same_seizures']} of {count(found['patients'], 'patient')}."
    return text if hours is None else f"{text} Interictal time differs by up to {hours:.1f} h."
