"""Seizures whose own activity seems to start before their marked onset, and so passes for a prediction."""

from collections.abc import Collection

import numpy as np

from preictal.arrays import Array, logit
from preictal.data.patient import Seizure
from preictal.protocol.intervals import ends_within, union
from preictal.protocol.labels import Labels
from preictal.scoring.events import ordinary_time
from preictal.scoring.predictions import Predictions, covered

LATE_MARKS = (
    "The onsets may be annotated late: the predictions jump to a seizure's height minutes before the marked onset. "
    "The model may be detecting seizures, and not predicting them. Check the onsets with `preictal view`, or raise "
    "--horizon."
)
_LATEST = 1500.0  # seconds; a jump that lies further before the mark is taken for a change of state
_BRIEF = 900.0  # seconds that a seizure which ends before its mark may last, with its aftermath
_REACH = 180.0  # seconds before the mark by which the windows may end
_CALM = 600.0  # seconds before the jump
_CLEAR = 4.5  # median deviations of the time before it, which are three standard ones
_RARE = 0.99  # the quantile of ordinary windows that the jump must exceed


def late_marks(predictions: Predictions, labels: Labels, tested: Collection[int]) -> tuple[int, ...]:
    """Their numbers; none unless they are two or more, and a third of the tested seizures. One may be chance."""
    seen = ~predictions.blind
    end, log_odds = predictions.end[seen], logit(predictions.probability[seen])
    ordinary = log_odds[ends_within(ordinary_time(covered(predictions, seen), labels), end)]
    if not len(ordinary):
        return ()
    rare, horizon = float(np.quantile(ordinary, _RARE)), 60 * labels.protocol.horizon
    # A jump says nothing of the onset where the signal ends well before it, as in a contest's clips.
    onsets = np.array([seizure.onset for seizure in labels.seizures])
    reached = ends_within(union(covered(predictions) + np.array([0, _REACH])), onsets)
    candidates = (number for number in sorted(tested) if reached[number - 1])
    late = tuple(n for n in candidates if _looks_late(end, log_odds, labels.seizures[n - 1], horizon, rare))
    return late if len(late) >= max(2, len(tested) / 3) else ()


def _looks_late(end: Array, log_odds: Array, seizure: Seizure, horizon: float, rare: float) -> bool:
    """A preictal change builds up. A seizure starts at once, and the marked one then adds nothing to it."""

    def between(start: float, stop: float) -> slice:
        return slice(*np.searchsorted(end, [start, stop], "right"))

    near = between(seizure.onset - _LATEST, seizure.onset)
    times, values = end[near], log_odds[near]
    if len(values) < 3:
        return False
    earlier = log_odds[between(seizure.onset - 4 * _LATEST, times[1])]
    calm, peak = float(np.median(earlier)), float(np.median(np.sort(values)[-max(2, len(values) // 6) :]))
    if peak <= max(rare, calm + _CLEAR * float(np.median(np.abs(earlier - calm)))):
        return False

    def height(start: float, stop: float) -> Array:
        return (log_odds[between(start, stop)] - calm) / (peak - calm)

    first, stop = _highest_run(height(seizure.onset - _LATEST, seizure.onset))
    if not 0 < first < stop or times[first] > seizure.onset - horizon:
        return False
    step, last_calm = float(np.median(np.diff(times))), float(times[first - 1])
    if times[first] - last_calm > 1.5 * step:  # another file may start there
        return False
    lasting = times[stop - 1] - last_calm
    before, after = height(last_calm - _CALM, last_calm), height(last_calm, last_calm + max(2 * step, lasting / 3))
    if np.median(before) > 0.15 or np.median(after) < 0.65:
        return False
    marked = height(seizure.onset, max(seizure.offset, seizure.onset + step))
    return not len(marked) or bool(marked.max() < 1.5 and (marked.max() > 0.5 or lasting <= _BRIEF))


def _highest_run(height: Array) -> tuple[int, int]:
    """The first and the stop of the run that lies furthest above a half."""
    above = np.r_[0, np.cumsum(height.clip(0, 1) - 0.5)]
    stop = int(np.argmax(above - np.minimum.accumulate(above)))
    return int(np.argmin(above[: stop + 1])), stop
