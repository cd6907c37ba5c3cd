"""Watching a source of windows, and saying at each step what is known, or that nothing is."""

import contextlib
import json
import math
import os
import time
import typing
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from preictal.data import quality
from preictal.data.features import features_of
from preictal.data.recording import Recording
from preictal.data.signal.reader import WindowReader
from preictal.data.timeline.clock import Clock
from preictal.deploy.live.stream import JITTER, OnlinePredictor, Window
from preictal.deploy.predict import open_recordings, windows_of
from preictal.errors import InputError
from preictal.files import check_free
from preictal.learning.input_check import check_takes_signal
from preictal.learning.model import FittedModel
from preictal.scoring.predictions import Predictions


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

    def to_json(self, **more: str) -> str:
        return json.dumps(asdict(self) | more)


class LiveSource(typing.Protocol):
    @property
    def title(self) -> str: ...

    def clock(self, seconds: float) -> float:
        """A moment of this source on a clock that outlasts a restart."""
        ...

    def when(self, seconds: float) -> str:
        """A moment of this source as people read it."""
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
        moment = self._calendar.moment(seconds)
        return moment.when or moment.where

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


def monitor(model: FittedModel, source: LiveSource, log: Path | None) -> Iterator[Status]:
    """A status for each prediction, and one for each report of missing signal. The log gets each first."""
    earlier = [moment - source.clock(0.0) for moment in (_logged_alarms(log) if log else [])]
    decider = OnlinePredictor(model, earlier)
    codes: list[int] = []  # of the faults in the windows that the decider holds

    def blind(end: float, reason: str) -> Status:
        latest_alarm = max([decider.machine.last_alarm, *(moment for moment in earlier if moment <= end)])
        left = max(0.0, latest_alarm + model.protocol.warning_seconds - end)
        return Status(end=end, reason=reason, warning_seconds_left=left, time=source.clock(end))

    def judged(part: Predictions) -> Status:
        status = blind(float(part.end[0]), _name_faults(codes))
        status = replace(status, start=float(part.start[0]), alarm=bool(part.alarm[0]), quality=float(part.quality[0]))
        codes.clear()
        if part.blind[0]:
            return status
        probability, entropy = float(part.probability[0]), float(part.entropy[0])
        return replace(status, probability=probability, entropy=entropy, blind=False, reason=None)

    with _appending(log) as write:
        for event in source:
            if isinstance(event, Window):
                codes.extend(event.codes.tolist())
                yield from (write(judged(part)) for part in decider.take(event))
                continue
            if isinstance(event, Break):
                yield from (write(judged(part)) for part in decider.flush())
            if event.reason:
                yield write(blind(event.at, event.reason))


def _name_faults(codes: list[int]) -> str:
    """Three faults share one reason, by which programs know them."""
    names = quality.reason(np.array(codes, int))
    shared = set(names.split(", ")) <= {"", "flat", "saturated", "non-finite"}
    return "flat, saturated or non-finite signal" if shared else names


def _logged_alarms(log: Path) -> list[float]:
    check_free(log, overwrite=True)
    if not log.exists():
        return []
    alarms = []
    with log.open("rb") as file:
        if file.read(1) not in (b"", b"{"):
            raise InputError(f"{log} is not a log that `monitor` wrote. Give such a log, or a new file.")
        file.seek(0)
        for text in file:
            if b'"alarm": true' in text:
                with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):  # a crash cut the line
                    alarms.append(float(json.loads(text)["time"]))
    return [moment for moment in alarms if math.isfinite(moment)]


@contextlib.contextmanager
def _appending(log: Path | None) -> Iterator[Callable[[Status], Status]]:
    if log is None:
        yield lambda status: status
        return
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("a+b", buffering=0) as file:
        if file.seek(0, os.SEEK_END) and file.seek(-1, os.SEEK_END) >= 0 and file.read(1) != b"\n":
            file.write(b"\n")

        def write(status: Status) -> Status:
            file.write(status.to_json().encode() + b"\n")
            if status.alarm:
                os.fsync(file.fileno())
            return status

        yield write
