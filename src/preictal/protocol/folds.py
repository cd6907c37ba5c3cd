"""A fold, and the groups of labelled time that its training side is made of."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import Patient
from preictal.protocol.intervals import Intervals, divide, elapsed, moment_at, total, union
from preictal.protocol.labels import Labels
from preictal.protocol.sampling import SeizureGroup, TrainingSide
from preictal.protocol.windows import Grid, WindowIndex, grid_within

_CUT_GRID = 120.0  # the window grids of all built-in methods meet this often, so a cut there loses no window


@dataclass(frozen=True)
class FoldSpec:
    number: int
    training: TrainingSide
    test: Intervals
    seizures: tuple[int, ...]  # the usable seizures that it tests
    scored: Intervals | None = None  # it predicts the windows that start here, if those are more than lie in `test`
    dealt: WindowIndex | None = None  # the test windows, where they lie on no grid
    tiled: bool = False  # whether its windows lie side by side, whatever the method's step

    def tested_time(self, seconds: float) -> Intervals:
        """All the time that its test windows, of this length, can reach."""
        return self.test if self.scored is None else union(self.test, self.scored + np.array([0, seconds]))

    def step_of(self, seconds: float, step: float) -> float:
        return seconds if self.tiled else step

    def test_windows(self, patient: Patient, seconds: float, step: float) -> WindowIndex:
        if self.dealt is not None:
            return self.dealt
        if self.scored is None:
            return grid_within(patient.recordings, self.test, seconds, self.step_of(seconds, step))
        regular = Grid.around(patient.recordings, self.scored, seconds, step)
        return regular[regular.starting_in(self.scored).numbers()]


def make_groups(patient: Patient, labels: Labels) -> tuple[SeizureGroup, ...]:
    """Each usable seizure, with its share of the interictal time."""
    return share_out(patient, list(labels.preictal.values()), labels.interictal)


def share_out(patient: Patient, preictal: Sequence[Intervals], interictal: Intervals) -> tuple[SeizureGroup, ...]:
    """Give each seizure's preictal time an equal, contiguous part of the interictal time."""
    return tuple(map(SeizureGroup, preictal, divide(interictal, _cuts(patient, interictal, len(preictal)))))


def _cuts(patient: Patient, time: Intervals, parts: int) -> Array:
    share = total(time) / parts
    amounts = share * np.arange(1, parts)
    if patient.clips:  # a run stays whole
        ends = np.array([block.end for block in patient.blocks])
        return ends[np.abs(elapsed(time, ends) - amounts[:, None]).argmin(1)]
    cuts = moment_at(time, amounts)
    if share > 10 * _CUT_GRID:
        recordings, start_of = patient.recordings, attrgetter("start")
        origins = np.array([recordings[bisect_right(recordings, cut, key=start_of) - 1].start for cut in cuts.tolist()])
        cuts = origins + np.round((cuts - origins) / _CUT_GRID) * _CUT_GRID
    return cuts
