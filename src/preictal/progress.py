"""How long work tells its caller where it is."""

from collections.abc import Callable
from typing import TypeAlias

# Called with the name of the work and the fraction of it that is done.
Progress: TypeAlias = Callable[[str, float], None]


def silent(name: str, fraction: float) -> None:
    """Report nothing."""
