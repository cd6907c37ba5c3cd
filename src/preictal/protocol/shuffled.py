"""The shuffled split, which leaks. It is here to show by how much.

Windows are dealt out to five folds at random, so each test window's neighbours are trained on. Where the sampler
overlaps preictal windows by half, those are the windows dealt, as in the K-fold of Drbeeni et al. (2025). Test and
training windows then share samples too.
"""

from dataclasses import replace

import numpy as np

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.protocol.folds import FoldSpec
from preictal.protocol.intervals import Intervals, contains, intersect, subtract, union
from preictal.protocol.labels import Labels
from preictal.protocol.sampling import SeizureGroup, TrainingSide
from preictal.protocol.windows import WindowIndex, grid, join, slide

SHUFFLED_FOLDS = 5
_HALF_OVERLAPPING = ("underlap", "random", "smote")


def shuffled_folds(
    patient: Patient, labels: Labels, groups: tuple[SeizureGroup, ...], window: float, seed: int, sampler: str = "grid"
) -> list[FoldSpec]:
    if sampler in _HALF_OVERLAPPING and not features_of(patient.recordings):
        return _overlapping_folds(patient, labels, groups, window, seed)
    labelled = union(labels.interictal, labels.all_preictal)
    tiles = grid(patient.recordings, window, window).within(labelled)
    folds = []
    for number, tested in enumerate(_dealt(tiles, seed), 1):
        test = intersect(labelled, _time_of(tested))
        rest = tuple(SeizureGroup(subtract(group.preictal, test), subtract(group.interictal, test)) for group in groups)
        folds.append(FoldSpec(number, TrainingSide(rest), test, tuple(labels.preictal), tiled=True))
    return folds


def _overlapping_folds(
    patient: Patient, labels: Labels, groups: tuple[SeizureGroup, ...], window: float, seed: int
) -> list[FoldSpec]:
    """The training side keeps all preictal time, and withholds only the very windows that are tested."""
    recordings = patient.recordings
    preictal = join([slide(recordings, group.preictal, window, window / 2) for group in groups])
    interictal = grid(recordings, window, window).within(labels.interictal)
    hands = zip(_dealt(preictal, seed), _dealt(interictal, seed), strict=True)
    folds = []
    for number, (before, quiet) in enumerate(hands, 1):
        quiet_time = _time_of(quiet)
        rest = tuple(_without(group, before, quiet_time) for group in groups)
        tested = join([before, quiet])
        tested = tested[np.argsort(tested.start)]
        folds.append(
            FoldSpec(number, TrainingSide(rest), _time_of(tested), tuple(labels.preictal), dealt=tested, tiled=True)
        )
    return folds


def _without(group: SeizureGroup, preictal: WindowIndex, interictal: Intervals) -> SeizureGroup:
    own = preictal.start[contains(group.preictal, preictal.start, preictal.end)]
    return replace(group, interictal=subtract(group.interictal, interictal), withheld=tuple(own.tolist()))


def _dealt(windows: WindowIndex, seed: int) -> list[WindowIndex]:
    """Each fold's share of the windows."""
    assigned = np.random.default_rng(seed).permutation(len(windows)) % SHUFFLED_FOLDS
    return [windows[assigned == number] for number in range(SHUFFLED_FOLDS)]


def _time_of(windows: WindowIndex) -> Intervals:
    return union(np.column_stack([windows.start, windows.end]))
