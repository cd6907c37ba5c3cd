"""Watching a source of windows, and saying at each step what is known, or that nothing is."""

import json
import math
import time
import typing
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from preictal.data import quality
from preictal.data.features import features_of
from preictal.data.recording import Recording
from preictal.data.signal.reader import WindowReader
from preictal.data.timeline.clock import Clock, Moment
from preictal.data.timeline.placement import Timeline
from preictal.deploy.live.stream import JITTER, OnlinePredictor, Window
from preictal.deploy.predict import open_recordings, windows_of
from preictal.errors import InputError
from preictal.learning.input_check import check_takes_signal
from preictal.learning.model import FittedModel
from preictal.learning.prior import CycleEvidence
from preictal.protocol.intervals import Intervals, intersect, overlaps, union
from preictal.scoring.predictions import Predictions

_INSTANT = 0.01  # seconds


class Break(NamedTuple):
    """The run of windows is broken here. With a reason, signal is missing."""

    at: float
    reason: str | None = None


class Waiting(NamedTuple):
    """No signal is arriving, though the run may yet go on unbroken."""

    at: float
    reason: str


Event: TypeAlias = Window | Break | Waiting


@dataclass(frozen=True, kw_only=True)
class Status:
    """One prediction, or one report of missing signal. The fields are the keys of a JSON line."""

    start: float | None = None  # None where there was no window
    end: float
    probability: float | None = None
    entropy: float | None = None
    alarm: bool = False
    blind: bool = True
    reason: str | None = None
    quality: float = 0.0
    warning_seconds_left: float
    time: float
    when: str  # `end` as people read it
    file: str | None  # in a replay, the file that holds `end`
    offset: float | None  # and the seconds from that file's start
    threshold: float | None = None
    percentile: float | None = None
    drift: bool | None = None
    learned: bool | None = None  # in a replay, whether the model learned from this window

    def to_json(self, **more: str) -> str:
        return json.dumps(asdict(self) | more)


class LiveSource(typing.Protocol):
    @property
    def timeline(self) -> Timeline | None:
        """The recordings of a replay. None for signal that comes only once."""
        ...

    @property
    def title(self) -> str: ...

    def clock(self, seconds: float) -> float:
        """A moment of this source on a clock that outlasts a restart."""
        ...

    def when(self, seconds: float) -> str:
        """A moment of this source as people read it."""
        ...

    def place(self, seconds: float) -> tuple[str | None, float | None]:
        """The file that holds a moment, and the offset in it."""
        ...

    def present(self) -> tuple[float, Recording | None]:
        """The source's time, and the latest signal. Another thread may ask."""
        ...

    def __iter__(self) -> Iterator[Event]: ...


class Replay:
    """Recordings as if they were arriving, at `speed` times real time. Gaps take no time."""

    def __init__(self, model: FittedModel, paths: Sequence[Path], speed: float) -> None:
        if not speed > 0:
            raise InputError(f"The speed is {speed:g}. Give a number above 0, or max.")
        check_takes_signal(model, "A replay")
        timeline = open_recordings(paths)
        if features_of(timeline.recordings):
            raise InputError(f"{paths[0]} holds features, and the monitor needs signal. Give it to `predict`.")
        self.model, self.speed, self.recordings = model, speed, timeline.recordings
        self.timeline, self._is_folder = timeline, len(paths) == 1 and paths[0].is_dir() and not paths[0].suffix
        self.windows = windows_of(model, self.recordings)
        self._origin = timeline.started.replace(tzinfo=UTC).timestamp() if timeline.started else 0.0
        self._calendar = Clock(self.recordings, timeline.blocks)
        # The recording that is playing, the end of the window that is due next, and the monotonic time of that.
        self._next = self.recordings[0], self.recordings[0].start, 0.0

    @property
    def title(self) -> str:
        return f"Replay of {self._next[0].name}"

    def clock(self, seconds: float) -> float:
        return self._origin + seconds

    def when(self, seconds: float) -> str:
        return str(self._moment(seconds))

    def place(self, seconds: float) -> tuple[str | None, float | None]:
        moment = self._moment(seconds)
        return moment.file, moment.offset

    def _moment(self, seconds: float) -> Moment:
        """A file's end belongs to it. Single files get no day's number, since a patient's days count from the first."""
        moment, before = (self._calendar.moment(seconds - back) for back in (0, _INSTANT))
        if before.offset is not None and moment.offset is not None:
            moment = replace(moment, file=before.file, offset=round(before.offset + _INSTANT, 3))
        return (
            moment
            if self._is_folder and seconds >= self.recordings[0].start
            else replace(moment, day=None, elapsed=None)
        )

    def present(self) -> tuple[float, Recording]:
        recording, end, due = self._next
        wait = due - time.monotonic()
        return max(recording.start, end - wait * self.speed) if wait > 0 else end, recording

    def __iter__(self) -> Iterator[Event]:
        model, began, played = self.model, time.monotonic(), 0.0
        for index, recording in enumerate(self.recordings):
            reader = WindowReader(recording, model.montage, model.rate, model.window, model.may_lack)
            for offset in self.windows.offset[self.windows.recording == index].tolist():
                due = began + (played + offset + model.window) / self.speed
                self._next = recording, recording.start + offset + model.window, due
                time.sleep(max(0.0, due - time.monotonic()))
                yield Window(recording.start + offset, *reader.read(offset))
            played += recording.duration
            gap = index + 1 < len(self.recordings) and self.recordings[index + 1].start - recording.end > JITTER
            yield Break(recording.end, "gap in the recording" if gap else None)


