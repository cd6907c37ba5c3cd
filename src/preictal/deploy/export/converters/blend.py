"""The converters of the `blend` method. Its trees are walked with plain operators, which every runtime has."""

from collections.abc import Sequence
from functools import partial, singledispatch

import numpy as np

from preictal.deploy.export.converters import spectral
from preictal.deploy.export.converters.graph import CLASSIFIER, Graph, Tensor
from preictal.deploy.export.converters.inputs import power, usable
from preictal.deploy.export.converters.registry import logit, transformed
from preictal.methods.blend import Blend
from preictal.methods.blend.features import BandsAndMeasures, BandsMeasuresAndIrregularity, slope_weights
from preictal.methods.blend.learners import KernelLinear, Linear
from preictal.methods.blend.scaling import RelativePowers
from preictal.methods.blend.trees import Trees

# With fewer features, landmarks lie so close that their weights nearly cancel, and 8 bits would ruin the sum.
_WIDE = 128


@transformed.register
def _bands_and_measures(t: BandsAndMeasures, g: Graph, x: str) -> str:
    centred = Tensor(g, g.centred(x))
    parts = spectral.band_spectra(t, g, centred.name)
    features = [spectral.band_powers(t, g, parts)]
    products = spectral.covariance(t, g, parts)
    if len(t.pairs[0]):
        features.append(spectral.log_covariance(t, g, products))
    blocks = [[*_in_time(t, centred), _correlation(t, Tensor(g, products))]]
    if isinstance(t, BandsMeasuresAndIrregularity):
        blocks.append([_entropy(t, g, parts), _dimension(t, centred), _hurst(t, centred)])
    measures = [g.op("Flatten", g.op("Concat", *(measure.name for measure in block), axis=2)) for block in blocks]
    return g.op("Concat", *features, *measures, axis=1)


def _entropy(t: BandsMeasuresAndIrregularity, g: Graph, parts: str) -> Tensor:
    """[batch, channels, 1], as are the two that follow."""
    heard = Tensor(g, g.op("Gather", g.reduce("Sum", power(g, parts), 3), t.heard_bins, axis=2)) + t.FLOOR
    shares = heard / heard.sum(-1, keepdims=True)
    return (shares * shares.apply("Log")).sum(-1, keepdims=True) / -np.log(len(t.heard_bins))


def _dimension(t: BandsMeasuresAndIrregularity, centred: Tensor) -> Tensor:
    steps = (centred[..., lag:] - centred[..., :-lag] for lag in t.LAGS)
    return _log_slope(t.LAGS, [_per_sample(t, "L1", step) for step in steps]) * -1 + 2


def _hurst(t: BandsMeasuresAndIrregularity, centred: Tensor) -> Tensor:
    g, whole = centred.graph, centred[..., : t.blocked_samples]
    means = [Tensor(g, g.op("Reshape", whole.name, [0, 0, -1, t.block * size])).mean(-1) for size in t.BLOCKS]
    return _log_slope(t.BLOCKS, [(each * each).mean(-1, keepdims=True) + t.FLOOR for each in means]) / 2 + 1


def _log_slope(scales: Sequence[int], values: list[Tensor]) -> Tensor:
    first, *others = (value.apply("Log") * weight for value, weight in zip(values, slope_weights(scales), strict=True))
    return first.apply("Sum", *others)


def _per_sample(t: BandsAndMeasures, how: str, x: Tensor) -> Tensor:
    return Tensor(x.graph, x.graph.reduce(how, x.name, -1, keep=True)) / t.samples + t.FLOOR


def _in_time(t: BandsAndMeasures, centred: Tensor) -> list[Tensor]:
    """Each is [batch, channels, 1]."""
    per_sample = partial(_per_sample, t)
    of_signal = per_sample("SumSquare", centred)
    kurtosis = per_sample("SumSquare", centred * centred / of_signal)
    slope = centred[..., 1:] - centred[..., :-1]
    of_slope, line_length = per_sample("SumSquare", slope), per_sample("L1", slope)
    of_bend = per_sample("SumSquare", slope[..., 1:] - slope[..., :-1])
    mobility = (of_slope / of_signal).apply("Sqrt")
    complexity = (of_bend / of_slope).apply("Sqrt") / mobility
    return [measure.apply("Log") for measure in (of_signal, line_length, mobility, complexity, kurtosis)]


