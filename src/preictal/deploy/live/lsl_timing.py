"""What a stream's time stamps say: where samples were lost, and at which rate they really come.

Stamps are weak evidence one by one. A sender that forwards its buffer in bursts stamps samples as they leave, so
its stamps leap and then stand still, although nothing is lost. Only their agreement with the count of samples tells.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array
from preictal.deploy.live.stream import JITTER

HOLD = 1.5  # seconds that the samples after a leap wait for the count to catch up with the stamps
_OVERLAP = 60.0  # a sender that works off a backlog may stamp a chunk this many seconds before the last one's end
# Seconds of stamps, and the share by which they may differ from the count. A short stretch shows only gross errors.
_RATE_TESTS = ((60.0, 0.02), (10.0, 0.02), (2.0, 0.15))
_LONGEST_TEST, _SHORTEST_TEST = _RATE_TESTS[0][0], _RATE_TESTS[-1][0]
_USUAL_RATES = np.array([
    64, 100, 125, 128, 160, 200, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000, 2048, 2500, 4000, 4096,
    5000, 8000, 8192, 10_000,
], float)  # fmt: skip


@dataclass(frozen=True)
class Piece:
    """Samples without a gap among them."""

    samples: Array  # [channels, samples]
    rate: float | None  # None if the stated rate is false and the stamps do not give the true one
    after_jump: bool
    behind: int  # how many samples have arrived since its first, that one included


def true_rate(stamps: Array, believed: float) -> float | None:
    """The rate of samples with these stamps: `believed`, unless they steadily contradict it. None if unclear."""
    for seconds, tolerance in _RATE_TESTS:
        older = np.flatnonzero(stamps < stamps[-1] - seconds)
        stretch = stamps[older[-1] if len(older) else 0 :]
        span = stretch[-1] - stretch[0]
        if len(stretch) < 3 or not span >= min(seconds, 10.0) or not np.isfinite(stretch).all():
            continue
        numbers = np.arange(len(stretch))
        period = np.polyfit(numbers, stretch - stretch[0], 1)[0]
        if period <= 0:
            continue
        # Both in samples. A burst or a backlog bends the line of stamps; only a false rate tilts all of it.
        tilt = abs(numbers[-1] - numbers[-1] * period * believed)
        bend = np.ptp(stretch - period * numbers) * max(believed, 1 / period)
        if tilt > tolerance * span * believed + 4 * bend:
            return _likely_rate(1 / period, believed, float(np.median(np.diff(stretch))))
    return believed


def _likely_rate(measured: float, believed: float, usual_step: float) -> float | None:
    """A mean rate may also come from packets that are lost, so a very different one needs a second sign."""
    nearest = float(_USUAL_RATES[np.abs(_USUAL_RATES - measured).argmin()])
    if abs(measured / nearest - 1) < 0.01:
        return nearest
    evenly_stamped = abs(usual_step * measured - 1) < 0.05
    return round(float(measured), 1) if evenly_stamped or abs(measured / believed - 1) < 0.1 else None


class StreamTiming:
    """Takes one connection's stamped samples, and gives them back as pieces once their timing is clear.

    The first two seconds wait for the rate to be checked, so that no window is cut at a grossly false one.
    """

    def __init__(self, rate: float, channels: int) -> None:
        self.rate, self._rate_is_known = rate, True
        self._samples = np.empty((channels, 0), np.float32)
        self._stamps, self._arrivals = np.empty(0), np.empty(0)  # of the samples that wait
        self._last_stamp: float | None = None  # of the samples given back
        self._unbroken: list[Array] = []  # the latest stamps since a jump
        self._unchecked = 0  # samples since the rate was checked

    def add(self, samples: Array, stamps: Array, now: float) -> None:
        """`samples` are [channels, samples], and `now` is the receiver's own clock in seconds."""
        self._samples = np.concatenate([self._samples, samples], 1)
        self._stamps = np.r_[self._stamps, stamps]
        self._arrivals = np.r_[self._arrivals, np.full(len(stamps), now)]

    def pieces(self, now: float) -> Iterator[Piece]:
        while len(self._stamps) and not self._too_early(now):
            leaps = self._leaps()
            after_jump = bool(len(leaps)) and leaps[0] == 0
            if after_jump and now - self._arrivals[0] < HOLD:
                return
            later = leaps[leaps > 0]
            yield self._release(int(later[0]) if len(later) else len(self._stamps), bool(after_jump))

    def _too_early(self, now: float) -> bool:
        short = self._stamps[-1] - self._stamps[0] < _SHORTEST_TEST
        return self._last_stamp is None and short and now - self._arrivals[0] < _SHORTEST_TEST + JITTER

    def _leaps(self) -> Array:
        """The waiting samples at which the stamps leap, and the count has not caught up with them since."""
        previous = self._stamps[0] - 1 / self.rate if self._last_stamp is None else self._last_stamp
        lead = np.r_[previous, self._stamps] - np.arange(len(self._stamps) + 1) / self.rate  # of stamps over count
        least_from_here = np.minimum.accumulate(lead[:0:-1])[::-1]
        return np.flatnonzero((least_from_here - lead[:-1] > JITTER) | (np.diff(lead) < -_OVERLAP))

    def _release(self, count: int, after_jump: bool) -> Piece:
        samples, stamps, behind = self._samples[:, :count], self._stamps[:count], len(self._stamps)
        self._samples = self._samples[:, count:]
        self._stamps, self._arrivals = self._stamps[count:], self._arrivals[count:]
        self._last_stamp = float(stamps[-1])
        if after_jump:
            self._unbroken = []
        self._unbroken.append(stamps)
        self._unchecked += count
        if self._unchecked >= self.rate or len(self._unbroken) == 1:  # each second, and at the start
            self._check_rate()
        return Piece(samples, self.rate if self._rate_is_known else None, after_jump, behind)

    def _check_rate(self) -> None:
        stamps = np.concatenate(self._unbroken)
        found = true_rate(stamps, self.rate)
        self.rate, self._rate_is_known = found or self.rate, found is not None
        self._unbroken, self._unchecked = [stamps[-round(2 * _LONGEST_TEST * self.rate) :]], 0
