"""Dividing labelled time into folds, and which fold predicts each window, so that all time is scored."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice, count
from preictal.protocol.folds import FoldSpec, make_groups
from preictal.protocol.forward import Schedule, forward_folds
from preictal.protocol.intervals import Intervals, clip, intersect, subtract, total, union
from preictal.protocol.labels import AFTERMATH, Labels, label_patient
from preictal.protocol.sampling import SeizureGroup, TrainingSide
from preictal.protocol.shuffled import shuffled_folds

_GRAZE = 2e-3  # seconds; times are rounded, so a window that overlaps by less only touches
SPLITS = ("seizure", "forward", "shuffled")
_AFTER_EACH_SEIZURE = Schedule()


def scored_by_each(labels: Labels, groups: Sequence[SeizureGroup], window: float, step: float) -> list[Intervals]:
    """For the fold that tests each group, where the windows that it predicts start.

    A window that overlaps labelled time goes to the fold that tests that time, since every other fold trains on it.
    Unlabelled time trains no fold, and goes with a seizure, so that one model scores a seizure and its approach.
    """
    touching = [_reaching(union(group.preictal, group.interictal), window) for group in groups]
    unlabelled = subtract(labels.recorded, union(*touching))
    contested = _overlaps(touching)
    # Training takes interictal windows from the same grid. If those do not overlap, then one that lies across the
    # border of two folds' interictal time is trained on by neither, and the fold in which it starts can have it.
    harmless = union() if step < window else subtract(contested, _reaching(labels.all_preictal, window))
    return [
        union(subtract(near, contested), intersect(harmless, group.interictal), clip(unlabelled, *stretch))
        for group, near, stretch in zip(groups, touching, _stretches(labels), strict=True)
    ]


def _reaching(time: Intervals, window: float) -> Intervals:
    """Where the windows start that overlap this time."""
    return union(time - [window - _GRAZE, 0])


def _overlaps(sets: Sequence[Intervals]) -> Intervals:
    """The time that lies in more than one of the sets."""
    pieces = np.concatenate(sets)
    starts, ends = pieces[np.argsort(pieces[:, 0])].T
    reached = np.maximum.accumulate(ends)[:-1]
    return union(np.column_stack([starts[1:], np.minimum(ends[1:], reached)]))


def _stretches(labels: Labels) -> list[tuple[float, float]]:
    """The timeline cut in one stretch for each usable seizure, which takes the unlabelled time that leads up to it."""
    protocol = labels.protocol
    approach = max(60 * protocol.interictal_gap, protocol.warning_seconds)
    cuts = []
    for earlier, later in pairwise(labels.seizures[number - 1] for number in labels.preictal):
        cut = max(later.onset - approach, earlier.offset + AFTERMATH)
        cuts.append(max(earlier.offset, min(cut, later.onset - protocol.warning_seconds)))
    return list(pairwise([-math.inf, *cuts, math.inf]))


def check_enough(patient: Patient, labels: Labels, seizures: int, purpose: str) -> None:
    """Say what is missing, and which setting would supply it."""
    protocol, missing = labels.protocol, []

    def relabelled(key: str, value: float) -> Labels:
        return label_patient(patient, replace(protocol, **{key: value}))  # type: ignore[arg-type]

    if len(labels.preictal) < seizures:
        helps = "Record or list more seizures."
        if len(patient.seizures) >= seizures and not patient.clips:
            options = [(key, value) for key in ("lead_gap", "least_preictal") for value in (120, 60, 30, 15, 10, 5, 1)]
            helps = "No single setting supplies enough; `preictal inspect` says why each is left out."
            for key, value in options:
                if value < getattr(protocol, key) and len(more := relabelled(key, value).preictal) >= seizures:
                    helps = f"--{key.replace('_', '-')} {value} would give {len(more)}."
                    break
        missing.append(
            f"{count(seizures, 'usable seizure')}, and has {len(labels.preictal)} of {len(patient.seizures)}. {helps}"
        )
    if not len(labels.interictal):
        helps = "Add recordings that lie far from any seizure."
        for value in (120, 60, 45):
            if hours := total(relabelled("interictal_gap", value).interictal) / 3600:
                helps = f"--interictal-gap {value} would give {hours:.1f} h."
                break
        missing.append(f"interictal time, and has none {protocol.interictal_gap:g} min from every seizure. {helps}")
    if missing:
        raise InputError(f"{patient.id}: {purpose} needs {' It also needs '.join(missing)}")


def make_folds(
    patient: Patient,
    labels: Labels,
    split: str,
    window: float,
    seed: int,
    step: float = 0.0,
    fewest: int = 3,
    sampler: str = "grid",
    schedule: Schedule = _AFTER_EACH_SEIZURE,
) -> list[FoldSpec]:
    """The folds are for windows of `window` seconds, at least `step` apart. `fewest` usable seizures are needed.

    `seed` and `sampler` matter to the shuffled split alone, and `schedule` to the forward one.
    """
    check_choice("split", split, SPLITS)
    schedule.check_split(split)
    if split == "forward" and not patient.has_clock:
        raise InputError(
            f"{patient.id}: the forward split needs to know which recordings come first, and these have no common "
            "clock. Use --split seizure."
        )
    check_enough(patient, labels, fewest, "evaluation")
    if split == "forward":
        return forward_folds(patient, labels, schedule)
    groups = make_groups(patient, labels)
    if split == "shuffled":
        return shuffled_folds(patient, labels, groups, window, seed, sampler)
    scored, folds = scored_by_each(labels, groups, window, step), []
    for at, (number, group) in enumerate(zip(labels.preictal, groups, strict=True)):
        training, test = TrainingSide(groups[:at] + groups[at + 1 :]), union(group.preictal, group.interictal)
        folds.append(FoldSpec(at + 1, split, training, test, (number,), scored=scored[at]))
    return folds