def _correlation(t: BandsAndMeasures, products: Tensor) -> Tensor:
    """[batch, channels, 1]."""
    eye = np.eye(t.channels)
    diagonal = products * eye
    down, across = (diagonal.sum(axis, keepdims=True) + t.FLOOR for axis in (2, 1))
    squared = (products / down) * (products / across) * (1 - eye)
    others = (across > 2 * t.FLOOR).sum(-1, keepdims=True) - 1
    return (squared.sum(-1, keepdims=True) / others.apply("Max", 1)).apply("Sqrt")


@logit.register
def _blend(classifier: Blend, g: Graph, features: str, good: str) -> str:
    scale, means = classifier.standardiser, classifier.means
    extended = Tensor(g, _extended(classifier.relative, g, features))
    limited = ((extended - scale.centre) / (scale.LIMIT * scale.deviation)).apply("Tanh") * scale.LIMIT
    rows = limited * Tensor(g, usable(g, good, classifier.legend, classifier.relative.source))
    views = {"channels": rows}
    if means:
        views["means"] = rows @ (means.members * means.gain)
    scores = [_score(each, seen).name for view, seen in views.items() for each in classifier.learners_of(view)]
    return g.op("Sum", *scores, classifier.bias.astype(np.float32))


def _extended(relative: RelativePowers, g: Graph, features: str) -> str:
    if not relative.bands:
        return features
    sizes = np.array([len(columns) for columns in relative.bands])
    real = np.arange(sizes.max()) < sizes[:, None]  # channels with fewer bands are filled up with ones of no power
    columns = np.zeros(real.shape, np.int64)
    columns[real] = relative.absolute
    powers = g.op("Where", real, g.op("Gather", features, columns, axis=1), -1e30)
    shares = g.op("Gather", g.op("Flatten", g.op("LogSoftmax", powers, axis=2)), np.flatnonzero(real), axis=1)
    return g.op("Concat", features, shares, axis=1)


@singledispatch
def _score(learner: object, rows: Tensor) -> Tensor:
    """[batch], from standardised rows."""
    raise NotImplementedError(type(learner))


@_score.register
def _linear(learner: Linear, rows: Tensor) -> Tensor:
    return rows @ learner.weights + learner.bias


@_score.register
def _neighbours(learner: KernelLinear, rows: Tensor) -> Tensor:
    g, points = rows.graph, learner.landmarks
    name = f"{CLASSIFIER}{len(g.nodes)}" if points.shape[1] >= _WIDE else None
    products = Tensor(g, g.op("MatMul", rows.name, points.T, out=name))
    nearness = products * 2 - (rows * rows).sum(-1, keepdims=True) - np.square(points, dtype=float).sum(1)
    return (nearness / points.shape[1]).apply("Exp") @ learner.weights + learner.bias


@_score.register
def _trees(trees: Trees, rows: Tensor) -> Tensor:
    """All trees take one step at a time. A leaf leads to itself, so the shallow ones wait for the deepest."""
    g = rows.graph
    feature, threshold, below, above = map(g.constant, (trees.feature, trees.threshold, *trees.children.T))
    nodes = g.constant(trees.roots)
    for step in range(max(1, trees.depth)):
        # At the roots, every row of the batch is asked for the same features.
        values = g.op("GatherElements" if step else "Gather", rows.name, g.op("Gather", feature, nodes), axis=1)
        is_above = g.op("Greater", values, g.op("Gather", threshold, nodes))
        nodes = g.op("Where", is_above, g.op("Gather", above, nodes), g.op("Gather", below, nodes))
    return Tensor(g, g.op("Gather", trees.value, nodes)).sum(-1)
