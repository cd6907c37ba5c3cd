"""Reading anyone's predictions and seizures, for `score`."""

import contextlib
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.patient import Seizure, Span
from preictal.data.timeline.placement import merge_seizures
from preictal.errors import InputError, warn
from preictal.reading.seizures.seizure_list import dated_times, elapsed_times, is_dated, read_seizure_table
from preictal.reading.seizures.sleep_list import read_sleep_list
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, read_table
from preictal.scoring.predictions import Predictions, select, unalarmed

# What `predict` and a run write beside the probability.
OWN_COLUMNS = ("threshold", "alarm", "leaks", "learned", "cycles", "recording", "end_in_recording")
PREDICTION_COLUMNS = {
    "start": ["start", "starttime", "windowstart", "tstart", "onset", "begin", "from"],
    "end": ["end", "endtime", "windowend", "tend", "offset", "stop", "to"],
    "duration": ["duration"],
    "probability": ["probability", "prob", "proba", "p", "preictalprobability", "score", "prediction", "risk"],
    "blind": ["blind"],
    **{name: [name.replace("_", "")] for name in OWN_COLUMNS},
}


def read_predictions(path: Path) -> tuple[Predictions, datetime | None]:
    """The predictions and, if their times are dates, the date that counts as 0 s."""
    table = read_table(
        path,
        PREDICTION_COLUMNS,
        lambda columns: "start" in columns and "probability" in columns and ("end" in columns or "duration" in columns),
        "start, end and probability",
        limits.MAX_PREDICTION_BYTES,
    )
    if not table.rows:
        raise InputError(f"{path} holds no predictions. It needs a row for each window.")
    names: list[str] = [name for name in ("start", "end") if name in table.columns]
    origin = None
    if cells.is_date(table.columns["start"][len(table.rows) // 2]):  # odd rows lie at either end
        columns = cells.dates(table, names, lambda date: True)
        origin = columns[0][0]
        times = [np.array([_seconds_after(date, origin) for date in column]) for column in columns]
    else:
        times = [cells.seconds(table, name) for name in names]
    ends = times[1] if len(times) > 1 else times[0] + cells.seconds(table, "duration")
    predictions = unalarmed(times[0], ends, probabilities(table))
    if "blind" in table.columns:
        predictions = replace(predictions, blind=predictions.blind | _flags(table, "blind"))
    if predictions.blind.all():
        warn(f"{path} has no probability that can be used, so every seizure counts as missed. Is the column empty?")
    readers: dict[str, Callable[[TextTable, str], Array]] = {
        **dict.fromkeys(("alarm", "learned"), _flags),
        **dict.fromkeys(("threshold", "end_in_recording"), cells.numbers),
        "recording": lambda table, name: np.array([cell.removeprefix("'") for cell in table.columns[name]], object),
    }
    own = {}
    for name in set(OWN_COLUMNS) & set(table.columns):
        with contextlib.suppress(InputError):  # someone else's column of that name, which holds something else
            own[name] = readers[name](table, name) if name in readers else np.ones(len(predictions), int)
    return checked(with_own_columns(predictions, own), table.where), origin


def with_own_columns(predictions: Predictions, columns: Mapping[str, Array]) -> Predictions:
    """Those of `OWN_COLUMNS` that bear on the scores. `extra` has "raised" if the alarms are given too."""
    extra = {name: columns[name] for name in ("leaks", "cycles") if name in columns}
    if "learned" in columns:
        extra["learned"] = np.asarray(columns["learned"], bool)
    if {"recording", "end_in_recording"} <= columns.keys():
        extra |= {"recording": columns["recording"], "end_in_recording": np.asarray(columns["end_in_recording"], float)}
    if not {"threshold", "alarm"} <= columns.keys() or np.isnan(np.asarray(columns["threshold"], float)).any():
        return replace(predictions, extra=extra)
    threshold, alarm = np.asarray(columns["threshold"], float), np.asarray(columns["alarm"], bool)
    return replace(predictions, threshold=threshold, alarm=alarm, extra=extra | {"raised": np.ones(len(alarm), bool)})


def probabilities(table: TextTable) -> Array:
    """The table's probability column, from 0 to 1 also where it is given in per cent. An empty cell is NaN."""
    probability = cells.numbers(table, "probability")
    if "%" in table.titles["probability"] and not any("%" in cell for cell in table.columns["probability"]):
        probability /= 100
    if len(odd := np.flatnonzero((probability < 0) | (probability > 1))):
        raise InputError(
            f"{table.where(odd[0])}: the probability is {probability[odd[0]]:g}. "
            "Give a probability from 0 to 1, or an empty cell if there is none."
        )
    return probability


def _seconds_after(date: datetime | None, origin: datetime | None) -> float:
    if date is None or origin is None or (date.tzinfo is None) != (origin.tzinfo is None):
        return np.nan
    return (date - origin).total_seconds()


def _flags(table: TextTable, name: str) -> Array:
    words = {"true": "1", "yes": "1", "false": "0", "no": "0"}
    given = [words.get(cell.lower(), cell) for cell in table.columns[name]]
    return cells.numbers(replace(table, columns={name: given}), name) > 0


def checked(predictions: Predictions, where: Callable[[int], str]) -> Predictions:
    """In order of time and without repeated rows, or an error that names the first bad row."""
    start, end, probability = predictions.start, predictions.end, predictions.probability
    for bad, cause in (
        (~(np.maximum(abs(start), abs(end)) < 10 * limits.MAX_SECONDS), "needs a start and an end, in seconds"),
        (end <= start, "must end after it starts"),
        ((probability < 0) | (probability > 1), "needs a probability from 0 to 1, or an empty cell if it has none"),
    ):
        if bad.any():
            at = int(np.argmax(bad))
            raise InputError(f"{where(at)}: the window ({start[at]:g}, {end[at]:g}, {probability[at]:g}) {cause}.")
    order = np.lexsort((start, end))
    a, b, p = start[order], end[order], np.nan_to_num(probability[order], nan=-1)
    repeated = (np.diff(a) == 0) & (np.diff(b) == 0) & (np.diff(p) == 0)
    if (clash := ((np.diff(b) == 0) | (np.diff(a) < 0)) & ~repeated).any():
        at = int(np.argmax(clash))
        raise InputError(
            f"{where(int(order[at + 1]))}: the window from {a[at + 1]:g} to {b[at + 1]:g} s repeats or encloses the "
            f"one from {a[at]:g} to {b[at]:g} s. Give one model's predictions for one patient, on one clock."
        )
    return select(predictions, np.delete(order, np.flatnonzero(repeated) + 1))


def read_onsets(path: Path, predictions: Predictions, origin: datetime | None) -> tuple[Seizure, ...]:
    """Seizures on the predictions' clock."""
    table = read_seizure_table(path)
    spans = _on_their_clock(table, predictions, origin)
    for index, (onset, _) in enumerate(spans if len(spans) == len(table.rows) else ()):
        if not predictions.start[0] - 86400 <= onset <= predictions.end[-1] + 86400:
            warn(f"{table.where(index)}: the seizure lies over a day from any prediction. Are both on the same clock?")
    return merge_seizures((Seizure(*span) for span in spans), str(path))


def read_sleep(path: Path, predictions: Predictions, origin: datetime | None) -> list[Span]:
    """Sleep on the predictions' clock."""
    return _on_their_clock(read_sleep_list(path).table, predictions, origin)


def _on_their_clock(table: TextTable, predictions: Predictions, origin: datetime | None) -> list[Span]:
    path = table.path
    if table.rows and is_dated(table) != (origin is not None):
        kinds = ("dates", "seconds") if origin is None else ("seconds", "dates")
        raise InputError(
            f"{path} gives {kinds[0]}, and the predictions give {kinds[1]}. Put both on the same clock, or give the "
            "patient's folder as --seizures."
        )
    if origin is None or not table.rows:
        onsets, offsets = elapsed_times(table)
        if any(table.columns.get("file", [])) and "recording" in predictions.extra:
            return _from_their_files(table, list(zip(onsets, offsets, strict=True)), predictions)
        if len(set(table.columns.get("file", []))) > 1:
            raise InputError(
                f"{path} counts its times from the starts of several files, and the predictions name no files. Give "
                "the patient's folder as --seizures, or onset,offset on the predictions' clock."
            )
    else:
        span = origin + timedelta(seconds=predictions.start[0]), origin + timedelta(seconds=predictions.end[-1])
        onsets, offsets = dated_times(table, [origin] * len(table.rows), span)
    return list(zip(onsets, offsets, strict=True))


def _from_their_files(table: TextTable, spans: list[Span], predictions: Predictions) -> list[Span]:
    """Each by the prediction from its file that is nearest to it, since a file may have pauses."""
    names = np.array([file_stem(name) for name in predictions.extra["recording"]])
    in_file, placed = predictions.extra["end_in_recording"], []
    for index, (file, (onset, offset)) in enumerate(zip(table.columns["file"], spans, strict=True)):
        if not len(own := np.flatnonzero(names == file_stem(file))):
            warn(
                f"{table.where(index)}: there are no predictions for {file}, so this row is left out, and the time "
                "near it may count as interictal. To place it, give the patient's folder as --seizures."
            )
            continue
        nearest = own[np.abs(in_file[own] - onset).argmin()]
        shift = float(predictions.end[nearest] - in_file[nearest])
        placed.append((onset + shift, offset + shift))
    return placed


@lru_cache(maxsize=4096)
def file_stem(name: str) -> str:
    """Lists name a file with or without its folder and its extension, in any case."""
    return re.sub(r"\.[a-z][a-z0-9]{1,6}$", "", re.split(r"[\\/]", name.strip().casefold())[-1])
