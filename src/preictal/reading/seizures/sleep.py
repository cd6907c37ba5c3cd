"""Sleep as a list or as scored stages state it."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Literal, TypeAlias

from preictal.data.account import Decision
from preictal.data.patient import DAY, Span
from preictal.data.recording import Annotation
from preictal.data.timeline.placement import Timeline
from preictal.data.timeline.sleep import checked_sleep
from preictal.errors import InputError
from preictal.reading.seizures.annotation_text import words_of
from preictal.reading.seizures.list_to_marks import is_near, place_rows
from preictal.reading.seizures.seizure_list import read_timed_table, timed_rows
from preictal.reading.tables.table import TextTable, is_absent

State: TypeAlias = Literal["asleep", "awake", "unscored"]
_EPOCH = 30.0  # seconds
_TITLES = r"(?:sleep ?stage|sleep|stage|schlafstadium|stadium|stade|stadio|fase|estadio)"
_STAGES: dict[State, str] = {
    "asleep": r"(?:n|s|nrem|non rem)? ?[1-4](?: 4)?|i{1,3}|iv|n|r|rem|nrem|non rem|sws|light|deep",
    "awake": r"(?:n|s)? ?0|w|wake|awake|wakefulness|wach|eveil|veille|veglia|vigilia",
    "unscored": r"\?|unscored|unknown|mt|movement time",
}
_SLEEP = ("sleep", "asleep", "schlaf", "sommeil", "sonno", "sueno")


def stated_sleep(
    id: str, path: Path | None, marks: Mapping[str, Sequence[Annotation]], timeline: Timeline
) -> tuple[tuple[Span, ...] | None, list[Decision]]:
    """Sleep by the list at `path`, or else by scored stages; and its entries in the account."""
    recorded = [(recording.start, recording.end) for recording in timeline.recordings]
    sleep, source = None, ""
    if path:
        source = path.name
        sleep = checked_sleep(_rounded(listed_sleep(path, timeline)), recorded, f"{id}: {source}")
    if sleep is None and (stages := scored_sleep(marks, timeline)) is not None:
        source = "the scoring in the annotations"
        sleep = checked_sleep(_rounded(stages), recorded, f"{id}: {source}", scored=True)
    reason = f"{source} gives it"
    return sleep, [Decision("time", "sleep", "taken", reason, *timeline.locate(span[0]), *span) for span in sleep or ()]


def _rounded(spans: Sequence[Span]) -> list[Span]:
    return [(round(start, 3), round(end, 3)) for start, end in spans]


def read_sleep_table(path: Path) -> TextTable:
    """The rows of a list that are sleep. Where it has stages, those of waking are left out."""
    table = read_timed_table(path, {"stage": ["stage", "sleepstage", "state", "label", "trialtype", "annotation"]})
    wanted = []
    for index, cell in enumerate(table.columns.get("stage", [""] * len(table.rows))):
        is_sleep = is_absent(cell) or {*_SLEEP, "nap", "night"}.issuperset(words_of(cell) or ["?"])
        state = "asleep" if is_sleep else _stage(f"stage {cell}") or _stage(cell)
        if state is None and not re.fullmatch(r"5(\.0*)?", cell):  # 5 is REM, where stages are numbered
            raise InputError(f"{table.where(index)}: {cell!r} is no sleep stage. Write W, N1, N2, N3, REM or sleep.")
        wanted.append(state in ("asleep", None))
    return timed_rows(table, wanted)


def listed_sleep(path: Path, timeline: Timeline) -> list[Span]:
    """A night may run on past the file in which it starts."""
    table = read_sleep_table(path)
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
        raise InputError(f"{path}: all of its sleep lies outside the recordings. Correct the dates.")
    return [(row.start, row.end) for row in rows]


def scored_sleep(marks: Mapping[str, Sequence[Annotation]], timeline: Timeline) -> list[Span] | None:
    """Sleep by the stages among each file's annotations. None if they are not scored: one note is no hypnogram."""
    staged = {name: sorted(mark for mark in found if _state(mark)) for name, found in marks.items()}
    stages = [mark for found in staged.values() for mark in found]
    titled = [mark for mark in stages if re.match(_TITLES, _plain(mark.text)) or _plain(mark.text) in _SLEEP]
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
    return len({_plain(mark.text) for mark in stages}) > 1 and any(_state(mark) == "asleep" for mark in stages)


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
    if _plain(mark.text) in _SLEEP:  # without a duration it is only a remark
        return "asleep" if mark.duration > 1 else None
    return _stage(mark.text)


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    return " ".join(words_of(text))


@lru_cache(maxsize=1024)
def _stage(text: str) -> State | None:
    """Of 'Sleep stage 2', 'SLEEP-S2', 'REM sleep' or a bare 'N2', but not of a trigger's bare '2' or 'S 2'."""
    for state, stages in _STAGES.items():
        if re.fullmatch(rf"(?:{_TITLES} )+(?:{stages})(?: sleep)?|(?:{stages}) sleep", _plain(text)):
            return state
        if re.fullmatch(stages, _plain(text)) and re.fullmatch(r"n [1-4]|n?rem.*|[rw]|.{4,}", _plain(text)):
            return None if _plain(text) in ("light", "deep", "unknown") else state
    return None
