"""What a timeline itself shows about its files and its time, as entries of the account."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from preictal.data.account import Decision
from preictal.data.recording import Recording, SignalFile
from preictal.data.timeline.duplicates import Comparer
from preictal.data.timeline.ordering import ROUNDING, is_dated, lag
from preictal.data.timeline.placement import Timeline
from preictal.errors import warn


def placed_files(timeline: Timeline) -> list[Decision]:
    """Each file that has signal."""
    used: defaultdict[str, float] = defaultdict(float)
    for recording in timeline.recordings:
        used[recording.name] += recording.duration
    decisions = []
    for file in (file for file in timeline.files if file.recordings):
        start, repeated = timeline.starts[file.name], sum(r.duration for r in file.recordings) - used[file.name]
        taken = Decision("file", file.name, "taken", "it is a recording", start=start, end=timeline.at(file, file.held))
        if not used[file.name]:
            taken = replace(taken, fate="set aside", reason="another file holds the same signal")
        elif repeated > ROUNDING:
            taken = replace(taken, reason=f"it is a recording, of which another file holds the first {repeated:g} s")
        decisions.append(taken)
    return decisions


def gaps(timeline: Timeline) -> list[Decision]:
    decisions = []
    for first, second in pairwise(timeline.recordings):
        where = first.name, first.file_start + first.duration
        if timeline.block_at(first.start) != timeline.block_at(second.start):
            reason = "nothing states its length, so labels must hold for any"
            decisions.append(Decision("time", "unknown gap", "set aside", reason, *where, first.end, first.end))
        elif second.start - first.end > ROUNDING:
            decisions.append(
                Decision("time", "gap", "set aside", "nothing was recorded", *where, first.end, second.start)
            )
    return decisions


def lost_ends(timeline: Timeline, with_their_marks: bool) -> list[Decision]:
    """The ends of files that are cut short. If annotations are lost with them, a seizure may be too."""
    decisions = []
    for file in timeline.files:
        if file.recordings and file.claimed > file.held:
            span = timeline.at(file, file.held), timeline.at(file, file.claimed)
            lost = Decision("time", "lost end", "set aside", "the file is cut short", file.name, file.held, *span)
            if with_their_marks and file.scattered_marks and file.events is None:
                lost = replace(lost, fate="doubtful", reason="the file is cut short, and its annotations with it")
            decisions.append(lost)
    return decisions


def unmarked_ictal_files(marks: Sequence[Decision], timeline: Timeline) -> list[Decision]:
    """Files that are stated to hold a seizure, and in which no mark says when."""
    marked = {mark.file for mark in marks if mark.fate != "set aside"}
    reason = "it is stated to be ictal, and no mark says when"
    return [
        Decision("time", "ictal run", "doubtful", reason, file.name, 0.0, *timeline.span(file, 0.0, file.length))
        for file in timeline.files
        if file.ictal and file.name not in marked
    ]


def unmarked_files(timeline: Timeline) -> list[Decision]:
    """All recorded time, for a patient of whose seizures nothing is stated."""
    reason = "no list or annotation says whether it holds seizures"
    spans = {file.name: timeline.span(file, 0.0, file.length) for file in timeline.files if file.recordings}
    return [
        Decision("time", "unmarked recording", "doubtful", reason, name, 0.0, *span, code="unmarked")
        for name, span in spans.items()
    ]


def unlabelled_recordings(files: Sequence[SignalFile], timeline: Timeline) -> tuple[list[Recording], list[Decision]]:
    """Signal that may also lie in a labelled file could reach a test set, and is left out."""
    names = {file.name for file in files}
    pairs = Comparer([*timeline.files, *files]).copies() if files else ()
    copies = {second.name for first, second in pairs if first.name not in names}
    recordings: list[Recording] = []
    decisions = []
    for file in files:
        first = timeline.files[0]
        start = lag(first, file) if timeline.started and is_dated(first) and is_dated(file) else np.nan
        placed = [replace(recording, start=start + recording.start) for recording in file.recordings]
        if file.name in copies or any(_overlaps(recording, timeline.recordings) for recording in placed):
            cause = "covers time that a labelled recording covers too"
            warn(f"{file.name} {cause}, and is left out.")
            decisions.append(Decision("file", file.name, "set aside", f"it {cause}"))
        else:
            recordings += placed
            decisions.append(Decision("file", file.name, "taken", "it is a recording without labels"))
    return recordings, decisions


def _overlaps(recording: Recording, others: Sequence[Recording]) -> bool:
    if np.isnan(recording.start):
        return False
    first = bisect_right(others, recording.start + ROUNDING, key=lambda other: other.end)
    return first < bisect_left(others, recording.end - ROUNDING, key=lambda other: other.start)
