"""A patient from rows of features and spans of time on the same clock, with a recording for each unbroken run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from preictal.arrays import Array
from preictal.data.account import Account, Decision
from preictal.data.features import FeatureSet, FeatureSource, SomeColumns, Values, features_of, time_tolerance
from preictal.data.patient import Block, Patient, Seizure, Span
from preictal.data.recording import Channel, Recording
from preictal.data.timeline.placement import merge_seizures, merge_spans
from preictal.data.timeline.sleep import checked_sleep
from preictal.errors import InputError, count, first_few, warn
from preictal.reading.features.leaking_columns import COUNTS, answers_among
from preictal.reading.features.rows import Rows
from preictal.reading.seizures.seizure_list import NEARBY
from preictal.reading.tables.answers import how_to_answer

_WARNED_SINGLY = 5  # columns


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
    overrule: Callable[[str], str] = lambda column: how_to_answer(column, "take"),
) -> Patient:
    """All times are given on the table's clock, on which `started` is 0 s. The patient's count from the first row.

    `overrule` tells how to keep a column that is excluded.
    """
    origin, seizures = recordings[0].start, list(seizures)
    answers = answers_among(rows, merge_spans(seizures), rows.chosen)
    if len(answers) == len(rows.features.columns) and set(answers.values()) == {COUNTS}:
        warn(f"{id}: every column counts rows or time, so nothing can be learned from them. Add measured features.")
        answers = {}
    recordings = _without_columns(recordings, answers, id)
    features = features_of(recordings)
    assert features is not None

    def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
        return merge_spans((start - origin, end - origin) for start, end in spans)

    first = started + timedelta(seconds=origin) if started else None
    midnight = first and first.replace(hour=0, minute=0, second=0, microsecond=0)
    time_of_day = (first - midnight).total_seconds() if first and midnight else None
    _warn_of_columns(id, rows, answers, overrule)
    recorded = [(recording.start, recording.end) for recording in recordings]
    stated = None if sleep is None else checked_sleep(sleep, recorded, f"{id}: the list of sleep")
    return Patient(
        id,
        tuple(replace(recording, start=recording.start - origin) for recording in recordings),
        merge_seizures((Seizure(*span) for span in merged(seizures)), id),
        (Block(0.0, recordings[-1].end - origin, time_of_day),),
        channels=features.channels,
        started=first,
        sleep=None if stated is None else merged(stated),
        unknown=merged(unknown),
        account=_account(rows, features, answers),
    )


def _without_columns(recordings: Sequence[Recording], names: Mapping[str, str], id: str) -> Sequence[Recording]:
    if not names:
        return recordings
    sources = [recording.source for recording in recordings if isinstance(recording.source, FeatureSource)]
    whole = sources[0].features
    places = [at for at, column in enumerate(whole.columns) if column not in names]
    if not places:
        name, reason = next(iter(names.items()))
        raise InputError(
            f"{id} has no feature to learn from: {name!r} is excluded, as {reason}. Add measured features."
        )
    features = replace(whole, columns=tuple(whole.columns[at] for at in places))
    values, channels = SomeColumns(sources[0].values, np.array(places)), channels_of(features)
    return [
        replace(recording, channels=channels, source=FeatureSource(features, values, source.first))
        for recording, source in zip(recordings, sources, strict=True)
    ]


def _warn_of_columns(id: str, rows: Rows, answers: Mapping[str, str], overrule: Callable[[str], str]) -> None:
    """Of those that the user has not decided on. Many for one reason share a warning."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in {**rows.set_aside, **answers}.items():
        if rows.chosen.get(name) != reason and name not in rows.spare_times:
            by_reason.setdefault(reason, []).append(name)
    for reason, names in by_reason.items():
        for name in names if len(names) <= _WARNED_SINGLY else names[:1]:
            more = f" So are {count(len(names) - 1, 'other')}: {first_few(names[1:], 3)}." * (
                len(names) > _WARNED_SINGLY
            )
            fix = f" If it is measured, and known by the end of its row, {overrule(name)}."
            warn(f"{id}: the column {name!r} is excluded, as {reason}.{more}{fix * (name in answers)}")


def _account(rows: Rows, features: FeatureSet, answers: Mapping[str, str]) -> Account:
    files = [Decision("file", path.name, "taken", "it is a table of features") for path in rows.paths]
    channels = [Decision("channel", name, "taken", "the table has columns for it") for name in features.channels]
    table = rows.paths[0].name if len(rows.paths) == 1 else None
    taken = {title: f"it gives each row's {name}" for title, name in rows.time_columns.items()}
    taken |= {name: rows.chosen.get(name, "it is a feature") for name in features.columns}
    columns = [Decision("column", name, "taken", reason, table) for name, reason in taken.items()]
    columns += [
        Decision("column", name, "set aside", why, table) for name, why in {**rows.set_aside, **answers}.items()
    ]
    return Account((*files, *channels, *columns))


def channels_of(features: FeatureSet) -> tuple[Channel, ...]:
    return tuple(Channel(name, 1 / features.step) for name in features.channels)


def recordings_of(rows: Rows, values: Values) -> tuple[Recording, ...]:
    """On the table's own clock, which is also what `file_start` gives."""
    features, starts, channels = rows.features, rows.times.start, channels_of(rows.features)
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
