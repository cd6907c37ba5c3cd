"""Which source gives a patient's seizures, and what the user must be told about the marks."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from preictal.data.account import Decision
from preictal.data.patient import Seizure
from preictal.data.timeline.placement import Timeline, merge_spans
from preictal.errors import InputError, count, first_few, warn
from preictal.reading.intake.annotations import Gathered, annotated_marks, is_check, not_eeg
from preictal.reading.intake.overrules import Overrules, overruled_mark
from preictal.reading.seizures.annotation_pairing import NEARBY
from preictal.reading.seizures.list_to_marks import listed_marks

FindMarks: TypeAlias = Callable[[Timeline], Iterable[Seizure | Decision]]  # reads a data set's own list
_SHOWN = 3  # in one warning


def settle_marks(
    id: str,
    timeline: Timeline,
    gathered: Gathered,
    lists: Sequence[Path],
    find_marks: FindMarks | None,
    rules: Overrules,
) -> list[Decision]:
    """A decision on every mark. The user's list beats the data set's, and either beats annotations."""
    annotated = annotated_marks(gathered.in_force, timeline, rules)
    if lists:
        stated = _agreed(lists, timeline)
    elif find_marks:
        stated = [_as_decision(found, timeline) for found in find_marks(timeline)]
    else:
        if endless := [mark for mark in annotated if mark.code == "no end"]:
            warn(
                f"{id}: {count(len(endless), 'seizure')} with no duration or end mark: {_listing(endless)}. "
                "Each is taken to end at its last mark."
            )
        replaced = annotated_marks(gathered.replaced, timeline, Overrules())
        return annotated + _superseded(id, replaced, annotated, "the table of events", "Add any true one to it")
    stated = [overruled_mark(mark, rules) for mark in stated]
    source = lists[0].name if lists else "the data set's list"
    fix = "Give each a row in the seizure list, with the status `rejected` if it is no seizure"
    return stated + _superseded(id, annotated, stated, source, fix)


def _agreed(lists: Sequence[Path], timeline: Timeline) -> list[Decision]:
    readings = [listed_marks(path, timeline) for path in lists]
    claims = [{(mark.fate, mark.start, mark.end) for mark in marks if mark.fate != "set aside"} for marks in readings]
    if any(claim != claims[0] for claim in claims):
        raise InputError(
            f"{lists[0].parent} holds {' and '.join(path.name for path in lists)}, which differ. Keep one."
        )
    return readings[0]


def _as_decision(found: Seizure | Decision, timeline: Timeline) -> Decision:
    if isinstance(found, Decision):
        return found
    file, seconds = timeline.locate(found.onset)
    return Decision("mark", "seizure", "taken", "the data set lists it", file, seconds, found.onset, found.offset)


def _superseded(id: str, annotated: list[Decision], stated: list[Decision], source: str, fix: str) -> list[Decision]:
    """The annotations, all set aside. A clear one that the list does not mention may have been forgotten."""
    mentioned = merge_spans(
        (mark.start - NEARBY, mark.end + NEARBY) for mark in stated if mark.start is not None and mark.end is not None
    )

    def is_mentioned(mark: Decision) -> bool:
        at = bisect_left(mentioned, mark.start or 0.0, key=lambda span: span[1])
        return at < len(mentioned) and mentioned[at][0] <= (mark.end or 0.0)

    if lacking := [mark for mark in annotated if mark.fate == "taken" and not is_mentioned(mark)]:
        warn(
            f"{id}: {source} lacks {count(len(lacking), 'seizure')} that annotations give: {_listing(lacking)}. "
            f"They are not counted. {fix}."
        )

    def superseded(mark: Decision) -> Decision:
        if is_mentioned(mark):
            return replace(mark, fate="set aside", reason=f"{source} is followed instead", code=None)
        return replace(mark, fate="set aside", reason=f"{source} is followed, and has no row for it", code="unlisted")

    return [mark if mark.fate == "set aside" else superseded(mark) for mark in annotated]


def checks_among(marks: Iterable[Decision]) -> list[Decision]:
    """The impedance checks among a list's rows, as time that is set aside."""
    return [
        not_eeg(mark.name, mark.file, mark.seconds_in_file, mark.start, mark.end)
        for mark in marks
        if mark.fate == "set aside" and mark.start is not None and mark.end is not None and is_check(mark.name)
    ]


def warn_of_doubts(id: str, decisions: Iterable[Decision]) -> None:
    """Of what the user has not called doubtful themselves."""
    known = ("overruled", "status", "unmarked")
    if doubts := [found for found in decisions if found.fate == "doubtful" and found.code not in known]:
        warn(
            f"{id}: a seizure may lie at {count(len(doubts), 'more place')}: {_listing(doubts, with_reasons=True)}. "
            "The time around each is not interictal. Settle them with `preictal view`, or in overrules.csv."
        )


def _listing(decisions: Sequence[Decision], with_reasons: bool = False) -> str:
    shown = [
        f"{found.name!r} in {found.file} at {found.seconds_in_file or 0:g} s" + f" ({found.reason})" * with_reasons
        for found in decisions
    ]
    return first_few(shown, _SHOWN, "; ")
