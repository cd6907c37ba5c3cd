"""The seizure split: each fold tests one seizure, and all time is predicted by a fold that did not train on it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from preictal.data.patient import Patient
from preictal.protocol.folds import FoldSpec, make_groups
from preictal.protocol.intervals import Intervals, clip, intersect, subtract, union
from preictal.protocol.labels import AFTERMATH, Labels
from preictal.protocol.sampling import SeizureGroup, TrainingSide

_GRAZE = 2e-3  # seconds; times are rounded, so a window that overlaps by less only touches


def seizure_folds(patient: Patient, labels: Labels, window: float, step: float) -> list[FoldSpec]:
    groups = make_groups(patient, labels)
    scored, folds = scored_by_each(labels, groups, window, step), []
    for at, (number, group) in enumerate(zip(labels.preictal, groups, strict=True)):
        training, test = TrainingSide(groups[:at] + groups[at + 1 :]), union(group.preictal, group.interictal)
        folds.append(FoldSpec(at + 1, training, test, (number,), scored=scored[at]))
    return folds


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
