"""The converters of the `spectral` method."""

import math

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev

from preictal.deploy.export.converters.graph import CLASSIFIER, Graph
from preictal.deploy.export.converters.inputs import power, spectra, usable
from preictal.deploy.export.converters.registry import NO_CONVERTER, logit, transformed
from preictal.errors import InputError
from preictal.methods.spectral import BandsAndCovariance, Discriminant

_ROOTS = 2
_SERIES_TERMS = 18  # enough for float32 on what two square roots leave of the eigenvalues' range


@transformed.register
def _bands_and_covariance(t: BandsAndCovariance, g: Graph, x: str) -> str:
    if type(t) is not BandsAndCovariance:
        raise InputError(NO_CONVERTER)
    parts = band_spectra(t, g, g.centred(x))
    powers = band_powers(t, g, parts)
    if not len(t.pairs[0]):
        return powers
    return g.op("Concat", powers, log_covariance(t, g, covariance(t, g, parts)), axis=1)


def band_spectra(t: BandsAndCovariance, g: Graph, centred: str) -> str:
    """[batch, channels, real and imaginary, bins, frames]."""
    return spectra(g, centred, t, np.arange(len(t.pooling)))


def band_powers(t: BandsAndCovariance, g: Graph, parts: str) -> str:
    """[batch, channels × bands]."""
    pooled = g.op("MatMul", g.reduce("Sum", power(g, parts), 3), t.pooling)
    return g.op("Flatten", g.op("Log", g.op("Add", pooled, t.FLOOR)))


def covariance(t: BandsAndCovariance, g: Graph, parts: str) -> str:
    """[batch, channels, channels]."""
    rows = g.op("Reshape", g.slice(parts, 3, t.covarying.start, t.covarying.stop), [0, 0, -1])
    return g.op("MatMul", rows, g.op("Transpose", rows, perm=[0, 2, 1]))


def log_covariance(t: BandsAndCovariance, g: Graph, products: str) -> str:
    """[batch, pairs], from `covariance`."""
    trace = g.op("ReduceSum", g.op("Mul", products, np.eye(t.channels, dtype=np.float32)), [1, 2])
    shares = g.op("Div", products, g.op("Add", trace, t.FLOOR))
    logarithm = g.op("Flatten", _matrix_log(g, shares, t.channels, t.RIDGE / t.channels))
    return g.op("Gather", logarithm, t.pairs[0] * t.channels + t.pairs[1], axis=1)


def _matrix_log(g: Graph, matrix: str, size: int, ridge: float) -> str:
    """log(matrix + ridge), for symmetric matrices whose eigenvalues lie from 0 to 1.

    ONNX has no eigenvalues. Square roots draw them together, until a short Chebyshev series serves in float32.
    """
    eye = g.constant(np.eye(size, dtype=np.float32))
    root, low, high = g.op("Add", matrix, g.op("Mul", eye, ridge)), ridge, 1 + ridge
    for _ in range(_ROOTS):
        root, low, high = _square_root(g, root, eye, low), math.sqrt(low), math.sqrt(high)
    series = 2**_ROOTS * Chebyshev.interpolate(np.log, _SERIES_TERMS - 1, domain=[low, high]).coef
    mapped = g.op("Mul", g.op("Sub", root, g.op("Mul", eye, (high + low) / 2)), 2 / (high - low))
    doubled = g.op("Add", mapped, mapped)
    later = latest = g.op("Mul", matrix, 0.0)
    for order in reversed(range(_SERIES_TERMS)):  # Clenshaw's recurrence
        step = g.op("Sub", g.op("MatMul", doubled if order else mapped, latest), later)
        later, latest = latest, g.op("Add", step, g.op("Mul", eye, float(series[order])))
    return latest


def _square_root(g: Graph, matrix: str, eye: str, least_eigenvalue: float) -> str:
    """By the Newton-Schulz iteration, for as many steps as the least eigenvalue needs."""
    root, inverse, progress = matrix, eye, least_eigenvalue
    three_halves = g.op("Mul", eye, 1.5)
    while progress < 1 - 1e-8:
        step = g.op("Sub", three_halves, g.op("Mul", g.op("MatMul", inverse, root), 0.5))
        progress *= (1.5 - progress / 2) ** 2
        root = g.op("MatMul", root, step)
        if progress < 1 - 1e-8:
            inverse = g.op("MatMul", step, inverse)
    return root


@logit.register
def _discriminant(classifier: Discriminant, g: Graph, features: str, good: str) -> str:
    centred = g.op("Sub", features, classifier.centre.astype(np.float32))
    heard = g.op("Mul", centred, usable(g, good, classifier.legend, np.arange(len(classifier.centre))))
    products = g.op("MatMul", heard, classifier.weights.T.astype(np.float32), out=f"{CLASSIFIER}weights")
    both = g.op("Add", products, classifier.bias.astype(np.float32))
    full, alone = (g.op("Gather", both, np.int64(row), axis=1) for row in (0, 1))
    return g.op("Where", g.op("Greater", g.reduce("Min", good, 1), 0.0), full, alone)
