"""How many seizures each row of a diary stands for."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from preictal.errors import InputError
from preictal.forecasting.reading.spans import DAY, Span
from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import words_of
from preictal.reading.seizures.row_kinds import listed_values, several_kinds
from preictal.reading.seizures.row_labels import is_label, role_of, sense_of, yes_or_no
from preictal.reading.tables import cells
from preictal.reading.tables.answers import ColumnAnswer, answer_on, how_to_answer
from preictal.reading.tables.headings import heading, unit_in
from preictal.reading.tables.table import TextTable, is_absent

NO_DIARY = re.compile(
    r"\b((no|lost( the| my)?|without( a)?) diary( kept)?|diary (was )?(not kept|lost|gap|missing)|not kept|"
    r"kein tagebuch)\b",
    re.IGNORECASE,
)
UNKNOWN = re.compile(r"gap|missing|not (recorded|tracked|logged)|no (data|record|entry|entries)", re.IGNORECASE)
_MOST_IN_A_ROW = 1000
_COUNTING = {"count", "counts", "number", "num", "no", "nr", "n", "total", "how", "many", "anzahl", "nombre", "numero"}
_AROUND_A_COUNT = _COUNTING | {"of", "de", "di", "per", "day", "daily", "hour", "hourly", "today", "had", "any", "a",
                               "did", "you", "have", "is", "reported", "occurred", "y", "yes", "?"}  # fmt: skip
_COUNTED = {"episodes", "events", "attacks", "fits", "detections", "count", "counts", "total", *known.PLURAL}
_MEASURES = {"severity", "intensity", "duration", "length", "rating", "score", "grade", "level", "mood", "stress", "id",
             "age", "dose", "year", "month", "week", "weekday", "dauer", "starke", "duree", "durata"}  # fmt: skip


def count_columns(table: TextTable, answers: Sequence[ColumnAnswer]) -> list[str]:
    """The columns whose sum is each row's number of seizures. None, where each row is one."""
    names = [name for name in table.columns if name == "count" or name in table.others]
    actions = {name: answer.action for name in names if (answer := answer_on(table.title(name), answers))}
    if chosen := [name for name, action in actions.items() if action == "count"]:
        return chosen
    return [name for name in names if name not in actions and _counts_seizures(table, name)][:1]


def _counts_seizures(table: TextTable, name: str) -> bool:
    """A column called 'seizure' or 'number' may describe or number the rows instead."""
    title, column = table.titles[name], table.columns[name]
    words = set(words_of(title))
    if name != "count" and not (words & known.SEIZURE and words <= known.SEIZURE | _AROUND_A_COUNT):
        return False
    if name == "count" and heading(title) not in ("seizure", "number", "n", "total"):
        return True
    if not all(cell.isdecimal() for cell in column):
        return any(column) and all(_is_count(cell) or _is_not_known(cell) for cell in column)
    numbers_rows = words & {"no", "nr", "number"} and not words & (known.PLURAL | {"of"}) and len(words) > 1
    return "0" in column[1:-1] or (len(set(column)) < len(column) and not numbers_rows) or bool(words & known.PLURAL)


def _is_count(cell: str) -> bool:
    return cells.is_number(cell) or yes_or_no(cell) is not None or cell.lower() == "none"


def _is_not_known(cell: str) -> bool:
    return (
        (is_absent(cell) and cell.lower() != "none")
        or cell == "?"
        or bool(NO_DIARY.search(cell) or UNKNOWN.fullmatch(cell))
    )


def counts_in(table: TextTable, names: Sequence[str], spans: Sequence[Span]) -> list[float]:
    """NaN where it is not known."""
    if not names:
        return [1.0] * len(table.rows)
    numbers = np.array([_numbers(table, name) for name in names])
    total = np.where(np.isnan(numbers).all(0), np.nan, np.nansum(numbers, 0))
    given = zip(spans, *(table.columns[name] for name in names), strict=True)
    blanks = [index for index, (span, *row) in enumerate(given) if not any(row) and span.length <= DAY]
    if blanks and not (total == 0).any():
        raise InputError(
            f"{table.where(blanks[0])}: {table.title(names[0])} is empty, and no row has a 0, so it may mean no "
            "seizure or no diary. Write 0 for a day without a seizure, and n/a for a day that is not known."
        )
    return total.tolist()


