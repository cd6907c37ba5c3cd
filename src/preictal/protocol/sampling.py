"""Choosing training windows from a training side: which are labelled, which validate, and how classes are evened."""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from preictal.arrays import EPSILON, Array, spread
from preictal.data.features import features_of
from preictal.data.recording import Recording
from preictal.errors import InputError, count
from preictal.protocol.intervals import Intervals, clip, moment_at, subtract, total, union
from preictal.protocol.windows import Grid, WindowIndex, grid, grid_within, join, recorded_stretches, slide

SAMPLERS = ("grid", "overlap", "underlap", "random", "smote")
VALIDATIONS = ("none", "tail", "interleaved", "seizure")


def underlapped(
    recordings: Sequence[Recording], time: Intervals, seconds: float, step: float, count: int
) -> WindowIndex:
    """`count` windows at one even hop through `time`. They leave gaps where it is long, and overlap where it is short.

    A feature table has no windows between its rows, which lie `step` apart, so it may give fewer.
    """
    recording, stretches = recorded_stretches(recordings, time)
    room = stretches[:, 1] - stretches[:, 0] - seconds  # how far a window can move in each
    holds = room >= -EPSILON
    recording, first, room = recording[holds], stretches[holds, 0], np.maximum(room[holds], 0)
    if features_of(recordings) or not count or room.sum() <= EPSILON:
        regular = grid_within(recordings, time, seconds, step)
        return regular[spread(len(regular), count)]
    hop = room.sum() / count
    passed = hop * np.arange(count)
    before = np.cumsum(room) - room
    stretch = np.searchsorted(before, passed, side="right") - 1
    start = first[stretch] + passed - before[stretch]
    origins = np.array([recordings[index].start for index in recording])
    return WindowIndex(recording[stretch], start - origins[stretch], start, seconds)


@dataclass(frozen=True)
class SeizureGroup:
    """One seizure's preictal time, with a contiguous part of the interictal time."""

    preictal: Intervals
    interictal: Intervals
    withheld: tuple[float, ...] = ()  # the starts of preictal windows that the shuffled split tests


@dataclass(frozen=True)
class TrainingSide:
    """All that a fit may see. Where it spans patients, their time lies end to end on one timeline."""

    groups: tuple[SeizureGroup, ...]
    unlabelled_until: float = math.inf  # unlabelled recordings count up to this time
    unlabelled_since: float = -math.inf  # and from this time
    withheld: Intervals = field(default_factory=union)  # is tested, so that not even its unlabelled part may be read
    patients: int | None = None  # how many it spans, if it is not the tested patient's own

    @property
    def labelled(self) -> Intervals:
        return union(*(time for group in self.groups for time in (group.preictal, group.interictal)))

    def time(self, recorded: Intervals) -> Intervals:
        """All of it, with or without a label."""
        return union(self.labelled, self.unlabelled(recorded))

    def unlabelled(self, recorded: Intervals) -> Intervals:
        allowed = clip(recorded, self.unlabelled_since, self.unlabelled_until)
        return subtract(allowed, union(self.withheld, self.labelled))


