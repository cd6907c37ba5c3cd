"""Columns that hold the answer and no measurement: labels, countdowns to a seizure, and counters of rows.

A measured feature rises and falls all the time. These columns go one way at most a few times for each seizure, and
always at the same distance from it. A model that was given one would find a preictal change in noise.
"""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from preictal.arrays import Array
from preictal.data.features import channel_of
from preictal.data.patient import Span
from preictal.reading.features.columns import BATCH_CELLS
from preictal.reading.features.rows import Rows
from preictal.reading.tables.headings import words_in

_STEPS_PER_SEIZURE = 4  # one way: into preictal time, the horizon, the seizure and the time after it
_ROWS_PER_STEP = 10  # at least; in a short table, a measured feature has few steps too
_LEAST_COUNTED = 10  # steps of a counter
_LOCKED_SHARE = 0.6
_FARTHEST = 24 * 3600.0  # seconds from a seizure at which a label may still change
_COMPARED = 200  # steps; more would add only cost
_ANSWER_WORDS = re.compile(
    r"\b(labels?|labell?ed|targets?|outcome|ground truth|y true|tts|ttns|class( id| name)?$|"
    r"(is|in|has) (seizure|sz|(pre|inter|post) ?ictal)|(to|until|till|before|next) (seizure|sz|onset)|"
    r"(seizure|sz|(pre|inter|post) ?ictal) (flag|state|id|number|no|index|onset|within|in|soon|ahead))\b"
)
BY_NAME = "its heading shows that it holds the answer"
BY_SEIZURES = "its values follow the list of seizures, so it holds the answer"
COUNTS = "it counts rows or time, and measures nothing"


def answers_among(rows: Rows, seizures: Sequence[Span], exempt: Collection[str]) -> dict[str, str]:
    """Why each such column is no feature. `seizures` are on the rows' clock."""
    columns, times = rows.features.columns, rows.times
    resumes = (times.start[1:] - times.start[:-1] > 1.5 * rows.features.step) | (np.diff(rows.file) != 0)
    most = min(_STEPS_PER_SEIZURE * (len(seizures) + 1), len(times.start) // _ROWS_PER_STEP)
    counts, rare = _count_steps(rows, resumes, most)
    numbering, found = _numbering(rows), {}
    for place, column in enumerate(columns):
        if column in exempt:
            continue
        if channel_of(column) is None and _ANSWER_WORDS.search(" ".join(words_in(column))):
            found[column] = BY_NAME
        elif numbering[place] or (counts[:, place].min() == 0 and counts[:, place].max() >= _LEAST_COUNTED):
            found[column] = COUNTS
        elif any(_follow(rare.get((way, place), []), rows, seizures) for way in (0, 1)):
            found[column] = BY_SEIZURES
    return found


def _numbering(rows: Rows) -> Array:
    """Which columns number the rows as their file has them, which may be by class and not by time."""
    some = np.flatnonzero(rows.file == rows.file[0])[:_COMPARED]
    lead = rows.spool.rows(some) - rows.number[some, None]
    return (lead == lead[0]).all(0) & (len(some) > _LEAST_COUNTED)


def _steps(rows: Rows) -> Iterator[tuple[int, Array]]:
    """A row's number, and from it on where each column rises and falls to the next row, [2, rows, columns]."""
    total, size = len(rows.times.start), max(32, BATCH_CELLS // len(rows.features.columns))
    for first in range(0, total - 1, size):
        values = rows.spool.rows(np.arange(first, min(first + size + 1, total)))
        values[np.isnan(values)] = -np.inf
        yield first, np.array([values[1:] > values[:-1], values[1:] < values[:-1]])


def _count_steps(rows: Rows, resumes: Array, most: int) -> tuple[Array, dict[tuple[int, int], list[int]]]:
    """The rises and falls within unbroken runs, [2, columns]; and by way and column, the rows before all rare ones."""
    counts, totals = np.zeros((2, 2, len(rows.features.columns)), int)
    rare: dict[tuple[int, int], list[int]] = {}
    for first, steps in _steps(rows):
        counts += steps[:, ~resumes[first : first + steps.shape[1]]].sum(1)
        totals += steps.sum(1)
        for way, place in np.argwhere((totals <= most) & steps.any(1)).tolist():
            rare.setdefault((way, place), []).extend((first + np.flatnonzero(steps[way, :, place])).tolist())
        if counts.min() > most:  # all are measured, and most tables show that in their first rows
            break
    return counts, {key: steps for key, steps in rare.items() if totals[key] <= most}


def _follow(steps: list[int], rows: Rows, seizures: Sequence[Span]) -> bool:
    """Whether most of these steps lie at a distance from a seizure at which steps lie from other seizures too."""
    if not steps or not seizures:
        return False
    before = np.array(steps[:_COMPARED])
    earliest, latest = rows.times.start[before], rows.times.end[before + 1]  # a label may go by either end of its row
    onsets, offsets = np.array(sorted(seizures)).T
    following = np.minimum(np.searchsorted(onsets, earliest), len(onsets) - 1)
    preceding = np.maximum(np.searchsorted(offsets, latest) - 1, 0)
    locked = np.zeros(len(before), bool)
    for edges, nearest in ((onsets, following), (onsets, preceding), (offsets, preceding)):
        low, high = earliest - edges[nearest], latest - edges[nearest]
        alike = (low[:, None] <= high) & (high[:, None] >= low) & (nearest[:, None] != nearest)
        others = np.array([len(set(nearest[row])) for row in alike])
        near = (low <= _FARTHEST) & (high >= -_FARTHEST)
        locked |= ((low <= 0) & (high >= 0)) | (near & (others >= max(1, len(set(nearest)) // 3)))
    return bool(locked.mean() >= _LOCKED_SHARE and 3 * locked.sum() >= min(_recorded(onsets, rows), _COMPARED))


def _recorded(onsets: Array, rows: Rows) -> int:
    """How many seizures have rows within an hour before them."""
    starts = rows.times.start
    return int((np.searchsorted(starts, onsets) > np.searchsorted(starts, onsets - 3600)).sum())
