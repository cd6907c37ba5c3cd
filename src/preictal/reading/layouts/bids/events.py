"""`events.tsv`, as annotations."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from preictal.data.recording import Annotation
from preictal.errors import InputError, warn
from preictal.reading.seizures.annotation_text import meaning_of
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, is_absent, read_table

NO_SEIZURE = ("bckg", "impd")  # SzCORE's codes for background and for an impedance check
_TEXTS = {
    "event": ["eventtype"], "trial": ["trialtype"], "value": ["value"], "note": ["annotation", "description", "label"],
}  # fmt: skip
_LONGEST = 3600.0  # seconds that a seizure without an end is taken to last


def read_events(path: Path, length: float, described: Mapping[str, Any]) -> list[Annotation]:
    """For a recording of `length` seconds, or of 0 if that is unknown. `described` is what events.json holds."""
    columns = {"onset": ["onset"], "duration": ["duration"], **_TEXTS}
    table = read_table(path, columns, lambda found: "onset" in found, "onset, duration and trial_type or eventType")
    if not table.rows:
        return []
    if "duration" not in table.columns or not _TEXTS.keys() & table.columns.keys():
        raise InputError(f"{path} lacks the column duration, or both trial_type and eventType. Add it.")
    onsets, durations = cells.seconds(table, "onset").tolist(), cells.seconds(table, "duration").tolist()
    texts = [_text(table, index, described) for index in range(len(table.rows))]
    last_end = max(
        (at for at, text in zip(onsets, texts, strict=True) if meaning_of(text).edge == "end"), default=-np.inf
    )
    marks = []
    for index, (onset, duration, text) in enumerate(zip(onsets, durations, texts, strict=True)):
        meaning = meaning_of(text)
        if not np.isfinite(onset) or duration < 0 or np.isinf(duration):
            if meaning.claim not in ("seizure", "doubt"):
                continue
            raise InputError(
                f"{table.where(index)}: the seizure needs an onset, and a duration of 0 or more. Correct it."
            )
        if np.isnan(duration) and (meaning.claim, meaning.edge) == ("seizure", None) and last_end < onset:
            duration = min(max(length - onset, 0.0), _LONGEST) if length else _LONGEST
            warn(
                f"{table.where(index)}: the seizure has no duration. So that no ictal signal gets a label, "
                f"it is taken to last {duration:g} s: to the end of its recording, or an hour."
            )
        marks.append(Annotation(onset, 0.0 if np.isnan(duration) else duration, text))
    return marks


def _text(table: TextTable, index: int, described: Mapping[str, Any]) -> str:
    """The first of a row's cells that bears on seizures, or else its first. A number stands for its description."""
    given = [(table.titles[name], table.columns[name][index]) for name in _TEXTS if name in table.columns]
    texts = [_level(described.get(title), cell) for title, cell in given if not is_absent(cell)]
    if texts and texts[0].lower() in NO_SEIZURE:
        return texts[0]
    return next((text for text in texts if meaning_of(text).claim != "nothing"), texts[0] if texts else "")


def _level(column: object, cell: str) -> str:
    levels = column.get("Levels") if isinstance(column, dict) and cell.isdecimal() else None
    level = levels.get(cell) if isinstance(levels, dict) else None
    return level if isinstance(level, str) else cell