def _numbers(table: TextTable, name: str) -> np.ndarray:
    def spelt(cell: str) -> str:
        answer = False if cell.lower() == "none" else yes_or_no(cell)
        return "" if _is_not_known(cell) else cell if answer is None else str(int(answer))

    given = table.columns[name]
    numbers = cells.numbers(replace(table, columns={name: list(map(spelt, given))}), name)
    whole = (numbers >= 0) & (numbers <= _MOST_IN_A_ROW) & (np.rint(numbers) == numbers)
    if len(odd := np.flatnonzero(~np.isnan(numbers) & ~whole)):
        raise InputError(
            f"{table.where(odd[0])}: {table.title(name)} is {given[odd[0]]!r}. Give a whole number from 0 to "
            f"{_MOST_IN_A_ROW}, or n/a if it is not known."
        )
    return numbers


def regular_step(spans: Sequence[Span]) -> timedelta | None:
    """The time from row to row, if there is a row for nearly each hour or day."""
    steps = Counter(later - earlier for earlier, later in pairwise(sorted({span.start for span in spans})))
    for step, number in steps.most_common(1):
        if timedelta(minutes=10) <= step <= DAY and number >= 0.8 * steps.total():
            return step
    return None


def check_no_empty_days(table: TextTable, names: Sequence[str], spans: Sequence[Span]) -> None:
    """A journal has a row for each day or event, and names a seizure only in some. The others must not pass for one."""
    is_calendar = len(spans) >= 7 and regular_step(spans) is not None
    for name in names:
        column, role = table.columns[name], role_of(table.titles[name])
        labels = [cell for cell in column if is_label(cell)]
        if not labels or column.count("") < max(3, len(column) / 4):
            continue
        says_seizure = any(sense_of(cell) == "seizure" for cell in set(labels))
        if is_calendar or (says_seizure and role not in ("remark", "type")):
            raise several_kinds(table, table.title(name), column, labels)


def check_no_other_count(table: TextTable, names: Sequence[str], spans: Sequence[Span]) -> None:
    """With counts under a heading that is not known, each listed hour or day would pass for one seizure."""
    suspects = [name for name in names if _may_count(table, name, spans)]
    if suspects:
        title, further = table.title(suspects[0]), [repr(table.title(name)) for name in suspects[1:]]
        raise InputError(
            f"{table.path}: the column {title!r} may count the seizures of each day or hour"
            f"{', and so may ' + ', '.join(further) if further else ''}. It holds "
            f"{listed_values(table.columns[suspects[0]])}. If a column does, call it count, or "
            f"{how_to_answer(title, 'count')}. If each row is one seizure, write `set aside` as the decision."
        )


def _may_count(table: TextTable, name: str, spans: Sequence[Span]) -> bool:
    filled, words = [cell for cell in table.columns[name] if not _is_not_known(cell)], set(words_of(table.titles[name]))
    are_numbers = all(re.fullmatch(r"\d+([.,]0+)?", cell) for cell in filled)
    if not filled or not all(map(_is_count, filled)):
        return False
    if words & _MEASURES or (len(words) > 1 and unit_in(table.titles[name]) and not words & _COUNTED):
        return False
    timed = [span.start for span in spans if not span.length]
    step = regular_step(spans) if len(spans) >= 12 or not timed else None
    has_none, repeats = any(yes_or_no(cell) is False for cell in filled), len(set(filled)) < len(table.rows)
    is_measured = not (are_numbers or all(yes_or_no(cell) is not None for cell in filled))
    if is_measured:  # hours of sleep in a daily diary, or else a rate for each hour
        return step is not None and step < DAY
    if step and (has_none or len(filled) < len(table.rows) / 2 or (step < DAY and are_numbers)):
        return repeats or bool(words & _COUNTED)
    if timed:
        return are_numbers and bool(words & _COUNTED) and all(not (at.minute or at.second) for at in timed)
    return are_numbers and (repeats or bool(words & _COUNTED))
