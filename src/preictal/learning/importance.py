"""Which channels and bands a fitted classifier leans on."""

import typing

import numpy as np

from preictal.arrays import Array
from preictal.learning.features.columns import FeatureNames
from preictal.learning.notes import Importance
from preictal.learning.training_set import TrainingSet

WINDOWS = 256  # enough to judge by


@typing.runtime_checkable
class Additive(typing.Protocol):
    """A classifier whose logit can be shared out exactly among its features."""

    legend: FeatureNames

    def terms(self, features: Array, good: Array) -> tuple[Array, Array]:
        """Each feature's part of the logit, [windows, features], and the bias that completes it, [windows]."""
        ...


def importance(classifier: Additive, pool: TrainingSet) -> Importance:
    """For these labelled windows."""
    channels, preictal = pool.store.channels, pool.targets == 1
    terms, _ = classifier.terms(pool.features(np.arange(len(pool))), pool.good)
    lift = np.maximum(classifier.legend.tabulate(terms[preictal].mean(0) - terms[~preictal].mean(0)), 0)
    shares = lift / (lift.sum() or 1)
    return Importance(list(channels), classifier.legend.headings, shares.round(5).tolist())
