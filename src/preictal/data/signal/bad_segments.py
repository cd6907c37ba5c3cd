"""Finding the stretches of a patient's signal that are not EEG."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from preictal.arrays import EPSILON, Array, spread
from preictal.data.features import RowReader, features_of
from preictal.data.patient import Patient
from preictal.data.quality import FAULTS, advice_on
from preictal.data.recording import Recording
from preictal.data.signal.reader import WindowReader

PIECE = 10.0  # seconds judged at a time
_AT_ONCE = 6
_ROWS_AT_ONCE = 4096
_GLANCE = 2e6  # samples


@dataclass(frozen=True)
class BadStretch:
    start: float
    end: float
    fault: str  # that of most of its channels
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Survey:
    share_read: float
    bad_share: float  # of the pieces read, those with any faulty channel
    stretches: tuple[BadStretch, ...]


def survey(patient: Patient, most_samples: float = math.inf) -> Survey:
    """Judge the signal piece by piece. If there is more than `most_samples`, evenly spread pieces stand for it."""
    if features := features_of(patient.recordings):
        length, step, size = features.window, features.step, float(len(features.columns))
    else:
        length, step, size = PIECE, PIECE, PIECE * patient.rate * len(patient.channels)
    counts = [max(0, int((recording.duration - length + EPSILON) // step) + 1) for recording in patient.recordings]
    firsts, pieces = np.cumsum([0, *counts]), sum(counts)
    chosen = spread(pieces, int(min(pieces, max(1.0, most_samples / size))))
    stretches: list[BadStretch] = []
    bad = 0
    for recording, (first, last) in zip(patient.recordings, pairwise(firsts), strict=True):
        offsets = (step * (chosen[(chosen >= first) & (chosen < last)] - first)).tolist()
        previous = None
        for offset, codes in zip(offsets, fault_codes(recording, patient.channels, length, offsets), strict=True):
            found = None
            if codes.any():
                commonest = FAULTS[np.bincount(codes)[1:].argmax()]
                found = commonest, tuple(patient.channels[at] for at in np.flatnonzero(codes))
                start = stretches.pop().start if found == previous else recording.start + offset
                stretches.append(BadStretch(start, recording.start + offset + length, *found))
            previous, bad = found, bad + bool(found)
    return Survey(len(chosen) / pieces if pieces else 1.0, bad / max(1, len(chosen)), tuple(stretches))


def prevailing_fault(patient: Patient) -> str:
    """For an error message: what is wrong with most of the signal, as sentences after a space. Empty if nothing is."""
    found = survey(patient, _GLANCE)
    if found.bad_share <= 0.5:
        return ""
    ((fault, _),) = Counter(stretch.fault for stretch in found.stretches).most_common(1)
    return f" Most of the signal has faulty channels ({fault}).{advice_on(fault)}"


def fault_codes(
    recording: Recording, channels: tuple[str, ...], seconds: float, offsets: Sequence[float], may_lack: int = 0
) -> Iterator[Array]:
    """Each channel's fault code, for each window or row that starts at one of these offsets into the recording."""
    if features := features_of([recording]):
        rows = RowReader(recording, channels, features.columns_of(channels), may_lack)
        for at in range(0, len(offsets), _ROWS_AT_ONCE):
            yield from rows.read_many(offsets[at : at + _ROWS_AT_ONCE])[1]
        return
    reader = WindowReader(recording, channels, None, seconds, may_lack)
    for at in range(0, len(offsets), _AT_ONCE):
        yield from reader.read_many(offsets[at : at + _AT_ONCE])[1]
