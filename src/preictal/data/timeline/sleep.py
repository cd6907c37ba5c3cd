"""What counts as stated sleep, from wherever it comes. All other time is then waking, so a poor list flatters."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from preictal.data.patient import DAY, Span
from preictal.data.timeline.placement import merge_spans
from preictal.errors import warn

_LONGEST_WAKING = 2 * DAY  # longer than a night of sleep deprivation makes it
_LEAST_WAKING = 0.05  # of the recorded time


def checked_sleep(
    spans: Iterable[Span], recorded: ArrayLike, source: str, scored: bool = False
) -> tuple[Span, ...] | None:
    """Sorted and disjoint, or None if they state nothing. `recorded` has sorted starts and ends on the same clock.

    Stages that were `scored` state waking too, and so may hold no sleep.
    """
    sleep, edges = merge_spans((start, end) for start, end in spans if end > start), np.ravel(recorded)
    if not scored and not any(start < edges[-1] + DAY and end > edges[0] - DAY for start, end in sleep):
        warn(f"{source} lists no sleep near the recorded time, and is not used. Correct it, or leave it out.")
        return None
    # The recorded seconds up to each edge, which stand still in a gap, and from them those up to each change of state.
    up_to_edges = np.r_[0, np.cumsum(np.diff(edges) * (np.arange(1, len(edges)) % 2))]
    up_to_changes = np.interp([-np.inf, *np.ravel(sleep), np.inf], edges, up_to_edges)
    if not scored and np.diff(up_to_changes)[::2].sum() < _LEAST_WAKING * up_to_edges[-1] and up_to_edges[-1] > DAY:
        warn(f"{source} leaves almost no waking. If it lists all stages, give it a column stage with W for waking.")
    if (waking := np.diff(up_to_changes)[::2].max()) > _LONGEST_WAKING:
        warn(
            f"{source} gives no sleep for {waking / 3600:.0f} recorded hours in a row. They count as waking, "
            "so sleep could explain a result unnoticed. List every night."
        )
    return sleep
