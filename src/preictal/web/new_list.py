"""The text of a seizure list that gives the viewer's marks, and keeps what else the earlier list said."""

import itertools
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TypeAlias

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.files import csv_text
from preictal.web.earlier_list import CHECKED, NOTE, RECORDED, STATUS, EarlierList, ListedRow, earlier_list
from preictal.web.marks import EditableMark, is_idle_annotation, marks_of

Cells: TypeAlias = dict[str, object]  # by heading
_DIGITS = 3  # of a second


def list_texts(patient: Patient, marks: Sequence[EditableMark]) -> list[str]:
    """The ways to write it, best first. A dated list stays dated, unless a clock change makes its dates unsure."""
    earlier, before = earlier_list(patient), marks_of(patient)
    listed = _worth_listing(patient, marks, before)
    shown = {mark.row for mark in before}
    timeless = [row for number, row in earlier.rows.items() if number not in shown]  # as of a file without seizures

    def text(times: Callable[[Patient, EditableMark, EarlierList], Cells]) -> str:
        rows = [times(patient, mark, earlier) | _words(mark, earlier) for mark in listed]
        return _text(rows + [{"file": row.file, NOTE: row.note, **row.others} for row in timeless], earlier)

    if features_of(patient.recordings):  # the list must be on the table's own clock
        return [text(_as_dates if patient.started else _as_seconds)]
    return [text(_as_dates), text(_as_seconds)] if patient.started and earlier.dated else [text(_as_seconds)]


def _worth_listing(
    patient: Patient, marks: Sequence[EditableMark], before: Sequence[EditableMark]
) -> list[EditableMark]:
    """An annotation stays in its recording. It needs no row if it is set aside anyway, and one if it is overruled."""
    idle = set(filter(is_idle_annotation, before))
    listed = [mark for mark in marks if mark not in idle]
    unlisted = [
        EditableMark(found.start, found.end, "rejected")
        for found in patient.account.of("mark")
        if found.row is None and found.start is not None and found.end is not None
    ]
    for old in before:
        if old not in idle and not any(map(old.overlaps, listed)) and any(map(old.overlaps, unlisted)):
            listed.append(replace(old, status="rejected", row=None))
    return sorted(listed, key=lambda mark: mark.onset)


def _text(rows: Sequence[Cells], earlier: EarlierList) -> str:
    header = list(dict.fromkeys(["file", "onset", "offset", STATUS, CHECKED, NOTE, *itertools.chain(*rows)]))
    if not (earlier.names_files or any(row.get("file") for row in rows)):
        header.remove("file")
    return csv_text(header, ([row.get(title, "") for title in header] for row in rows))


def _words(mark: EditableMark, earlier: EarlierList) -> Cells:
    row = ListedRow() if mark.row is None else earlier.rows.get(mark.row, ListedRow())
    return {STATUS: mark.status, CHECKED: "yes" if mark.checked else "", NOTE: mark.note, **row.others}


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
