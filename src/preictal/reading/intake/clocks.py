"""What annotations and dates show about a recorder's clock: its offset from UTC, or that it was reset."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise

from preictal.data.recording import Annotation, SignalFile
from preictal.data.timeline.ordering import is_placeholder
from preictal.errors import first_few
from preictal.reading.tables.zones import zone_in_remark

_APART = timedelta(days=365)  # no stay has such a gap, so it parts two stays, or a clock from its own past


def stated_zone(marks: Sequence[Annotation]) -> tzinfo | None:
    """The zone at a file's start, as by UNEEG's annotation 'LOCAL TIME = UTC+01h'."""
    notes = sorted(mark for mark in marks if re.search("utc|gmt|zone", mark.text, re.IGNORECASE))
    return next(filter(None, (zone_in_remark(mark.text.strip()) for mark in notes)), None)


def with_stated_zones(files: Sequence[SignalFile], marks: Mapping[str, Sequence[Annotation]]) -> list[SignalFile]:
    return [replace(file, zone=file.zone or stated_zone(marks.get(file.name, ()))) for file in files]


def without_reset_clocks(files: Sequence[SignalFile], stated: Collection[str]) -> tuple[list[SignalFile], str | None]:
    """Files from a clock that was reset lose their start, and the note says so. The user gave the starts of `stated`.

    Such a clock runs on from a 1 January long ago, or at least shows a date long before that of the previous file.
    """
    stays = _stays([file for file in files if file.started and file.recordings])
    if len(stays) < 2 or _is_new_year(_start(stays[-1][0])):  # then all dates are anonymised
        return list(files), None
    reset = [
        file
        for at, stay in enumerate(stays[:-1])
        if not any(file.name in stated for file in stay) and _was_reset(stay, stays[at + 1 :])
        for file in stay
    ]
    if not reset:
        return list(files), None
    names = [file.name for file in reset]
    years = (_start(stays[-1][0]) - _start(reset[0])) / _APART
    note = (
        f"The recorder's clock seems to have been reset: the date of {first_few(names, 3)} lies {years:.0f} years "
        "before that of other files. It is not used. Give the true starts in overrules.csv, as "
        "'starts 2024-03-31 21:05:00', or confirm one of them there."
    )
    return [replace(file, started=None) if file.name in names else file for file in files], note


def _start(file: SignalFile) -> datetime:
    assert file.started is not None
    return file.started


def _stays(files: Sequence[SignalFile]) -> list[list[SignalFile]]:
    ordered = sorted(files, key=_start)
    stays = [ordered[:1]]
    for earlier, later in pairwise(ordered):
        if _start(later) - _start(earlier) > _APART:
            stays.append([])
        stays[-1].append(later)
    return stays


def _is_new_year(moment: datetime) -> bool:
    return (moment.month, moment.day) == (1, 1)


def _was_reset(stay: Sequence[SignalFile], later_stays: Sequence[Sequence[SignalFile]]) -> bool:
    first = _start(stay[0])
    if not any(file.dated for file in stay):  # placeholders, whose time of day may be real unless it starts from 0
        return first.hour == 0
    if _is_new_year(first) or any(
        is_placeholder(first - timedelta(days=days)) for days in range(31 * (first.year > 1))
    ):
        return True
    return any(_is_numbered_after(stay[0].name, file.name) for later in later_stays for file in later)


def _is_numbered_after(name: str, other: str) -> bool:
    """Whether two names differ only in one number, which is one higher in the first."""
    parts, other_parts = (re.split(r"(\d+)", text) for text in (name, other))
    differing = [(a, b) for a, b in zip(parts, other_parts, strict=False) if a != b]
    if len(parts) != len(other_parts) or len(differing) != 1 or not all(map(str.isdecimal, differing[0])):
        return False
    return int(differing[0][0]) == int(differing[0][1]) + 1
