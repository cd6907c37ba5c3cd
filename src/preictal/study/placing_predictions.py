"""Putting the output of `predict` on a patient's timeline, by the file that each window came from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.errors import warn
from preictal.reading.features.folder import is_feature_table, read_tables
from preictal.scoring.inputs import file_stem
from preictal.scoring.predictions import Predictions, select

_SLACK = 0.5  # seconds


def on_timeline_of(patient: Patient, predictions: Predictions) -> Predictions | None:
    """None unless every window lies in one of the patient's files."""
    if "recording" not in predictions.extra:
        return None
    end = (_in_tables if features_of(patient.recordings) else _in_files)(patient, predictions)
    if end is None or np.isnan(end).any():
        return None
    shift = (end - predictions.end).round(6)
    placed = replace(predictions, start=predictions.start + shift, end=predictions.end + shift)
    return select(placed, np.argsort(placed.end, kind="stable"))


def _in_files(patient: Patient, predictions: Predictions) -> Array | None:
    names, numbers = np.unique(predictions.extra["recording"].astype(str), return_inverse=True)
    files, end = _files_named(names.tolist(), patient.recordings), np.empty(len(predictions))
    if not all(files):
        return None
    order = np.argsort(numbers, kind="stable")
    for parts, rows in zip(files, np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1), strict=True):
        end[rows] = _placed(parts, predictions.extra["end_in_recording"][rows])
    return end


def _in_tables(patient: Patient, predictions: Predictions) -> Array | None:
    """A patient's tables share one clock. Dated ones count from the first row of those that were read together."""
    recordings, in_table, name = (
        patient.recordings,
        predictions.extra["end_in_recording"],
        predictions.extra["recording"][0],
    )
    first = recordings[0].source.path
    if first and not is_feature_table(Path(name)):  # `features` wrote it, and kept the names and times of the signal
        return _in_files(patient, predictions)
    if name not in {recording.name for recording in recordings} and not (first and first.with_name(name).is_file()):
        return None
    if patient.started is None or first is None:
        return _placed(recordings, in_table)
    own = read_tables([first.with_name(name)]).rows.times.origin if name != recordings[0].name else None
    later = (own.replace(tzinfo=None) - patient.started.replace(tzinfo=None)).total_seconds() if own else 0.0
    end = _placed(recordings, in_table + (later if in_table[0] <= later else 0))
    if not np.isnan(end).any() and recordings[-1].end - end[-1] > _SLACK:
        warn(
            f"The predictions end before the tables of {patient.id} do. They hold no dates, so they are taken to be of "
            f"this {name}. If they are of another table of that name, give that table's folder."
        )
    return end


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


def _placed(parts: Sequence[Recording], in_file: Array) -> Array:
    """Where windows that end at these seconds of a file end on the timeline; NaN for those that it does not hold."""
    file_start, start, duration = np.array([(r.file_start, r.start, r.duration) for r in parts]).T
    part = np.maximum(np.searchsorted(file_start, in_file - 1e-3) - 1, 0)
    into = in_file - file_start[part]
    return np.where((into > 0) & (into <= duration[part] + _SLACK), start[part] + into, np.nan)
