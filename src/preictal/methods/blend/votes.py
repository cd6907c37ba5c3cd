"""Whether a further learner earns a vote beside the leading one, judged seizure by seizure on distant time."""

from collections.abc import Callable

import numpy as np

from preictal.arrays import Array
from preictal.learning.estimators.held_out import Round
from preictal.methods.blend.learners import Learner

Fit = Callable[[Array, Array], Learner]  # from rows, and which of them are preictal

_CHANCE = 0.5
_LEAST_GAIN = 0.05  # of AUC, in every round
_CONFIDENCE = 0.975  # that the mean gain over seizures is above 0
_LEAST_SKILL = 0.1  # AUC above chance that the leader is always credited with, so that it never loses its vote


def earned_share(further: Fit, leading: Fit, rows: Array, preictal: Array, groups: Array, rounds: list[Round]) -> float:
    """The further learner's share of the vote: 0, unless it clearly beats both the leading learner and chance.

    If it does, the two share the vote by how far their AUCs lie above chance.
    """
    from scipy.special import stdtrit

    def aucs(fit: Fit, turn: Round) -> Array:
        scores = fit(rows[turn.learning], preictal[turn.learning]).score(rows[turn.held])
        return _auc_by_seizure(scores, preictal[turn.held], groups[turn.held])

    to_beat, reached = np.zeros(0), np.zeros(0)
    for turn in rounds:
        bar = np.maximum(aucs(leading, turn), _CHANCE)
        if bar.mean() + _LEAST_GAIN > 1 or (own := aucs(further, turn)).mean() < bar.mean() + _LEAST_GAIN:
            return 0.0
        to_beat, reached = np.r_[to_beat, bar], np.r_[reached, own]
    gains = reached - to_beat
    if len(gains) < 2 or gains.mean() <= stdtrit(len(gains) - 1, _CONFIDENCE) * gains.std(ddof=1) / len(gains) ** 0.5:
        return 0.0
    skill = reached.mean() - _CHANCE
    return float(skill / (skill + max(to_beat.mean() - _CHANCE, _LEAST_SKILL)))


def _auc_by_seizure(scores: Array, preictal: Array, groups: Array) -> Array:
    """Of each seizure's preictal rows against all the interictal ones."""
    quiet = np.sort(scores[~preictal])
    below = sum(np.searchsorted(quiet, scores[preictal], side) for side in ("left", "right")) / (2 * len(quiet))
    seizure = np.unique(groups[preictal], return_inverse=True)[1]
    return np.bincount(seizure, below) / np.bincount(seizure)
