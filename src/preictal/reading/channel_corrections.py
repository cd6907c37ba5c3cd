"""Changing what a file states about its channels, as a sidecar or the user may."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.units import microvolts_per
from preictal.data.recording import Channel, SampleSource, SignalFile


@dataclass(frozen=True, eq=False)
class ScaledSource:
    source: SampleSource
    gains: tuple[float, ...]  # for each channel

    @property
    def path(self) -> Path | None:
        return self.source.path

    def read(self, channels: Array, first: int, count: int) -> Array:
        return self.source.read(channels, first, count) * np.array(self.gains, np.float32)[channels, None]

    def fingerprint(self) -> str:
        return f"{self.source.fingerprint()} {self.gains}"


def restated(file: SignalFile, channels: Sequence[Channel]) -> SignalFile:
    """The file with these channels in place of its own. Where a unit differs, the samples follow it."""
    first, stated = file.recordings[0], tuple(channels)
    if stated == first.channels:
        return file
    gains = tuple(
        (microvolts_per(new.unit) or 1.0) / (microvolts_per(old.unit) or 1.0)
        for old, new in zip(first.channels, stated, strict=True)
    )
    source = first.source if set(gains) == {1.0} else ScaledSource(first.source, gains)
    return replace(file, recordings=tuple(replace(r, channels=stated, source=source) for r in file.recordings))
