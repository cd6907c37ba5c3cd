"""Scales, with their ticks."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from preictal.arrays import Array

_MOST_STEPS = 6
_LONGEST_NAME = 22  # letters in a line of a row's name


@dataclass(frozen=True)
class Tick:
    at: float
    label: str  # may have several lines
    spacing: float = math.inf  # it is left out where this much of a horizontal axis is too short for a label


@dataclass(frozen=True)
class Axis:
    """`low` is at the left or the bottom."""

    title: str
    low: float
    high: float
    ticks: Sequence[Tick] = ()
    grid: bool = True
    slanted: bool = False  # whether the labels of a horizontal axis are

    def share(self, values: ArrayLike) -> Array:
        """How far along the axis these lie. What lies beyond it is drawn at its edge, and None becomes NaN."""
        return np.clip((np.asarray(values, float) - self.low) / (self.high - self.low), 0, 1)


def numbers(title: str, low: float, high: float, label: Callable[[float], str] = "{:g}".format) -> Axis:
    """From one round number to another, around `low` and `high`."""
    high = high if high > low else low + 1
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if (high - low) / (factor * power) <= _MOST_STEPS)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    ticks = [Tick(n * step, label(round(n * step, 12)), step if n % 2 else 2 * step) for n in range(first, last + 1)]
    return Axis(title, first * step, last * step, ticks)


def shares(title: str, most: float = 1) -> Axis:
    """From 0 to 100%, or to a round share of at least `most`."""
    if most < 1:
        return numbers(title, 0, most, "{:.0%}".format)
    ticks = [Tick(n / 4, f"{25 * n}%", 0.25 if n % 2 else 0.5) for n in range(5)]
    return Axis(title, -0.02, 1.02, ticks)


def rows(names: Sequence[str], title: str = "") -> Axis:
    """Row 0 is at the top."""
    ticks = [Tick(row, textwrap.fill(name, _LONGEST_NAME, break_on_hyphens=False)) for row, name in enumerate(names)]
    return Axis(title, max(len(names), 1) - 0.5, -0.5, ticks, grid=False)


def columns(names: Sequence[str], title: str = "") -> Axis:
    """Column 0 is at the left. Where room is short, every second one is named."""
    ticks = [Tick(column, _shortened(name), 1 if column % 2 else 2) for column, name in enumerate(names)]
    return Axis(title, -0.5, max(len(names), 1) - 0.5, ticks, grid=False, slanted=True)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
