"""Reading anyone's predictions and seizures, for `score`."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.patient import Seizure, Span
from preictal.data.timeline.placement import merge_seizures
from preictal.errors import InputError, warn
from preictal.reading.seizures.seizure_list import dated_times, elapsed_times, is_dated, read_seizure_table
from preictal.reading.seizures.sleep import read_sleep_table
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, read_table
from preictal.scoring.predictions import Predictions, select, unalarmed

PREDICTION_COLUMNS = {
    "start": ["start", "starttime", "windowstart", "tstart", "onset", "begin", "from"],
    "end": ["end", "endtime", "windowend", "tend", "offset", "stop", "to"],
    "duration": ["duration"],
    "probability": ["probability", "prob", "proba", "p", "preictalprobability", "score", "prediction", "risk"],
    "blind": ["blind"],
    "leaks": ["leaks"],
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
        predictions = replace(predictions, blind=predictions.blind | _flags(table))
    if predictions.blind.all():
        warn(f"{path} has no probability that can be used, so every seizure counts as missed. Is the column empty?")
    if "leaks" in table.columns:  # a run with the shuffled split wrote it
        predictions = replace(predictions, extra={"leaks": np.ones(len(predictions), int)})
    return checked(predictions, table.where), origin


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


def _flags(table: TextTable) -> Array:
    words = {"true": "1", "yes": "1", "false": "0", "no": "0"}
    given = [words.get(cell.lower(), cell) for cell in table.columns["blind"]]
    return cells.numbers(replace(table, columns={"blind": given}), "blind") > 0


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
    for index, (onset, _) in enumerate(spans):
        if not predictions.start[0] - 86400 <= onset <= predictions.end[-1] + 86400:
            warn(f"{table.where(index)}: the seizure lies over a day from any prediction. Are both on the same clock?")
    return merge_seizures((Seizure(*span) for span in spans), str(path))


def read_sleep(path: Path, predictions: Predictions, origin: datetime | None) -> list[Span]:
    """Sleep on the predictions' clock."""
    return _on_their_clock(read_sleep_table(path), predictions, origin)


def _on_their_clock(table: TextTable, predictions: Predictions, origin: datetime | None) -> list[Span]:
    path = table.path
    if table.rows and is_dated(table) != (origin is not None):
        kinds = ("dates", "seconds") if origin is None else ("seconds", "dates")
        raise InputError(f"{path} gives {kinds[0]}, and the predictions give {kinds[1]}. Put both on the same clock.")
    if origin is None or not table.rows:
        if len(set(table.columns.get("file", []))) > 1:
            raise InputError(
                f"{path} counts its times from the starts of several files. For `score`, give onset,offset on the "
                "predictions' clock; `preictal inspect --json` lists them under seizure_details."
            )
        onsets, offsets = elapsed_times(table)
    else:
        span = origin + timedelta(seconds=predictions.start[0]), origin + timedelta(seconds=predictions.end[-1])
        onsets, offsets = dated_times(table, [origin] * len(table.rows), span)
    return list(zip(onsets, offsets, strict=True))
