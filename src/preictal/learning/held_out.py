"""Holding out some training seizures in turn, to learn how a learner scores time that it has not seen."""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array


@dataclass(frozen=True)
class Round:
    """The numbers of the rows to learn from, and of those that are held out."""

    learning: Array
    held: Array


def rounds_of(preictal: Array, groups: Array, most: int) -> list[Round]:
    """Every row is held out once, together with its group and the neighbouring ones. Each round learns both classes."""
    rows, seizures = np.arange(len(preictal)), np.unique(groups[preictal])
    seizure = np.minimum(np.searchsorted(seizures, groups), len(seizures) - 1)
    turn = seizure * min(most, len(seizures)) // len(seizures)
    if len(np.unique(turn[~preictal])) < 2:  # with a single seizure, the two halves of each class take turns
        classes = rows[preictal], rows[~preictal]
        if min(map(len, classes)) < 2:
            return [Round(rows, rows)]
        for members in classes:
            turn[members] = 2 * np.arange(len(members)) // len(members)
    return [Round(rows[turn != number], rows[turn == number]) for number in np.unique(turn)]


@dataclass(frozen=True)
class ScoreScale:
    """Scores as distances from the interictal mean, in spreads: deviations of all scores, each class counting for half.

    The classes' means lie at most two spreads apart, so no learner and no patient can outshout another.
    """

    interictal: float
    preictal: float
    spread: float

    @classmethod
    def of(cls, scores: Array, preictal: Array) -> "ScoreScale":
        low, high = scores[~preictal], scores[preictal]
        variance = (low.var() + high.var()) / 2 + ((high.mean() - low.mean()) / 2) ** 2
        return cls(float(low.mean()), float(high.mean()), float(np.sqrt(variance)) if variance > 1e-12 else np.inf)

    @property
    def separation(self) -> float:
        """How far the preictal mean lies above the interictal one, in deviations within a class."""
        apart = (self.preictal - self.interictal) / self.spread
        return apart / float(np.sqrt(max(1 - apart**2 / 4, 1e-4)))

    def __call__(self, scores: Array) -> Array:
        return (scores - self.interictal) / self.spread
