"""Sleep as a list or as scored stages state it."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from preictal.data.account import Decision
from preictal.data.patient import DAY, Span
from preictal.data.recording import Annotation
from preictal.data.timeline.placement import Timeline
from preictal.data.timeline.sleep import checked_sleep
from preictal.errors import InputError
from preictal.reading.seizures.list_to_marks import is_near, place_rows
from preictal.reading.seizures.sleep_list import read_sleep_list
from preictal.reading.seizures.sleep_stages import SLEEP, TITLES, State, plain, stage_of
from preictal.reading.tables.table import TextTable

_EPOCH = 30.0  # seconds


def stated_sleep(
    id: str, path: Path | None, marks: Mapping[str, Sequence[Annotation]], timeline: Timeline
) -> tuple[tuple[Span, ...] | None, list[Decision]]:
    """Sleep by the list at `path`, or else by scored stages; and its entries in the account."""
    recorded = [(recording.start, recording.end) for recording in timeline.recordings]
    sleep, source, columns = None, "", []
    if path:
        listed = read_sleep_list(path)
        source, columns = path.name, listed.columns
        sleep = checked_sleep(_rounded(listed_sleep(listed.table, timeline)), recorded, f"{id}: {source}")
    if sleep is None and (stages := scored_sleep(marks, timeline)) is not None:
        source = "the scoring in the annotations"
        sleep = checked_sleep(_rounded(stages), recorded, f"{id}: {source}", scored=True)
    reason = f"{source} gives it"
    spans = [Decision("time", "sleep", "taken", reason, *timeline.locate(span[0]), *span) for span in sleep or ()]
    return sleep, columns + spans


def _rounded(spans: Sequence[Span]) -> list[Span]:
    return [(round(start, 3), round(end, 3)) for start, end in spans]


def listed_sleep(table: TextTable, timeline: Timeline) -> list[Span]:
    """A night may run on past the file in which it starts."""
    if not table.rows:
        return []
    rows = place_rows(table, timeline)
    for index, row in enumerate(rows):
        if row.file and not 0 <= row.onset <= (row.file.length or DAY):
            raise InputError(
                f"{table.where(index)}: the sleep starts at {row.onset:g} s, but {row.file.name} is "
                f"{row.file.length:g} s long. Onsets count from the start of the file named in the row."
            )
    if not any(is_near(row, timeline) or row.start < 0 < row.end for row in rows):
        raise InputError(f"{table.path}: all of its sleep lies outside the recordings. Correct the dates.")
    return [(row.start, row.end) for row in rows]


def scored_sleep(marks: Mapping[str, Sequence[Annotation]], timeline: Timeline) -> list[Span] | None:
    """Sleep by the stages among each file's annotations. None if they are not scored: one note is no hypnogram."""
    staged = {name: sorted(mark for mark in found if _state(mark)) for name, found in marks.items()}
    stages = [mark for found in staged.values() for mark in found]
    titled = [mark for mark in stages if re.match(TITLES, plain(mark.text)) or plain(mark.text) in SLEEP]
    if not (any(mark.duration >= _EPOCH / 2 for mark in titled) or len(titled) > 1 or _is_hypnogram(stages)):
        return None
    spans = []
    for file in timeline.files:
        found = staged.get(file.name, [])
        for mark, end in zip(found, _ends(found, file.length), strict=True):
            if _state(mark) == "asleep":
                spans.append(timeline.span(file, mark.onset, end))
    return spans


def _is_hypnogram(stages: Sequence[Annotation]) -> bool:
    """A bare 'R' or 'N1' can be anything, but not beside another stage."""
    return len({plain(mark.text) for mark in stages}) > 1 and any(_state(mark) == "asleep" for mark in stages)


def _ends(stages: Sequence[Annotation], length: float) -> list[float]:
    """A stage without a duration lasts until the next. If each epoch has its mark, so has the last one."""
    if not stages:
        return []
    steps = [round(second.onset - first.onset) for first, second in pairwise(stages)]
    by_epoch = bool(steps) and steps.count(round(_EPOCH)) > 0.9 * len(steps)
    following = [mark.onset for mark in stages[1:]] + [max(length, stages[-1].onset)]
    return [
        mark.onset + mark.duration if mark.duration > 1 else mark.onset + _EPOCH if by_epoch else next_onset
        for mark, next_onset in zip(stages, following, strict=True)
    ]


def _state(mark: Annotation) -> State | None:
    if plain(mark.text) in SLEEP:  # without a duration it is only a remark
        return "asleep" if mark.duration > 1 else None
    return stage_of(mark.text)
