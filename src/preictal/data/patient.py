"""Recordings and seizures on one timeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from preictal.data.account import Account
from preictal.data.channels.montage import derive
from preictal.data.features import features_of
from preictal.data.recording import Annotation, Recording
from preictal.errors import count

DAY = 86400.0
Span: TypeAlias = tuple[float, float]  # start and end, in seconds


@dataclass(frozen=True, order=True)
class Seizure:
    onset: float
    offset: float


@dataclass(frozen=True)
class Block:
    """A part of the timeline within which all gaps are known. Its distance to other blocks is a placeholder."""

    start: float
    end: float
    time_of_day: float | None = None  # seconds after midnight at `start`


@dataclass(frozen=True)
class Patient:
    """One patient's recordings and seizures. All times are in seconds from the first recording's start.

    `load`, `from_arrays`, `from_mne` and `from_features` make one. Its signal stays where it is until it is needed.

    Attributes
    ----------
    id : str
        The patient's name in results and models.
    channels : tuple of str
        The channels in use.
    rate : float
        The lowest sampling rate of that EEG, in Hz; 0 for a patient made of features.
    seizures : tuple
        In order of time, each with its `onset` and `offset`.
    recordings : tuple
        The continuous stretches of signal in order of time, each with its file's `name`, its `start` and its `end`.
    sleep : tuple of (float, float), or None
        The start and end of each sleep; None if nothing states it.
    unknown : tuple of (float, float)
        Where a seizure may lie, as at a doubtful mark. The time around these is not interictal.

    Examples
    --------
    >>> patient = preictal.load("my-patient")
    >>> patient.id, len(patient.seizures)
    ('my-patient', 4)
    """

    id: str
    recordings: tuple[Recording, ...]
    seizures: tuple[Seizure, ...]
    blocks: tuple[Block, ...]
    unlabelled: tuple[Recording, ...] = ()  # `start` is NaN where it is unknown
    channels: tuple[str, ...] = ()  # those in use, by canonical name
    started: datetime | None = None
    clips: bool = False  # each block is a contest run, labelled by its publisher
    simulated: bool = False
    notes: tuple[str, ...] = ()
    sleep: tuple[Span, ...] | None = None  # sorted and disjoint; None if nothing states it
    # Where a seizure may lie, sorted and disjoint. Interictal time keeps as far from these as from a seizure.
    unknown: tuple[Span, ...] = ()
    account: Account = field(default_factory=Account)
    folder: Path | None = None  # where a seizures.csv would replace all other marks
    list_name: str = "seizures"  # of that list, without its extension. One file among others has a list of its own
    # Every annotation, in order, with onsets on the timeline. They may hold names, so only the local viewer reads them.
    read_annotations: Callable[[], Sequence[Annotation]] = field(default=tuple, compare=False, repr=False)

    def __repr__(self) -> str:
        hours = sum(recording.duration for recording in self.recordings) / 3600
        files = count(len({recording.name for recording in self.recordings}), "file")
        channels = count(len(self.channels), "channel") + (
            f" at {self.rate:g} Hz" if self.channels and self.rate else ""
        )
        seizures = count(len(self.seizures), "seizure") + (", simulated" if self.simulated else "")
        return f"<Patient {self.id}: {hours:.1f} h in {files}, {channels}, {seizures}>"

    @property
    def has_clock(self) -> bool:
        """Whether the order of all recordings, and every gap between them, is known."""
        return len(self.blocks) == 1 and not self.clips

    @cached_property
    def rate(self) -> float:
        """The lowest rate at which any recording holds its EEG, to the nearest Hz. Features have none, and give 0."""
        if features_of(self.recordings):
            return 0.0
        montages = {recording.channels: recording.name for recording in self.recordings}
        return float(max(1, round(min(derive(self.channels, *montage).rate for montage in montages.items()))))