class PastAlarm(NamedTuple):
    end: float  # seconds on the source's timeline
    when: str


class Monitor:
    """A status for each prediction, and one for each report of missing signal.

    `earlier` are the alarms from before a restart.
    """

    def __init__(
        self,
        model: FittedModel,
        source: LiveSource,
        earlier: Sequence[PastAlarm] = (),
        cycles: CycleEvidence | None = None,
    ) -> None:
        self.model, self.source, self.earlier = model, source, tuple(earlier)
        self.predictor = OnlinePredictor(model, [alarm.end for alarm in earlier], cycles=cycles)
        self.learned = _learned_part(model, source.timeline.recordings) if source.timeline else None
        self._codes: list[int] = []  # of the faults in the windows that the predictor holds

    def __iter__(self) -> Iterator[Status]:
        for event in self.source:
            if isinstance(event, Window):
                self._codes.extend(event.codes.tolist())
                yield from map(self._judged, self.predictor.take(event))
                continue
            if isinstance(event, Break):
                yield from map(self._judged, self.predictor.flush())
            if event.reason:
                yield self.blind(event.at, event.reason)

    def blind(self, end: float, reason: str) -> Status:
        latest = max([self.predictor.machine.last_alarm, *(alarm.end for alarm in self.earlier if alarm.end <= end)])
        file, offset = self.source.place(end)
        return Status(
            end=end,
            reason=reason,
            warning_seconds_left=max(0.0, latest + self.model.protocol.warning_seconds - end),
            time=self.source.clock(end),
            when=self.source.when(end),
            file=file,
            offset=offset,
        )

    def _judged(self, part: Predictions) -> Status:
        status = replace(
            self.blind(float(part.end[0]), _name_faults(self._codes)),
            start=float(part.start[0]),
            alarm=bool(part.alarm[0]),
            quality=float(part.quality[0]),
            threshold=float(part.threshold[0]),
            drift=bool(part.extra["drift"][0]) if self.predictor.drift else None,
            learned=None if self.learned is None else bool(overlaps(self.learned, part.start, part.end)[0]),
        )
        self._codes.clear()
        if part.blind[0]:
            return status
        probability, entropy, percentile = (
            float(each[0]) for each in (part.probability, part.entropy, part.percentile)
        )
        known = None if math.isnan(percentile) else percentile
        return replace(status, probability=probability, entropy=entropy, percentile=known, blind=False, reason=None)


def _learned_part(model: FittedModel, recordings: Sequence[Recording]) -> Intervals:
    """A released model's learned time may reach beyond the recordings."""
    return intersect(model.learned_time(recordings), union([(each.start, each.end) for each in recordings]))


def _name_faults(codes: list[int]) -> str:
    """Three faults share one reason, by which programs know them."""
    names = quality.reason(np.array(codes, int))
    shared = set(names.split(", ")) <= {"", "flat", "saturated", "non-finite"}
    return "flat, saturated or non-finite signal" if shared else names
