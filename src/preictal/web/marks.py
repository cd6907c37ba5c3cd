"""A patient's marks as the viewer edits them: seizures, doubtful marks, and those that are set aside."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

from preictal.data import limits
from preictal.data.account import Decision, Fate
from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.web.earlier_list import EarlierList, ListedRow, earlier_list

# An unlisted mark is an annotation that may name a seizure, and that the list does not mention. It waits for review.
Status: TypeAlias = Literal["seizure", "doubtful", "rejected", "unlisted"]
SAME_TIME = 0.01  # seconds
_STATUS_OF: dict[Fate, Status] = {"taken": "seizure", "doubtful": "doubtful", "set aside": "rejected"}
_LONGEST_NOTE = 2000
_LONGEST_DOUBT = 600.0  # seconds


@dataclass(frozen=True)
class EditableMark:
    onset: float
    offset: float
    status: Status
    note: str = ""
    checked: bool = False  # someone has compared it with the EEG
    origin: int | None = None  # its place among `marks_of` the patient; None for a mark that is new
    remark: str = ""  # why it is doubtful or set aside, and what else its row says
    row: int | None = None  # of the seizure list, if it comes from there
    file: str | None = None  # from whose start its source counts; the file's signal may be absent
    file_origin: float = 0.0  # where that start lies on the timeline

    def overlaps(self, other: "EditableMark") -> bool:
        return self.onset <= other.offset and other.onset <= self.offset


def marks_of(patient: Patient) -> list[EditableMark]:
    """As they are on disk, in order of time. An annotation that only repeats another mark is left out."""
    earlier = earlier_list(patient)
    marks = [_decided(decision, earlier) for decision in _timed_decisions(patient)]
    stated = {round(mark.onset / SAME_TIME) for mark in marks if not is_idle_annotation(mark)}
    marks = [mark for mark in marks if not (is_idle_annotation(mark) and round(mark.onset / SAME_TIME) in stated)]
    taken = [mark for mark in marks if mark.status == "seizure"]
    for seizure in patient.seizures:  # a layout need not account for each
        mark = EditableMark(seizure.onset, seizure.offset, "seizure")
        if not any(map(mark.overlaps, taken)):
            marks.append(mark)
    marks.sort(key=lambda mark: mark.onset)
    return [replace(mark, origin=place) for place, mark in enumerate(marks)]


def is_idle_annotation(mark: EditableMark) -> bool:
    """Whether it lies outside the seizure list, and counts for nothing."""
    return mark.row is None and mark.status == "rejected"


def is_placed(mark: EditableMark) -> bool:
    """Whether someone has pointed at this very stretch. A whole file that may hold a seizure is not that."""
    is_vague = mark.status == "doubtful" and mark.offset - mark.onset > _LONGEST_DOUBT
    return not (is_vague or is_idle_annotation(mark))


def _timed_decisions(patient: Patient) -> list[Decision]:
    """Time that is doubtful for want of a mark counts as one, since a saved list ends that doubt.

    Where nothing at all is marked, the reader starts from no marks.
    """
    times = [time for time in patient.account.of("time", "doubtful") if time.code not in ("overruled", "unmarked")]
    return [decision for decision in (*patient.account.of("mark"), *times) if decision.start is not None]


def _decided(decision: Decision, earlier: EarlierList) -> EditableMark:
    assert decision.start is not None
    if decision.row is None:
        row = ListedRow(note="" if decision.name == "seizure" else decision.name)
    else:
        row = earlier.row(decision.row)
    reason = "this annotation has no row in the seizure list" if decision.code == "unlisted" else decision.reason
    remarks = [] if decision.fate == "taken" else [reason]
    own = zip(earlier.own_headings, row.own, strict=False)
    remarks += [f"{title}: {cell}" if title else cell for title, cell in own if cell]
    return EditableMark(
        onset=decision.start,
        offset=decision.start if decision.end is None else decision.end,
        status="unlisted" if decision.code == "unlisted" else _STATUS_OF[decision.fate],
        note=on_one_line(row.note),
        checked=row.checked,
        remark="; ".join(remarks),
        row=decision.row,
        file=decision.file,
        file_origin=decision.start - (decision.seconds_in_file or 0.0),
    )


def marks_from(sent: Any, patient: Patient) -> list[EditableMark]:
    """The marks of a request to save, checked."""
    before = marks_of(patient)
    try:
        marks = [_sent_mark(entry, before) for entry in sent["marks"]]
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError("The request holds no list of marks. Nothing was saved: reload the page.") from None
    earliest, latest = patient.recordings[0].start - limits.MAX_SECONDS, patient.recordings[-1].end + limits.MAX_SECONDS
    for mark in marks:
        if not earliest < mark.onset <= mark.offset < latest:
            raise InputError(f"A mark runs from {mark.onset:g} to {mark.offset:g} s. Nothing was saved: correct it.")
    return sorted(marks, key=lambda mark: mark.onset)


def _sent_mark(entry: dict[str, Any], before: Sequence[EditableMark]) -> EditableMark:
    """Where it came from is looked up here, so that a request names neither a row nor a file."""
    onset, offset, status = float(entry["onset"]), float(entry["offset"]), entry["status"]
    if status not in get_args(Status):
        raise ValueError(status)
    mark = EditableMark(onset, offset, status) if entry.get("origin") is None else before[entry["origin"]]
    note, checked = on_one_line(entry.get("note", "")), bool(entry.get("checked"))
    return replace(mark, onset=onset, offset=offset, status=status, note=note, checked=checked)


def on_one_line(note: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", note)[:_LONGEST_NOTE]
