"""A user's scikit-learn classifier behind the interface that a fit expects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from preictal.arrays import Array, logit
from preictal.learning.features import transforms
from preictal.learning.method import Method


class ScikitEstimator:
    """Saved through skops, which rebuilds only known types and so, unlike pickle, runs no code from the file."""

    def __init__(
        self, template: Any, transform: transforms.Transform, method: Method, standalone: bool = False
    ) -> None:
        """Without a template it can only be restored. A `standalone` model file opens with nothing registered."""
        from sklearn.base import clone

        self.estimator: Any = None if template is None else clone(template)
        self.standalone = standalone or template is None

    def fit(self, features: Array, preictal: Array, seed: int, groups: Array, start: Array | None = None) -> None:
        unseeded = [
            key for key, value in self.estimator.get_params().items() if key.endswith("random_state") and value is None
        ]
        self.estimator.set_params(**dict.fromkeys(unseeded, seed))
        self.estimator.fit(features.reshape(len(features), -1), preictal.astype(int))

    def logits(self, features: Array, good: Array) -> Array:
        rows = features.reshape(len(features), -1)
        if hasattr(self.estimator, "predict_proba"):
            return logit(self.estimator.predict_proba(rows)[:, 1].astype(float))
        return self.estimator.decision_function(rows).astype(float)

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        import skops.io

        return {"skops": np.frombuffer(skops.io.dumps(self.estimator), np.uint8)}, {
            "standalone": True
        } if self.standalone else {}

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        import skops.io

        content = arrays["skops"].tobytes()
        registered = skops.io.get_untrusted_types(data=skops.io.dumps(self.estimator))
        found = skops.io.get_untrusted_types(data=content)
        classes = [
            name for name in found if name.startswith("sklearn.") and name.rpartition(".")[2].lstrip("_")[:1].isupper()
        ]
        self.estimator = skops.io.loads(content, trusted=[*registered, *classes, "numpy.dtype"])