@dataclass(frozen=True)
class LabelledWindows:
    windows: WindowIndex
    preictal: Array  # bool
    group: Array

    def __len__(self) -> int:
        return len(self.windows)

    def __getitem__(self, index: Array | np.bool) -> "LabelledWindows":
        return LabelledWindows(self.windows[index], self.preictal[index], self.group[index])

    def thinned(self, limit: int) -> "LabelledWindows":
        """At most `limit` examples, half for each class, spread evenly."""
        classes = [np.flatnonzero(self.preictal == value) for value in (False, True)]
        return self[np.sort(np.concatenate([rows[spread(len(rows), limit // 2)] for rows in classes]))]


@dataclass(frozen=True)
class Partition:
    training: tuple[SeizureGroup, ...]
    validation: tuple[SeizureGroup, ...]
    hidden: Intervals  # time whose labels are withheld, both classes as one


def partition(
    groups: Sequence[SeizureGroup], validation: str, share: float, labelled: int, seed: Sequence[int]
) -> Partition:
    """Set validation time aside, and keep the labels of `labelled` seizures (all, if 0).

    The draw depends on the seed alone, so methods with the same settings get the same partition.
    """
    held = int(validation == "seizure")
    if len(groups) < held + max(labelled, 1):
        raise InputError(
            f"The training set has {count(len(groups), 'seizure')}, and the method needs {max(labelled, 1)} with "
            f"labels{' and 1 to validate on' if held else ''}. Lower labelled_seizures, or set validation=tail."
        )
    order = np.random.default_rng(seed).permutation(len(groups)).tolist()
    last = held + labelled if labelled else len(groups)
    training = [groups[index] for index in sorted(order[held:last])]
    validating = [groups[index] for index in order[:held]]
    if validation == "tail":
        halves = [without_tail(group, share) for group in training]
        training, validating = [head for head, _ in halves], [tail for _, tail in halves]
    hidden = union(*(time for index in order[last:] for time in (groups[index].preictal, groups[index].interictal)))
    return Partition(tuple(training), tuple(validating), hidden)


def without_tail(group: SeizureGroup, share: float) -> tuple[SeizureGroup, SeizureGroup]:
    preictal, interictal = _cut(group.preictal, share), _cut(group.interictal, share)
    head, tail = (replace(group, preictal=preictal[side], interictal=interictal[side]) for side in (0, 1))
    return head, tail


def _cut(time: Intervals, share: float) -> tuple[Intervals, Intervals]:
    moment = float(moment_at(time, np.array([(1 - share) * total(time)]))[0]) if len(time) else 0.0
    return clip(time, -math.inf, moment), clip(time, moment, math.inf)


def sample(
    recordings: Sequence[Recording],
    groups: Sequence[SeizureGroup],
    sampler: str,
    seconds: float,
    step: float,
    seed: Sequence[int],
    limit: int = 0,
) -> LabelledWindows:
    """Labelled windows from these groups, the interictal ones first. With a `limit`, they are `thinned` to it.

    grid: every window of the regular grid. overlap (Li): preictal windows overlap until they match the interictal
    count. underlap (Drbeeni): preictal windows overlap by half, and each group gets as many interictal ones at an even
    hop. random: as many in all, drawn at random. smote: as grid, with preictal windows overlapping by half; the
    trainer makes up the rest. A feature table has no windows between its rows, so there none overlap.
    """
    times = np.concatenate([union(), *(time for group in groups for time in (group.preictal, group.interictal))])
    regular, most = Grid.around(recordings, times, seconds, step), limit // 2 or sys.maxsize

    def evenly(available: int) -> Array:
        return spread(available, most)

    def at_random(available: int) -> Array:
        drawn = np.sort(np.random.default_rng(seed).permutation(available)[: len(preictal)])
        return drawn[evenly(len(drawn))]

    if sampler == "grid":
        preictal = _from_grid(regular, [group.preictal for group in groups], True, evenly)
    elif features_of(recordings):
        preictal = _from_grid(regular, [group.preictal for group in groups], True, np.arange)
    else:
        preictal = _overlapping(recordings, groups, seconds, _preictal_hop(groups, sampler, seconds, step))
    if sampler == "underlap":
        counts = np.bincount(preictal.group, minlength=len(groups)).tolist()
        parts = [underlapped(recordings, g.interictal, seconds, step, n) for g, n in zip(groups, counts, strict=True)]
        interictal = _of_groups(parts, False, seconds)
    else:
        choose = at_random if sampler == "random" else evenly
        interictal = _from_grid(regular, [group.interictal for group in groups], False, choose)
    examples = LabelledWindows(
        join([interictal.windows, preictal.windows]),
        np.concatenate([interictal.preictal, preictal.preictal]),
        np.concatenate([interictal.group, preictal.group]),
    )
    return examples.thinned(limit) if limit else examples


def _from_grid(
    regular: Grid, times: list[Intervals], preictal: bool, choose: Callable[[int], Array]
) -> LabelledWindows:
    """Windows within each group's time. `choose` says which places to take in a list of so many."""
    available = regular.within(np.concatenate([union(), *times]))
    numbers, interval = available.pick(choose(len(available)))
    group_of = np.repeat(np.arange(len(times)), [len(time) for time in times])
    return LabelledWindows(regular[numbers], np.full(len(numbers), preictal), group_of[interval])


def _preictal_hop(groups: Sequence[SeizureGroup], sampler: str, seconds: float, step: float) -> float:
    if sampler != "overlap":
        return seconds / 2
    preictal = sum(total(group.preictal) for group in groups)
    interictal = sum(total(group.interictal) for group in groups)
    return step * min(1.0, max(preictal / max(seconds, interictal), 1e-3))


def _overlapping(
    recordings: Sequence[Recording], groups: Sequence[SeizureGroup], seconds: float, hop: float
) -> LabelledWindows:
    parts = []
    for group in groups:
        windows = slide(recordings, group.preictal, seconds, hop)
        parts.append(windows[~np.isin(windows.start, group.withheld)] if group.withheld else windows)
    return _of_groups(parts, True, seconds)


def _of_groups(parts: list[WindowIndex], preictal: bool, seconds: float) -> LabelledWindows:
    windows = join([grid([], seconds, seconds), *parts])
    group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return LabelledWindows(windows, np.full(len(windows), preictal), group)


def interleave(examples: LabelledWindows, share: float) -> tuple[LabelledWindows, LabelledWindows]:
    """Training and validation examples, where at a share of 0.2 every fifth of each class validates."""
    rank = np.where(examples.preictal, np.cumsum(examples.preictal), np.cumsum(~examples.preictal))
    validates = np.floor(rank * share + 1e-9) > np.floor((rank - 1) * share + 1e-9)
    return examples[~validates], examples[validates]
