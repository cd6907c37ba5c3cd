"""What each row of a diary says: some seizures, a day without any, or that nothing is known."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from preictal.data import limits
from preictal.errors import InputError, count, warn
from preictal.forecasting.reading.spans import DAY, Span, read_spans
from preictal.reading.seizures.annotation_text import meaning_of, words_of
from preictal.reading.seizures.seizure_list import COLUMNS
from preictal.reading.seizures.vocabulary import HEDGES
from preictal.reading.tables import cells
from preictal.reading.tables.table import TextTable, heading, read_table

DIARY_COLUMNS = {
    "onset": [*COLUMNS["onset"], "datetime", "dateandtime", "timestamp", "seizuretime", "timeofday", "time", "when",
              "uhrzeit", "zeit", "heure", "ora", "hora"],
    "date": ["date", "seizuredate", "onsetdate", "startdate", "eventdate", "datum", "fecha", "data", "day", "jour"],
    "offset": [*COLUMNS["offset"], "enddate", "until"],
    "count": ["count", "seizurecount", "seizures", "numberofseizures", "noofseizures", "nseizures", "numseizures",
              "total", "anzahl", "anfälle", "crises", "crisi", "crisis", "seizure", "number", "n"],
    "label": ["event", "eventtype", "label", "status", "entry", "type", "seizuretype", "kind", "category"],
    "patient": ["patient", "patientid", "subject", "subjectid", "participant", "person"],
}  # fmt: skip
_NO_DIARY = re.compile(
    r"\b((no|lost( the| my)?|without( a)?) diary( kept)?|diary (was )?(not kept|lost|gap|missing)|not kept|"
    r"kein tagebuch)\b",
    re.IGNORECASE,
)
_UNKNOWN = re.compile(r"gap|missing|not (recorded|tracked|logged)|no (data|record|entry|entries)", re.IGNORECASE)
_QUIET = re.compile(r"(no seizures?( today)?|seizure[- ]free( day)?|keine? anf[aä]lle?)\W*", re.IGNORECASE)
_OTHER_EVENTS = re.compile(
    r"\W*((missed |rescue )?(medication|meds?|dose|drug)s?( change| taken)?|appointment|sleep|mood|side effects?|"
    r"note|trigger|period|menstruation|headache|migraine|exercise|alcohol|stress|illness)\W*",
    re.IGNORECASE,
)
_COUNT_WORDS = {"yes": "1", "y": "1", "true": "1", "x": "1", "no": "0", "n": "0", "false": "0", "none": "0", "?": ""}
_MOST_IN_A_ROW = 1000


@dataclass(frozen=True)
class DiaryEntry:
    span: Span
    seizures: int | None  # None: nothing is known of this time


def read_entries(path: Path, zone: tzinfo | None) -> list[DiaryEntry]:
    table = _read(path)
    spans = read_spans(table, zone)
    counts, labels = _counts(table, spans), table.columns.get("label", [""] * len(spans))
    entries, other_events = [], []
    for index, (span, label) in enumerate(zip(spans, labels, strict=True)):
        if _OTHER_EVENTS.fullmatch(label):
            other_events.append(f"{label!r} in row {table.rows[index]}")
            continue
        remarks = [column[index] for column in _other_columns(table).values()]
        seizures = _seizures(counts[index], label, remarks, span)
        if seizures and span.length > DAY:
            raise InputError(
                f"{table.where(index)}: the row spans more than a day. Give a row for each seizure or each day. "
                "If no diary was kept then, write 'no diary' in a column called event."
            )
        entries.append(DiaryEntry(span, seizures))
    if other_events:
        warn(f"{path}: set aside as no seizure are {count(len(other_events), 'row')}, first {other_events[0]}.")
    doubts = [f"{label!r} in row {row}" for label, row in zip(labels, table.rows, strict=True) if _is_doubtful(label)]
    if doubts:
        rows = count(len(doubts), "row")
        warn(f"{path}: {rows} may or may not be a seizure, first {doubts[0]}. That time counts as unknown.")
    if all(entry.seizures is None for entry in entries):
        raise InputError(f"{path} lists no seizure and no day without one. Add a row for each seizure, with its date.")
    return entries


def _read(path: Path) -> TextTable:
    def is_header(columns: Collection[str]) -> bool:
        return "onset" in columns or "date" in columns

    table = read_table(path, DIARY_COLUMNS, is_header, "onset, or date with a time or a count", others=True)
    if len(table.rows) > limits.MAX_SEIZURES:
        raise InputError(f"{path} has {len(table.rows)} rows, and the limit is {limits.MAX_SEIZURES}. Shorten it.")
    if len(people := set(table.columns.get("patient", [])) - {""}) > 1:
        raise InputError(f"{path} holds the diaries of {len(people)} people. Give each a file of their own.")
    return table


def _other_columns(table: TextTable) -> dict[str, list[str]]:
    return {table.titles[name]: column for name, column in table.columns.items() if name.startswith("other:")}


def _seizures(number: float, label: str, remarks: list[str], span: Span) -> int | None:
    """A remark beside a seizure may speak of other days, or of its own column, so it counts only where it is plain."""
    if np.isnan(number) or _is_doubtful(label) or _NO_DIARY.search(label) or _UNKNOWN.fullmatch(label):
        return None
    if any(map(_NO_DIARY.fullmatch, remarks)):
        return None
    if span.length > DAY and any(_NO_DIARY.search(text) or _UNKNOWN.fullmatch(text) for text in remarks):
        return None
    if meaning_of(label).claim == "denial" or label.lower() == "none" or any(map(_QUIET.fullmatch, remarks)):
        return 0
    return int(number)


def _is_doubtful(label: str) -> bool:
    """Only where the person says so. In a diary 'tonic-clonic' or 'aura' is a kind of seizure, not a hint of one."""
    return bool(re.search(HEDGES, " ".join(words_of(label)))) and meaning_of(label).claim != "denial"


def _counts(table: TextTable, spans: list[Span]) -> list[float]:
    """Each row's number of seizures; NaN where it is not known."""
    given = table.columns.get("count")
    if given is None or not _counts_seizures(table.titles["count"], given):
        if not any(span.start == span.end for span in spans):
            _check_no_other_count(table)
        return [1.0] * len(table.rows)
    unknown = [_NO_DIARY.search(cell) or _UNKNOWN.fullmatch(cell) for cell in given]
    spelt = ["" if gap else _COUNT_WORDS.get(cell.lower(), cell) for cell, gap in zip(given, unknown, strict=True)]
    numbers = cells.numbers(replace(table, columns={"count": spelt}), "count")
    whole = (numbers >= 0) & (numbers <= _MOST_IN_A_ROW) & (np.rint(numbers) == numbers)
    if len(odd := np.flatnonzero(~np.isnan(numbers) & ~whole)):
        raise InputError(
            f"{table.where(odd[0])}: {table.titles['count']} is {given[odd[0]]!r}. Give a whole number from 0 to "
            f"{_MOST_IN_A_ROW}, or n/a if it is not known."
        )
    blanks = [index for index, cell in enumerate(given) if not cell and spans[index].length <= DAY]
    if blanks and not (numbers == 0).any():
        raise InputError(
            f"{table.where(blanks[0])}: {table.titles['count']} is empty, and no row has a 0, so it may mean no "
            "seizure or no diary. Write 0 for a day without a seizure, and n/a for a day that is not known."
        )
    return numbers.tolist()


def _counts_seizures(title: str, column: list[str]) -> bool:
    """A column called 'seizure' or 'number' may describe or number the rows instead."""
    if heading(title) not in ("seizure", "number", "n", "total"):
        return True
    if not all(cell.isdecimal() for cell in column):
        return all(not cell or cells.is_number(cell) or cell.lower() in _COUNT_WORDS for cell in column)
    return len(set(column)) < len(column) or "0" in column[1:-1]


def _check_no_other_count(table: TextTable) -> None:
    """With counts under a heading that is not known, every listed day would pass for a day with one seizure."""
    for title, column in _other_columns(table).items():
        filled = [cell.lower() for cell in column if cell]
        like_counts = filled and all(cell.isdecimal() or cell in _COUNT_WORDS for cell in filled)
        if like_counts and len(set(filled)) < len(column):
            raise InputError(
                f"{table.path}: the column {title!r} may count each day's seizures. If so, call it count. "
                "If each row is one seizure, add a column count with a 1 in each row."
            )
