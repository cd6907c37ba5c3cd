"""A figure, and the forms that it can take."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from preictal.errors import InputError
from preictal.files import check_free, write_atomically
from preictal.report.drawing import svg
from preictal.report.drawing.axes import Axis
from preictal.report.drawing.layout import Panel, key_of, lay_out, standing_alone

HALF_PAGE = 340  # pixels: the width of a figure that is printed beside another
_KINDS = ("svg", "pdf", "png")


@dataclass(frozen=True, eq=False)
class Figure:
    """One of the report's figures. A notebook displays it, and `save` writes it for a paper.

    Attributes
    ----------
    title : str
        What it shows, in a few words.
    caption : str
        How to read it.
    width : float
        In pixels, 96 to the inch. `dataclasses.replace(figure, width=330)` gives one for a narrow column.

    Examples
    --------
    >>> figure = preictal.evaluate("my-patient").figures()["timeline"]
    >>> figure.save("timeline.svg")
    """

    title: str
    x: Axis = field(repr=False)
    panels: Sequence[Panel] = field(repr=False)
    caption: str = field(default="", repr=False)
    width: float = field(default=700, repr=False)  # a page stretches it, but prints it for this width
    zooms: bool = field(default=False, repr=False)  # whether a page lets the reader zoom along x

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the figure, with its title and key. It needs no browser and no network.

        Parameters
        ----------
        path : str or path
            The file. Its ending chooses the format: .svg, .pdf or .png.
        overwrite : bool
            Whether a file that exists may be replaced.

        Examples
        --------
        >>> preictal.evaluate("my-patient").figures()["roc"].save("roc.pdf")
        """
        path = Path(path)
        kind = path.suffix.lower().lstrip(".")
        if kind not in _KINDS:
            raise InputError(f"{path} is no kind of file that a figure can be saved as. End it in .svg, .pdf or .png.")
        check_free(path, overwrite)
        write_atomically(path, self._content(kind))

    def _repr_svg_(self) -> str:
        return self._content("svg").decode()

    def _content(self, kind: str) -> bytes:
        sheet = lay_out(self.x, self.panels)
        shapes, top, bottom = standing_alone(sheet, self.title, key_of(self.panels), self.width)
        box, plot_width = (-sheet.left, top, self.width, bottom - top), self.width - sheet.left - sheet.right
        if kind == "svg":
            return svg.document(shapes, box, plot_width).encode()
        from preictal.report.drawing.matplotlib_output import paint

        return paint(shapes, box, plot_width, kind)


def inline(figure: Figure) -> str:
    """The plot alone, as markup for a page."""
    return svg.in_page(lay_out(figure.x, figure.panels), figure.title, figure.width)


def inline_key(figure: Figure) -> dict[str, str]:
    """For each name in the key, the markup of its swatch."""
    return {name: svg.swatch(symbol) for name, symbol in key_of(figure.panels).items()}
