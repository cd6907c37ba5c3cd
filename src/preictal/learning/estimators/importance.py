"""Which channels and bands a fitted classifier leans on."""

import typing
from collections.abc import Sequence

import numpy as np

from preictal.arrays import Array
from preictal.learning.features.columns import NONE, FeatureNames
from preictal.learning.notes import Importance
from preictal.learning.training_set import TrainingSet

NO_CHANNEL = "no channel"  # names the row of features such as a heart rate
WINDOWS = 256  # enough to judge by


@typing.runtime_checkable
class Additive(typing.Protocol):
    """A classifier whose logit can be shared out exactly among its features."""

    legend: FeatureNames

    def terms(self, features: Array, good: Array) -> tuple[Array, Array]:
        """Each feature's part of the logit, [windows, features], and the bias that completes it, [windows]."""
        ...


def tabulate(legend: FeatureNames, terms: Array, channels: Sequence[str]) -> tuple[list[str], Array]:
    """One number for each feature, summed into [rows, headings]; and the rows' names, which start with the channels."""
    loose = legend.owner == NONE
    if loose.all() or not loose.any():
        return list(channels), legend.tabulate(terms)
    own_row = np.bincount(legend.kind, terms * loose, len(legend.headings))
    return [*channels, NO_CHANNEL], np.vstack([legend.tabulate(terms * ~loose), own_row])


def importance(classifier: Additive, pool: TrainingSet) -> Importance:
    """For these labelled windows."""
    preictal = pool.targets == 1
    terms, _ = classifier.terms(pool.features(np.arange(len(pool))), pool.good)
    channels, table = tabulate(
        classifier.legend, terms[preictal].mean(0) - terms[~preictal].mean(0), pool.store.channels
    )
    lift = np.maximum(table, 0)
    shares = lift / (lift.sum() or 1)
    return Importance(list(channels), classifier.legend.headings, shares.round(5).tolist())
