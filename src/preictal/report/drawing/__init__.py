"""Figures that are described once, and then serve a page, its print, a notebook and a file.

A figure is axes and marks. `layout` turns these into plain shapes, which `svg` writes and `matplotlib_output` paints.
A page thus needs no script to show or print a figure, and a run does not wait for a plotting library to be imported.
"""

from preictal.report.drawing.axes import Axis, Tick, columns, numbers, rows, shares
from preictal.report.drawing.figure import HALF_PAGE, Figure
from preictal.report.drawing.layout import Panel, Plot
from preictal.report.drawing.marks import Band, Boxes, Dots, Line, Mark, Words, segments

__all__ = [
    "HALF_PAGE",
    "Axis",
    "Band",
    "Boxes",
    "Dots",
    "Figure",
    "Line",
    "Mark",
    "Panel",
    "Plot",
    "Tick",
    "Words",
    "columns",
    "numbers",
    "rows",
    "segments",
    "shares",
]
