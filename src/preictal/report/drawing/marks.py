"""What a panel shows, in the units of its axes. A mark with a `name` enters the key; None and NaN are not drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.report.drawing.shapes import BLUE, INK, Anchor, Path, Shape, Symbol, Text

Values: TypeAlias = Any  # a number, or a sequence of numbers and None; a mark's values are broadcast together
Place: TypeAlias = Callable[[Values, Values], Array]  # x and y to points [n, 2]


def _runs(points: Array) -> list[Array]:
    """The stretches between missing points."""
    known = ~np.isnan(points).any(axis=1)
    edges = np.flatnonzero(np.diff(np.r_[False, known, False]))
    return [points[first:last] for first, last in edges.reshape(-1, 2)]


def _with_notes(points: Array, notes: Sequence[str]) -> list[tuple[Array, str]]:
    pairs = zip(points, notes or [""] * len(points), strict=True)
    return [(point, note) for point, note in pairs if not np.isnan(point).any()]


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    colour: str = BLUE
    name: str = ""
    dashed: bool = False
    width: float = 1.5

    def shapes(self, place: Place) -> Sequence[Shape]:
        return [Path(_runs(place(self.x, self.y)), self.colour, self.width, dashed=self.dashed)]

    def swatch(self) -> Symbol:
        return Symbol(0, 0, "dashes" if self.dashed else "line", self.colour)


def segments(x0: Values, x1: Values, y0: Values, y1: Values) -> tuple[Array, Array]:
    """The x and y of one Line that draws separate strokes, such as intervals: `Line(*segments(low, high, y, y))`."""
    x0, x1, y0, y1, gap = np.broadcast_arrays(*(np.asarray(values, float) for values in (x0, x1, y0, y1, np.nan)))
    return np.column_stack([x0, x1, gap]).ravel(), np.column_stack([y0, y1, gap]).ravel()


@dataclass(frozen=True)
class Band:
    """The area between two lines."""

    x: Values
    low: Values
    high: Values
    colour: str
    name: str = ""

    def shapes(self, place: Place) -> Sequence[Shape]:
        edges = np.hstack([place(self.x, self.low), place(self.x, self.high)])
        return [Path([np.vstack([run[:, :2], run[::-1, 2:]]) for run in _runs(edges)], self.colour, 0.5, filled=True)]

    def swatch(self) -> Symbol:
        return Symbol(0, 0, "box", self.colour)


@dataclass(frozen=True)
class Dots:
    x: Values
    y: Values
    colour: str = BLUE
    name: str = ""
    symbol: str = "circle"  # or square, diamond, triangle, cross
    hollow: bool = False
    notes: Sequence[str] = ()  # one for each, shown under the pointer

    def shapes(self, place: Place) -> Sequence[Shape]:
        noted = _with_notes(place(self.x, self.y), self.notes)
        return [Symbol(x, y, self.symbol, self.colour, self.hollow, note) for (x, y), note in noted]

    def swatch(self) -> Symbol:
        return Symbol(0, 0, self.symbol, self.colour, self.hollow)


@dataclass(frozen=True)
class Boxes:
    """Rectangles: bars, stretches of time, or the cells of a table. The thinnest still shows."""

    left: Values
    right: Values
    bottom: Values
    top: Values
    colour: str = BLUE
    name: str = ""
    notes: Sequence[str] = ()

    def shapes(self, place: Place) -> Sequence[Shape]:
        left, right, bottom, top = np.broadcast_arrays(self.left, self.right, self.bottom, self.top)
        corners = np.stack([place(left, bottom), place(right, bottom), place(right, top), place(left, top)], axis=1)
        noted = _with_notes(corners, self.notes)
        if not self.notes:
            return [Path([box for box, _ in noted], self.colour, 0.5, filled=True)]
        return [Path([box], self.colour, 0.5, filled=True, note=note) for box, note in noted]

    def swatch(self) -> Symbol:
        return Symbol(0, 0, "box", self.colour)


@dataclass(frozen=True)
class Words:
    x: Values
    y: Values
    texts: Sequence[str]
    colour: str = INK
    anchor: Anchor = "middle"
    name = ""

    def shapes(self, place: Place) -> Sequence[Shape]:
        noted = _with_notes(place(self.x, self.y), self.texts)
        return [Text(x, y, text, self.anchor, self.colour) for (x, y), text in noted if text]


Mark: TypeAlias = Line | Band | Dots | Boxes | Words
