"""A user's scikit-learn classifier behind the interface that a fit expects."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from preictal.arrays import Array, class_weights, logit, sigmoid, spread
from preictal.errors import InputError, first_few
from preictal.learning.estimators.sklearn_storage import UnknownParts, pack, unpack
from preictal.learning.features import transforms
from preictal.learning.method import Method

_SHIFT_WINDOWS = 500  # of each class
_PROBE_WINDOWS = 8


class ScikitEstimator:
    """Its model file also keeps its answers to a made-up input, which show whether it still works when opened."""

    def __init__(
        self, template: Any, transform: transforms.Transform, method: Method, standalone: bool = False
    ) -> None:
        """Without a template it can only be restored. A `standalone` model file opens with nothing registered."""
        from sklearn.base import clone

        self.estimator: Any = None if template is None else clone(template)
        self.template = None if standalone else template
        self.name, self.transform = method.name, transform
        self.shift = 0.0  # added to the estimator's logit

    def fit(self, features: Array, preictal: Array, seed: int, groups: Array, start: Array | None = None) -> None:
        unseeded = [
            key for key, value in self.estimator.get_params().items() if key.endswith("random_state") and value is None
        ]
        self.estimator.set_params(**dict.fromkeys(unseeded, seed))
        rows = features.reshape(len(features), -1)
        self.estimator.fit(rows, preictal.astype(int))
        classes = [np.flatnonzero(preictal == value) for value in (False, True)]
        some = np.concatenate([own[spread(len(own), _SHIFT_WINDOWS)] for own in classes])
        self.shift = _shift_to_even_odds(_logits(self.estimator, rows[some]), preictal[some])

    def logits(self, features: Array, good: Array) -> Array:
        return _logits(self.estimator, features.reshape(len(features), -1)) + self.shift

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        """It is read back first, so that no file is written that cannot be opened."""
        import sklearn

        answers = self._answers(self.estimator)
        try:
            content = pack(self.estimator)
            if not _agree(answers, self._answers(unpack(content, self.template)[0])):
                raise ValueError("its copy gives other answers")
        except UnknownParts as error:
            raise InputError(f"{self.name} cannot be saved: {self._unknown(error)}") from None
        except Exception as error:  # skops and a user's classes fail in many ways
            raise InputError(
                f"{self.name} cannot be saved, as it could not be read back: {error}. Use scikit-learn's own parts, or "
                "classes and named functions at the top level of a file, and no lambda."
            ) from None
        notes = {"shift": self.shift, "scikit_learn": sklearn.__version__, "answers": answers}
        return {"skops": np.frombuffer(content, np.uint8)}, notes | {"standalone": self.template is None}

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        import sklearn

        content, fitted_with = arrays["skops"].tobytes(), notes.get("scikit_learn")
        try:
            self.estimator, other_version = unpack(content, self.template)
            fitted_with = fitted_with or other_version
            answers = self._answers(self.estimator)
            if answers is None and fitted_with not in (None, sklearn.__version__):
                _logits(self.estimator, self._probe())  # for its error
            if "answers" in notes and not _agree(notes["answers"], answers):
                raise ValueError("it does not give the answers that it gave when it was saved")
        except Exception as error:  # estimators of another version fail in many ways
            if isinstance(error, UnknownParts) and not all(name.startswith("sklearn.") for name in error.args):
                raise InputError(self._unknown(error)) from None
            if fitted_with == sklearn.__version__:
                raise ValueError(error) from None
            wrote = f"scikit-learn {fitted_with}" if fitted_with else "a scikit-learn that it does not name"
            raise InputError(
                f"its estimator was saved with {wrote}, and does not work with {sklearn.__version__}, which is "
                f"installed ({error}). Install the version that saved it, or train it again."
            ) from None
        self.shift = float(notes.get("shift", 0.0))

    def _unknown(self, error: UnknownParts) -> str:
        fix = (
            "Give the classifier a name with preictal.register, both to train it and before its file is opened"
            if self.template is None
            else "Register the classifier that was trained. It may gain only scikit-learn's parts and arrays by its fit"
        )
        return f"it holds {first_few(error.args, 3)}, and a model file may not name code that is unknown. {fix}."

    def _probe(self) -> Array:
        size = math.prod(self.transform.shape)
        return np.abs(np.sin(np.arange(_PROBE_WINDOWS * size) ** 1.5)).reshape(-1, size).astype(np.float32)

    def _answers(self, estimator: Any) -> list[float] | None:
        """None if it gives none. A user's estimator may refuse values that it was not fitted to."""
        try:
            return np.nan_to_num(sigmoid(_logits(estimator, self._probe()))).round(6).tolist()
        except (ValueError, AttributeError):
            return None


def _logits(estimator: Any, rows: Array) -> Array:
    if hasattr(estimator, "predict_proba"):
        return logit(estimator.predict_proba(rows)[:, 1].astype(float))
    return estimator.decision_function(rows).astype(float)


def _agree(first: list[float] | None, second: list[float] | None) -> bool:
    return first is second if first is None or second is None else np.allclose(first, second, atol=1e-3)


def _shift_to_even_odds(logits: Array, preictal: Array) -> float:
    """What takes the rarity of preictal windows out of the logits. It is near 0 if the estimator did so itself."""
    from scipy.optimize import brentq

    weights, logits = class_weights(preictal), np.clip(np.nan_to_num(logits), -50, 50)
    return float(brentq(lambda shift: weights @ sigmoid(logits + shift) - 0.5, -100, 100))
