"""Shapes as SVG: stretchable for a page, and of a fixed size for a file."""

import html
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

from preictal.report.drawing.layout import Box, Sheet
from preictal.report.drawing.shapes import DASH, FONT_SIZE, SYMBOLS, WHITE, Path, Shape, Symbol, Text

_FINE = 100_000  # a page's paths have this many steps across, which is enough to zoom into
_STYLE = f'font-size="{FONT_SIZE}" stroke-linejoin="round"'


def in_page(sheet: Sheet, title: str, width: float) -> str:
    """It takes the width that the page gives. What needs more than `width` is hidden until page.js finds room."""
    plot_width, size = width - sheet.left - sheet.right, f"width:calc(100% - {sheet.left + sheet.right:g}px)"
    fixed, moving = (_stretchable(shapes, sheet.height, plot_width) for shapes in (sheet.fixed, sheet.moving))
    return (
        f'<svg class="plot" role="img" aria-label="{_escaped(title)}" height="{sheet.height:g}" {_STYLE} '
        f'style="margin-left:{sheet.left:g}px;{size}">{fixed}'
        f'<svg class="window"><svg class="moving">{moving}</svg></svg></svg>'
    )


def swatch(symbol: Symbol) -> str:
    return f'<svg class="swatch" viewBox="-9 -7 18 14" aria-hidden="true">{_symbol(symbol)}</svg>'


def document(shapes: Sequence[Shape], box: Box) -> str:
    """The shapes are in pixels."""
    left, top, width, height = box
    parts = [f'<rect x="{left:g}" y="{top:g}" width="{width:g}" height="{height:g}" fill="{WHITE}"/>']
    for shape in shapes:
        if isinstance(shape, Path):
            parts.append(_path(shape, 1, digits=2))
        elif isinstance(shape, Symbol):
            place = f"{shape.x:.2f} {shape.y:.1f}"
            parts.append(f'<g transform="translate({place})">{_symbol(shape)}</g>')
        else:
            place = f"{shape.x:.2f} {shape.baseline:.1f}"
            parts.append(_text(shape, f'transform="translate({place}) rotate({-shape.angle:g})"'))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" {_STYLE} '
        f'viewBox="{left:g} {top:g} {width:g} {height:g}" font-family="Helvetica, Arial, sans-serif">'
        f"{''.join(parts)}</svg>\n"
    )


def _stretchable(shapes: Sequence[Shape], height: float, plot_width: float) -> str:
    """Paths stretch with the plot. Symbols and text keep their form, and only move."""
    parts = []
    for (are_paths, needs), group in groupby(shapes, lambda shape: (isinstance(shape, Path), shape.needs)):
        content = "".join(map(_movable, group))
        if are_paths:
            content = f'<svg viewBox="0 0 {_FINE} {height:g}" preserveAspectRatio="none">{content}</svg>'
        if needs:
            hidden = ' class="fine"' if needs > plot_width else ""
            content = f'<g data-needs="{needs:.0f}"{hidden}>{content}</g>'
        parts.append(content)
    return "".join(parts)


def _movable(shape: Shape) -> str:
    if isinstance(shape, Path):
        return _path(shape, _FINE, digits=0)
    x = f'x="{100 * shape.x:.6g}%"'
    if isinstance(shape, Symbol):
        return f'<svg {x} y="{shape.y:.1f}">{_symbol(shape)}</svg>'
    if shape.angle:
        turned = _text(shape, f'transform="translate({shape.shift:g}) rotate({-shape.angle:g})"')
        return f'<svg {x} y="{shape.baseline:.1f}">{turned}</svg>'
    return _text(shape, f'{x} y="{shape.baseline:.1f}" dx="{shape.shift:g}"')


def _path(path: Path, scale: float, digits: int) -> str:
    runs = []
    for run in path.runs:
        points = " ".join(f"{x * scale:.{digits}f},{y:.1f}" for x, y in run.tolist())
        runs.append(f"M{points}{'z' if path.filled or len(run) == 1 else ''}")
    style = f'fill="{path.colour if path.filled else "none"}" stroke="{path.colour}" stroke-width="{path.width:g}"'
    style += f' stroke-dasharray="{DASH[0]} {DASH[1]}"' if path.dashed else ' stroke-linecap="round"'
    return f'<path d="{"".join(runs)}" {style}>{_note(path.note)}</path>'


def _symbol(symbol: Symbol) -> str:
    return f"{_outline(replace(symbol, x=0, y=0, note=''))}{_note(symbol.note)}</path>"


@cache
def _outline(symbol: Symbol) -> str:
    polygons = "".join("M" + " ".join(f"{x:g},{y:g}" for x, y in polygon) + "z" for polygon in SYMBOLS[symbol.kind])
    return f'<path d="{polygons}" fill="{WHITE if symbol.hollow else symbol.colour}" stroke="{symbol.colour}">'


def _text(text: Text, place: str) -> str:
    weight = ' font-weight="bold"' if text.bold else ""
    return f'<text {place} text-anchor="{text.anchor}" fill="{text.colour}"{weight}>{_escaped(text.text)}</text>'


def _note(note: str) -> str:
    return f"<title>{_escaped(note)}</title>" if note else ""


def _escaped(text: str) -> str:
    """XML has no way to hold a control character."""
    return html.escape(re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]", "?", text))
