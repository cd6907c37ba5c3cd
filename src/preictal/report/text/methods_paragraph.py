"""How a run was done: a paragraph to paste into a paper, its references, and the command that repeats it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from preictal.errors import count
from preictal.experiments.papers import PAPERS
from preictal.protocol.splits import get_split
from preictal.report.text import verdict
from preictal.report.text.comparison import SHARES
from preictal.report.text.shell import shell_command
from preictal.report.text.words import listed, percent, setting
from preictal.study.results.schema import PatientResult, RunResults

_MAIWALD = (
    "Maiwald T et al. (2004). Comparison of three nonlinear seizure prediction methods by means of the seizure "
    "prediction characteristic. Physica D 194, 357–368."
)
_SCHELTER = (
    "Schelter B et al. (2006). Testing statistical significance of multivariate time series analysis techniques for "
    "epileptic seizure prediction. Chaos 16, 013108."
)
_SNYDER = "Snyder DE et al. (2008). The statistics of a practical seizure warning system. J Neural Eng 5, 392."
_OWN_METHODS = {
    "spectral": "a linear discriminant with shrinkage",
    "blend": "a penalised logistic regression, joined by extra trees only where they did better on distant time",
}
_FIRST_BLEND = "an ensemble of linear, nearest-neighbour and tree learners"  # its settings lack `irregularity`
_RANDOM_PREDICTORS = (
    "Sensitivity was compared with that of a random predictor with the same interictal false-alarm rate "
    "(Schelter et al. 2006), and of one with the same time under warning (Snyder et al. 2008)."
)
_WITH_CYCLES = (
    "Its evidence was joined, on the training set alone, with a forecast from the times of the patient's earlier "
    "seizures. The alarms came from both, and the tests against chance and confounders used the EEG alone."
)
_BONETT = (
    "Bonett DG, Price RM (2012). Adjusted Wald confidence interval for a difference of binomial proportions based on "
    "paired data. Journal of Educational and Behavioral Statistics 37, 479–488."
)
_UNCHECKED = "The training of the model, and its independence of these windows, were not checked."


@dataclass(frozen=True)
class MethodsText:
    paragraph: str
    references: list[str]


def methods_text(findings: RunResults) -> MethodsText:
    """A sweep is described by its first setting, and the keys that were varied."""
    firsts = {result.method: result for result in reversed(findings.results)}
    setups = [(setup, firsts[setup["name"]]) for setup in findings.settings.methods if setup["name"] in firsts]
    varied = listed((key for _, result in setups for key in result.varied), most=99)
    setups = setups[:1] if varied else setups
    sentences = [_data(findings), *_exclusions(findings), *dict.fromkeys(_labels(result) for _, result in setups)]
    sentences += [_method(setup, result, _has_features(findings)) for setup, result in setups]
    sentences += _alarms([setup for setup, _ in setups])
    sentences += dict.fromkeys(_testing(result) for _, result in setups)
    if varied:
        sentences.append(f"From this setting, {varied} varied over {len(findings.settings.methods)} settings in all.")
    references = [_MAIWALD, *(f"{cited}." for setup, _ in setups if (cited := _citation(setup)))]
    if any(result.p_value_snyder is not None for result in findings.results):
        sentences.append(_RANDOM_PREDICTORS)
        references += [_SCHELTER, _SNYDER]
    sentences += dict.fromkeys(f"No verdict was given. {why}" for one in findings.results if (why := one.no_verdict))
    if any(result.rivals and result.above_chance is not None for result in findings.results):
        sentences.append(verdict.TESTS)
        if len(findings.patients) > 1:
            sentences += dict.fromkeys(
                verdict.COHORT_TEST_OF_EEG_ALONE if result.verdict_of_eeg_alone else verdict.COHORT_TEST
                for result in findings.results
            )
        references += verdict.REFERENCES
    if any(pair.over_matched_warning for pair in findings.comparisons):
        sentences.append(_comparison(findings))
        references.append(_BONETT)
    return MethodsText(" ".join(filter(None, sentences)), sorted(set(references), key=str.lower))


def command(findings: RunResults) -> str:
    """Empty if the data or the method were given in memory, or the run is of format 1."""
    if not findings.command_line:
        return ""
    target = ["--report", "again.html"] if findings.command == "score" else ["--out", "again"]
    return shell_command(["preictal", *findings.command_line, *target])


def _has_features(findings: RunResults) -> bool:
    return all(patient.features for patient in findings.patients)


def _data(findings: RunResults) -> str:
    scored = {result.patient: result for result in findings.results}
    patients = [patient for patient in findings.patients if patient.id in scored]
    hours = sum(patient.recorded_hours for patient in patients)
    eeg = "EEG features" if _has_features(findings) else "EEG"
    what = "predictions" if findings.command == "score" else eeg
    simulated = "simulated " if any(patient.simulated for patient in patients) else ""
    seizures = sum(len(result.seizure_details) for result in scored.values())
    return (
        f"We analysed {hours:.1f} h of {simulated}{what} from {count(len(patients), 'patient')} with "
        f"preictal {findings.versions['preictal']}. Of {count(seizures, 'seizure')}, "
        f"{sum(result.seizures for result in scored.values())} could be scored."
    )


def _exclusions(findings: RunResults) -> list[str]:
    """Who was not scored, and by which rule. A reason opens with the rule, and goes on to advise."""
    methods: dict[tuple[str, str], list[str]] = {}
    for entry in findings.skipped:
        rule = entry.reason.removeprefix(f"{entry.patient}: ").partition(". ")[0].rstrip(".")
        why = rule if entry.method else "the data could not be read"  # that reason may hold a path
        methods.setdefault((entry.patient, why), []).append(entry.method or "")
    for failure in findings.failed:
        if not failure.sham:
            methods.setdefault((failure.patient, "a fold failed"), []).append(failure.method)
    scored, sentences = {result.patient for result in findings.results}, []
    for (patient, why), names in methods.items():
        where = f" from {listed(names)}" if patient in scored else ""
        sentences.append(f"Patient {patient} was excluded{where} ({why}).")
    return sentences


def _comparison(findings: RunResults) -> str:
    pairs = [pair for pair in findings.comparisons if not pair.repeat]
    cohort = any(len(pair.patients) > 1 for pair in pairs)
    cases = "patients" if cohort else "seizures, with each cluster as one case"
    tests = count(len(pairs), "pair") + " of methods"
    tests += ", with 4% of error for the cohort and 1% for the tests of single patients" if cohort else ""
    return (
        f"Methods were compared by their mean sensitivity at {SHARES} of the time under warning, with thresholds "
        f"matched on the test time for this comparison only. Differences were tested by a paired t test over {cases}, "
        "and by one over single seizures with a discordant pair added on each side (after Bonett and Price 2012); the "
        f"larger p-value counted. Intervals and p-values were Bonferroni-corrected for {tests}."
    )


def _labels(result: PatientResult) -> str:
    protocol = result.protocol
    return (
        f"The seizure prediction horizon was {protocol.horizon:g} min and the seizure occurrence period "
        f"{protocol.occurrence:g} min (Maiwald et al. 2004). A seizure was usable if it began at least "
        f"{protocol.lead_gap:g} min after the previous one and at least {protocol.least_preictal:g} min of its "
        f"preictal time were recorded. Time at least {protocol.interictal_gap:g} min from every seizure was interictal."
        + (" The horizon was labelled preictal too." if protocol.label_horizon else "")
    )


def _citation(setup: Mapping[str, Any]) -> str | None:
    """Each paper lists its own method first."""
    own = {next(iter(paper.setups.values()))[0]: paper.citation for paper in PAPERS.values()}
    return own.get(setup.get("method", ""))


def _method(setup: Mapping[str, Any], result: PatientResult, has_features: bool) -> str:
    if not result.split:  # given predictions
        return ""
    split, chosen = get_split(result.split), setup.get("choose", {})
    name = setup["name"] + (f" ({about})" if "method" not in chosen and (about := _about(setup)) else "")
    own_length = has_features or {"method", "window"} & chosen.keys()  # a table's rows have a length of their own
    task = "to tell preictal from interictal windows" + ("" if own_length else f" of {setup['window']:.4g} s")
    if split.learns_from_patient:
        task += f", on the latest {setup['train_days']:g} days" if setup.get("train_days") else ""
        task += f", anew every {setup['retrain_hours']:g} h" if setup.get("retrain_hours") else ""
        task += f", starting from the trained model {setup['start_from']}" if setup.get("start_from") else ""
        sentences = [f"For each patient, the method {name} was trained {task}."]
    elif split.learns_from_others:
        sentences = [f"The method {name} was trained on the other patients {task}."]
    else:
        sentences = [f"The model {name} had been trained beforehand {task}."]
    if chosen:
        offers = listed((f"{key} ({', '.join(map(setting, values))})" for key, values in chosen.items()), len(chosen))
        sentences.append(
            f"By nested cross-validation, each fold chose {offers} on its own training set, in place of any value "
            "stated here."
        )
    if result.prior:
        sentences.append(_WITH_CYCLES)
    return " ".join(sentences)


def _testing(result: PatientResult) -> str:
    if result.split:
        return get_split(result.split).description
    if result.excluded_hours is None:
        return _UNCHECKED
    hours = result.excluded_hours
    return f"The {hours:.1f} h that the model had learned from were excluded." if hours else ""


def _about(setup: Mapping[str, Any]) -> str | None:
    if cited := _citation(setup):
        return f"{cited.partition(' et al.')[0]} et al."
    if setup["method"] == "blend" and "irregularity" not in setup:
        return _FIRST_BLEND
    return _OWN_METHODS.get(setup["method"])


def _alarms(setups: Sequence[Mapping[str, Any]]) -> list[str]:
    """Methods with the same rule share its sentence."""
    methods: dict[str, list[str]] = {}
    for setup in setups:
        if setup.get("as_raised"):
            return ["The alarms were scored as they had been raised."]
        if setup["alarm"] == "k-of-n":
            met = f"{setup['alarm_seconds']:g} of the last {setup['alarm_span']:g} s reached"
        else:
            met = f"the mean probability over {setup['alarm_span']:g} s reached"
        rule = f"alarm was raised when {met} {_threshold(setup)}, and then no other for {setup['refractory']:g} min."
        methods.setdefault(rule, []).append(setup["name"])
    if len(methods) == 1:
        return [f"An {rule}" for rule in methods]
    return [f"For {listed(names, most=len(names))}, an {rule}" for rule, names in methods.items()]


def _threshold(setup: Mapping[str, Any]) -> str:
    aims = [f"{setup['alarm_budget']:g} false alarms a day"] if setup.get("alarm_budget") else []
    aims += [f"{percent(setup['warning_budget'])} of the time under warning"] if setup.get("warning_budget") else []
    if not aims and "threshold" in setup.get("choose", {}):
        return "the chosen threshold"
    if not aims:
        return f"a threshold of {setup['threshold']:g}"
    if days := setup.get("budget_days"):
        return f"a threshold that followed the scores of the past {days:g} days, without labels, for {listed(aims)}"
    return f"a threshold chosen on the training set for {listed(aims)}"
