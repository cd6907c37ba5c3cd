"""What a reader must know before believing a run's scores, most important first."""

from collections.abc import Callable

from preictal.errors import count
from preictal.protocol.intervals import intersect, total, union
from preictal.protocol.splits import get_split
from preictal.report.text import verdict
from preictal.report.text.words import listed, percent
from preictal.scoring.metrics import ratio
from preictal.study.results.schema import PatientResult, RunResults

FEW_SEIZURES, LITTLE_INTERICTAL_HOURS, MUCH_BLIND = 5, 10, 0.05
ENOUGH_PREICTAL = 2 / 3  # of the time in which an alarm would be true, the share that should be recorded
SIMULATED = "The EEG is simulated. These scores say nothing about accuracy on patients."
UNKNOWN_TRAINING = (
    "These predictions were made elsewhere, and preictal cannot know what the model was trained on. If it saw these "
    "windows or their neighbours, or its threshold was chosen on them, every score here is inflated."
)
LEAKS = (
    "The shuffled split leaks: neighbours of each test window are trained on. "
    "Its scores are inflated, and it gets no verdict."
)
QUICK = "--quick was used: networks trained for a few epochs on few windows, and may do better in full."
LATER_SEIZURES = (
    "In leave-one-seizure-out cross-validation, each model learned from later seizures too. --split forward gives a "
    "pseudo-prospective evaluation, which is what a device would face."
)
SEVERAL_METHODS = "Each verdict against chance allows a 5% error, so one of several methods may pass by luck."


def caveats(findings: RunResults) -> list[str]:
    results = findings.results
    failed = listed(f"{failure.patient} with {failure.method}" for failure in findings.failed)
    skipped = listed(entry.patient for entry in findings.skipped)
    splits = [get_split(result.split) for result in results if result.split]
    candidates = [
        any(not result.split and result.excluded_hours is None for result in results) and UNKNOWN_TRAINING,
        any(patient.simulated for patient in findings.patients) and SIMULATED,
        any(result.leaks for result in results) and LEAKS,
        failed
        and f"{count(len(findings.failed), 'fold')} failed ({failed}). "
        "The scores that need them are missing, from the cohort too.",
        *verdict.caveats(findings),
        findings.sweep and findings.sweep.warning,
        findings.settings.quick and QUICK,
        *(_naming(findings, text, holds, by_method=True) for text, holds in _OF_METHODS.items()),
        _missing_preictal_time(findings),
        *(_naming(findings, text, holds, by_method=False) for text, holds in _OF_PATIENTS.items()),
        any(split.learns_from_later_seizures and not split.leaks for split in splits) and LATER_SEIZURES,
        len(findings.cohort) > 1 and not findings.sweep and SEVERAL_METHODS,
        skipped and f"Excluded, from some or all methods: {skipped}.",
    ]
    return [text for text in candidates if text and isinstance(text, str)]


_OF_METHODS: dict[str, Callable[[PatientResult], object]] = {
    "The input drifted away from what the model had learned, so its later output is less reliable": lambda result: (
        result.drift
    ),
    "The EEG adds nothing to the clock: the time of day alone does as well": lambda result: (
        result.controls and result.controls.eeg_adds_to_clock is False
    ),
    "Sham seizures were predicted better than chance, so distrust the verdict": lambda result: (
        result.controls and result.controls.sham and result.controls.sham.above_chance
    ),
    "Some folds had too little good signal to hold out, and their probabilities are not calibrated": lambda result: any(
        fold.notes.uncalibrated for fold in result.folds
    ),
}
_OF_PATIENTS: dict[str, Callable[[PatientResult], object]] = {
    "The training set has too little held-out time to set a threshold for the budget with confidence": lambda result: (
        result.budget and result.budget.warning
    ),
    f"Few seizures: with under {FEW_SEIZURES}, the sensitivity is very uncertain": lambda result: (
        result.seizures < FEW_SEIZURES
    ),
    f"Little seizure-free time: under {LITTLE_INTERICTAL_HOURS} h cannot show a low false-alarm rate": lambda result: (
        result.interictal_hours < LITTLE_INTERICTAL_HOURS
    ),
    f"Faulty signal blinded the predictor for over {MUCH_BLIND:.0%} of the time": lambda result: (
        result.blind_hours > MUCH_BLIND * (result.scored_hours + result.blind_hours)
    ),
    "Channels that were faulty through most of the training set were excluded": lambda result: any(
        fold.dropped_channels for fold in result.folds
    ),
}


def _missing_preictal_time(findings: RunResults) -> str | None:
    shares = {result.patient: share for result in findings.results if (share := _recorded_preictal(result))}
    if not (short := {patient: share for patient, share in shares.items() if share < ENOUGH_PREICTAL}):
        return None
    named = listed(f"{percent(share)} for {patient}" for patient, share in short.items())
    recorded = percent(*short.values()) if len(findings.patients) == 1 else named
    return (
        f"Much of the preictal time is missing: of the time in which an alarm would have been true, the recordings "
        f"hold only {recorded}. The scores say little about the rest."
    )


def _recorded_preictal(result: PatientResult) -> float | None:
    periods = union([result.protocol.alarm_period(one.onset) for one in result.seizure_details if not one.left_out])
    return ratio(total(intersect(periods, union(result.labels.preictal))), total(periods))


def _naming(findings: RunResults, text: str, holds: Callable[[PatientResult], object], by_method: bool) -> str | None:
    """The caveat if it holds for any result, with their names where the run has several."""
    concerned = [result for result in findings.results if holds(result)]
    if not concerned:
        return None
    with_patient, with_method = len(findings.patients) > 1, by_method and len(findings.cohort) > 1
    names = (" with ".join([one.patient] * with_patient + [one.method] * with_method) for one in concerned)
    return f"{text} ({listed(names)})." if with_patient or with_method else f"{text}."
