"""A file of signal with its annotations, and the stretches of it that have a place on a timeline."""

import typing
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import NamedTuple

from preictal.arrays import Array


@dataclass(frozen=True)
class Channel:
    """What a file, its sidecar or the user states about one signal. `channels.identify` draws the conclusions."""

    label: str
    rate: float
    bad: bool = False  # marked unusable by whoever curated the data
    kind: str = ""  # its stated type, such as "EEG", "SEEG" or "ECG"; empty if none is stated
    unit: str = "uV"  # as spelt; sources give µV wherever this is a unit of voltage
    reference: str = ""  # as stated outside the label, such as "Cz" or "average"
    aside: str = ""  # why it is not to be used, where a reader or the user knows a reason


class SampleSource(typing.Protocol):
    """Samples that are fetched on demand."""

    @property
    def path(self) -> Path | None: ...

    def read(self, channels: Array, first: int, count: int) -> Array:
        """Float32 µV, [channels, count]. The channels share one rate."""
        ...

    def fingerprint(self) -> str:
        """A hash of the content."""
        ...


class SerialSource:
    """The base of a source that can only be loaded whole, so that threads would each hold a copy."""


@dataclass(frozen=True)
class Recording:
    """One continuous stretch of signal. `start` is in seconds on the patient's timeline."""

    name: str
    start: float
    duration: float
    channels: tuple[Channel, ...] = field(repr=False)
    source: SampleSource = field(repr=False)
    skipped: float = 0.0  # seconds of the source's samples that precede this stretch
    file_start: float = 0.0  # seconds from the start of its file, gaps included

    @property
    def reads_in_parallel(self) -> bool:
        return not isinstance(self.source, SerialSource)

    @property
    def end(self) -> float:
        return self.start + self.duration

    def trimmed(self, seconds: float) -> "Recording":
        """The same without its first seconds."""
        return replace(
            self,
            start=self.start + seconds,
            duration=self.duration - seconds,
            skipped=self.skipped + seconds,
            file_start=self.file_start + seconds,
        )


class Annotation(NamedTuple):
    """An annotation, in seconds."""

    onset: float
    duration: float
    text: str


@dataclass(frozen=True)
class SignalFile:
    """A file before it is placed on a timeline: its recordings start relative to the file's own start.

    Marks and lists count in the file's own seconds, as `Recording.file_start` does. In a format that stores no time
    for its pauses, these fall behind the clock with each pause. A file whose signal is absent has no recordings.
    """

    name: str
    started: datetime | None  # on the wall clock, without a zone
    recordings: tuple[Recording, ...]
    dated: bool = True  # False if only the time of day in `started` can be real
    marks: Callable[[], list[Annotation]] | None = None  # reads its annotations; None if it has no place for any
    events: tuple[Annotation, ...] | None = None  # from a sidecar; they replace its annotations
    scattered_marks: bool = False  # they lie among the samples, so reading them passes through the whole file
    ictal: bool = False  # it is stated to hold a seizure
    zone: tzinfo | None = None  # of `started`, where that is stated
    breaks: tuple[float, ...] = ()  # in its own seconds: the starts of recordings that follow a pause of unknown length
    claimed: float = 0.0  # its stated length in seconds, where signal is missing from its end
    continued_in: tuple[Path, ...] = ()  # further files that are read as part of it
    simulated: bool = False

    @property
    def duration(self) -> float:
        """On the clock, from its start to the end of its signal."""
        return self.recordings[-1].end if self.recordings else self.claimed

    @property
    def held(self) -> float:
        """The end of its signal, in its own seconds."""
        return self.recordings[-1].file_start + self.recordings[-1].duration if self.recordings else 0.0

    @property
    def length(self) -> float:
        """How far its own seconds run, with or without signal."""
        return max(self.held, self.claimed)

    def without_signal(self) -> "SignalFile":
        return replace(self, recordings=(), breaks=(), claimed=self.length)
