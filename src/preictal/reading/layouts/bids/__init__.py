"""BIDS, as OpenNeuro, NEMAR and SzCORE write it. A subject is a patient, over all sessions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from preictal.data import limits
from preictal.data.account import Decision
from preictal.data.channels.electrodes import canonical
from preictal.data.channels.montage import can_supply
from preictal.data.channels.references import DOUBLE_BANANA
from preictal.data.patient import Patient
from preictal.data.recording import SignalFile
from preictal.errors import warn
from preictal.reading.formats import is_recording, visible
from preictal.reading.intake import Intake
from preictal.reading.layouts.bids.events import NO_SEIZURE, read_events
from preictal.reading.layouts.bids.runs import (
    MODALITIES,
    BidsRun,
    read_scans,
    runs_of,
    signal_folders,
    with_stated_start,
)
from preictal.reading.layouts.bids.sidecars import Sidecars, kind_of, with_stated_channels
from preictal.reading.unread_files import files_under


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    subjects = [folder] if folder.name.startswith("sub-") else visible(folder)
    return {
        subject.name: partial(read, subject)
        for subject in subjects
        if subject.name.startswith("sub-") and subject.is_dir() and signal_folders(subject)
    }


def read(subject: Path) -> Patient:
    intake, sidecars, scans = Intake(subject.name, subject), Sidecars(subject.parent), read_scans(subject)
    runs = runs_of(subject, scans.files)
    opened = {file.name: file for file in intake.open([run.path for run in runs if not run.absence])}
    files = []
    columns: dict[str, Decision] = {}
    for run in runs:
        if run.absence:
            intake.set_aside(run.path.name, run.absence)
            opened[run.path.name] = SignalFile(run.path.name, None, ())
        if file := opened.get(run.path.name):  # the later parts of a split file are not
            files.append(_as_stated(with_stated_start(file, scans), run, sidecars, subject, columns))
    for path in (*scans.tables, *sidecars.used):
        intake.take(path.name, "it is a sidecar")
    paths = {path.name: path for path in files_under(subject).values()}
    for name, path in paths.items():
        if is_recording(path) and path.parent.name not in MODALITIES:
            intake.set_aside(name, "it lies outside the folders eeg and ieeg", quietly=kind_of(path) not in MODALITIES)
    intake.pass_over(paths)
    intake.add_columns(columns.values())
    patient = intake.patient(files)
    if not (patient.seizures or patient.unknown or intake.lists) and any(map(_has_free_text, files)):
        warn(f"{subject}: no event names a seizure. If there are any, list them in a seizures.csv in that folder.")
    return _with_common_montage(patient) if "chb" in subject.name else patient


def _as_stated(
    file: SignalFile, run: BidsRun, sidecars: Sidecars, subject: Path, columns: dict[str, Decision]
) -> SignalFile:
    """`columns` gathers one entry for each heading of the tables of events. It is taken if any run uses it."""
    described = sidecars.values(run.path, run.modality)
    if file.recordings:
        file = with_stated_channels(file, sidecars.table(run.path, "channels"), described)
    elif isinstance(length := described.get("RecordingDuration"), int | float) and 0 < length < limits.MAX_SECONDS:
        file = replace(file, claimed=float(length))
    if events := sidecars.table(run.path, "events"):
        found = read_events(events, file.length, sidecars.values(run.path, "events"), subject)
        file = replace(file, events=tuple(found.marks))
        for column in found.columns:
            if column.name not in columns or (column.fate == "taken" and columns[column.name].fate != "taken"):
                columns[column.name] = column
    return replace(file, ictal=run.is_ictal)


def _has_free_text(file: SignalFile) -> bool:
    return any(mark.text.lower() not in NO_SEIZURE for mark in file.events or ())


def _with_common_montage(patient: Patient) -> Patient:
    """CHB-MIT gets the same channels in BIDS as in its own layout."""
    montages = {recording.channels for recording in patient.recordings}
    if set(DOUBLE_BANANA) <= {canonical(channel.label) for channels in montages for channel in channels}:
        return replace(patient, channels=tuple(can_supply(patient.recordings, DOUBLE_BANANA)))
    return patient
