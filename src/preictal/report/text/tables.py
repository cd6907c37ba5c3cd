"""A table of words, which a page and the terminal can both show."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class PageTable:
    """A heading that starts with < marks a column of text."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    long: bool = False  # too long for a terminal
