"""From axes and marks to shapes: panels stacked over one horizontal axis, with their labels and key."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.report.drawing.axes import Axis
from preictal.report.drawing.marks import Mark, Values, Words
from preictal.report.drawing.shapes import FAINT, GREY, LINE_HEIGHT, MUTED, Path, Shape, Symbol, Text, text_width

_GAP = 8  # pixels between neighbouring things
_RIGHT = 20  # room for half of the last label
_SLANT = 45.0
_SWATCH = 22
_MANY_ROWS = 12  # more are set closer together

Box: TypeAlias = tuple[float, float, float, float]  # left, top, width and height


@dataclass(frozen=True)
class Panel:
    y: Axis
    marks: Sequence[Mark]
    height: float | None = None  # pixels; by default, what the axis's labels need as rows


class Plot(NamedTuple):
    x: Axis
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Sheet:
    """Shapes around a plot that lies `left` pixels from the left edge, and `right` from the right."""

    left: float
    right: float
    height: float
    fixed: Sequence[Shape]  # these stay where they are when a page zooms
    moving: Sequence[Shape]


def lay_out(x: Axis, panels: Sequence[Panel]) -> Sheet:
    labels = [tick.label for panel in panels for tick in panel.y.ticks]
    left = max([_RIGHT, *(text_width(label) + 2 * _GAP for label in labels)])
    if x.slanted and x.ticks:  # the first label runs down to the left
        left = max(left, round(0.6 * text_width(x.ticks[0].label)))
    fixed: list[Shape] = []
    marks: list[Shape] = []
    extents: list[tuple[float, float]] = []
    bottom = 0.0
    for panel in panels:
        top = bottom + _GAP
        if panel.y.title:
            fixed.append(Text(0, top + LINE_HEIGHT / 2, panel.y.title, "start", MUTED))
            top += LINE_HEIGHT + _GAP / 2
        bottom = top + height_of(panel)
        extents.append((top, bottom))
        fixed += _vertical_axis(panel.y, top, bottom)
        place = partial(_place, x, panel.y, top, bottom)
        marks += [shape for mark in panel.marks for shape in mark.shapes(place)]
    if x.ticks:
        fixed.append(Path([np.array([[0, bottom], [1, bottom]])], GREY))
    height = bottom + _GAP + _labels_height(x)
    if x.title:
        fixed.append(Text(0.5, height + LINE_HEIGHT / 2, x.title, colour=MUTED))
        height += LINE_HEIGHT + _GAP / 2
    return Sheet(left, _RIGHT, height, fixed, [*_horizontal_axis(x, extents), *marks])


def height_of(panel: Panel) -> float:
    return panel.height or _rows_height(panel.y)


def _place(x_axis: Axis, y_axis: Axis, top: float, bottom: float, x: Values, y: Values) -> Array:
    across, up = np.broadcast_arrays(x_axis.share(x), y_axis.share(y))
    return np.column_stack([across.ravel(), bottom - up.ravel() * (bottom - top)])


def _most_lines(axis: Axis) -> int:
    return max((tick.label.count("\n") + 1 for tick in axis.ticks), default=0)


def _rows_height(axis: Axis) -> float:
    gap = _GAP if len(axis.ticks) <= _MANY_ROWS else 2
    return max(len(axis.ticks), 1) * (LINE_HEIGHT * _most_lines(axis) + gap)


def _widest_label(axis: Axis) -> float:
    return max((text_width(tick.label) for tick in axis.ticks), default=0)


def _labels_height(axis: Axis) -> float:
    return 0.7 * _widest_label(axis) + _GAP if axis.slanted else LINE_HEIGHT * _most_lines(axis)


def _vertical_axis(axis: Axis, top: float, bottom: float) -> list[Shape]:
    shapes: list[Shape] = []
    for tick in axis.ticks:
        y, lines = bottom - float(axis.share(tick.at)) * (bottom - top), tick.label.split("\n")
        first = y - LINE_HEIGHT * (len(lines) - 1) / 2
        shapes += [Text(0, first + LINE_HEIGHT * n, line, "end", shift=-_GAP) for n, line in enumerate(lines)]
        if axis.grid:
            shapes.append(Path([np.array([[0, y], [1, y]])], FAINT))
    return shapes


def _horizontal_axis(axis: Axis, extents: Sequence[tuple[float, float]]) -> list[Shape]:
    shapes: list[Shape] = []
    room = LINE_HEIGHT if axis.slanted else _widest_label(axis) + _GAP
    y = extents[-1][1] + _GAP / 2 + LINE_HEIGHT / 2
    for tick in axis.ticks:
        x, needs = float(axis.share(tick.at)), room * (axis.high - axis.low) / tick.spacing
        if axis.slanted:
            shapes.append(Text(x, y, tick.label, "end", angle=_SLANT, shift=_GAP / 2, needs=needs))
        else:
            lines = tick.label.split("\n")
            shapes += [Text(x, y + LINE_HEIGHT * n, line, needs=needs) for n, line in enumerate(lines) if line]
        if axis.grid:
            shapes.append(Path([np.array([[x, top], [x, bottom]]) for top, bottom in extents], FAINT, needs=needs))
    return shapes


def key_of(plots: Sequence[Plot]) -> dict[str, Symbol]:
    marks = (mark for plot in plots for panel in plot.panels for mark in panel.marks)
    return {mark.name: mark.swatch() for mark in marks if mark.name and not isinstance(mark, Words)}


def standing_alone(plots: Sequence[Plot], title: str, width: float) -> tuple[list[Shape], Box]:
    """All that a file `width` pixels wide shows, title and key included, with x in pixels too; and its box."""
    lines = textwrap.wrap(title, int((width - 2 * _GAP) / text_width("x") / 1.1))
    top = -LINE_HEIGHT * len(lines) - _GAP
    shapes: list[Shape] = [
        Text(_GAP, top + _GAP + LINE_HEIGHT * (n + 0.5), line, "start", bold=True) for n, line in enumerate(lines)
    ]
    sheets, each = [lay_out(*plot) for plot in plots], width / len(plots)
    for at, sheet in enumerate(sheets):
        left, plot_width = at * each + sheet.left, each - sheet.left - sheet.right
        shown = (shape for shape in (*sheet.fixed, *sheet.moving) if shape.needs <= plot_width)
        shapes += [_in_pixels(shape, left, plot_width) for shape in shown]
    used, y = width, max(sheet.height for sheet in sheets) - _GAP
    for name, swatch in key_of(plots).items():
        length = _SWATCH + text_width(name) + _GAP
        if used + length > width:
            used, y = 0, y + LINE_HEIGHT + _GAP / 2
        shapes += [replace(swatch, x=used + 2 * _GAP, y=y), Text(used + _GAP + _SWATCH, y, name, "start")]
        used += length
    return shapes, (0, top, width, y + LINE_HEIGHT - top)


def _in_pixels(shape: Shape, left: float, plot_width: float) -> Shape:
    if isinstance(shape, Path):
        return replace(shape, runs=[run * (plot_width, 1) + (left, 0) for run in shape.runs])
    return replace(shape, x=left + shape.x * plot_width + shape.shift, shift=0)
