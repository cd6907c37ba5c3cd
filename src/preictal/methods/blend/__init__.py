"""Unlike learners on many features, each with a vote: the recipe of the seizure-prediction contests' winners.

Four kinds of learner see every channel's features, and four more their means over the channels. Each is fitted in
rounds, without some seizures and their share of the interictal time. Its scores on that held-out time give its scale,
and its fits are averaged. docs/blend.md gives the evidence.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from preictal.arrays import Array, spread
from preictal.errors import InputError
from preictal.learning.features.columns import MEASURES, USUAL_WINDOW, Tabular
from preictal.learning.held_out import Round, ScoreScale, rounds_of
from preictal.learning.method import Method
from preictal.learning.pipeline import Pipeline
from preictal.methods.blend import learners
from preictal.methods.blend.learners import KernelLinear, Learner, Linear
from preictal.methods.blend.scaling import ChannelMeans, RelativePowers, Standardiser
from preictal.methods.blend.trees import Trees
from preictal.methods.spectral import BandsAndCovariance

METHOD = Method.of(
    "blend",
    "blend",
    window=USUAL_WINDOW,
    is_network=False,
    scaling="none",  # it standardises by itself, after it has derived the relative powers
    sampler="grid",
    max_windows=8000,
    validation="none",
    options={"trees": 100},
    ranges={"trees": (5, 5000)},
)
_ROUNDS = 5
_LEAST_INTERICTAL = 800  # windows for one round; beyond that, twice as many as are preictal
_LINEAR_PENALTY, _NEIGHBOURS_PENALTY = 0.03, 0.001
_LANDMARKS = 128  # of each class
_EXTRA_TREES = {"max_features": "sqrt", "min_samples_leaf": 3, "max_depth": 16}
_BOOSTED_TREES = {"max_features": "sqrt", "subsample": 0.5, "max_depth": 3, "learning_rate": 0.15}
_FULL_VOTE = 2 / 3  # of the best learner's held-out separation; one that falls short of it counts for less
_LEAST_SEPARATION = 0.5  # about its standard error with a few seizures; any below this count as equal
_LOGIT_PER_SPREAD = 3.0  # even odds lie one spread above the interictal mean, which so has a probability of 5%
_CACHE_BYTES = 1 << 18  # of samples that are measured while they are in the processor's cache
_Key = tuple[str, str]


@dataclass(frozen=True)
class BandsAndMeasures(BandsAndCovariance):
    """`spectral`'s features; then, channel by channel, five measures in time and the correlation with the others."""

    extends: ClassVar[type] = BandsAndCovariance  # its features begin with these, so the cache serves both

    def apply(self, centred: Array) -> Array:
        spectra = self.spectra(centred)
        covariance = self.covariance(spectra)
        measures = np.stack([*self._in_time(centred), self._correlation(covariance)], -1)
        parts = [self.band_powers(spectra), self.log_covariance(covariance), measures.reshape(*centred.shape[:-2], -1)]
        return np.concatenate(parts, -1, dtype=np.float32)

    def _in_time(self, centred: Array) -> list[Array]:
        """The logarithms of variance, line length, Hjorth's mobility and complexity, and kurtosis."""
        rows = centred.reshape(-1, self.samples)
        at_once = max(1, _CACHE_BYTES // rows[0].nbytes)
        measures = [self._of_rows(rows[at : at + at_once]) for at in range(0, len(rows), at_once)]
        return list(np.log(np.concatenate(measures, 1)).reshape(-1, *centred.shape[:-1]))

    def _of_rows(self, rows: Array) -> list[Array]:
        slope = np.diff(rows)
        bend = np.diff(slope)
        of_signal, of_slope, of_bend = (np.vecdot(x, x) / self.samples + self.FLOOR for x in (rows, slope, bend))
        line_length = np.einsum("rs->r", np.abs(slope, out=slope)) / self.samples + self.FLOOR
        squares = np.square(rows)
        squares *= 1 / of_signal[:, None]  # or the fourth powers could overflow
        kurtosis = np.vecdot(squares, squares) / self.samples + self.FLOOR
        mobility = np.sqrt(of_slope / of_signal)
        complexity = np.sqrt(of_bend / of_slope) / mobility
        return [of_signal, line_length, mobility, complexity, kurtosis]

    def _correlation(self, covariance: Array) -> Array:
        """The root mean square of each channel's correlations with the others that carry signal."""
        power = np.linalg.diagonal(covariance) + self.FLOOR
        squared = covariance**2 / (power[..., :, None] * power[..., None, :]) * (1 - np.eye(self.channels))
        others = (power > 2 * self.FLOOR).sum(-1, keepdims=True) - 1
        return np.sqrt(squared.sum(-1) / np.maximum(others, 1))

    def column_names(self, channels: Sequence[str]) -> tuple[str, ...]:
        measures = [f"{channel}:{measure}" for channel in channels for measure in MEASURES]
        return (*super().column_names(channels), *measures)

    @classmethod
    def columns_taken(cls, offered: tuple[str, ...]) -> tuple[str, ...]:
        return offered

    @property
    def operations(self) -> int:
        covariance = 0 if len(self.pairs[0]) else self.covariance_operations
        return super().operations + covariance + 14 * self.channels * self.samples


def _untrained(width: int) -> dict[str, Learner]:
    return {
        "linear": Linear(np.zeros(width), np.zeros(1)),
        "neighbours": KernelLinear(np.zeros((0, width), np.float32), np.zeros(0), np.zeros(1)),
        "extra_trees": Trees.empty(),
        "boosted_trees": Trees.empty(),
    }


def _fit_rounds(
    rows: Array, preictal: Array, is_absolute: Array, rounds: list[Round], trees: int, rng: np.random.Generator
) -> dict[str, list[Any]]:
    """Each kind of learner, fitted once for each round. Boosted trees see no absolute power."""
    classes = rows[~preictal], rows[preictal]
    likeness = learners.NystroemFeatures(
        rows, np.concatenate([each[spread(len(each), _LANDMARKS)] for each in classes])
    )
    others, count = np.flatnonzero(~is_absolute), trees // len(rounds)
    fits: dict[str, list[Any]] = defaultdict(list)
    for offered in (each.learning for each in rounds):
        # Neighbouring interictal windows say much the same, so each round draws its own share of them.
        kept, interictal = offered[preictal[offered]], rng.permutation(offered[~preictal[offered]])
        chosen, seed = np.r_[interictal[: max(_LEAST_INTERICTAL, 2 * len(kept))], kept], int(rng.integers(2**31))
        x, y = rows[chosen], preictal[chosen]
        fits["linear"].append(learners.fit_linear(x, y, _LINEAR_PENALTY))
        fits["neighbours"].append(likeness.fit(chosen, y, _NEIGHBOURS_PENALTY))
        fits["extra_trees"].append(learners.fit_extra_trees(x, y, count, seed, **_EXTRA_TREES))
        fits["boosted_trees"].append(learners.fit_boosted_trees(x, y, others, count, seed, **_BOOSTED_TREES))
    return fits


class Blend:
    """The logit is `bias` plus the scores of all `learners`, which have their scales folded in.

    A learner's key is its view of the features, "channels" or "means", and its kind.
    """

    def __init__(self, transform: Tabular, method: Method) -> None:
        if method.inputs.scaling != "none":
            raise InputError(
                f"scales its features by itself, and scaling is {method.inputs.scaling}. Leave it at none."
            )
        self.legend, self.trees = transform.legend, method.options["trees"]
        self.relative = RelativePowers(self.legend)
        width, kinds = len(self.relative.kind), self.relative.kind.max() + 1
        self.standardiser = Standardiser(np.zeros(width, np.float32), np.ones(width, np.float32))
        self.means = ChannelMeans(self.relative.kind, np.ones(kinds, np.float32))
        widths = {"channels": width, "means": kinds} if kinds < width else {"channels": width}
        self.learners = {(view, kind): each for view in widths for kind, each in _untrained(widths[view]).items()}
        self.bias = np.zeros(1)

    def fit(self, features: Array, preictal: Array, seed: int, groups: Array, start: Array | None = None) -> None:
        extended = self.relative.extend(features)
        self.standardiser = Standardiser.fit(extended, preictal)
        rows = self.standardiser(extended)
        self.means = ChannelMeans.fit(rows, self.relative.kind)
        is_absolute = {"channels": np.isin(np.arange(rows.shape[1]), self.relative.absolute)}
        is_absolute["means"] = np.bincount(self.means.kind, ~is_absolute["channels"]) == 0
        rounds, rng = rounds_of(preictal, groups, _ROUNDS), np.random.default_rng(seed)
        in_order = np.argsort(np.concatenate([each.held for each in rounds]))
        fits, held_out = {}, {}
        for view, seen in self._views(rows).items():
            for kind, fitted in _fit_rounds(seen, preictal, is_absolute[view], rounds, self.trees, rng).items():
                scores = [learner.score(seen[each.held]) for learner, each in zip(fitted, rounds, strict=True)]
                fits[view, kind], held_out[view, kind] = fitted, np.concatenate(scores)[in_order]
        self._combine(fits, held_out, preictal)

    def _combine(self, fits: Mapping[_Key, list[Any]], held_out: Mapping[_Key, Array], preictal: Array) -> None:
        scales = {key: ScoreScale.of(scores, preictal) for key, scores in held_out.items()}
        separations = {key: max(scale.separation, _LEAST_SEPARATION) for key, scale in scales.items()}
        enough = _FULL_VOTE * max(separations.values())
        votes = {key: min(separation / enough, 1) ** 2 for key, separation in separations.items()}
        whole = ScoreScale.of(np.sum([votes[key] * scales[key](held_out[key]) for key in fits], 0), preictal)
        for key, fitted in fits.items():
            factor = _LOGIT_PER_SPREAD * votes[key] / (whole.spread * scales[key].spread)
            self.learners[key] = self.learners[key].total(fitted, factor / len(fitted))
        at_zero = np.sum([votes[key] * scales[key](np.zeros(1)) for key in fits], 0)
        self.bias = _LOGIT_PER_SPREAD * (whole(at_zero) - 1)

    def logits(self, features: Array, good: Array) -> Array:
        return self._score(self._rows(features, good))

    def terms(self, features: Array, good: Array) -> tuple[Array, Array]:
        """Each feature's part of the logit, [windows, features], and the typical window's logit that completes it.

        A band's relative power counts towards its absolute one.
        """
        rows = self._rows(features, good)
        views, extended = self._views(rows), np.zeros(rows.shape)
        for (view, _), learner in self.learners.items():
            own = learner.terms(views[view])
            extended += self.means.share_out(own, rows) if view == "means" else own
        terms, relative = np.split(extended, [features.shape[1]], 1)
        terms[:, self.relative.absolute] += relative
        return terms, self._score(np.zeros_like(rows[:1])).repeat(len(rows))

    def _rows(self, features: Array, good: Array) -> Array:
        """A faulty channel's features take their typical interictal values, and so speak for nothing."""
        usable = self.legend.usable(good)[:, self.relative.source]
        return np.where(usable, self.standardiser(self.relative.extend(features)), np.float32(0))

    def _views(self, rows: Array) -> dict[str, Array]:
        """With a single channel, the means would only repeat its features."""
        return (
            {"channels": rows, "means": self.means(rows)}
            if ("means", "linear") in self.learners
            else {"channels": rows}
        )

    def _score(self, rows: Array) -> Array:
        views = self._views(rows)
        return self.bias + np.sum([learner.score(views[view]) for (view, _), learner in self.learners.items()], 0)

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        parts: dict[str, Any] = {".".join(key): learner for key, learner in self.learners.items()}
        parts |= {"standardiser": self.standardiser, "channel_means": self.means}
        arrays = {f"{name}.{key.name}": getattr(part, key.name) for name, part in parts.items() for key in fields(part)}
        return arrays | {"bias": self.bias}, {}

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        def restored(name: str, empty: Any) -> Any:
            return type(empty)(*(arrays[f"{name}.{key.name}"] for key in fields(empty)))

        self.standardiser, self.means = (
            restored("standardiser", self.standardiser),
            restored("channel_means", self.means),
        )
        self.learners = {key: restored(".".join(key), empty) for key, empty in self.learners.items()}
        self.bias = arrays["bias"].reshape(1)
        # Arrays that do not fit together fail here, while the file is being opened.
        self.terms(np.zeros((1, len(self.legend.columns)), np.float32), np.ones((1, len(self.legend.channels)), bool))


PIPELINE = Pipeline(
    BandsAndMeasures, Blend, "Many features; linear, neighbours and trees", tolerant=True, learns_from_faulty=True
)
