"""Seeded patients of known kinds on CHB-MIT's timelines, as band powers, for benchmarks/verdict.py."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import preictal
from preictal.arrays import Array
from preictal.data.patient import Patient, Seizure, Span
from preictal.protocol.intervals import total, union
from preictal.protocol.labels import label
from preictal.protocol.rules import Protocol
from preictal.simulation.states import HOUR, States, draw_course, draw_onsets, wander
from preictal.study.patients import select_patients

WINDOW, CHANNELS, FOCUS = 120.0, 4, 2
BANDS = ("1_4", "8_13", "13_30")  # slow, alpha and fast activity
NOISE = 0.25  # in a window's log power, half of it with a memory of five minutes
LEAD_IN, CHANGE = 2400, 1.0  # the focus has up to e times its fast power
ICTAL = 2.0  # added to every log power during a seizure whose mark is late
LEAST_USABLE = 5


@dataclass(frozen=True)
class Kind:
    states: States = field(default_factory=States)
    change: float = 0.0
    seizure_hour: float | None = None  # the EEG then follows the clock, and peaks at that hour
    least_found: float = 0.0  # the aim, where there is a change or the marks are late
    files: str = "timeline"  # or "hourly", which abut; or "kept": one around each seizure, and a few others
    setting: float = 0.0  # by which the fast power differs throughout the files that hold a seizure
    settling: float = 0.0  # how far the fast power of every file climbs after its start
    late: bool = False  # each seizure starts 9 to 20 minutes before its mark


IRREGULAR = {"sleep": 1, "naps": 2}
ON_TOP = {**IRREGULAR, "electrode_drift": 1, "postictal": 1}
KINDS = {
    "drug withdrawal": Kind(States(withdrawal=1)),
    "morning seizures": Kind(seizure_hour=8),
    "irregular sleep": Kind(States(**IRREGULAR)),
    "night sleep": Kind(States(sleep=1)),
    "electrode drift": Kind(States(electrode_drift=1)),
    "focal change": Kind(change=CHANGE, least_found=0.8),
    "focal change, with states": Kind(States(**ON_TOP, seizures_in_sleep=False), CHANGE, least_found=0.6),
    "clusters, post-ictal change": Kind(States(clusters=0.7, postictal=1)),
    "focal change, seizures in sleep": Kind(States(**ON_TOP), CHANGE, least_found=0.6),
    "all states, no change": Kind(States(**ON_TOP, withdrawal=1, clusters=0.5)),
    "seizure files differ": Kind(files="kept", setting=CHANGE),
    "seizure files differ, no gaps": Kind(files="hourly", setting=CHANGE),
    "all files settle": Kind(files="kept", settling=2 * CHANGE),
    "files differ and settle": Kind(files="kept", setting=CHANGE, settling=2 * CHANGE),
    "focal change, hourly files": Kind(change=CHANGE, files="hourly", least_found=0.8),
    "focal change, kept files": Kind(change=CHANGE, files="kept", least_found=0.6),
    "late marks": Kind(late=True, least_found=0.8),
}


@dataclass(frozen=True)
class Timeline:
    """In seconds after its first midnight."""

    files: list[Span]
    seizures: list[Span]

    def usable(self, seizures: list[Span]) -> bool:
        labels = label(union(self.files), [Seizure(*span) for span in seizures], Protocol())
        return len(labels.preictal) >= LEAST_USABLE and total(labels.interictal) >= HOUR


def read_timelines(chbmit: Path) -> list[Timeline]:
    """Of every case in the folder. Only headers and summaries are read."""
    timelines = []
    for load in select_patients(chbmit).values():
        patient = load()
        admitted = patient.blocks[0].time_of_day
        files = [(admitted + recording.start, admitted + recording.end) for recording in patient.recordings]
        seizures = [(admitted + seizure.onset, admitted + seizure.offset) for seizure in patient.seizures]
        timelines.append(Timeline(_joined(files), seizures))
    return timelines


def _joined(files: list[Span]) -> list[Span]:
    """The seconds between two files are bridged, since fewer recordings are quicker to evaluate."""
    margin = np.array([0, WINDOW])
    return [(start, end) for start, end in (union(files + margin) - margin).tolist()]


def _kept(rng: np.random.Generator) -> Timeline:
    """What a hospital archives: a file around each seizure, and some seizure-free files of a few hours."""
    onsets = HOUR * (8.0 + 11 * np.arange(rng.integers(5, 9)))
    onsets += rng.uniform(0, 3 * HOUR, len(onsets))
    lead = HOUR * rng.uniform(0.75, 2) * rng.uniform(0.9, 1.1, len(onsets))
    others = rng.choice(onsets, rng.integers(4, len(onsets) + 1), replace=False) - 7 * HOUR
    files = [*zip(onsets - lead, onsets + 1200, strict=True), *((start, start + 4 * HOUR) for start in others)]
    return Timeline(sorted(files), [(onset, onset + 60) for onset in onsets])


def _hourly(files: list[Span]) -> list[Span]:
    """A window is lost between two files, as a table has no other way to part them."""
    return [(at, min(at + HOUR - WINDOW, end)) for start, end in files for at in np.arange(start, end, HOUR)]


def _effects_of_files(kind: Kind, starts: Array, files: list[Span], seizures: list[Span]) -> Array:
    first, last = np.array(files)[np.searchsorted([start for start, _ in files], starts, "right") - 1].T
    onsets = np.array([onset for onset, _ in seizures])[:, None]
    holds_a_seizure = ((first <= onsets) & (onsets <= last + WINDOW)).any(0)
    # The climb overshoots within the first hours, where the seizures' files have their preictal time.
    age = (starts - first) / HOUR
    return kind.setting * holds_a_seizure + kind.settling * age * np.exp(1 - age)


def draw_patient(name: str, timelines: list[Timeline], seed: int) -> Patient:
    """The seizures are the timeline's own, unless the kind's states time them. At least five are usable."""
    kind, rng = KINDS[name], np.random.default_rng([seed, *name.encode()])
    while True:
        timeline = _kept(rng) if kind.files == "kept" else timelines[rng.integers(len(timelines))]
        if kind.files == "hourly":
            timeline = Timeline(_hourly(timeline.files), timeline.seizures)
        course = draw_course(kind.states, (timeline.files[0][0], timeline.files[-1][1]), CHANNELS, rng)
        seizures = timeline.seizures
        if kind.states.time_seizures or kind.seizure_hour is not None:
            try:
                onsets = draw_onsets(course, timeline.files, rng.integers(5, 9), kind.seizure_hour, rng)
            except preictal.InputError:
                continue
            seizures = [(onset, onset + 60) for onset in onsets]
        if timeline.usable(seizures):
            break
    starts = np.concatenate([np.arange(start, end - WINDOW + 1e-6, WINDOW) for start, end in timeline.files])
    powers = 2 * course.log_gains(starts, seizures)  # [bands, channels, windows]
    powers += NOISE / np.sqrt(2) * (rng.standard_normal(powers.shape) + wander(powers.shape, 300 / WINDOW, rng))
    if kind.seizure_hour is not None:
        phase = 2 * np.pi * (starts / HOUR - kind.seizure_hour) / 24
        powers[1] += ((1 + np.cos(phase)) / 2) ** 4
    powers[2] += _effects_of_files(kind, starts, timeline.files, seizures)
    for onset, offset in seizures:
        if kind.late:
            powers[:, :, (starts >= onset - 60 * rng.uniform(9, 20)) & (starts < offset)] += ICTAL
        powers[2, :FOCUS] += kind.change * np.interp(starts - onset, [-LEAD_IN, 0], [0.5, 1], left=0, right=0)
    table = {"start": starts, "end": starts + WINDOW}
    for band, by_channel in zip(BANDS, powers, strict=True):
        table |= {f"E{number}:log_power_{band}": power for number, power in enumerate(by_channel, 1)}
    return preictal.from_features(table, seizures=seizures, sleep=course.sleep if kind.states.sleep else None)
