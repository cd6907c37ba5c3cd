"""What a model made of one window, as plain numbers. Contributions are to the logit: positive speaks for "preictal"."""

from typing import Any

import numpy as np

from preictal.arrays import Array, sigmoid
from preictal.errors import InputError
from preictal.learning.estimators.importance import Additive, tabulate
from preictal.learning.model import FittedModel

_SLICES = 6


def reasoning(model: FittedModel, features: Array, good: Array) -> dict[str, Any]:
    """From one window's unscaled features, [1, ...]. Every `kind` has `channels` and `by_channel`."""
    if isinstance(model.classifier, Additive):
        return _contributions(model, model.classifier, features.copy(), good)
    own = _of_network(model, features.copy(), good) if model.method.is_network else None
    return {"channels": list(model.channels)} | (own or _occlusion(model, features, good))


def _contributions(model: FittedModel, classifier: Additive, features: Array, good: Array) -> dict[str, Any]:
    """Exact, against the typical interictal window."""
    terms, bias = classifier.terms(model.scaling(features), good)
    channels, table = tabulate(classifier.legend, model.calibration.slope * terms[0], model.channels)
    return {
        "kind": "contributions",
        "channels": channels,
        "columns": classifier.legend.headings,
        "table": table.tolist(),
        "baseline": float(model.calibration.slope * bias[0] + model.calibration.shift),
        "by_channel": table.sum(1).tolist(),
    }


def _of_network(model: FittedModel, features: Array, good: Array) -> dict[str, Any] | None:
    """None for a network that cannot show its reasoning."""
    import torch

    from preictal.learning.networks.network import NetworkClassifier

    classifier, scaled = model.classifier, model.scaling(features)
    assert isinstance(classifier, NetworkClassifier)
    if classifier.network.votes:
        return {
            "kind": "votes",
            "by_channel": np.where(good[0], sigmoid(classifier.outputs(scaled)[0]).mean(0), 0).tolist(),
        }
    return classifier.network.reasoning(torch.from_numpy(scaled), model.channels, model.rate)


def _occlusion(model: FittedModel, features: Array, good: Array) -> dict[str, Any]:
    """How far the logit falls when a part is replaced by the mean interictal features."""
    transform, parts, columns = model.transform, [np.True_], ["whole window"]
    if transform.channels > 1 and transform.of_channel(0).all():
        raise InputError(
            f"{model.method.name} cannot be explained: its transform does not say which features come from which "
            "channel. Register it with one of the built-in transforms."
        )
    if transform.time_axis is not None:
        slices = np.indices(transform.shape)[transform.time_axis] * _SLICES // transform.shape[transform.time_axis]
        parts += [slices == number for number in range(_SLICES)]
        columns += [
            f"{model.window * n / _SLICES:.3g}–{model.window * (n + 1) / _SLICES:.3g} s" for n in range(_SLICES)
        ]
    table, logit = [], model.logits(features.copy(), good)[0]
    for channel in range(transform.channels):
        own = transform.of_channel(channel)
        hidden = np.array([np.where(own & part, model.scaling.typical, features[0]) for part in parts])
        table.append(model.calibration.slope * (logit - model.logits(hidden, good.repeat(len(parts), 0))))
    return {
        "kind": "occlusion",
        "columns": columns,
        "table": np.array(table).tolist(),
        "by_channel": [float(row[0]) for row in table],
    }
