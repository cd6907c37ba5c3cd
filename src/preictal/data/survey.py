"""Finding the stretches of a patient's signal that are not EEG."""

import math
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from preictal.arrays import EPSILON, spread
from preictal.data.patient import Patient
from preictal.data.quality import FAULTS
from preictal.data.signal import WindowReader

PIECE = 10.0  # seconds judged at a time
_AT_ONCE = 6


@dataclass(frozen=True)
class BadStretch:
    start: float
    end: float
    fault: str
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Survey:
    share_read: float
    bad_share: float  # of the pieces read, those with any faulty channel
    stretches: tuple[BadStretch, ...]


def survey(patient: Patient, most_samples: float = math.inf) -> Survey:
    """Judge the signal piece by piece. If there is more than `most_samples`, evenly spread pieces stand for it."""
    firsts = np.cumsum([0, *(int((recording.duration + EPSILON) // PIECE) for recording in patient.recordings)])
    pieces, rate = int(firsts[-1]), patient.rate
    chosen = spread(pieces, int(min(pieces, max(1.0, most_samples / (PIECE * rate * len(patient.channels))))))
    stretches: list[BadStretch] = []
    bad = 0
    for recording, (first, last) in zip(patient.recordings, pairwise(firsts), strict=True):
        reader, previous = WindowReader(recording, patient.channels, rate, PIECE), None
        offsets = (PIECE * (chosen[(chosen >= first) & (chosen < last)] - first)).tolist()
        parts = (reader.read_many(offsets[at : at + _AT_ONCE])[1] for at in range(0, len(offsets), _AT_ONCE))
        for offset, codes in zip(offsets, chain.from_iterable(parts), strict=True):
            found = None
            if codes.any():
                found = FAULTS[codes.max() - 1], tuple(patient.channels[at] for at in np.flatnonzero(codes))
                start = stretches.pop().start if found == previous else recording.start + offset
                stretches.append(BadStretch(start, recording.start + offset + PIECE, *found))
            previous, bad = found, bad + bool(found)
    return Survey(len(chosen) / pieces if pieces else 1.0, bad / max(1, len(chosen)), tuple(stretches))
