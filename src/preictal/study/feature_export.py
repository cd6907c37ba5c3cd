"""Writing a patient's features as a feature folder."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.features import channel_of
from preictal.data.patient import Patient, Span
from preictal.data.timeline.placement import merge_spans
from preictal.errors import InputError, count, warn
from preictal.files import PARTIAL, csv_text
from preictal.learning.building import method_for
from preictal.learning.compute import working
from preictal.learning.features.columns import Tabular
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting import make_store
from preictal.learning.method import Method
from preictal.methods.registry import check_input, pipeline_of
from preictal.protocol.windows import WindowIndex, grid
from preictal.reading.features.folder import feature_paths
from preictal.reading.features.patients import is_near
from preictal.reading.features.timeline_json import TIMELINE, timeline_text
from preictal.reading.formats import signal_paths

TABLE, SEIZURES, SLEEP = "features.csv", "seizures.csv", "sleep.csv"
SETTINGS = ("window", "step", "rate")  # the keys of a recipe that its features depend on
_WINDOWS_AT_ONCE = 1024


def check_method(method: Method) -> None:
    if method.is_network or not issubclass(pipeline_of(method).transform, Tabular):
        raise InputError(f"{method.name} has no features that make a table. Use blend or spectral.")
    if method.hop < method.window:
        raise InputError(
            f"Windows of {method.window:g} s that are {method.hop:g} s apart overlap, and a feature table's rows may "
            "not. Leave step unset."
        )


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuse, before any long work, a folder in which something would be lost or mixed up."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder for the features.")
    if others := [*signal_paths(folder), *(path for path in feature_paths(folder) if path.name != TABLE)]:
        raise InputError(f"{folder} holds {others[0].name}, which is a patient's data. Choose an empty folder.")
    present = [name for name in (TABLE, SEIZURES, SLEEP, TIMELINE) if (folder / name).exists()]
    if present and TIMELINE not in present:
        raise InputError(f"{folder} holds a {present[0]} that this command did not write. Choose an empty folder.")
    if present and not overwrite:
        raise InputError(f"{folder} holds features already. Choose another folder, or pass --overwrite.")


def write_folder(
    patient: Patient, method: Method, folder: Path, threads: int, progress: Callable[[float], None]
) -> None:
    """The files are written aside and then moved in, the table last, so a folder with a table is always whole."""
    method = method_for(method, patient)
    check_input(patient, method)
    windows = grid(patient.recordings, method.window, method.hop)
    if not len(windows):
        raise InputError(f"{patient.id}: no recording holds a window of {method.window:g} s. Shorten the window.")
    if odd := [name for name in patient.channels if ":" in name]:
        raise InputError(
            f"{patient.id}: a column's name cannot hold the channel {odd[0]!r}. Rename it without a colon."
        )
    if patient.unlabelled:
        left_out = count(len(patient.unlabelled), "unlabelled recording")
        warn(f"{patient.id}: a feature folder holds labelled time only, and goes without {left_out}.")
    if patient.account.is_unmarked and (folder / SEIZURES).exists():
        raise InputError(
            f"{patient.id} has no seizure list, and {folder / SEIZURES} would be lost. Give the recordings a list, or "
            "choose another folder."
        )
    if patient.account.is_unmarked:  # an empty list would say that there was no seizure
        small = {TIMELINE: timeline_text(_without_unmarked_time(patient), method.window, method.hop)}
    else:
        small = {TIMELINE: timeline_text(patient, method.window, method.hop), SEIZURES: _seizures_text(patient)}
    if patient.sleep is not None:
        small[SLEEP] = _list_text(patient.sleep)
    aside = folder / f".{secrets.token_hex(8)}{PARTIAL}"
    aside.mkdir(parents=True)
    try:
        with working():
            store = make_store(patient, method, pipeline_of(method), threads)
            _write(aside / TABLE, _table_text(store, windows, progress))
        for name, text in small.items():
            _write(aside / name, [text])
        for name in (TABLE, SLEEP):
            (folder / name).unlink(missing_ok=True)
        for name in (*small, TABLE):
            (aside / name).replace(folder / name)
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _without_unmarked_time(patient: Patient) -> Patient:
    """A list that is added to the folder later ends that doubt, so the timeline must not keep it."""
    doubts = [found for found in patient.account.of("time", "doubtful") if found.code != "unmarked"]
    return replace(patient, unknown=merge_spans((found.start or 0.0, found.end or 0.0) for found in doubts))


def _write(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)
        file.flush()
        os.fsync(file.fileno())


def _list_text(spans: Iterable[Span]) -> str:
    return csv_text(["onset", "offset"], [(float(start), float(end)) for start, end in spans])


def _seizures_text(patient: Patient) -> str:
    """A seizure far outside the rows is marked, or it would be taken for a sign of another clock."""
    spans = [(float(seizure.onset), float(seizure.offset)) for seizure in patient.seizures]
    near = [is_near(onset, patient.recordings) for onset, _ in spans]
    if all(near):
        return _list_text(spans)
    rows = [(*span, "yes" if recorded else "no") for span, recorded in zip(spans, near, strict=True)]
    return csv_text(["onset", "offset", "recorded"], rows)


def _table_text(store: FeatureStore, windows: WindowIndex, progress: Callable[[float], None]) -> Iterator[str]:
    assert isinstance(store.transform, Tabular)
    names = store.transform.column_names(store.channels)
    owners = [channel_of(name) for name in names]
    members = np.array([[owner == channel for owner in owners] for channel in store.channels])
    numbers = ",".join(["%.9g"] * len(names))  # nine digits bring a float32 back exactly

    def lines(features: Array, good: Array) -> list[str]:
        features[~good @ members] = np.nan
        return [(numbers % tuple(row)).replace("nan", "") for row in features.tolist()]

    yield csv_text(["start", "end", *names], [])
    for first in range(0, len(windows), _WINDOWS_AT_ONCE):
        part = windows[first : first + _WINDOWS_AT_ONCE]
        rows = (line for block in store.map(lines, part) for line in block)
        for start, end, row in zip(part.start.tolist(), part.end.tolist(), rows, strict=True):
            yield f"{round(start, 6)},{round(end, 6)},{row}\n"
        progress((first + len(part)) / len(windows))
