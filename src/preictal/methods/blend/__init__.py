"""A logistic regression on many features, which extra trees join only where they do better on distant time.

Trees can learn when a window was recorded, and time that is held out from the same days rewards that. So they must
beat the linear model on one half of the training side, after learning from the other.
benchmarks/README.md gives the evidence.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError
from preictal.learning.estimators.held_out import Round, ScoreScale, distant_rounds, rounds_of
from preictal.learning.features.columns import USUAL_WINDOW, Tabular
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.pipeline import Pipeline
from preictal.methods.blend.features import BandsAndMeasures, BandsMeasuresAndIrregularity
from preictal.methods.blend.learners import KernelLinear, Learner, Linear, fit_extra_trees, fit_linear
from preictal.methods.blend.scaling import ChannelMeans, RelativePowers, Standardiser
from preictal.methods.blend.trees import Trees
from preictal.methods.blend.votes import Fit, earned_share

METHOD = Method.of(
    "blend",
    "blend",
    window=USUAL_WINDOW,
    is_network=False,
    scaling="none",  # it standardises by itself, after it has derived the relative powers
    sampler="grid",
    max_windows=8000,
    validation="none",
    options={"trees": 100, "irregularity": True},
    former_options={"irregularity": False},
    ranges={"trees": (5, 5000)},
)
_ROUNDS = 5
_PENALTY = 0.03
_DISTANT = 24 * 3600.0  # seconds
_LOGIT_PER_SPREAD = 3.0  # even odds lie one spread above the interictal mean, which so has a probability of 5%
_LINEAR, _TREES = "channels.linear", "channels.extra_trees"
# A file of release 0.2 does not list its learners. It has each kind for each view.
_KINDS: dict[str, type[Learner]] = {
    "linear": Linear,
    "neighbours": KernelLinear,
    "extra_trees": Trees,
    "boosted_trees": Trees,
}


def _in_rounds(fit: Fit, rows: Array, preictal: Array, rounds: list[Round]) -> tuple[list[Any], Array]:
    """A learner for each round, and each row's score from the one that has not seen it."""
    fitted, scores = [fit(rows[each.learning], preictal[each.learning]) for each in rounds], np.zeros(len(rows))
    for learner, each in zip(fitted, rounds, strict=True):
        scores[each.held] = learner.score(rows[each.held])
    return fitted, scores


