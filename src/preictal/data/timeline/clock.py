"""Moments as people find them: a day's number, the time of day, and a file with an offset. Never a calendar date."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from preictal.data.patient import DAY, Block
from preictal.errors import InputError

_SLACK = 1e-3  # seconds; stored times are rounded
_WRITTEN = re.compile(r"(?:day\s*(\d+)[\s,]+)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.IGNORECASE)
_IN_FILE = re.compile(r"(.+?)(?:\s+at\s+|\s*[@,]\s*|\s+)(\d+(?:\.\d*)?)\s*s?")


class Stretch(Protocol):
    """A recording, or what a run keeps of one."""

    @property
    def name(self) -> str: ...
    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...
    @property
    def file_start(self) -> float: ...


@dataclass(frozen=True)
class Moment:
    """Each part is None where the recordings do not tell it."""

    day: int | None  # 1 on the day on which the first recording starts
    time_of_day: float | None  # seconds after midnight
    elapsed: float | None  # seconds since the first recording's start
    file: str | None
    offset: float | None  # seconds from that file's start
    gap: str = ""  # where no file holds it: 'in a gap, 40 s after night2.edf at 3600 s'

    @property
    def when(self) -> str:
        """'day 2, 03:14:05'; without a time of day, '27:14:05 from the start'."""
        if self.time_of_day is not None:
            time = hours_minutes_seconds(self.time_of_day)
            return time if self.day is None else f"day {self.day}, {time}"
        return "" if self.elapsed is None else f"{hours_minutes_seconds(self.elapsed)} from the start"

    @property
    def where(self) -> str:
        """'night2.edf at 845 s'."""
        return "" if self.offset is None else _place(self.file, self.offset)

    def __str__(self) -> str:
        return f"{self.when} ({self.where})" if self.when and self.where else self.when or self.where or self.gap


def _place(file: str | None, offset: float) -> str:
    return f"{file} at {int(offset + _SLACK)} s"


def hours_minutes_seconds(seconds: float) -> str:
    minutes, second = divmod(int(seconds + _SLACK), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


class Clock:
    """Between seconds on a timeline and moments. Both sequences are in order of time.

    Days are counted only on a timeline of one block, since the gaps between blocks are unknown.
    """

    def __init__(self, recordings: Sequence[Stretch], blocks: Sequence[Block]) -> None:
        self.recordings, self.blocks = recordings, blocks
        self._recording_starts = [recording.start for recording in recordings]
        self._block_starts = [block.start for block in blocks]

    def moment(self, seconds: float) -> Moment:
        day = time_of_day = elapsed = None
        if self.blocks:
            block = self.blocks[max(bisect_right(self._block_starts, seconds + _SLACK) - 1, 0)]
            whole = len(self.blocks) == 1
            if whole and seconds >= block.start:
                elapsed = seconds - block.start
            if block.time_of_day is not None:
                since_midnight = block.time_of_day + seconds - block.start
                days = int((since_midnight + _SLACK) // DAY)
                day, time_of_day = days + 1 if whole else None, max(since_midnight - days * DAY, 0.0)
        index = bisect_right(self._recording_starts, seconds + _SLACK) - 1
        if index < 0:
            return Moment(day, time_of_day, elapsed, None, None, "before the first recording")
        recording = self.recordings[index]
        if seconds > recording.end + _SLACK:
            last = _place(recording.name, recording.file_start + recording.end - recording.start)
            return Moment(
                day, time_of_day, elapsed, None, None, f"in a gap, {seconds - recording.end:.0f} s after {last}"
            )
        offset = max(seconds - recording.start + recording.file_start, 0.0)
        return Moment(day, time_of_day, elapsed, recording.name, offset)

    def seconds(self, text: str) -> float:
        """The inverse, for a number of seconds and for whatever a Moment prints: `when`, `where` or both."""
        text = text.strip()
        if both := re.fullmatch(r"(?:day\s*\d+[\s,]+)?\d+:\d\d[^(]*\((.+)\)", text, re.IGNORECASE):
            text = both[1]
        if re.fullmatch(r"\d+(\.\d*)?\s*s?", text):
            return float(text.rstrip("s "))
        if written := _WRITTEN.fullmatch(text.removesuffix(" from the start")):
            day, hours, minutes, seconds = written.groups()
            amount = 3600 * int(hours) + 60 * int(minutes) + float(seconds or 0)
            if text.endswith("start") and day is None and len(self.blocks) == 1:
                return self.blocks[0].start + amount
            if amount < DAY and not text.endswith("start"):
                return self._at_time_of_day(text, None if day is None else int(day), amount)
        elif in_file := _IN_FILE.fullmatch(text):
            return self._in_file(in_file[1], float(in_file[2]))
        raise InputError(
            f"{text!r} is no moment of these recordings. "
            "Give seconds, a time such as 'day 2, 03:14:05', or a place such as 'night2.edf at 845 s'."
        )

    def _at_time_of_day(self, text: str, day: int | None, time_of_day: float) -> float:
        if day is not None and len(self.blocks) > 1:
            raise InputError(f"{text!r} names a day, but the gaps between the files are unknown. Give file and offset.")
        found: list[float] = []
        for block in self.blocks:
            if block.time_of_day is None:
                continue
            on_first_day = block.start + time_of_day - block.time_of_day
            days = range(int((block.end - block.start) // DAY) + 2) if day is None else [day - 1]
            moments = (on_first_day + number * DAY for number in days)
            found += [max(moment, block.start) for moment in moments if block.start - 1 < moment <= block.end]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{text!r} comes {len(found)} times. Add the day, as in 'day 2, {text}', or name a file.")
        if all(block.time_of_day is None for block in self.blocks):
            raise InputError(f"{text!r} is a time of day, and these recordings carry none. Give seconds.")
        first, last = self.moment(self.blocks[0].start), self.moment(self.blocks[-1].end)
        raise InputError(f"Nothing was recorded at {text!r}. Give a time from {first.when} to {last.when}.")

    def _in_file(self, name: str, offset: float) -> float:
        stretches = [recording for recording in self.recordings if recording.name == name]
        if not stretches:
            raise InputError(f"There is no file {name!r} among these recordings. Give its name as the report does.")
        for recording in stretches:
            seconds = recording.start + offset - recording.file_start
            if recording.start - 1 < seconds <= recording.end:
                return max(seconds, recording.start)
        length = stretches[-1].file_start + stretches[-1].end - stretches[-1].start
        raise InputError(f"{name} holds no signal at {offset:g} s. Give up to {length:g} s, outside any gap.")
