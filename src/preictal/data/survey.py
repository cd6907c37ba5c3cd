"""Finding the stretches of a patient's signal that are not EEG."""

import math
from dataclasses import dataclass

import numpy as np

from preictal.arrays import spread
from preictal.data.patient import Patient
from preictal.data.quality import FAULTS
from preictal.data.signal import WindowReader

PIECE = 10.0  # seconds judged at a time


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
    pieces = [
        (recording, offset)
        for recording in patient.recordings
        for offset in np.arange(0, recording.duration - PIECE + 1e-6, PIECE).tolist()
    ]
    rate = patient.rate
    limit = min(len(pieces), max(1.0, most_samples / (PIECE * rate * len(patient.channels))))
    chosen, bad = spread(len(pieces), int(limit)), 0
    stretches: list[BadStretch] = []
    reader, previous = None, None
    for index in chosen:
        recording, offset = pieces[index]
        if reader is None or reader.recording is not recording:
            reader, previous = WindowReader(recording, patient.channels, rate, PIECE), None
        codes = reader.read(offset)[1]
        if not codes.any():
            previous = None
            continue
        bad += 1
        found = FAULTS[codes.max() - 1], tuple(patient.channels[at] for at in np.flatnonzero(codes))
        start = stretches.pop().start if found == previous else recording.start + offset
        stretches.append(BadStretch(start, recording.start + offset + PIECE, *found))
        previous = found
    return Survey(len(chosen) / len(pieces) if pieces else 1.0, bad / max(1, len(chosen)), tuple(stretches))