class Blend:
    """The logit is `bias` plus the scores of all `learners`, which have their scales and votes folded in.

    A learner's name is its view of the features and its kind. Only files of release 0.2 have the view "means".
    """

    def __init__(self, transform: Tabular, method: Method) -> None:
        if method.inputs.scaling != "none":
            raise InputError(
                f"scales its features by itself, and scaling is {method.inputs.scaling}. Leave it at none."
            )
        self.legend, self.trees = transform.legend, method.options["trees"]
        self.relative = RelativePowers(self.legend)
        width = len(self.relative.source)
        self.standardiser = Standardiser(np.zeros(width, np.float32), np.ones(width, np.float32))
        self.means: ChannelMeans | None = None
        self.learners: dict[str, Learner] = {_LINEAR: Linear(np.zeros(width), np.zeros(1)), _TREES: Trees.empty()}
        self.bias = np.zeros(1)

    def fit(self, features: Array, preictal: Array, seed: int, groups: Array, start: Array | None = None) -> None:
        """Each learner is the mean of its fits in some rounds, whose held-out scores give its scale."""
        extended = self.relative.extend(features)
        self.standardiser, self.means = Standardiser.fit(extended, preictal), None
        rows, rounds = self.standardiser(extended), rounds_of(preictal, groups, _ROUNDS)
        fits: dict[str, Fit] = {
            _LINEAR: partial(fit_linear, penalty=_PENALTY),
            _TREES: partial(fit_extra_trees, count=self.trees // len(rounds), rng=np.random.default_rng(seed)),
        }
        distant = [] if start is None else distant_rounds(preictal, groups, start, _DISTANT)
        share = earned_share(fits[_TREES], fits[_LINEAR], rows, preictal, groups, distant)
        votes = {_LINEAR: 1 - share, _TREES: share} if share else {_LINEAR: 1.0}
        fitted, held_out = {}, {}
        for name in votes:
            fitted[name], held_out[name] = _in_rounds(fits[name], rows, preictal, rounds)
        self._combine(fitted, held_out, votes, preictal)

    def _combine(
        self, fits: Mapping[str, list[Any]], held_out: Mapping[str, Array], votes: Mapping[str, float], preictal: Array
    ) -> None:
        weights = {name: vote / ScoreScale.of(held_out[name], preictal).spread for name, vote in votes.items()}
        whole = ScoreScale.of(np.sum([weight * held_out[name] for name, weight in weights.items()], 0), preictal)
        self.learners = {
            name: type(fitted[0]).total(fitted, _LOGIT_PER_SPREAD * weights[name] / (whole.spread * len(fitted)))
            for name, fitted in fits.items()
        }
        self.bias = _LOGIT_PER_SPREAD * (whole(np.zeros(1)) - 1)

    def logits(self, features: Array, good: Array) -> Array:
        return self._score(self._rows(features, good))

    def terms(self, features: Array, good: Array) -> tuple[Array, Array]:
        """Each feature's part of the logit, [windows, features], and the typical window's logit that completes it.

        A band's relative power counts towards its absolute one.
        """
        rows = self._rows(features, good)
        extended = np.sum([learner.terms(rows) for learner in self.learners_of("channels")], 0, dtype=float)
        if self.means:
            means = self.means(rows)
            extended += sum(self.means.share_out(each.terms(means), rows) for each in self.learners_of("means"))
        terms, relative = np.split(extended, [features.shape[1]], 1)
        terms[:, self.relative.absolute] += relative
        return terms, self._score(np.zeros_like(rows[:1])).repeat(len(rows))

    def learners_of(self, view: str) -> list[Learner]:
        return [learner for name, learner in self.learners.items() if name.startswith(f"{view}.")]

    def _rows(self, features: Array, good: Array) -> Array:
        """A faulty channel's features take their typical interictal values, and so speak for nothing."""
        rows = self.standardiser(self.relative.extend(features))
        return rows if good.all() else np.where(self.legend.usable(good)[:, self.relative.source], rows, np.float32(0))

    def _score(self, rows: Array) -> Array:
        views = {"channels": rows, "means": self.means(rows)} if self.means else {"channels": rows}
        scores = [learner.score(seen) for view, seen in views.items() for learner in self.learners_of(view)]
        return self.bias + np.sum(scores, 0)

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        parts: dict[str, Any] = {**self.learners, "standardiser": self.standardiser}
        if self.means:
            parts["channel_means"] = self.means
        arrays = {f"{name}.{key.name}": getattr(part, key.name) for name, part in parts.items() for key in fields(part)}
        return arrays | {"bias": self.bias}, {"learners": list(self.learners)}

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        def restored(name: str, kind: Any) -> Any:
            return kind(*(arrays[f"{name}.{key.name}"] for key in fields(kind)))

        names = notes.get("learners") or self._released_learners()
        self.learners = {name: restored(name, _KINDS[name.partition(".")[2]]) for name in names}
        self.standardiser = restored("standardiser", Standardiser)
        self.means = restored("channel_means", ChannelMeans) if self.learners_of("means") else None
        self.bias = arrays["bias"].reshape(1)
        # Arrays that do not fit together fail here, while the file is being opened.
        self.terms(np.zeros((1, len(self.legend.columns)), np.float32), np.ones((1, len(self.legend.channels)), bool))

    def _released_learners(self) -> list[str]:
        """With a single channel, the means would only have repeated its features."""
        kind = self.relative.kind
        views = ("channels", "means") if kind.max() + 1 < len(kind) else ("channels",)
        return [f"{view}.{name}" for view in views for name in _KINDS]


class _BlendPipeline(Pipeline):
    def transform_for(self, method: Method, channels: int, rate: float) -> Transform:
        chosen = self if method.options["irregularity"] else replace(self, transform=BandsAndMeasures)
        return Pipeline.transform_for(chosen, method, channels, rate)


PIPELINE = _BlendPipeline(
    BandsMeasuresAndIrregularity,
    Blend,
    "Many features; linear, and trees if they earn it",
    tolerant=True,
    learns_from_faulty=True,
)
