"""Shapes and colours. `x` is a share of the plot's width, so that a page can stretch it; all else is in pixels.

The colours are Okabe and Ito's, which the colour-blind can tell apart. No meaning may rest on colour alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from preictal.arrays import Array

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_SERIES_SYMBOLS = ("circle", "square", "diamond", "triangle", "cross")

INK = "#1c2128"
MUTED = "#555d68"
GREY = "#8a8f98"
FAINT = "#e3e6ea"
WHITE = "#ffffff"
FONT_SIZE, LINE_HEIGHT = 12, 14
DASH = (4, 3)  # pixels on and off
_LETTER = 7.0  # pixels; generous, as the reader's font is unknown

Anchor: TypeAlias = Literal["start", "middle", "end"]
Polygon: TypeAlias = Sequence[tuple[float, float]]


def series_style(at: int) -> tuple[str, str]:
    """A colour and a symbol, which together differ for the first thirty."""
    return SERIES[at % len(SERIES)], _SERIES_SYMBOLS[at % len(_SERIES_SYMBOLS)]


def tint(colour: str, strength: float) -> str:
    """From white at 0 to the colour itself at 1."""
    return "#" + bytes(round(255 - strength * (255 - part)) for part in bytes.fromhex(colour[1:])).hex()


def _box(left: float, right: float, half_height: float) -> Polygon:
    return [(left, -half_height), (right, -half_height), (right, half_height), (left, half_height)]


def _turned(polygon: Polygon) -> Polygon:
    return [(round(0.707 * (x - y), 1), round(0.707 * (x + y), 1)) for x, y in polygon]


_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
SYMBOLS: dict[str, Sequence[Polygon]] = {
    "circle": [[(round(4 * float(np.cos(angle)), 1), round(4 * float(np.sin(angle)), 1)) for angle in _ANGLES]],
    "square": [_box(-3.5, 3.5, 3.5)],
    "diamond": [[(0, -5.5), (5, 0), (0, 5.5), (-5, 0)]],
    "triangle": [[(0, -5), (5, 4), (-5, 4)]],
    "cross": [_turned(_box(-5, 5, 0.5)), _turned(_box(-0.5, 0.5, 5))],
    # These stand for boxes and lines in a key.
    "box": [_box(-7, 7, 4.5)],
    "line": [_box(-8, 8, 0.4)],
    "dashes": [_box(-8, -5, 0.2), _box(-1.5, 1.5, 0.2), _box(5, 8, 0.2)],
}


@dataclass(frozen=True)
class Path:
    """Unconnected runs of points, each [n, 2]. A filled path is closed."""

    runs: Sequence[Array]
    colour: str
    width: float = 1.0
    filled: bool = False
    dashed: bool = False
    note: str = ""  # shown under the pointer
    needs: float = 0.0  # it is drawn where the plot is at least this wide


@dataclass(frozen=True)
class Symbol:
    x: float
    y: float
    kind: str
    colour: str
    hollow: bool = False
    note: str = ""
    shift: float = 0.0  # to the right of `x`
    needs: float = 0.0


@dataclass(frozen=True)
class Text:
    x: float
    y: float  # of its middle
    text: str
    anchor: Anchor = "middle"
    colour: str = INK
    bold: bool = False
    angle: float = 0.0  # degrees, anticlockwise
    shift: float = 0.0
    needs: float = 0.0

    @property
    def baseline(self) -> float:
        return self.y + FONT_SIZE / 3


Shape: TypeAlias = Path | Symbol | Text


def text_width(text: str) -> float:
    return _LETTER * max(len(line) for line in text.split("\n"))
