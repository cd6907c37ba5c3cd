"""A predictor's alarms with its threshold moved until a given share of the test time is under warning.

Such a threshold has seen the test time. It serves to compare predictors, and says nothing of what a device would do.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, sigmoid
from preictal.protocol.intervals import Intervals, intersect, total
from preictal.scoring.alarms import AlarmMachine
from preictal.scoring.events import FALSE_KINDS, exposed_time, judge_alarms, time_in_warning, warning_times
from preictal.scoring.predictions import at_even_odds, covered, trusted
from preictal.scoring.scores import Scoring

WARNING_SHARES = (0.05, 0.1, 0.2, 0.3)
_CLOSE_ENOUGH = 0.1  # two thresholds' times under warning may differ by this part of the share that is sought
_MOST_HALVINGS = 20
_SUREST = 36.0  # log odds beyond which a probability is 0 or 1 in floating point


def _log_odds(probability: Array) -> Array:
    """`logit` would tie all that is surer than a million to one, which is where scores lie after a large drift."""
    with np.errstate(divide="ignore"):
        return (np.log(probability) - np.log1p(-np.minimum(probability, 1))).clip(-_SUREST, _SUREST)


@dataclass(frozen=True)
class OperatingPoint:
    """No threshold gives a share exactly, so this mixes the two that lie around it, as if a coin chose between them."""

    alarms: tuple[Array, Array]
    weights: tuple[float, float]


class ThresholdSweep:
    """Thresholds that differ by fold, or follow a budget, all move by the same amount in log odds."""

    def __init__(self, scoring: Scoring) -> None:
        self.scoring = scoring
        self._even = at_even_odds(scoring.predictions)
        self._probability = trusted(self._even).astype(float)
        self._own_threshold = _log_odds(self._even.threshold.astype(float))
        self.predicted_time = covered(self._even)
        self._scored = covered(self._even, ~self._even.blind)
        margins = _log_odds(self._probability) - self._own_threshold
        self._margins = np.unique(margins[~np.isnan(margins)])
        self._alarms_by_rank: dict[float, Array] = {1.0: np.empty(0)}

    def at(self, share: float, within: Intervals | None = None) -> OperatingPoint | None:
        """With this share of the scored time, or of its part `within`, under warning. None if that is out of reach."""
        scored = self._scored if within is None else intersect(self._scored, within)
        if not len(scored):
            return None

        def warned(rank: float) -> float:
            return time_in_warning(self._alarms(rank), scored, self.scoring.labels) or 0.0

        low, high, most, least = 0.0, 1.0, warned(0.0), 0.0
        if most < share:
            return None
        for _ in range(_MOST_HALVINGS):
            if most - least <= _CLOSE_ENOUGH * share or len(self._alarms(low)) - len(self._alarms(high)) == 1:
                break
            middle = (low + high) / 2
            if (reached := warned(middle)) >= share:
                low, most = middle, reached
            else:
                high, least = middle, reached
        weight = (share - least) / (most - least)
        return OperatingPoint((self._alarms(low), self._alarms(high)), (weight, 1 - weight))

    def predicted(self, point: OperatingPoint, seizures: Sequence[int]) -> Array:
        """For each of these seizures, 1 if it is predicted, 0 if not, and between if the two thresholds disagree."""
        found = [warning_times(alarms, self.scoring.labels, seizures) for alarms in point.alarms]
        return np.dot(point.weights, [[number in warned for number in seizures] for warned in found])

    def false_alarms_per_day(self, point: OperatingPoint) -> float | None:
        """Counted as the headline counts them."""
        labels = self.scoring.labels
        days = total(exposed_time(self._scored, labels)) / 86400
        false = [sum(alarm.kind in FALSE_KINDS for alarm in judge_alarms(alarms, labels)) for alarms in point.alarms]
        return float(np.dot(point.weights, false)) / days if days else None

    def _alarms(self, rank: float) -> Array:
        """`rank` places the threshold among the scores: at 0 every window reaches it, and at 1 none."""
        if rank not in self._alarms_by_rank:
            threshold = sigmoid(self._own_threshold + self._shift(rank)) if rank else np.zeros(len(self._even))
            even, machine = self._even, AlarmMachine(self.scoring.rule)
            self._alarms_by_rank[rank] = even.end[machine.push(even.start, even.end, self._probability, threshold)]
        return self._alarms_by_rank[rank]

    def _shift(self, rank: float) -> float:
        below, rest = divmod(rank * (len(self._margins) - 1), 1)
        neighbours = self._margins[int(below) : int(below) + 2]
        return float(neighbours[0] + rest * (neighbours[-1] - neighbours[0])) - 1e-9  # a score reaches its own rank
