"""A figure as matplotlib's axes, lines and patches, in the units of the data, for users to restyle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from preictal.arrays import Array
from preictal.report.drawing.axes import Axis, Tick
from preictal.report.drawing.layout import Panel, Plot, height_of, lay_out
from preictal.report.drawing.marks import Band, Boxes, Dots, Line, Mark, Values
from preictal.report.drawing.matplotlib_output import ALIGNMENT, PIXELS_PER_INCH, POINTS
from preictal.report.drawing.shapes import FAINT, WHITE, text_width

_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "x"}
_TITLE_AND_KEY, _PANEL_TITLE = 70, 14  # pixels, beyond what a page needs
_SIZE = 8  # points
_TEXT: dict[str, Any] = {"size": _SIZE, "parse_math": False}  # a user's name may hold a dollar sign


def as_objects(title: str, plots: Sequence[Plot], width: float) -> Figure:
    height = max(lay_out(*plot).height + _PANEL_TITLE * len(plot.panels) for plot in plots) + _TITLE_AND_KEY
    figure = Figure(figsize=(width / PIXELS_PER_INCH, height / PIXELS_PER_INCH), layout="constrained")
    figure.suptitle(title, size=_SIZE + 1, weight="bold", parse_math=False)
    key: dict[str, Artist] = {}
    for place, (x, panels) in zip(figure.add_gridspec(1, len(plots)), plots, strict=True):  # type: ignore[call-overload]
        grid = place.subgridspec(len(panels), 1, height_ratios=[height_of(panel) for panel in panels])
        column = grid.subplots(sharex=True, squeeze=False)[:, 0]
        for axes, panel in zip(column, panels, strict=True):
            drawn = [(mark.name, _draw(axes, mark)) for mark in panel.marks]
            key |= {name: artist for name, artist in drawn if name and artist}
            _frame(axes, x, panel, width / len(plots), stacked=len(panels) > 1)
        column[-1].set_xlabel(x.title, **_TEXT)
    if key:
        columns = max(1, int(width // (max(map(text_width, key)) + 40)))
        legend = figure.legend(
            key.values(), key, loc="outside lower left", ncols=columns, fontsize=_SIZE, frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def _frame(axes: Axes, x: Axis, panel: Panel, width: float, stacked: bool) -> None:
    y, across = panel.y, _ticks_that_fit(x, width)
    slant: dict[str, Any] = (
        {"rotation": 45, "horizontalalignment": "right", "rotation_mode": "anchor"} if x.slanted else {}
    )
    axes.set_xticks([tick.at for tick in across], [tick.label for tick in across], **_TEXT, **slant)
    axes.set_yticks([tick.at for tick in y.ticks], [tick.label for tick in y.ticks], **_TEXT)
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high), axisbelow=True)
    if stacked:  # a low panel has no room for an upright label
        axes.set_title(y.title, loc="left", **_TEXT)
    else:
        axes.set_ylabel(y.title, **_TEXT)
    for scale, own in ((x, axes.xaxis), (y, axes.yaxis)):
        if scale.grid:
            own.grid(color=FAINT)
    axes.spines[["top", "right"]].set_visible(False)


def _ticks_that_fit(x: Axis, width: float) -> list[Tick]:
    room = 2 * _SIZE if x.slanted else max((text_width(tick.label) for tick in x.ticks), default=0) + 2 * _SIZE
    return [tick for tick in x.ticks if room * (x.high - x.low) / tick.spacing <= width]


def _numbers(*values: Values) -> list[Array]:
    return [each.ravel() for each in np.broadcast_arrays(*(np.asarray(each, float) for each in values))]


def _draw(axes: Axes, mark: Mark) -> Artist | None:
    """Returns what stands for the mark in a legend."""
    style: dict[str, Any] = {"color": mark.colour, "label": mark.name or None}
    if isinstance(mark, Line):
        dashes = "--" if mark.dashed else "-"
        return axes.plot(*_numbers(mark.x, mark.y), linestyle=dashes, linewidth=mark.width * POINTS, **style)[0]
    if isinstance(mark, Dots):
        face = WHITE if mark.hollow else mark.colour
        marker: dict[str, Any] = {"marker": _MARKERS[mark.symbol], "markersize": 5, "markerfacecolor": face}
        return axes.plot(*_numbers(mark.x, mark.y), linestyle="", clip_on=False, **marker, **style)[0]
    if isinstance(mark, Band):
        x, low, high = _numbers(mark.x, mark.low, mark.high)
        return axes.fill_between(x, low, high, linewidth=0, **style)
    if isinstance(mark, Boxes):
        left, right, bottom, top = _numbers(mark.left, mark.right, mark.bottom, mark.top)
        corners = np.stack([[left, bottom], [right, bottom], [right, top], [left, top]]).transpose(2, 0, 1)
        return axes.add_collection(PolyCollection(list(corners), linewidths=0.4, **style))
    for x, y, text in zip(*_numbers(mark.x, mark.y), mark.texts, strict=True):
        if text and np.isfinite([x, y]).all():
            axes.text(x, y, text, color=mark.colour, ha=ALIGNMENT[mark.anchor], va="center", **_TEXT)
    return None
