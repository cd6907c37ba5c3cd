"""The text of a seizure list that gives the viewer's marks, and keeps what else the earlier list said."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, TypeAlias

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.errors import count
from preictal.files import csv_text
from preictal.web.earlier_list import CHECKED, NOTE, RECORDED, STATUS, EarlierList, earlier_list
from preictal.web.marks import EditableMark, is_idle_annotation, marks_of, on_one_line

Cells: TypeAlias = dict[str, object]  # by heading
_DIGITS = 3  # of a second
_END = 0  # stands for a row number, after the last row


@dataclass(frozen=True)
class NewList:
    texts: list[str]  # the ways to write it, best first
    changes: tuple[str, ...]  # a sentence on each thing of the earlier list that is not kept as it was


def new_list(patient: Patient, marks: Sequence[EditableMark]) -> NewList:
    """A dated list stays dated, unless a clock change makes its dates unsure."""
    earlier, before = earlier_list(patient), marks_of(patient)
    listed = _worth_listing(patient, marks, before)
    shown = {mark.row for mark in before}
    timeless = {number: row for number, row in earlier.rows.items() if number not in shown}  # as of a quiet file
    foreign = {found.row for found in patient.account.of("mark") if found.code == "not chosen"}  # as of another person

    def text(times: Callable[[Patient, EditableMark, EarlierList], Cells]) -> str:
        rows = [(mark.row, times(patient, mark, earlier) | _words(mark, earlier)) for mark in listed]
        for number, row in timeless.items():
            rows.append((number, {"file": row.file, NOTE: row.note, **(row.times if number in foreign else {})}))
        return _text(rows, earlier)

    if features_of(patient.recordings):  # the list must be on the table's own clock
        ways = [_as_dates if patient.started else _as_seconds]
    else:
        ways = [_as_dates, _as_seconds] if patient.started and earlier.dated else [_as_seconds]
    changes = earlier.changes
    if unplaced := sum(bool(row.times) for number, row in timeless.items() if number not in foreign):
        changes += (f"No time is kept for {count(unplaced, 'row')} that gave no mark on this page.",)
    return NewList([text(way) for way in ways], changes)


def _worth_listing(
    patient: Patient, marks: Sequence[EditableMark], before: Sequence[EditableMark]
) -> list[EditableMark]:
    """An annotation stays in its recording. It needs no row if it is set aside anyway, and one if it is overruled."""
    idle = set(filter(is_idle_annotation, before))
    kept = [mark for mark in marks if mark not in idle]
    annotated = [
        EditableMark(found.start, found.end, "rejected")
        for found in patient.account.of("mark")
        if found.row is None and found.start is not None and found.end is not None
    ]
    for old in before:
        if old not in idle and not any(map(old.overlaps, kept)) and any(map(old.overlaps, annotated)):
            kept.append(replace(old, status="rejected", row=None))
    return sorted((mark for mark in kept if mark.status != "unlisted"), key=lambda mark: mark.onset)


def _text(rows: Sequence[tuple[int | None, Cells]], earlier: EarlierList) -> str:
    """Each row comes with its number in the earlier list. A comment stays above the row that followed it."""
    columns = ["file", "onset", "offset", STATUS, CHECKED, NOTE]
    if any(RECORDED in cells for _, cells in rows):
        columns.append(RECORDED)
    if not (earlier.names_files or any(cells.get("file") for _, cells in rows)):
        columns.remove("file")
    numbers = sorted(number for number, _ in rows if number is not None)
    comments_above = defaultdict(list)
    for number, comment in earlier.comments.items():
        at = bisect_right(numbers, number)
        comments_above[numbers[at] if at < len(numbers) else _END].append(comment)
    lines: list[Sequence[Any]] = [*earlier.titles, [*columns, *earlier.own_headings]]
    for source, cells in rows:
        lines += comments_above.pop(source, []) if source else []
        lines.append([*(cells.get(column, "") for column in columns), *earlier.row(source).own])
    return csv_text(lines[0], lines[1:] + comments_above[_END])


def _words(mark: EditableMark, earlier: EarlierList) -> Cells:
    """The page shows a note on one line. Unless it was edited there, it keeps its line breaks."""
    listed = earlier.row(mark.row).note
    note = listed if on_one_line(listed) == mark.note else mark.note
    return {STATUS: mark.status, CHECKED: "yes" if mark.checked else "", NOTE: note}


def _as_dates(patient: Patient, mark: EditableMark, earlier: EarlierList) -> Cells:
    started, recording = patient.started, _latest(patient, mark.onset)
    assert started is not None

    def date(time: float) -> str:
        return (started + timedelta(seconds=round(time, _DIGITS))).isoformat(" ", "milliseconds")

    file = recording.name if earlier.names_files and _holds(recording, mark.onset) else ""
    return {"file": file, "onset": date(mark.onset), "offset": date(mark.offset)} | _if_unrecorded(recording, mark)


def _as_seconds(patient: Patient, mark: EditableMark, earlier: EarlierList) -> Cells:
    """From the start of a file, or on the one clock of a table of features."""
    recording, last = _latest(patient, mark.onset), _latest(patient, mark.offset)
    file, origin = recording.name, _origin(recording)
    if mark.file and not _holds(recording, mark.onset) and mark.file != recording.name:
        file, origin = mark.file, mark.file_origin
    elif features_of(patient.recordings) and not earlier.names_files and _share_one_clock(patient.recordings):
        file = ""
    # A file's own seconds may stand still during a pause.
    end_origin = _origin(last) if last.name == file else origin
    onset, offset = (round(seconds, _DIGITS) + 0.0 for seconds in (mark.onset - origin, mark.offset - end_origin))
    return {"file": file, "onset": onset, "offset": offset} | _if_unrecorded(recording, mark)


def _if_unrecorded(recording: Recording, mark: EditableMark) -> Cells:
    """Without this, a time outside the signal would be taken for a slip."""
    return {} if _holds(recording, mark.onset) else {RECORDED: "no"}


def _latest(patient: Patient, time: float) -> Recording:
    """The recording that holds this time or last precedes it."""
    return patient.recordings[max(bisect_right(patient.recordings, time + 1e-6, key=lambda r: r.start) - 1, 0)]


def _holds(recording: Recording, time: float) -> bool:
    return recording.start - 1e-6 <= time < recording.end


def _origin(recording: Recording) -> float:
    return recording.start - recording.file_start


def _share_one_clock(recordings: Sequence[Recording]) -> bool:
    return all(abs(_origin(recording) - _origin(recordings[0])) < 1e-6 for recording in recordings)
