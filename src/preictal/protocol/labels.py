"""Applying a protocol to a timeline."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.data.patient import DAY, Block, Patient, Seizure
from preictal.protocol.intervals import Intervals, clip, contains, subtract, total, union
from preictal.protocol.rules import Protocol, protocol_for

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

    @property
    def all_preictal(self) -> Intervals:
        return union(*self.preictal.values())

    def of_windows(self, starts: Array, ends: Array) -> Array:
        """For each window, its seizure's number if it is preictal, 0 if it is interictal, and otherwise -1."""
        labels = np.where(contains(self.interictal, starts, ends), 0, -1)
        for number, time in self.preictal.items():
            labels[contains(time, starts, ends)] = number
        return labels


def label_patient(patient: Patient, protocol: Protocol) -> Labels:
    recorded = union([(recording.start, recording.end) for recording in patient.recordings])
    return label(recorded, patient.seizures, protocol_for(patient, protocol), () if patient.clips else patient.blocks)


def label(recorded: Intervals, seizures: Sequence[Seizure], protocol: Protocol, blocks: Sequence[Block] = ()) -> Labels:
    """`seizures` are sorted and disjoint. Between `blocks`, a label must hold for every possible gap and order."""
    gap = 60 * protocol.interictal_gap
    near = [(seizure.onset - max(gap, protocol.warning_seconds), seizure.offset + gap) for seizure in seizures]
    nearest = _nearest_foreign_seizures(blocks, seizures)
    for block, (before, after) in zip(blocks, nearest, strict=True):
        near += [(block.start, block.start + gap - before), (block.end + after - gap, block.end)]
    preictal, left_out = {}, {}
    previous = -math.inf
    for number, seizure in enumerate(seizures, 1):
        start, end = protocol.alarm_period(seizure.onset)
        time = clip(recorded, max(start, previous), seizure.onset if protocol.label_horizon else end)
        since_foreign = min(
            (seizure.onset - b.start + n[0] for b, n in zip(blocks, nearest, strict=True) if _holds(b, seizure)),
            default=math.inf,
        )
        if seizure.onset - previous < 60 * protocol.lead_gap - EPSILON:
            left_out[number] = (
                f"It starts {(seizure.onset - previous) / 60:.0f} min after the previous seizure, "
                f"and the lead gap is {protocol.lead_gap:g} min."
            )
        elif since_foreign < 60 * protocol.lead_gap:
            left_out[number] = (
                f"A seizure in another file may have ended only {since_foreign / 60:.0f} min earlier, "
                f"and the lead gap is {protocol.lead_gap:g} min."
            )
        elif total(time) < 60 * protocol.least_preictal - EPSILON or not len(time):
            left_out[number] = (
                f"{total(time) / 60:.1f} min of its preictal time are recorded, "
                f"and {protocol.least_preictal:g} min are needed."
            )
        else:
            preictal[number] = time
        previous = seizure.offset
    return Labels(protocol, recorded, tuple(seizures), preictal, subtract(recorded, union(near)), left_out)


def _holds(block: Block, seizure: Seizure) -> bool:
    return block.start <= seizure.onset <= block.end


def _nearest_foreign_seizures(blocks: Sequence[Block], seizures: Sequence[Seizure]) -> list[tuple[float, float]]:
    """For each block, how close before its start and after its end a seizure of another block can be."""
    held = [(block, inside) for block in blocks if (inside := [s for s in seizures if _holds(block, s)])]
    nearest = []
    for block in blocks:
        others = [(other, inside) for other, inside in held if other is not block]
        before = [other.end - inside[-1].offset + _least_gap(other, block) for other, inside in others]
        after = [inside[0].onset - other.start + _least_gap(block, other) for other, inside in others]
        nearest.append((min(before, default=math.inf), min(after, default=math.inf)))
    return nearest


def _least_gap(first: Block, second: Block) -> float:
    """If `second` follows `first`, their times of day set a least gap."""
    if first.time_of_day is None or second.time_of_day is None:
        return 0.0
    gap = (second.time_of_day - first.time_of_day - (first.end - first.start)) % DAY
    return 0.0 if gap > DAY - _CLOCK_SLACK else gap
