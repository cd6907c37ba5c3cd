"""Where windows lie. None spans a gap, or two recordings."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.data.features import window_counts
from preictal.data.recording import Recording
from preictal.protocol.intervals import Intervals, contains

_INSTANT = 1e-3  # seconds


@dataclass(frozen=True)
class WindowIndex:
    recording: Array  # index of each window's recording
    offset: Array  # seconds into that recording
    start: Array  # seconds on the timeline
    seconds: float

    @property
    def end(self) -> Array:
        return self.start + self.seconds

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: Array | np.bool | slice) -> "WindowIndex":
        return WindowIndex(self.recording[index], self.offset[index], self.start[index], self.seconds)

    def within(self, time: Intervals) -> "WindowIndex":
        return self[contains(time, self.start, self.end)]


def join(parts: Sequence[WindowIndex]) -> WindowIndex:
    recording, offset, start = (
        np.concatenate([getattr(p, name) for p in parts]) for name in ("recording", "offset", "start")
    )
    return WindowIndex(recording, offset, start, parts[0].seconds)


class Grid:
    """Windows `step` apart from each recording's start. No label has a say in where they lie.

    They are numbered from 0, and made only when asked for, so a fold's cost does not grow with the time around it.
    To be searched by time, the recordings must be in order.
    """

    def __init__(self, recordings: Sequence[Recording], seconds: float, step: float, first_index: int = 0) -> None:
        self.seconds, self.step, self._first_index = seconds, step, first_index
        self._starts = np.array([recording.start for recording in recordings], float)
        self._counts = window_counts(np.array([recording.duration for recording in recordings], float), seconds, step)
        self._firsts = np.cumsum(self._counts) - self._counts

    @classmethod
    def around(cls, recordings: Sequence[Recording], time: Intervals, seconds: float, step: float) -> "Grid":
        """On those recordings alone that this time reaches."""
        reached = _reached(recordings, time[:, 0].min(), time[:, 1].max()) if len(time) else range(0)
        return cls(recordings[reached.start : reached.stop], seconds, step, reached.start)

    def __len__(self) -> int:
        return int(self._counts.sum())

    def __getitem__(self, numbers: Array) -> WindowIndex:
        recording = np.searchsorted(self._firsts, numbers, side="right") - 1
        offset = self.step * (numbers - self._firsts[recording]).astype(float)
        return WindowIndex(recording + self._first_index, offset, self._starts[recording] + offset, self.seconds)

    def within(self, time: Intervals) -> "Ranges":
        """For each interval, the numbers of the windows that lie wholly inside it."""
        return self._starting(time[:, 0] - EPSILON, time[:, 1] + EPSILON - self.seconds)

    def starting_in(self, time: Intervals) -> "Ranges":
        """For each interval, the numbers of the windows that start in it."""
        return self._starting(time[:, 0] - EPSILON, time[:, 1] + EPSILON - _INSTANT)

    def _starting(self, earliest: Array, latest: Array) -> "Ranges":
        first = self._count_before(earliest)
        return Ranges(first, np.maximum(0, self._count_before(latest) - first))

    def _count_before(self, moments: Array) -> Array:
        if not len(self._starts):
            return np.zeros(len(moments), int)
        recording = np.maximum(np.searchsorted(self._starts, moments, side="right") - 1, 0)
        passed = np.ceil((moments - self._starts[recording]) / self.step).clip(0, self._counts[recording])
        return self._firsts[recording] + passed.astype(int)


@dataclass(frozen=True)
class Ranges:
    """Runs of consecutive numbers, which stand for the list of them all."""

    first: Array
    count: Array

    def __len__(self) -> int:
        return int(self.count.sum())

    def pick(self, places: Array) -> tuple[Array, Array]:
        """The numbers at these places in the list, and the run that each is in."""
        before = np.cumsum(self.count) - self.count
        run = np.searchsorted(before, places, side="right") - 1
        return self.first[run] + places - before[run], run

    def numbers(self) -> Array:
        return self.pick(np.arange(len(self)))[0]


def grid(recordings: Sequence[Recording], seconds: float, step: float, first_index: int = 0) -> WindowIndex:
    """Every window of the `Grid`."""
    regular = Grid(recordings, seconds, step, first_index)
    return regular[np.arange(len(regular))]


def grid_within(recordings: Sequence[Recording], time: Intervals, seconds: float, step: float) -> WindowIndex:
    """The windows of the `Grid` that lie wholly inside this time."""
    regular = Grid.around(recordings, time, seconds, step)
    return regular[regular.within(time).numbers()]


def _reached(recordings: Sequence[Recording], start: float, end: float) -> range:
    """The indices of the recordings that hold some time from `start` to `end`."""
    first = bisect_right(recordings, start, key=lambda recording: recording.end)
    return range(first, bisect_left(recordings, end, first, key=lambda recording: recording.start))


def recorded_stretches(recordings: Sequence[Recording], time: Intervals) -> tuple[Array, Intervals]:
    """This time, cut where a recording starts or ends: each stretch's recording, and the stretches."""
    found = [
        (index, max(start, recordings[index].start), min(end, recordings[index].end))
        for start, end in time.tolist()
        for index in _reached(recordings, start + EPSILON, end - EPSILON)
    ]
    table = np.reshape(found, (-1, 3))
    return table[:, 0].astype(int), table[:, 1:]


def slide(recordings: Sequence[Recording], time: Intervals, seconds: float, step: float) -> WindowIndex:
    """Windows `step` apart from the start of each recorded stretch of `time`."""
    recording, stretches = recorded_stretches(recordings, time)
    origins = np.array([recordings[index].start for index in recording], float)
    first, last = (stretches - origins[:, None]).T
    steps = Ranges(np.zeros(len(first), int), window_counts(last - first, seconds, step))
    taken, stretch = steps.pick(np.arange(len(steps)))
    offset = first[stretch] + step * taken
    return WindowIndex(recording[stretch], offset, origins[stretch] + offset, seconds)
