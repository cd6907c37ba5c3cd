"""What each row of a diary says: some seizures, a day without any, or that nothing is known."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import compress, pairwise
from pathlib import Path

import numpy as np

from preictal.data import limits
from preictal.data.account import Decision
from preictal.errors import InputError, count, warn
from preictal.forecasting.reading.counts import (
    NO_DIARY,
    UNKNOWN,
    check_no_empty_days,
    check_no_other_count,
    count_columns,
    counts_in,
    regular_step,
)
from preictal.forecasting.reading.repeats import duration_columns, repeated_rows
from preictal.forecasting.reading.spans import DAY, Span, read_spans, with_time_columns
from preictal.reading.seizures.event_rows import edge_column, event_ids
from preictal.reading.seizures.people import check_bare_ids
from preictal.reading.seizures.row_kinds import Judgement, column_decisions, judge_rows, listed_values
from preictal.reading.seizures.row_labels import role_of
from preictal.reading.seizures.seizure_list import COLUMNS
from preictal.reading.tables.answers import answer_on, answers_for, how_to_answer
from preictal.reading.tables.cells import zone_column
from preictal.reading.tables.table import TextTable, read_table

DIARY_COLUMNS = {
    "onset": [*COLUMNS["onset"], "datetime", "dateandtime", "timestamp", "seizuretime", "timeofday", "time", "when",
              "uhrzeit", "zeit", "heure", "ora", "hora"],
    "date": ["date", "seizuredate", "onsetdate", "startdate", "eventdate", "datum", "fecha", "data", "day", "jour"],
    "offset": [*COLUMNS["offset"], "enddate", "until"],
    "count": ["count", "seizurecount", "seizures", "numberofseizures", "noofseizures", "nseizures", "numseizures",
              "total", "anzahl", "anfälle", "crises", "crisi", "crisis", "seizure", "number", "n"],
}  # fmt: skip
_QUIET = re.compile(r"(no seizures?( today)?|seizure[- ]free( day)?|keine? anf[aä]lle?)\W*", re.IGNORECASE)
_TIMES = {"onset": "it gives the time", "date": "it gives the date", "offset": "it gives the end"}


@dataclass(frozen=True)
class DiaryEntry:
    span: Span
    seizures: int | None  # None: nothing is known of this time
    row: int | None = None


@dataclass(frozen=True)
class DiaryRows:
    entries: list[DiaryEntry]
    columns: list[Decision]  # whether each was used


def read_entries(path: Path, zone: tzinfo | None) -> DiaryRows:
    whole, answers = _read(path), answers_for(path)
    counting = count_columns(whole, answers)
    names = [name for name in whole.columns if name in ("count", *whole.others) and name not in counting]
    judged = judge_rows(_without_gap_words(whole, names), names, answers, diary=True)
    wanted = [_is_entry(whole, index, judgement) for index, judgement in enumerate(judged.judgements)]
    _warn_of_others(whole, judged.judgements, wanted)
    table, judgements = whole.only(wanted), list(compress(judged.judgements, wanted))
    ignored = [
        name for name in names if (answer := answer_on(whole.title(name), answers)) and answer.action == "set aside"
    ]
    table = replace(table, columns={name: cells for name, cells in table.columns.items() if name not in ignored})
    spans, free = read_spans(table, zone), [name for name in names if not answer_on(whole.title(name), answers)]
    parts = {name: "it joins the rows of one seizure" for name in (event_ids(table), edge_column(table)) if name}
    if not counting:
        starts = [(span.start - spans[0].start).total_seconds() for span in spans]
        check_bare_ids(table, free, dict(enumerate(starts)))
        check_no_empty_days(table, free, spans)
        check_no_other_count(table, [name for name in free if name not in judged.uses | parts], spans)
    counts = counts_in(table, counting, spans)
    entries = [_entry(table, index, *row) for index, row in enumerate(zip(spans, counts, judgements, strict=True))]
    repeats = repeated_rows(table, spans, [entry.seizures or 0 for entry in entries], counted=bool(counting))
    entries = [entry for index, entry in enumerate(entries) if index not in repeats]
    if all(entry.seizures is None for entry in entries):
        raise InputError(f"{path} lists no seizure and no day without one. Add a row for each seizure, with its date.")
    uses = _TIMES | parts | judged.uses | dict.fromkeys(counting, "it counts the seizures")
    uses |= {name: "it gives the time zone" for name in [zone_column(whole)] if name}
    uses |= {} if counting else dict.fromkeys(duration_columns(table), "it shows which rows are one seizure")
    return DiaryRows(entries + _missing_hours(entries), column_decisions(whole, uses, answers))


def _read(path: Path) -> TextTable:
    def is_header(columns: Collection[str]) -> bool:
        return "onset" in columns or "date" in columns

    expected = "onset, or date with a time or a count"
    table = read_table(path, DIARY_COLUMNS, is_header, expected, others=True, dates_as="onset")
    if len(table.rows) > limits.MAX_SEIZURES:
        raise InputError(f"{path} has {len(table.rows)} rows, and the limit is {limits.MAX_SEIZURES}. Shorten it.")
    return with_time_columns(table)


def _says_gap(title: str, cell: str, is_long: bool = False) -> bool:
    """A remark beside a seizure may speak of other days, or of its own column, so it counts only where it is plain."""
    if NO_DIARY.search(cell) is None and UNKNOWN.fullmatch(cell) is None:
        return False
    return is_long or role_of(title) in ("kind", "type", "status") or bool(NO_DIARY.fullmatch(cell))


def _without_gap_words(table: TextTable, names: Sequence[str]) -> TextTable:
    columns = {n: ["n/a" if _says_gap(table.titles[n], cell) else cell for cell in table.columns[n]] for n in names}
    return replace(table, columns=table.columns | columns)


def _says_quiet(table: TextTable, index: int, judged: Judgement) -> bool:
    """Also a type of 'none', unless the row has a label beside it."""
    cells = [(table.titles[name], table.columns[name][index]) for name in table.others]
    is_none = any(cell.lower() == "none" and role_of(title) in ("kind", "type") for title, cell in cells)
    return any(_QUIET.fullmatch(cell) for _, cell in cells) or (is_none and judged.label.lower() in ("", "none"))


def _is_entry(table: TextTable, index: int, judged: Judgement) -> bool:
    if judged.fate != "set aside" or judged.code == "no seizure":
        return True
    if judged.code == "not chosen":  # the user chose among events, and a gap is none
        return any(
            _says_gap(judged.column, table.columns[n][index]) for n in table.others if table.titles[n] == judged.column
        )
    return _says_quiet(table, index, judged)


def _entry(table: TextTable, index: int, span: Span, number: float, judged: Judgement) -> DiaryEntry:
    row, is_long = table.rows[index], span.length > DAY
    is_gap = any(_says_gap(table.titles[name], table.columns[name][index], is_long) for name in table.others)
    if np.isnan(number) or is_gap or judged.fate == "doubtful":
        return DiaryEntry(span, None, row)
    if judged.fate == "set aside" or not number or _says_quiet(table, index, judged):
        return DiaryEntry(span, 0, row)
    if is_long:
        raise InputError(
            f"{table.where(index)}: the row spans more than a day. Give a row for each seizure or each day. "
            "If no diary was kept then, write 'no diary' in a column called event."
        )
    return DiaryEntry(span, int(number), row)


def _warn_of_others(table: TextTable, judgements: Sequence[Judgement], wanted: Sequence[bool]) -> None:
    """Of the rows that were left out or doubted, unless the user chose so."""
    others = [
        at for at, judged in enumerate(judgements) if not wanted[at] and judged.code not in ("not chosen", "status")
    ]
    if others:
        first, cells = judgements[others[0]], [judgements[at].cell for at in others]
        warn(
            f"{table.path}: {count(len(others), 'row')} excluded as no seizure, first {first.cell!r} in row "
            f"{table.rows[others[0]]}, by the column {first.column!r}: {listed_values(cells)}. To choose the rows "
            f"yourself, {how_to_answer(first.column, 'only VALUE|VALUE')}."
        )
    if doubts := [at for at, judged in enumerate(judgements) if judged.fate == "doubtful"]:
        first_doubt = f"{judgements[doubts[0]].cell!r} in row {table.rows[doubts[0]]}"
        rows = count(len(doubts), "row")
        warn(f"{table.path}: {rows} may or may not be a seizure, first {first_doubt}. That time counts as unknown.")


def _missing_hours(entries: Sequence[DiaryEntry]) -> list[DiaryEntry]:
    """Where quiet hours have rows too, an hour without a row is not known."""
    step = regular_step([entry.span for entry in entries])
    if not step or step >= DAY or sum(entry.seizures == 0 for entry in entries) <= 2:
        return []
    starts = sorted(entry.span.start for entry in entries)
    return [DiaryEntry(Span(at + step, then, None), None) for at, then in pairwise(starts) if then - at > 1.5 * step]
