"""The patient's seizure list beside a model with `prior=cycles`. The list may grow while the model runs."""

import contextlib
import os
import warnings
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path
from typing import TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data.features import FeatureSource
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError, count, warn
from preictal.forecasting.prior import NEEDS, SeizureHistory, history_of
from preictal.forecasting.reading.diaries import read_diary
from preictal.learning.model import FittedModel
from preictal.learning.prior import CycleEvidence
from preictal.reading.features.folder import FileValues, read_tables
from preictal.reading.layouts import find_patients
from preictal.reading.seizures.list_to_marks import place_rows
from preictal.reading.seizures.seizure_list import elapsed_times, is_dated, read_seizure_table
from preictal.reading.tables.table import TextTable
from preictal.scoring.predictions import Predictions

# The recordings that are predicted on, or the wall clock at a stream's 0 s.
Signal: TypeAlias = Timeline | Patient | datetime | None


def cycles_for(
    model: FittedModel, seizures: str | os.PathLike[str] | Patient | None, signal: Signal
) -> CycleEvidence | None:
    """On the signal's clock, from a seizure list, a patient's folder or a patient. None if the model has no prior."""
    if model.prior is None:
        if seizures is not None and seizures is not signal:
            warn("This model uses the EEG alone, so the seizure list is not used. A model with prior=cycles takes one.")
        return None
    if seizures is None:
        raise InputError(
            "This model joins the EEG with the patient's cycles, so it needs all of the patient's seizures so far. "
            "Give their list or the patient's folder with --seizures, or with seizures= in Python."
        )
    if isinstance(signal, Timeline | Patient) and len(signal.blocks) > 1:
        raise InputError(
            "This model needs the time since the patient's earlier seizures, and these recordings have no common "
            "clock. Give the files their true start times, or use a model without prior=cycles."
        )
    return _GrowingList(seizures if isinstance(seizures, Patient) else Path(seizures), signal)


def predictions_of(
    model: FittedModel, cycles: CycleEvidence | None, start: Array, logits: Array, good: Array
) -> Predictions:
    """`model.to_predictions`, with the cycles joined in and given as a column, if the model has a prior."""
    if model.prior is None or cycles is None:
        return model.to_predictions(start, logits, good)
    evidence = cycles(start + model.window)
    joined = model.to_predictions(start, model.prior.join(logits, evidence), good)
    return replace(joined, extra={**joined.extra, "cycles": evidence})


class _GrowingList:
    """A `CycleEvidence` that reads its file again when that has changed. A fault in it then must not end a monitor."""

    def __init__(self, source: Path | Patient, signal: Signal) -> None:
        self._source, self._signal = source, signal
        self._version = self._version_now()
        self._history = _read(source, signal)
        self._said_too_short = False

    def __call__(self, moments: Array) -> Array:
        if (version := self._version_now()) != self._version:
            self._version = version
            try:
                self._history = _read(self._source, self._signal)
            except (InputError, OSError) as error:
                warn(f"The seizure list has changed and cannot be read, so its last version stays in use. {error}")
        evidence = self._history(moments)
        if len(moments) and np.isnan(evidence[-1]) and not self._said_too_short:
            self._said_too_short = True
            warn(
                f"The seizure list is too short for cycles, so the risk rests on the EEG alone for now. It needs "
                f"{NEEDS}. List all of the patient's seizures, also those from before these recordings."
            )
        return evidence

    def _version_now(self) -> list[tuple[int, int]]:
        if isinstance(self._source, Patient):
            return []
        try:
            files = sorted(self._source.glob("[Ss]eizures*")) if self._source.is_dir() else [self._source]
            return [(status.st_mtime_ns, status.st_size) for status in map(Path.stat, files)]
        except OSError:  # an editor replaces a file by removing it first
            return []


def _read(source: Path | Patient, signal: Signal) -> SeizureHistory:
    if isinstance(source, Patient):
        return _of_patient(source, signal)
    if not source.exists():
        raise InputError(f"{source} does not exist. Give the patient's seizure list, or the patient's folder.")
    if source.is_dir():
        patients = list(find_patients(source).values())
        if len(patients) > 1:
            raise InputError(f"{source} holds {len(patients)} patients. Give the folder of one, or their seizure list.")
        return _of_patient(patients[0](), signal)
    table, started = _undated_table(source), _started(signal)
    onsets = _dated_onsets(source, started) if table is None else _undated_onsets(table, signal)
    time_of_day = (started - datetime.combine(started, time.min)).total_seconds() if started else None
    return SeizureHistory.of(onsets, time_of_day, signal.recordings if isinstance(signal, Timeline | Patient) else ())


def _started(signal: Signal) -> datetime | None:
    """The wall clock at 0 s."""
    if isinstance(signal, Timeline) and not signal.files:  # a timeline of feature tables keeps no date
        source = signal.recordings[0].source
        if not isinstance(source, FeatureSource) or not isinstance(source.values, FileValues):
            return None
        with warnings.catch_warnings(action="ignore"):  # they were given when the tables were opened
            signal = read_tables(source.values.paths).rows.times.origin
    elif isinstance(signal, Timeline | Patient):
        signal = signal.started
    return signal and signal.replace(tzinfo=None)


def _undated_table(path: Path) -> TextTable | None:
    with contextlib.suppress(InputError):  # a diary need not give ends; its own reader names any other fault
        table = read_seizure_table(path)
        return None if is_dated(table) else table
    return None


def _undated_onsets(table: TextTable, signal: Signal) -> list[float]:
    if not any(table.columns.get("file", [])):
        return elapsed_times(table)[0]
    if not isinstance(signal, Timeline) or not signal.files:
        raise InputError(
            f"{table.path} counts from the starts of files. Give the patient's folder, or onsets as dates."
        )
    return [row.start for row in place_rows(table, signal)]


def _dated_onsets(path: Path, started: datetime | None) -> list[float]:
    diary = read_diary(path)
    if started is None:
        raise InputError(
            f"{path} gives dates, and the signal has none. Give the patient's folder, or onset,offset in seconds on "
            "the signal's clock. A Stream takes its date as started=."
        )
    if len(diary.untimed):
        warn(f"{path}: the cycles go without {count(len(diary.untimed), 'seizure')} with no time of day.")
    onsets: list[float] = (3600 * (diary.timed - diary.hours_at(started))).round(3).tolist()
    return onsets


def _of_patient(patient: Patient, signal: Signal) -> SeizureHistory:
    if not patient.has_clock:
        raise InputError(f"{patient.id}: the recordings have no common clock. Give the seizures as a list of dates.")
    return history_of(patient).shifted(0.0 if signal is None or signal is patient else _start_of(patient, signal))


def _start_of(patient: Patient, signal: Signal) -> float:
    """Where the patient's 0 s lies on the signal's clock: by their dates, or else by a file that both hold."""
    if (own := _started(patient)) and (started := _started(signal)):
        return (own - started).total_seconds()
    starts = {_place_of(recording): recording.start for recording in patient.recordings if recording.source.path}
    for recording in signal.recordings if isinstance(signal, Timeline | Patient) else ():
        if (start := starts.get(_place_of(recording))) is not None:
            return recording.start - start
    raise InputError(
        f"{patient.id}: the seizures cannot be placed beside this signal, since the two share no file and do not both "
        "have dates. Add the recordings to the patient's folder, and predict on that."
    )


def _place_of(recording: Recording) -> tuple[Path | None, float]:
    return recording.source.path and recording.source.path.resolve(), recording.file_start
