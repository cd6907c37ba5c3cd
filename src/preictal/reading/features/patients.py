"""A patient from rows of features and spans of time on the same clock, with a recording for each unbroken run."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from preictal.arrays import Array
from preictal.data.account import Account, Decision
from preictal.data.features import FeatureSource, Values, time_tolerance
from preictal.data.patient import Block, Patient, Seizure, Span
from preictal.data.recording import Channel, Recording
from preictal.data.timeline.placement import merge_seizures, merge_spans
from preictal.data.timeline.sleep import checked_sleep
from preictal.errors import InputError, warn
from preictal.reading.features.rows import Rows
from preictal.reading.seizures.seizure_list import NEARBY


def is_near(onset: float, recordings: Sequence[Recording]) -> bool:
    return recordings[0].start - NEARBY <= onset <= recordings[-1].end + NEARBY


def check_near(onset: float, recordings: Sequence[Recording], origin: datetime | None, where: str) -> None:
    """A seizure may lie in a gap. One that lies far outside the rows is taken to be on another clock."""
    if not is_near(onset, recordings):
        first, last = recordings[0].start, recordings[-1].end
        ends = [f"{origin + timedelta(seconds=at):%Y-%m-%d %H:%M}" if origin else f"{at:.0f} s" for at in (first, last)]
        raise InputError(
            f"{where} lies outside the features, which run from {ends[0]} to {ends[1]}. "
            "Give it on the clock of their start and end, or remove it."
        )


def patient_of(
    id: str,
    rows: Rows,
    recordings: Sequence[Recording],
    seizures: Iterable[Span],
    sleep: Iterable[Span] | None,
    unknown: Iterable[Span] = (),
    started: datetime | None = None,
) -> Patient:
    """All times are given on the table's clock, on which `started` is 0 s. The patient's count from the first row."""
    origin = recordings[0].start

    def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
        return merge_spans((start - origin, end - origin) for start, end in spans)

    first = started + timedelta(seconds=origin) if started else None
    midnight = first and first.replace(hour=0, minute=0, second=0, microsecond=0)
    time_of_day = (first - midnight).total_seconds() if first and midnight else None
    for name, reason in rows.set_aside.items():
        warn(f"{id}: the column {name!r} is set aside, as {reason}.")
    recorded = [(recording.start, recording.end) for recording in recordings]
    stated = None if sleep is None else checked_sleep(sleep, recorded, f"{id}: the list of sleep")
    return Patient(
        id,
        tuple(replace(recording, start=recording.start - origin) for recording in recordings),
        merge_seizures((Seizure(*span) for span in merged(seizures)), id),
        (Block(0.0, recordings[-1].end - origin, time_of_day),),
        channels=rows.features.channels,
        started=first,
        sleep=None if stated is None else merged(stated),
        unknown=merged(unknown),
        account=_account(rows),
    )


def _account(rows: Rows) -> Account:
    files = [Decision("file", path.name, "taken", "it is a table of features") for path in rows.paths]
    channels = [Decision("channel", name, "taken", "the table has columns for it") for name in rows.features.channels]
    columns = [Decision("channel", name, "set aside", reason) for name, reason in rows.set_aside.items()]
    return Account((*files, *channels, *columns))


def channels_of(rows: Rows) -> tuple[Channel, ...]:
    return tuple(Channel(name, 1 / rows.features.step) for name in rows.features.channels)


def recordings_of(rows: Rows, values: Values) -> tuple[Recording, ...]:
    """On the table's own clock, which is also what `file_start` gives."""
    features, starts, channels = rows.features, rows.times.start, channels_of(rows)
    recordings: list[Recording] = []
    for first, stop in pairwise(_breaks(starts, features.step, time_tolerance(features.window))):
        # Rounded times must not make a run seem to begin before the previous one has ended.
        start = max(float(starts[first]), recordings[-1].end if recordings else -np.inf)
        duration = (stop - first - 1) * features.step + features.window
        source = FeatureSource(features, values, first)
        recordings.append(Recording(rows.paths[rows.file[first]].name, start, duration, channels, source, 0.0, start))
    return tuple(recordings)


def _breaks(starts: Array, step: float, tolerance: float) -> list[int]:
    """The first row of each run, and then the number of rows. No row lies further than `tolerance` off its place."""
    gaps = np.flatnonzero(np.abs(np.diff(starts) - step) > tolerance) + 1
    breaks = []
    for first, stop in pairwise([0, *gaps.tolist(), len(starts)]):
        while first < stop:
            breaks.append(first)
            first += _regular_rows(starts[first:stop], step, tolerance)
    return [*breaks, len(starts)]


def _regular_rows(starts: Array, step: float, tolerance: float) -> int:
    """How many rows pass before small gaps have added up. It looks ever further ahead, so that its cost is linear."""
    ahead = 64
    while True:
        seen = starts[:ahead]
        astray = np.abs(seen - seen[0] - step * np.arange(len(seen))) > tolerance
        if astray.any():
            return int(astray.argmax())
        if ahead >= len(starts):
            return len(starts)
        ahead *= 4
