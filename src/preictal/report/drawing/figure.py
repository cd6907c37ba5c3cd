"""A figure, and the forms that it can take."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from preictal.errors import InputError
from preictal.files import check_free, write_atomically
from preictal.report.drawing import svg
from preictal.report.drawing.axes import Axis
from preictal.report.drawing.layout import Panel, Plot, key_of, lay_out, standing_alone

if TYPE_CHECKING:
    import matplotlib.figure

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
    beside: Plot | None = field(default=None, repr=False)  # a second plot, to the right

    @property
    def plots(self) -> list[Plot]:
        return [Plot(self.x, self.panels), *([self.beside] if self.beside else [])]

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

    def to_matplotlib(self) -> "matplotlib.figure.Figure":
        """The figure as matplotlib's own objects, to restyle.

        Returns
        -------
        matplotlib.figure.Figure
            With one axes for each panel, in the units of the data. Each line is labelled as in the key.

        Examples
        --------
        >>> drawn = preictal.evaluate("my-patient").figures()["roc"].to_matplotlib()
        >>> _ = drawn.axes[0].set_xlabel("1 - specificity")
        >>> drawn.savefig("restyled.pdf")
        """
        from preictal.report.drawing.matplotlib_objects import as_objects

        return as_objects(self.title, self.plots, self.width)

    def _repr_svg_(self) -> str:
        return self._content("svg").decode()

    def _content(self, kind: str) -> bytes:
        shapes, box = standing_alone(self.plots, self.title, self.width)
        if kind == "svg":
            return svg.document(shapes, box).encode()
        from preictal.report.drawing.matplotlib_output import paint

        return paint(shapes, box, kind)


def inline(figure: Figure) -> list[str]:
    """Each plot alone, as markup for a page."""
    return [svg.in_page(lay_out(*plot), figure.title, figure.width / len(figure.plots)) for plot in figure.plots]


def inline_key(figure: Figure) -> dict[str, str]:
    """For each name in the key, the markup of its swatch."""
    return {name: svg.swatch(symbol) for name, symbol in key_of(figure.plots).items()}
