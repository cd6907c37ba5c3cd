"""What a model of several patients keeps for the models that will start from it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from preictal.arrays import spread
from preictal.learning.features.columns import feature_of
from preictal.learning.features.store import FeatureStore
from preictal.learning.model import FittedModel
from preictal.learning.transfer.cohort import CohortKnowledge, person_of
from preictal.learning.transfer.inheritance import linear_copy
from preictal.protocol.windows import grid

_ROWS = 4000


def with_cohort(model: FittedModel, store: FeatureStore, ids: Sequence[str]) -> FittedModel:
    """`store` holds the joined patients that it was fitted to."""
    weights: dict[str, float] = {}
    if not model.method.is_network:
        windows = grid(store.recordings, model.window, model.method.hop)
        rows, good = store.get(windows[spread(len(windows), _ROWS)])
        rows = rows[good.all(1)]
        copied = linear_copy(rows, model.logits(rows.copy(), np.ones((len(rows), 1), bool)))
        weights = dict(zip(map(feature_of, model.columns), copied.tolist(), strict=True))
    return replace(model, cohort=CohortKnowledge(tuple(dict.fromkeys(map(person_of, ids))), weights))
