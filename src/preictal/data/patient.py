"""Recordings and seizures on one timeline."""

import typing
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from preictal.arrays import Array

DAY = 86400.0


@dataclass(frozen=True)
class Channel:
    label: str
    rate: float
    eeg: bool = True  # False where the file itself says that it holds something else
    bad: bool = False  # marked unusable by whoever curated the data
    unit_known: bool = True


class Source(typing.Protocol):
    """Samples that are fetched on demand."""

    @property
    def path(self) -> Path | None: ...

    def read(self, channels: Array, first: int, count: int) -> Array:
        """Float32 µV, [channels, count]. The channels share one rate."""
        ...

    def fingerprint(self) -> str:
        """A hash of the content."""
        ...


@dataclass(frozen=True)
class Recording:
    """One continuous stretch of signal. `start` is in seconds on the patient's timeline."""

    name: str
    start: float
    duration: float
    channels: tuple[Channel, ...] = field(repr=False)
    source: Source = field(repr=False)
    skipped: float = 0.0  # seconds of the source's samples that precede this stretch
    file_start: float = 0.0  # seconds from the start of its file, gaps included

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


@dataclass(frozen=True, order=True)
class Seizure:
    onset: float
    offset: float


@dataclass(frozen=True)
class SignalFile:
    """A file before it is placed on a timeline: its recordings start relative to the file's own start."""

    name: str
    started: datetime | None
    recordings: tuple[Recording, ...]
    dated: bool = True  # False if only the time of day in `started` can be real

    @property
    def duration(self) -> float:
        return self.recordings[-1].end


@dataclass(frozen=True)
class Block:
    """A part of the timeline within which all gaps are known. Its distance to other blocks is a placeholder."""

    start: float
    end: float
    time_of_day: float | None = None  # seconds after midnight at `start`


@dataclass(frozen=True)
class Patient:
    """Recordings and seizures, in seconds from the first recording's start."""

    id: str
    recordings: tuple[Recording, ...] = field(repr=False)
    seizures: tuple[Seizure, ...]
    blocks: tuple[Block, ...] = field(repr=False)
    unlabelled: tuple[Recording, ...] = field(default=(), repr=False)  # `start` is NaN where it is unknown
    channels: tuple[str, ...] = field(default=(), repr=False)  # those in use, by canonical name
    started: datetime | None = field(default=None, repr=False)
    clips: bool = field(default=False, repr=False)  # each block is a contest run, labelled by its publisher
    simulated: bool = False
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def has_clock(self) -> bool:
        """Whether the order of all recordings, and every gap between them, is known."""
        return len(self.blocks) == 1 and not self.clips

    @property
    def rate(self) -> float:
        """The lowest rate at which any recording holds its EEG, to the nearest Hz."""
        from preictal.data.montage import derive

        montages = {recording.channels: recording.name for recording in self.recordings}
        return float(max(1, round(min(derive(self.channels, *montage).rate for montage in montages.items()))))
