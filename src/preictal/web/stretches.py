"""The stretches of a stay that look most like a seizure, in order, for a reader to judge. This is no detector.

A stretch ranks by how far its line length (Esteller et al. 2001) stays above the usual one of the same channels. Only
3 to 20 Hz count, which leaves out most of movement, eyes and muscle. Chewing and arousals can still rank high.
"""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy.signal.windows import hann

from preictal.arrays import EPSILON, Array
from preictal.data.features import features_of
from preictal.data.patient import Patient, Span
from preictal.data.signal.reader import WindowReader
from preictal.errors import InputError
from preictal.protocol.intervals import complement, contains, union

PIECE = 2.0  # seconds
MOST_STRETCHES = 50
_BAND = 3.0, 20.0  # Hz
_SUSTAINED = 5  # pieces, most of which must be raised, so that a single spike or pop counts for nothing
_USUAL_OVER = 900  # pieces: the usual level is the median of about half an hour
_CHANNELS = 3  # the most raised ones count, as a seizure may be focal
_APART = 60.0  # seconds that a stretch keeps from a mark, and from a stretch of higher rank
_FARTHEST = 150  # pieces that a stretch reaches to either side of its peak
_SAMPLES_AT_ONCE = 1e6


@dataclass(frozen=True)
class RankedStretch:
    onset: float
    offset: float
    ratio: float  # of its line length to the usual one, at its peak


class StretchSearch:
    """Reads the whole stay, a part at a time, and keeps one number for each piece."""

    def __init__(self, patient: Patient) -> None:
        self._patient = patient
        counts = [int((recording.duration + EPSILON) // PIECE) for recording in patient.recordings]
        self._firsts = np.cumsum([0, *counts])  # each recording's first piece, and then the number of all
        self._bounds = np.linspace(0, sum(counts), max(1, round(sum(counts) / _USUAL_OVER)) + 1).astype(int)
        self._rises: list[Array] = []  # for each part that is read: the logarithm of each piece's ratio
        self._lock = threading.Lock()

    def fits(self, patient: Patient) -> bool:
        """Whether this patient has the same signal, as it does after its marks were saved."""

        def signal(of: Patient) -> list[object]:
            return [of.channels, *((found.name, found.start, found.end, found.channels) for found in of.recordings)]

        return signal(patient) == signal(self._patient)

    def advance(self, samples: float) -> float:
        """Reads about so many more samples. Returns the share of the stay that is read."""
        if features_of(self._patient.recordings):
            raise InputError("This patient has features and no signal, so no stretch can be searched for.")
        parts, per_part = len(self._bounds) - 1, _USUAL_OVER * PIECE * self._patient.rate * len(self._patient.channels)
        with self._lock:
            for part in range(len(self._rises), parts)[: max(1, int(samples / per_part))]:
                self._rises.append(self._rise(self._bounds[part], self._bounds[part + 1]))
            return len(self._rises) / parts

    def _rise(self, first: int, stop: int) -> Array:
        if first == stop:
            return np.empty(0)
        pieces = np.arange(first, stop)
        holders = np.searchsorted(self._firsts, pieces, side="right") - 1
        levels = [self._levels(at, pieces[holders == at] - self._firsts[at]) for at in np.unique(holders)]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of a channel that is never good
            usual = np.nanmedian(np.concatenate(levels), 0)
        rises = [ndimage.median_filter(np.nan_to_num(own - usual), (_SUSTAINED, 1), mode="mirror") for own in levels]
        return np.sort(np.concatenate(rises), 1)[:, -_CHANNELS:].mean(1)

    def _levels(self, recording: int, pieces: Array) -> Array:
        """[pieces, channels]: the logarithm of the line length within the band. NaN where a channel is faulty."""
        reader = WindowReader(self._patient.recordings[recording], self._patient.channels, None, PIECE)
        hertz, window = fft.rfftfreq(reader.count, PIECE / reader.count), hann(reader.count, sym=False)
        band, taper = (_BAND[0] <= hertz) & (hertz <= _BAND[1]), (window / window.sum()).astype(np.float32)
        at_once = max(1, int(_SAMPLES_AT_ONCE / (reader.count * len(self._patient.channels))))
        levels = []
        for at in range(0, len(pieces), at_once):
            samples, codes = reader.read_many((PIECE * pieces[at : at + at_once]).tolist())
            slopes = np.linalg.norm(np.abs(fft.rfft(samples * taper)[..., band]) * hertz[band], axis=-1)
            levels.append(np.log(np.where((codes == 0) & (slopes > 0), slopes, np.nan)))
        return np.concatenate(levels)

    def ranked(self, marked: Sequence[Span]) -> list[RankedStretch]:
        """Once all is read: the stretches away from these marks, the most seizure-like first."""
        rises, counts = np.concatenate(self._rises), np.diff(self._firsts)
        holders = np.repeat(np.arange(len(counts)), counts)
        origins = np.array([recording.start for recording in self._patient.recordings]) - PIECE * self._firsts[:-1]
        starts = origins[holders] + PIECE * np.arange(len(rises))
        near_marks = union([(onset - _APART, offset + _APART) for onset, offset in marked])
        rises[~contains(complement(near_marks), starts, starts + PIECE)] = 0
        stretches: list[RankedStretch] = []
        while len(stretches) < MOST_STRETCHES and rises.max(initial=0) > 0:
            peak = int(rises.argmax())
            first, last = _extent(rises, starts, peak)
            stretches.append(
                RankedStretch(float(starts[first]), float(starts[last] + PIECE), float(np.exp(rises[peak])))
            )
            rises[slice(*np.searchsorted(starts, [starts[first] - _APART, starts[last] + PIECE + _APART]))] = 0
        return stretches


def _extent(rises: Array, starts: Array, peak: int) -> tuple[int, int]:
    """The first and the last piece around a peak that keep half of its rise, with no gap between them."""

    def reach(step: int) -> int:
        at = peak
        while abs(at - peak) < _FARTHEST and 0 <= at + step < len(rises):
            if rises[at + step] < rises[peak] / 2 or abs(starts[at + step] - starts[at]) > 2 * PIECE:
                break
            at += step
        return at

    return reach(-1), reach(1)
