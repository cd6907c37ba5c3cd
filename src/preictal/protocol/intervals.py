"""Sets of time, as sorted, disjoint, half-open intervals in an array of shape [n, 2]."""

from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from preictal.arrays import EPSILON, Array

Intervals: TypeAlias = Array


def union(*parts: ArrayLike) -> Intervals:
    """Any pairs of (start, end), in any order. Those that touch become one; empty ones go."""
    pairs = np.concatenate([np.empty((0, 2)), *(np.asarray(part, float).reshape(-1, 2) for part in parts)])
    pairs = pairs[pairs[:, 1] > pairs[:, 0] + EPSILON]
    if not len(pairs):
        return pairs
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    reach = np.maximum.accumulate(pairs[:, 1])
    opens = np.r_[True, pairs[1:, 0] > reach[:-1] + EPSILON]
    return np.column_stack([pairs[opens, 0], reach[np.r_[opens[1:], True]]])


def complement(time: Intervals) -> Intervals:
    return union(np.r_[-np.inf, time.ravel(), np.inf])


def intersect(first: Intervals, second: Intervals) -> Intervals:
    return complement(union(complement(first), complement(second)))


def subtract(first: Intervals, second: Intervals) -> Intervals:
    return complement(union(complement(first), second))


def clip(time: Intervals, start: float, end: float) -> Intervals:
    if end <= start + EPSILON:
        return time[:0]
    first, stop = time[:, 1].searchsorted(start + EPSILON, "right"), time[:, 0].searchsorted(end - EPSILON)
    return time[first:stop].clip(start, end)


def divide(time: Intervals, cuts: ArrayLike) -> list[Intervals]:
    """The parts before, between and after these ascending moments."""
    moments = np.asarray(cuts, float)
    inner = moments[np.searchsorted(time.ravel(), moments) % 2 == 1]
    pieces = np.sort(np.concatenate([time.ravel(), inner, inner])).reshape(-1, 2)
    pieces = pieces[pieces[:, 1] > pieces[:, 0] + EPSILON]
    edges = [0, *np.searchsorted(pieces[:, 0], moments).tolist(), len(pieces)]
    return [pieces[first:stop] for first, stop in pairwise(edges)]


def total(time: Intervals) -> float:
    return float((time[:, 1] - time[:, 0]).sum())


def contains(time: Intervals, starts: Array, ends: Array) -> Array:
    """Whether each stretch lies wholly inside one interval."""
    if not len(time):
        return np.zeros(len(starts), bool)
    index = np.searchsorted(time[:, 0], starts + EPSILON, side="right") - 1
    return (index >= 0) & (ends <= time[index, 1] + EPSILON)


def overlaps(time: Intervals, starts: Array, ends: Array) -> Array:
    """Whether more than a few milliseconds of each stretch lie in the set."""
    return elapsed(time, ends) - elapsed(time, starts) > 0.01


def ends_within(time: Intervals, moments: Array) -> Array:
    """Whether the instant before each moment lies in the set. An alarm is dated at its window's end."""
    return contains(time, moments - 4 * EPSILON, moments)


def elapsed(time: Intervals, moments: Array) -> Array:
    """How much of the set lies before each moment."""
    if not len(time):
        return np.zeros(len(moments))
    lengths = time[:, 1] - time[:, 0]
    index = np.maximum(np.searchsorted(time[:, 0], moments, side="right") - 1, 0)
    return (np.cumsum(lengths) - lengths)[index] + np.clip(moments - time[index, 0], 0, lengths[index])


def moment_at(time: Intervals, amounts: Array) -> Array:
    """The inverse of `elapsed`: the earliest moments by which these amounts have passed."""
    reached = np.cumsum(time[:, 1] - time[:, 0])
    index = np.minimum(np.searchsorted(reached, amounts - EPSILON), len(time) - 1)
    return time[index, 1] - (reached[index] - amounts)
