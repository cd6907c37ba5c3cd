"""Shapes as PDF or PNG, painted by matplotlib."""

import io
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from preictal.arrays import Array
from preictal.report.drawing.layout import Box
from preictal.report.drawing.shapes import DASH, FONT_SIZE, SYMBOLS, WHITE, Path, Shape, Symbol

PIXELS_PER_INCH = 96
POINTS = 72 / PIXELS_PER_INCH  # in a pixel
ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}
_PNG_DPI = 200


def paint(shapes: Sequence[Shape], box: Box, kind: str) -> bytes:
    """The shapes are in pixels."""
    left, top, width, height = box
    figure = Figure(figsize=(width / PIXELS_PER_INCH, height / PIXELS_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, left + width), ylim=(top + height, top))
    axes.set_axis_off()
    for shape in shapes:
        if isinstance(shape, Path):
            patch = _patch(shape.runs, shape.colour, shape.colour if shape.filled else None, shape.width)
            if shape.dashed:
                patch.set(linestyle=(0, tuple(length / shape.width for length in DASH)), capstyle="butt")
            axes.add_artist(patch)
        elif isinstance(shape, Symbol):
            runs = [np.add(polygon, (shape.x, shape.y)) for polygon in SYMBOLS[shape.kind]]
            axes.add_artist(_patch(runs, shape.colour, WHITE if shape.hollow else shape.colour, 1))
        else:
            axes.text(
                shape.x,
                shape.baseline,
                shape.text,
                color=shape.colour,
                size=FONT_SIZE * POINTS * 0.9,  # matplotlib's font is a wide one
                weight="bold" if shape.bold else "normal",
                horizontalalignment=ALIGNMENT[shape.anchor],
                rotation=shape.angle,
                rotation_mode="anchor",
                parse_math=False,
                usetex=False,
            )
    content = io.BytesIO()
    # Journals ask for TrueType, and a date would make each save differ.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(content, format=kind, dpi=_PNG_DPI, metadata={"CreationDate": None} if kind == "pdf" else None)
    return content.getvalue()


def _patch(runs: Sequence[Array], stroke: str, fill: str | None, width: float) -> PathPatch:
    parts = [Outline(np.vstack([run, run[:1]]), closed=True) if fill or len(run) == 1 else Outline(run) for run in runs]
    return PathPatch(
        Outline.make_compound_path(*parts),
        edgecolor=stroke,
        facecolor=fill or "none",
        linewidth=width * POINTS,
        capstyle="round",
        joinstyle="round",
        snap=False,
    )
