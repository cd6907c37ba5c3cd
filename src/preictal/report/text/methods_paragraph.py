"""How a run was done: a paragraph to paste into a paper, its references, and the command that repeats it."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from preictal.errors import count
from preictal.experiments.papers import PAPERS
from preictal.report.text import verdict
from preictal.report.text.words import listed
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
    "blend": "an ensemble of linear, nearest-neighbour and tree learners",
}
_SPLITS = {
    "seizure": "Each seizure was held out in turn with a contiguous part of the other time, and no training window "
    "shared a sample with a test window.",
    "forward": "Each model was trained on the past alone, and tested on the time up to the next retraining.",
    "shuffled": "Windows were dealt to training and test at random, which leaks and inflates the scores.",
    None: "The training of the model, and its independence of these windows, were not checked.",
}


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
    sentences = [_data(findings), *dict.fromkeys(_labels(result) for _, result in setups)]
    sentences += [_method(setup, _has_features(findings)) for setup, _ in setups]
    sentences += dict.fromkeys(_SPLITS[result.split] for _, result in setups)
    if varied:
        sentences.append(f"From this setting, {varied} varied over {len(findings.settings.methods)} settings in all.")
    sentences.append(
        "Sensitivity was compared with that of a random predictor with the same interictal false-alarm rate "
        "(Schelter et al. 2006), and of one with the same time under warning (Snyder et al. 2008)."
    )
    references = [_MAIWALD, _SCHELTER, _SNYDER, *(f"{cited}." for setup, _ in setups if (cited := _citation(setup)))]
    if any(result.rivals and not result.leaks for result in findings.results):
        sentences += [verdict.TESTS, *([verdict.COHORT_TEST] if len(findings.patients) > 1 else [])]
        references += verdict.REFERENCES
    return MethodsText(" ".join(sentences), sorted(set(references), key=str.lower))


def command(findings: RunResults) -> str:
    """Empty if the data or the method were given in memory, or the run is of format 1."""
    if not findings.command_line:
        return ""
    target = ["--report", "again.html"] if findings.command == "score" else ["--out", "again"]
    return shlex.join(["preictal", *findings.command_line, *target])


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


def _method(setup: Mapping[str, Any], has_features: bool) -> str:
    if setup.get("alarm_budget"):
        threshold = f"a threshold chosen on the training side for {setup['alarm_budget']:g} false alarms a day"
    else:
        threshold = f"a threshold of {setup['threshold']:g}"
    if setup["alarm"] == "k-of-n":
        met = f"{setup['alarm_seconds']:g} of the last {setup['alarm_span']:g} s reached {threshold}"
    else:
        met = f"the mean probability over {setup['alarm_span']:g} s reached {threshold}"
    alarm = f"alarm was raised when {met}, and then no other for {setup['refractory']:g} min."
    if "window" not in setup:
        return f"An {alarm}"
    cited = _citation(setup)
    about = f"{cited.partition(' et al.')[0]} et al." if cited else _OWN_METHODS.get(setup["method"])
    source = f" ({about})" if about else ""
    length = "" if has_features else f" of {setup['window']:.4g} s"  # a table's rows have a length of their own
    latest = f", on the latest {setup['train_days']:g} days" if setup.get("train_days") else ""
    again = f", anew every {setup['retrain_hours']:g} h" if setup.get("retrain_hours") else ""
    return (
        f"For each patient, the method {setup['name']}{source} was trained to tell preictal from interictal "
        f"windows{length}{latest}{again}. An {alarm}"
    )
