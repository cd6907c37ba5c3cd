"""Holding out some training seizures in turn, to learn how a learner scores time that it has not seen."""

from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array

_LEAST_SEIZURES = 2  # on each side of a distant round


@dataclass(frozen=True)
class Round:
    """The numbers of the rows to learn from, and of those that are held out."""

    learning: Array
    held: Array


def turns(count: int, most: int) -> list[Array]:
    """The numbers of `count` groups, as at most `most` runs of neighbours that are held out in turn."""
    return np.array_split(np.arange(count), min(most, count))


def rounds_of(preictal: Array, groups: Array, most: int) -> list[Round]:
    """Every row is held out once, together with its group and the neighbouring ones. Each round learns both classes."""
    rows, seizures = np.arange(len(preictal)), np.unique(groups[preictal])
    seizure = np.minimum(np.searchsorted(seizures, groups), len(seizures) - 1)
    turn = np.searchsorted([held[-1] for held in turns(len(seizures), most)], seizure)
    if len(np.unique(turn[~preictal])) < 2:  # with a single seizure, the two halves of each class take turns
        classes = rows[preictal], rows[~preictal]
        if min(map(len, classes)) < 2:
            return [Round(rows, rows)]
        for members in classes:
            turn[members] = 2 * np.arange(len(members)) // len(members)
    return [Round(rows[turn != number], rows[turn == number]) for number in np.unique(turn)]


def distant_rounds(preictal: Array, groups: Array, start: Array, apart: float) -> list[Round]:
    """The later half of the seizures' time is held out, and then the earlier half. `start` and `apart` are seconds.

    A round learns only from rows that lie `apart` or more from all that it holds out. There are no rounds unless
    both sides of each have interictal rows and two seizures.
    """
    times = [start[preictal & (groups == seizure)] for seizure in np.unique(groups[preictal])]
    if len(times) < 2 * _LEAST_SEIZURES:
        return []
    times.sort(key=np.min)
    middle = (times[len(times) // 2 - 1].max() + times[len(times) // 2].min()) / 2
    rounds = [
        Round(np.flatnonzero(start <= middle - apart), np.flatnonzero(start > middle)),
        Round(np.flatnonzero(start >= middle + apart), np.flatnonzero(start <= middle)),
    ]

    def suffices(rows: Array) -> bool:
        return len(np.unique(groups[rows][preictal[rows]])) >= _LEAST_SEIZURES and not preictal[rows].all()

    return rounds if all(suffices(each.learning) and suffices(each.held) for each in rounds) else []


@dataclass(frozen=True)
class ScoreScale:
    """Scores as distances from the interictal mean, in spreads: deviations of all scores, each class counting for half.

    The classes' means lie at most two spreads apart, so no learner and no patient can outshout another.
    """

    interictal: float
    spread: float

    @classmethod
    def of(cls, scores: Array, preictal: Array) -> "ScoreScale":
        low, high = scores[~preictal], scores[preictal]
        variance = (low.var() + high.var()) / 2 + ((high.mean() - low.mean()) / 2) ** 2
        return cls(float(low.mean()), float(np.sqrt(variance)) if variance > 1e-12 else np.inf)

    def __call__(self, scores: Array) -> Array:
        return (scores - self.interictal) / self.spread
