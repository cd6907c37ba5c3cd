"""Applying a protocol to a timeline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.data.patient import DAY, Block, Patient, Seizure, Span
from preictal.data.recording import Recording
from preictal.protocol.intervals import Intervals, clip, contains, intersect, subtract, total, union
from preictal.protocol.rules import Protocol, protocol_for

AFTERMATH = 1800.0  # seconds after a seizure in which no alarm is judged
_CLOCK_SLACK = 60.0  # a file that seems to start this little before another ends may follow it at once


@dataclass(frozen=True)
class Labels:
    """Seizures are numbered from 1, in order of time."""

    protocol: Protocol
    recorded: Intervals
    seizures: tuple[Seizure, ...]
    preictal: Mapping[int, Intervals]  # of each usable seizure
    interictal: Intervals
    left_out: Mapping[int, str]  # why each other seizure is not usable
    unknown: Intervals = field(default_factory=union)  # where a seizure may lie; a doubtful mark may have no length

    @property
    def all_preictal(self) -> Intervals:
        return union(*self.preictal.values())

    def of_windows(self, starts: Array, ends: Array) -> Array:
        """For each window, its seizure's number if it is preictal, 0 if it is interictal, and otherwise -1."""
        labels = np.where(contains(self.interictal, starts, ends), 0, -1)
        if self.preictal:
            pieces = np.concatenate(list(self.preictal.values()))
            numbers = np.repeat(list(self.preictal), [len(time) for time in self.preictal.values()])
            inside = contains(pieces, starts, ends)
            labels[inside] = numbers[np.searchsorted(pieces[:, 0], starts[inside] + EPSILON, side="right") - 1]
        return labels


def recorded_time(recordings: Sequence[Recording]) -> Intervals:
    return union([(recording.start, recording.end) for recording in recordings])


def without(labels: Labels, time: Intervals, reason: str) -> Labels:
    """As if this time were not recorded. A seizure that loses preictal time by that is left out for the `reason`."""
    lost = {number: reason for number, before in labels.preictal.items() if total(intersect(before, time)) > 1}
    return replace(
        labels,
        recorded=subtract(labels.recorded, time),
        preictal={number: subtract(before, time) for number, before in labels.preictal.items() if number not in lost},
        interictal=subtract(labels.interictal, time),
        left_out={**labels.left_out, **lost},
    )


def label_patient(patient: Patient, protocol: Protocol) -> Labels:
    blocks = () if patient.clips else patient.blocks
    return label(
        recorded_time(patient.recordings), patient.seizures, protocol_for(patient, protocol), blocks, patient.unknown
    )


def label(
    recorded: Intervals,
    seizures: Sequence[Seizure],
    protocol: Protocol,
    blocks: Sequence[Block] = (),
    unknown: Sequence[Span] = (),
) -> Labels:
    """`seizures` are sorted and disjoint. Between `blocks`, a label must hold for every possible gap and order.

    Interictal time keeps as far from `unknown` time as from a seizure, and unknown time is never preictal.
    """
    events = [(seizure.onset, seizure.offset) for seizure in seizures]
    interictal = subtract(recorded, _near([*events, *unknown], blocks, protocol))
    known, since_foreign = subtract(recorded, union(unknown)), _since_foreign_seizure(events, blocks)
    preictal, left_out = {}, {}
    previous = -math.inf
    for number, seizure in enumerate(seizures, 1):
        start, end = protocol.alarm_period(seizure.onset)
        time = clip(known, max(start, previous), seizure.onset if protocol.label_horizon else end)
        if reason := _why_unusable(time, seizure.onset - previous, since_foreign[number - 1], protocol):
            left_out[number] = reason
        else:
            preictal[number] = time
        previous = seizure.offset
    doubtful = np.array(unknown, float).reshape(-1, 2)
    return Labels(protocol, recorded, tuple(seizures), preictal, interictal, left_out, doubtful)


def _why_unusable(preictal: Intervals, since_previous: float, since_foreign: float, protocol: Protocol) -> str | None:
    if since_previous < 60 * protocol.lead_gap - EPSILON:
        return (
            f"It starts {since_previous / 60:.0f} min after the previous seizure, "
            f"and the lead gap is {protocol.lead_gap:g} min."
        )
    if since_foreign < 60 * protocol.lead_gap:
        return (
            f"A seizure in another file may have ended only {since_foreign / 60:.0f} min earlier, "
            f"and the lead gap is {protocol.lead_gap:g} min."
        )
    if total(preictal) < 60 * protocol.least_preictal - EPSILON or not len(preictal):
        return (
            f"{total(preictal) / 60:.1f} min of its preictal time are recorded, "
            f"and {protocol.least_preictal:g} min are needed."
        )
    return None


def _near(events: Sequence[Span], blocks: Sequence[Block], protocol: Protocol) -> Intervals:
    """The time that is, or may be, within the interictal gap of an event."""
    gap = 60 * protocol.interictal_gap
    near = [(start - max(gap, protocol.warning_seconds), end + gap) for start, end in events]
    for block, before, after in zip(blocks, *_nearest_foreign_events(blocks, events), strict=True):
        near += [(block.start, block.start + gap - before), (block.end + after - gap, block.end)]
    return union(near)


def _since_foreign_seizure(events: Sequence[Span], blocks: Sequence[Block]) -> Array:
    """For each seizure, the least time that can have passed since one in another block."""
    onsets, since = np.array([start for start, _ in events]), np.full(len(events), np.inf)
    for block, before in zip(blocks, _nearest_foreign_events(blocks, events)[0], strict=True):
        held = (block.start <= onsets) & (onsets <= block.end)
        since[held] = np.minimum(since[held], onsets[held] - block.start + before)
    return since


def _nearest_foreign_events(blocks: Sequence[Block], events: Sequence[Span]) -> tuple[Array, Array]:
    """For each block, how close before its start and after its end an event of another block can be."""
    starts, ends = np.array(events, float).reshape(-1, 2).T
    opens = np.array([math.nan if block.time_of_day is None else block.time_of_day for block in blocks])
    closes = opens + [block.end - block.start for block in blocks]
    before, after = np.full((2, len(blocks)), np.inf)
    for at, block in enumerate(blocks):
        held = (block.start <= starts) & (starts <= block.end)
        if held.any():
            others = np.arange(len(blocks)) != at
            tail, head = block.end - ends[held].max(), starts[held].min() - block.start
            np.minimum(before, tail + _least_gap(closes[at], opens), out=before, where=others)
            np.minimum(after, head + _least_gap(closes, opens[at]), out=after, where=others)
    return before, after


def _least_gap(closes: Array, opens: Array) -> Array:
    """If one block follows another, the times of day at which they meet set a least gap. NaN sets none."""
    gap = np.nan_to_num((opens - closes) % DAY)
    return np.where(gap > DAY - _CLOCK_SLACK, 0.0, gap)
