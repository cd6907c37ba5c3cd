"""`timeline.json`: what the rows of a feature folder cannot say about the recordings that they came from."""

import json
import math
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from preictal.data.features import FeatureSource, Values, time_tolerance, window_counts
from preictal.data.patient import Block, Patient, Span
from preictal.data.recording import Recording
from preictal.errors import InputError, check_format_version
from preictal.reading.features.patients import channels_of
from preictal.reading.features.rows import Rows
from preictal.reading.tables.table import read_text

TIMELINE = "timeline.json"
_FORMAT, _VERSION = "preictal-features", 1


@dataclass(frozen=True)
class StatedRecording:
    """A recording, without its signal."""

    name: str
    start: float
    duration: float
    file_start: float


@dataclass(frozen=True)
class StatedTimeline:
    window: float
    step: float
    recordings: tuple[StatedRecording, ...]
    blocks: tuple[Block, ...]
    unknown: tuple[Span, ...]
    clips: bool
    simulated: bool
    notes: tuple[str, ...]

    def recordings_of(self, rows: Rows, values: Values) -> tuple[Recording, ...] | None:
        """The original recordings, if the rows are still exactly their windows."""
        counts = window_counts(np.array([stretch.duration for stretch in self.recordings]), self.window, self.step)
        tolerance = time_tolerance(self.window)
        if counts.sum() != len(rows.times.start) or abs(rows.features.window - self.window) > tolerance:
            return None
        starts = [r.start + self.step * np.arange(count) for r, count in zip(self.recordings, counts, strict=True)]
        if np.abs(np.concatenate(starts) - rows.times.start).max() > tolerance:
            return None
        features, channels = replace(rows.features, window=self.window, step=self.step), channels_of(rows.features)
        return tuple(
            Recording(r.name, r.start, r.duration, channels, FeatureSource(features, values, first), 0.0, r.file_start)
            for r, first in zip(self.recordings, (np.cumsum(counts) - counts).tolist(), strict=True)
        )


def timeline_text(patient: Patient, window: float, step: float) -> str:
    """It holds times of day, and no date."""
    stretches = tuple(StatedRecording(r.name, r.start, r.duration, r.file_start) for r in patient.recordings)
    stated = StatedTimeline(
        window, step, stretches, patient.blocks, patient.unknown, patient.clips, patient.simulated, patient.notes
    )
    return json.dumps({"format": _FORMAT, "format_version": _VERSION, **asdict(stated)}, indent=1) + "\n"


def read_timeline(folder: Path) -> StatedTimeline | None:
    """None if the folder has none, or a file of that name that is someone else's."""
    path = folder / TIMELINE
    if not path.is_file() or _FORMAT not in (text := read_text(path)):
        return None
    try:
        found = json.loads(text)
        check_format_version(path, found["format_version"], _VERSION)
        stated = StatedTimeline(
            _number(found["window"]),
            _number(found["step"]),
            tuple(
                StatedRecording(
                    str(entry["name"]), *(_number(entry[key]) for key in ("start", "duration", "file_start"))
                )
                for entry in found["recordings"]
            ),
            tuple(
                Block(
                    _number(entry["start"]),
                    _number(entry["end"]),
                    entry["time_of_day"] and _number(entry["time_of_day"]),
                )
                for entry in found["blocks"]
            ),
            tuple((_number(start), _number(end)) for start, end in found["unknown"]),
            bool(found["clips"]),
            bool(found["simulated"]),
            tuple(map(str, found["notes"])),
        )
        if not 0 < stated.window <= stated.step or not stated.blocks:
            raise ValueError("its windows or blocks are impossible")
        if any(earlier.end > later.start for earlier, later in pairwise(stated.blocks)):
            raise ValueError("its blocks overlap")
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Write the folder again with `preictal features`.") from None
    return stated


def _number(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{value} is no time")
    return float(value)
