"""Putting the output of `predict` on a patient's timeline, by the file that each window came from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from preictal.arrays import Array
from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.scoring.inputs import file_stem
from preictal.scoring.predictions import Predictions, select

_SLACK = 0.5  # seconds


def on_timeline_of(patient: Patient, predictions: Predictions) -> Predictions | None:
    """None unless every window lies in one of the patient's files."""
    if "recording" not in predictions.extra:
        return None
    names, numbers = np.unique(predictions.extra["recording"].astype(str), return_inverse=True)
    files, in_file = _files_named(names.tolist(), patient.recordings), predictions.extra["end_in_recording"]
    if not all(files):
        return None
    # A dated table's seconds count from the first row of whichever tables were read together.
    dated = features_of(patient.recordings) is not None and patient.started is not None
    origins = [0.0, *sorted({r.file_start for r in _firsts(patient.recordings)})] if dated else [0.0]
    order = np.argsort(numbers, kind="stable")
    rows_of = np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)
    for origin in origins:
        end = np.empty(len(predictions))
        for parts, rows in zip(files, rows_of, strict=True):
            end[rows] = _placed(parts, in_file[rows] + origin)
        if not np.isnan(end).any():
            shift = (end - predictions.end).round(6)
            placed = replace(predictions, start=predictions.start + shift, end=predictions.end + shift)
            return select(placed, np.argsort(placed.end, kind="stable"))
    return None


def _files_named(names: Sequence[str], recordings: Sequence[Recording]) -> list[list[Recording]]:
    """The stretches of each file. A name may have more or fewer of its folders than the patient's has."""
    by_stem: dict[str, dict[str, list[Recording]]] = defaultdict(lambda: defaultdict(list))
    for recording in recordings:
        by_stem[file_stem(recording.name)][recording.name.replace("\\", "/")].append(recording)
    found = []
    for name in names:
        alike, path = by_stem.get(file_stem(name), {}), name.replace("\\", "/")
        fitting = [parts for own, parts in alike.items() if len(alike) == 1 or f"/{path}".endswith(f"/{own}")]
        found.append(fitting[0] if len(fitting) == 1 else [])
    return found


def _firsts(recordings: Sequence[Recording]) -> list[Recording]:
    return list({recording.name: recording for recording in reversed(recordings)}.values())


def _placed(parts: Sequence[Recording], in_file: Array) -> Array:
    """Where windows that end at these seconds of a file end on the timeline; NaN for those that it does not hold."""
    file_start, start, duration = np.array([(r.file_start, r.start, r.duration) for r in parts]).T
    part = np.maximum(np.searchsorted(file_start, in_file - 1e-3) - 1, 0)
    into = in_file - file_start[part]
    return np.where((into > 0) & (into <= duration[part] + _SLACK), start[part] + into, np.nan)
