"""Recognising signal that lies in two files, by the EEG alone."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.montage import can_supply, derive, montages_of
from preictal.data.channels.names import eeg_channels
from preictal.data.recording import Recording, SignalFile

_OPENINGS = (0.0, 10.0, 60.0, 600.0)  # seconds; a file is known by the first of these at which it is not flat
_SKETCH = 16  # values that stand for a second of signal
_REQUANTISED = 0.003  # of the signal's range: what saving a copy in another format may change
_MISALIGNED = 0.02  # the same, where two files are compared at a stated lag


class Comparer:
    """Compares single seconds of the EEG channels that these files share."""

    def __init__(self, files: Sequence[SignalFile]) -> None:
        self._files = [file for file in files if file.recordings]

    def overlap_agrees(self, first: SignalFile, second: SignalFile, lag: float) -> bool:
        """Whether `second` opens with what `first` holds `lag` seconds in."""
        at, opening = self._opening(second)
        return _alike(self._probe(first, lag + at), opening, _MISALIGNED)

    def copies(self) -> Iterator[tuple[SignalFile, SignalFile]]:
        """Pairs of files that hold the same signal from their starts, each pair in the order given."""
        if len(self._files) < 2:
            return
        openings = [(file, opening) for file in self._files if (opening := self._opening(file)[1]) is not None]
        sketches = np.array([_sketch(opening) for _, opening in openings]).reshape(-1, _SKETCH)
        for one, other in _close_pairs(sketches, 10 * _REQUANTISED):
            (first, first_opening), (second, second_opening) = openings[one], openings[other]
            if _alike(first_opening, second_opening, _REQUANTISED) and self._agree_later(first, second):
                yield first, second

    def _agree_later(self, first: SignalFile, second: SignalFile) -> bool:
        last = min(first.duration, second.duration) - 1
        pairs = [(self._probe(first, at), self._probe(second, at)) for at in (last // 2, last // 1)]
        telling = [(a, b) for a, b in pairs if a is not None or b is not None]
        return bool(telling) and all(_alike(a, b, _REQUANTISED) for a, b in telling)

    @cached_property
    def _shared(self) -> tuple[str, ...]:
        return _eeg_of([file.recordings[0] for file in self._files])

    def _opening(self, file: SignalFile) -> tuple[float, Array | None]:
        for at in _OPENINGS:
            if (samples := self._probe(file, at)) is not None:
                return at, samples
        return 0.0, None

    def _probe(self, file: SignalFile, at: float) -> Array | None:
        """A second of a fixed mixture of the EEG channels, unless it is flat or lies in a gap."""
        recording = next((r for r in file.recordings if r.start <= at <= r.end - 1), None)
        if recording is None or not (names := self._shared or _eeg_of([recording])):
            return None
        derivation = derive(names, recording.channels, "a recording")
        mixture = np.linspace(1.0, 2.0, len(names))  # unequal, since an average reference sums to nothing
        if derivation.weights is not None:
            mixture = mixture @ derivation.weights
        rate = derivation.rates.max()
        fastest = derivation.rates == rate
        first = int((recording.skipped + at - recording.start) * rate + 1e-3)
        samples = recording.source.read(derivation.sources[fastest], first, max(1, int(rate)))
        mixed = mixture[fastest] @ np.nan_to_num(samples, nan=0.0, posinf=0.0, neginf=0.0)
        return mixed if np.ptp(mixed) > 1e-9 * np.abs(mixed).max() else None


def _eeg_of(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The EEG channels that all of them can supply."""
    names = (name for channels in montages_of(recordings) for name in eeg_channels(channels))
    return tuple(can_supply(recordings, tuple(dict.fromkeys(names))))


def _alike(a: Array | None, b: Array | None, tolerance: float) -> bool:
    if a is None or b is None or a.shape != b.shape:
        return False
    return bool(np.abs(a - b).max() <= tolerance * np.ptp(a))


def _sketch(samples: Array) -> Array:
    picked = samples[np.arange(_SKETCH) * len(samples) // _SKETCH]
    return (picked - samples.mean()) / np.ptp(samples)


def _close_pairs(points: Array, distance: float) -> Iterator[tuple[int, int]]:
    """Rows that differ by at most `distance` in every column. Sorting spares comparing each with all."""
    order = np.argsort(points[:, 0], kind="stable")
    points = points[order]
    reach = np.searchsorted(points[:, 0], points[:, 0] + distance, side="right")
    for at, end in enumerate(reach):
        close = at + 1 + np.flatnonzero(np.abs(points[at + 1 : end, 1] - points[at, 1]) <= distance)
        for other in close[np.abs(points[close] - points[at]).max(axis=1) <= distance]:
            yield int(min(order[at], order[other])), int(max(order[at], order[other]))
