"""What `--controls` adds: the same folds on sham seizures, far from the real ones, and a predictor of the clock."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import DAY, Patient, Seizure
from preictal.errors import InputError
from preictal.protocol.intervals import Intervals, elapsed, moment_at, total, union
from preictal.protocol.labels import Labels, label
from preictal.scoring.comparison import paired_difference
from preictal.scoring.predictions import Predictions
from preictal.scoring.results import Scores
from preictal.scoring.scores import score
from preictal.study.execution.fold_task import FoldOutput
from preictal.study.planning.patient_folds import FoldWindows, PatientFolds, plan_patient_folds
from preictal.study.planning.setups import Options
from preictal.study.results.schema import Controls, ControlScores

_DRAWS, _NETWORK_DRAWS = 5, 3
_ATTEMPTS = 8  # for each draw
_BINS = 288  # five minutes each
_SMOOTHING = 1800.0  # seconds
_NEGLIGIBLE_AUC = 0.02
_NO_OWN_FIT = "This control learns from the patient's own seizures, and some of these folds have none."


@dataclass(frozen=True)
class Sham:
    """The same folds on made-up seizures, several times over; or why there is no room for that."""

    draws: tuple[PatientFolds, ...] = ()
    refused: str | None = None


def plan_sham(real: PatientFolds, options: Options) -> Sham:
    """Each draw moves the real pattern of onsets as a block, round the interictal time joined into a ring.

    Seizures that came close together stay so, and a slow change in the EEG can then pass for a preictal one.
    """
    if not real.setup.split.learns_from_patient:
        return Sham(refused=_NO_OWN_FIT)
    rng = np.random.default_rng([options.seed + real.setup.repeat, len(real.tasks)])
    wanted = _NETWORK_DRAWS if real.setup.method.is_network else _DRAWS
    draws = []
    for part in range(wanted):  # each draw starts in its own part of the ring, so that no two are nearly the same
        attempts = (_moved(real, options, (part + share) / wanted) for share in rng.random(_ATTEMPTS))
        if draw := next(filter(None, attempts), None):
            draws.append(draw)
    if len(draws) < 2:
        return Sham(refused="There is too little seizure-free time to hold sham seizures and interictal time apart.")
    return Sham(tuple(draws))


def _moved(real: PatientFolds, options: Options, share_of_ring: float) -> PatientFolds | None:
    labels = _sham_labels(real.labels, _onsets(real.labels, share_of_ring))
    if labels is None or len(labels.preictal) < 3:
        return None
    try:
        return plan_patient_folds(real.patient, real.tasks[0].data, real.setup, labels, options)
    except InputError:
        return None


def _onsets(real: Labels, share_of_ring: float) -> Array:
    ring = total(real.interictal)
    pattern = elapsed(real.recorded, np.array([real.seizures[number - 1].onset for number in real.preictal]))
    pattern -= pattern[0]
    # A pattern that would lap itself is shrunk until its last interval, back to its start, is of average length.
    pattern *= min(1.0, ring * (1 - 1 / len(pattern)) / max(pattern[-1], 1.0))
    deadlines = moment_at(real.interictal, np.sort((pattern + share_of_ring * ring) % ring))
    return deadlines + 60 * real.protocol.horizon


def _sham_labels(real: Labels, onsets: Array) -> Labels | None:
    quiet, protocol = real.interictal, real.protocol
    seizures = [Seizure(onset, onset) for onset in onsets.tolist()]
    # Sham seizures disturb nothing around them, so the gap may shrink until interictal time is left.
    for share in (1, 0.5, 0.25, 0):
        eased = replace(protocol, lead_gap=0, interictal_gap=share * protocol.interictal_gap)
        labels = label(quiet, seizures, eased)
        if total(labels.interictal) >= 0.25 * total(quiet):
            return labels
    return None


def with_sham(trial: PatientFolds, sham: Sham | None) -> list[PatientFolds]:
    return [trial, *sham.draws] if sham else [trial]


def controls_of(trial: PatientFolds, sham: Sham, scores: Scores, outcomes: Mapping[str, FoldOutput]) -> Controls:
    draws = [_summary(score(draw.scoring(draw.windows(outcomes)))) for draw in sham.draws]
    # One draw in twenty may pass by luck, so the second best speaks for all: it passes only if two do.
    ranked = sorted(draws, key=lambda draw: 1.0 if draw.p_value_verdict is None else draw.p_value_verdict)
    clock = _clock_control(trial, trial.windows(outcomes), scores)
    return replace(clock, sham=ranked[1] if draws else None, sham_draws=tuple(draws), sham_refused=sham.refused)


def _summary(scores: Scores) -> ControlScores:
    return ControlScores(**{field.name: getattr(scores, field.name) for field in fields(ControlScores)})


def _clock_control(trial: PatientFolds, folds: FoldWindows, scores: Scores) -> Controls:
    """The same folds, windows and alarm rule, with the time of day in place of the EEG."""
    if any(block.time_of_day is None for block in trial.patient.blocks):
        reason = "The time-of-day control needs a clock, and these recordings carry no time of day."
        return Controls(clock_refused=reason)
    if not all(task.fold.training.groups for task in trial.tasks):
        return Controls(clock_refused=_NO_OWN_FIT)
    windows = folds.predictions
    extra = {name: column for name, column in windows.extra.items() if name != "base_rate"}
    by_clock = replace(
        windows, probability=_by_clock(trial, windows), threshold=np.full(len(windows), 0.5), extra=extra
    )
    clock = score(trial.scoring(FoldWindows(by_clock, folds.methods, {})))
    gain, adds = paired_difference(scores, clock), None
    if gain.auc is not None and gain.auc <= _NEGLIGIBLE_AUC:
        adds = False
    elif scores.preictal_change and gain.auc_interval and gain.auc_interval[0] > 0:
        # Holding a seizure out drives a useless clock's AUC far below 0.5, where noise or any slow change beats it.
        adds = True
    return Controls(clock=_summary(clock), eeg_minus_clock=gain, eeg_adds_to_clock=adds)


def _by_clock(trial: PatientFolds, windows: Predictions) -> Array:
    """Each window's probability, from how its fold's preictal and interictal training time spread over the day."""
    patient, by_fold = trial.patient, np.zeros((trial.tasks[-1].fold.number + 1, _BINS))
    for task in trial.tasks:
        groups = task.fold.training.groups
        preictal = _density(patient, union(*(group.preictal for group in groups)))
        interictal = _density(patient, union(*(group.interictal for group in groups)))
        by_fold[task.fold.number] = preictal / (preictal + interictal)
    return by_fold[windows.extra["fold"], _bin(patient, windows.end)]


def _bin(patient: Patient, moments: Array) -> Array:
    starts, hours = np.array([(block.start, block.time_of_day) for block in patient.blocks]).T
    block = np.searchsorted(starts, moments, side="right") - 1
    return ((moments - starts[block] + hours[block]) % DAY * _BINS / DAY).astype(int) % _BINS


def _density(patient: Patient, time: Intervals) -> Array:
    """How this time is spread over the day, smoothed, and nowhere quite zero."""
    counts = np.bincount(_bin(patient, moment_at(time, np.linspace(0, total(time), 2000)[1:])), minlength=_BINS)
    angles = 2 * np.pi * np.subtract.outer(np.arange(_BINS), np.arange(_BINS)) / _BINS
    smooth = np.exp((np.cos(angles) - 1) / (2 * np.pi * _SMOOTHING / DAY) ** 2) @ counts
    return 0.95 * smooth / smooth.sum() + 0.05 / _BINS
