"""Signal whose samples each carry a time stamp: where it breaks off, and where an event falls in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.recording import Annotation, Channel, Recording, SampleSource
from preictal.errors import InputError, count, warn

_JUMP = 0.5  # seconds; stamps jitter by less than this
_CATCHING_UP = 10.0  # seconds within which samples that were only held up are on time again
_RATE_SLACK = 0.01


def thinned(stamps: Array, first: int, rate: float) -> Array:
    """[2, kept]: the numbers and stamps of one sample a second, of the ends, and of both sides of each jump.

    `first` is the number of the first of these samples.
    """
    numbers = first + np.arange(len(stamps))
    jumps = np.abs(np.diff(stamps) - 1 / rate) > _JUMP / 4
    kept = (numbers % max(1, round(rate)) == 0) | np.r_[True, jumps] | np.r_[jumps, True]
    return np.array([numbers[kept], stamps[kept]])


@dataclass(frozen=True)
class StampedRun:
    """Samples without a gap. Its seconds count samples at the stated rate, so a clock's drift moves no mark."""

    first: int  # the number of its first sample
    start: float  # in the file's own seconds
    seconds: Array  # from its start, of some of its samples, the last among them
    stamps: Array  # of those
    rate: float
    after_reset: bool  # whether the clock went back before it, so that the length of the pause is unknown

    @property
    def duration(self) -> float:
        return float(self.seconds[-1]) + 1 / self.rate

    def seconds_at(self, stamp: float) -> float:
        """In the file's own seconds, also for a stamp outside this run."""
        inside = min(max(stamp, self.stamps[0]), self.stamps[-1])
        return float(self.start + np.interp(inside, self.stamps, self.seconds) + stamp - inside)

    def distance(self, stamp: float) -> float:
        return float(max(self.stamps[0] - stamp, stamp - self.stamps[-1], 0.0))

    def recording(self, name: str, channels: tuple[Channel, ...], source: SampleSource) -> Recording:
        return Recording(name, self.start, self.duration, channels, source, self.first / self.rate, self.start)


def runs_of(numbers: Array, stamps: Array, rate: float, where: object) -> list[StampedRun]:
    """From what `thinned` kept."""
    if not np.isfinite(stamps).all() or np.ptp(stamps) > limits.MAX_SECONDS:
        raise InputError(f"{where} has time stamps that are no times. Export it again.")
    seconds = numbers / rate
    lag, edges = stamps - seconds, [0]
    for at in (np.flatnonzero(np.abs(np.diff(lag)) > _JUMP) + 1).tolist():
        low, high = np.searchsorted(seconds, seconds[at] + np.array([-_CATCHING_UP, _CATCHING_UP]))
        change = lag[at : max(high, at + 1)].min() - lag[min(max(low, edges[-1]), at - 1) : at].min()
        if abs(change) > _JUMP and (change > 0) == (lag[at] > lag[at - 1]):
            edges.append(at)
    runs: list[StampedRun] = []
    for low, high in pairwise([*edges, len(stamps)]):
        pause = float(lag[low] - lag[low - 1]) if runs else 0.0
        start = runs[-1].start + runs[-1].duration + max(pause, 0.0) if runs else 0.0
        own = seconds[low:high] - seconds[low], _in_order(stamps[low:high])
        runs.append(StampedRun(int(numbers[low]), round(start, 6), *own, rate, after_reset=pause < 0))
    _check_rate(runs, rate, where)
    return runs


def _in_order(stamps: Array) -> Array:
    """A sample that was held up has too late a stamp."""
    return np.minimum.accumulate(stamps[::-1])[::-1]


def _check_rate(runs: list[StampedRun], rate: float, where: object) -> None:
    counted, stamped = sum(run.seconds[-1] for run in runs), sum(np.ptp(run.stamps) for run in runs)
    if abs(stamped - counted) > _RATE_SLACK * counted + _JUMP * len(runs):
        warn(
            f"{where} states {rate:g} Hz, but {counted:.0f} s of samples took {stamped:.0f} s by their time stamps. "
            "Samples were lost, or the rate is wrong. The stated rate is used, and each mark stays with its sample."
        )


def breaks_of(runs: list[StampedRun]) -> tuple[float, ...]:
    return tuple(run.start for run in runs if run.after_reset)


def placed(events: Iterable[Annotation], runs: list[StampedRun], where: object) -> list[Annotation]:
    """From the stamps' clock to the file's own seconds.

    Where the clock went back, an event may fit twice. It is then put at both places, with a question mark.
    """
    marks, unsure = [], 0
    for stamp, duration, text in events:
        holders = [run for run in runs if not run.distance(stamp)] or [min(runs, key=lambda run: run.distance(stamp))]
        unsure += len(holders) > 1
        for run in holders:
            onset = round(run.seconds_at(stamp), 6)
            marks.append(Annotation(onset, duration, text + "?" * (len(holders) > 1)))
    if unsure:
        warn(
            f"{where}: its clock went back, so {count(unsure, 'marker')} could lie at more than one place, and got a "
            "question mark at each. List the seizures in seizures.csv."
        )
    return sorted(marks)
