"""A feature method that starts from a model: its own classifier, plus a linear term for what that model knew.

The term is the nearest linear copy of the parent on the new data, so a model stays the same size over any number of
updates, and needs none of its ancestors' data. It is centred on the new data, which undoes a step in the features.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError, first_few
from preictal.learning.estimators.importance import Additive
from preictal.learning.features.columns import FeatureNames, Tabular
from preictal.learning.features.transforms import Transform
from preictal.learning.pipeline import Classifier
from preictal.learning.transfer.cohort import CohortKnowledge, features_by_name

COHORT_SEIZURES = 2.0  # what other patients count for. With four of their own, a patient has twice that weight
_MOST_SEPARATION = 4.0  # deviations; what is measured on training rows overstates it
_EXPECTED_SEPARATION = 0.35  # deviations, for what is inherited: an AUC of 0.6
_RIDGE = 1e-4  # for each row


def own_weight(seizures: int, earlier_seizures: int, has_cohort: bool) -> float:
    """Seizures that only the parent has seen count for half, and all that it knew for no more than the new ones."""
    inherited = min(earlier_seizures / 2 + COHORT_SEIZURES * has_cohort, max(seizures, COHORT_SEIZURES))
    return seizures / (seizures + inherited) if seizures else 0.0


def linear_copy(rows: Array, logits: Array) -> Array:
    """The weights by which these rows come nearest to these logits."""
    from sklearn.linear_model import Ridge

    deviation = rows.std(0, dtype=float)
    deviation[deviation == 0] = 1
    return Ridge(_RIDGE * len(rows)).fit(rows / deviation, logits).coef_ / deviation


def cohort_weights(
    cohort: CohortKnowledge, transform: Transform, deviation: Array, usual: Array, patient: str
) -> Array:
    """A cohort's weights for a patient's scaled features. `usual` are interictal rows, in units of `deviation`."""
    by_name, weights = features_by_name(transform, patient), np.zeros(usual.shape[1])
    if 2 * len(lacking := [name for name in cohort.weights if name not in by_name]) > len(cohort.weights):
        raise InputError(
            f"{patient} lacks most features of the model of other patients: {first_few(lacking, 4)}. Give data with "
            "the same features, and use the method that the model was trained with."
        )
    scale = np.broadcast_to(deviation, weights.shape)
    for name, columns in by_name.items():
        to_mean = scale[columns] / len(columns)
        if size := float((usual[:, columns] @ to_mean).std()):
            weights[columns] = cohort.weights.get(name, 0.0) * to_mean / size
    return weights


@dataclass(frozen=True, eq=False)
class Inheriting:
    """The logit is `gain` times that of `own`, plus the features' weighted distance from `centre`, plus `bias`."""

    legend: FeatureNames
    centre: Array
    weights: Array
    bias: float
    own: Classifier | None = None  # None until the patient has had a seizure
    gain: float = 0.0

    def with_own(self, own: Classifier, share: float, rows: Array, preictal: Array) -> "Inheriting":
        """Each part is measured in its interictal deviations, and the patient's own counts for `share` at least.

        The inherited part loses its weight as the patient's own seizures speak against it.
        """
        good = np.ones((len(rows), len(self.legend.channels)), bool)
        parts = np.array([own.logits(rows.copy(), good), self.inherited(rows, good).sum(1)])
        sizes = parts[:, ~preictal].std(1)
        gains = 1 / np.where(sizes > 1e-9, sizes, np.inf)
        shown = gains[1] * (parts[1, preictal].mean() - parts[1, ~preictal].mean())
        trust = np.clip(1 - share + share * shown / _EXPECTED_SEPARATION, 0, 1)
        gains *= [share, (1 - share) * trust]
        usual, raised = (gains @ parts)[~preictal], (gains @ parts)[preictal]
        size = float(usual.std()) or 1.0
        apart = float(np.clip((raised.mean() - usual.mean()) / size, 0.1, _MOST_SEPARATION))
        slope = apart / size  # as for two normal classes that lie so far apart
        bias = -slope * float(usual.mean()) - apart**2 / 2
        both = replace(self, weights=slope * gains[1] * self.weights, bias=bias, own=own, gain=slope * gains[0])
        return _additive_if_possible(both)

    def inherited(self, features: Array, good: Array) -> Array:
        return (features - self.centre) * self.weights * self.legend.usable(good)

    def logits(self, features: Array, good: Array) -> Array:
        inherited = self.inherited(features, good).sum(1) + self.bias
        return inherited if self.own is None else inherited + self.gain * self.own.logits(features, good)

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        arrays, notes = ({}, {}) if self.own is None else self.own.state()
        own = {"inherited.centre": self.centre, "inherited.weights": self.weights}
        stated = {"bias": self.bias, "gain": None if self.own is None else float(self.gain)}
        return arrays | own, {**notes, "inherited": stated}

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        raise TypeError("restored_classifier makes these")


class AdditiveInheriting(Inheriting):
    def terms(self, features: Array, good: Array) -> tuple[Array, Array]:
        terms, bias = self.inherited(features, good), np.full(len(features), self.bias)
        if not isinstance(self.own, Additive):
            return terms, bias
        own_terms, own_bias = self.own.terms(features, good)
        return terms + self.gain * own_terms, bias + self.gain * own_bias


def _additive_if_possible(classifier: Inheriting) -> Inheriting:
    additive = classifier.own is None or isinstance(classifier.own, Additive)
    return (AdditiveInheriting if additive else Inheriting)(**vars(classifier))


def restored_classifier(
    untrained: Classifier, transform: Transform, arrays: dict[str, Array], notes: Mapping[str, Any]
) -> Classifier:
    """A model file's classifier, with its inherited term if it has one."""
    if (inherited := notes.get("inherited")) is None or not isinstance(transform, Tabular):
        untrained.restore(arrays, notes)
        return untrained
    centre, weights = (arrays.pop(f"inherited.{name}").reshape(transform.shape) for name in ("centre", "weights"))
    classifier = Inheriting(transform.legend, centre, weights, float(inherited["bias"]))
    if inherited["gain"] is not None:
        untrained.restore(arrays, notes)
        classifier = replace(classifier, own=untrained, gain=float(inherited["gain"]))
    return _additive_if_possible(classifier)
