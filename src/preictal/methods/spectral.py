"""Band powers and channel covariance with a linear classifier: the method that a network has to beat.

The classifier is a linear discriminant whose covariance is shrunk towards its diagonal. A faulty channel would
upset every weight that leans on it, so such windows go to a second discriminant, in which each channel stands alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from preictal.arrays import Array
from preictal.learning.features.columns import NONE, PAIR, USUAL_WINDOW, Tabular, without_measures
from preictal.learning.features.transforms import Framed
from preictal.learning.method import Method
from preictal.learning.pipeline import Pipeline
from preictal.methods.shrunk_covariance import shrunk_covariance

METHOD = Method.of(
    "spectral",
    "spectral",
    window=USUAL_WINDOW,
    is_network=False,
    scaling="feature",
    sampler="grid",
    max_windows=6000,
    validation="none",
    calibrate="balanced",
    options={"shrinkage": 0.2},
    ranges={"shrinkage": (1e-4, 1)},
)
_BANDS = ((1, 4), (4, 8), (8, 13), (13, 20), (20, 30), (30, 47), (64, 97), (104, 117))  # Hz, clear of both mains
_MOST_COVARYING = 32  # channels; beyond that the pairs outnumber the windows that there are to learn from


@dataclass(frozen=True)
class BandsAndCovariance(Framed, Tabular):
    """Log band powers, channel by channel; then the upper triangle of the matrix logarithm of the covariance."""

    FLOOR: ClassVar[float] = 1e-3
    RIDGE: ClassVar[float] = 0.05  # keeps the covariance invertible where channels are sums of others

    @cached_property
    def bands(self) -> list[tuple[int, int]]:
        top = int(0.46 * self.rate)  # above that, the anti-aliasing filter decides
        return [(low, min(high, top)) for low, high in _BANDS if low < top]

    @cached_property
    def pooling(self) -> Array:
        """[bins, bands]: the mean over a band's bins and over the frames."""
        hertz = np.arange(self.bands[-1][1])
        rows = [((hertz >= low) & (hertz < high)) / (high - low) / self.frames for low, high in self.bands]
        return np.array(rows, np.float32).T

    @property
    def covarying(self) -> slice:
        """The bins below the mains."""
        return slice(1, min(47, self.bands[-1][1]))

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        rows, columns = np.triu_indices(self.channels if 1 < self.channels <= _MOST_COVARYING else 0)
        return rows, columns

    def __call__(self, window: Array) -> Array:
        # A product takes a third of the time of `mean`, whose rounding the networks' seeded results depend on.
        level = np.vecdot(window, self._ones)[..., None] / self.samples
        return self.apply(np.subtract(window, level, order="C"))

    @cached_property
    def _ones(self) -> Array:
        return np.ones(self.samples, np.float32)

    @cached_property
    def _tapers(self) -> Array:
        return np.tile(self.taper, self.frames)

    def apply(self, centred: Array) -> Array:
        spectra = self.spectra(centred)
        powers = self.in_bands(self.bin_powers(spectra))
        if not len(self.pairs[0]):
            return powers
        return np.concatenate([powers, self.log_covariance(self.covariance(spectra))], -1, dtype=np.float32)

    def spectra(self, centred: Array) -> Array:
        """[..., channels, frames, 2 × bins], in which real and imaginary parts alternate."""
        from scipy.fft import rfft

        tapered = centred[..., : len(self._tapers)] * self._tapers
        return rfft(tapered.reshape(*centred.shape[:-1], -1, self.frame), overwrite_x=True).view(np.float32)

    def bin_powers(self, spectra: Array) -> Array:
        """[..., channels, bins], summed over the frames."""
        pooled = spectra[..., : 2 * len(self.pooling)]
        squares = np.einsum("...fb,...fb->...b", pooled, pooled)
        return squares[..., ::2] + squares[..., 1::2]

    def in_bands(self, power: Array) -> Array:
        """From the bins' powers to the logarithms of the bands', [..., channels × bands]."""
        return np.log(power @ self.pooling + self.FLOOR).reshape(*power.shape[:-2], -1)

    def covariance(self, spectra: Array) -> Array:
        """[..., channels, channels]."""
        rows = spectra[..., 2 * self.covarying.start : 2 * self.covarying.stop].reshape(*spectra.shape[:-2], -1)
        return (rows @ rows.mT).astype(float)

    def log_covariance(self, covariance: Array) -> Array:
        """[..., pairs]."""
        if len(self.pairs[0]):
            trace = np.linalg.trace(covariance)[..., None, None] + self.FLOOR
            values, vectors = np.linalg.eigh(covariance / trace)
            covariance = (vectors * np.log(values + self.RIDGE / self.channels)[..., None, :]) @ vectors.mT
        return covariance[..., *self.pairs]

    def column_names(self, channels: Sequence[str]) -> tuple[str, ...]:
        powers = [f"{channel}:log_power_{low}_{high}" for channel in channels for low, high in self.bands]
        pairs = [f"{channels[first]}:{PAIR}{channels[second]}" for first, second in zip(*self.pairs, strict=True)]
        return (*powers, *pairs)

    @classmethod
    def columns_taken(cls, offered: tuple[str, ...]) -> tuple[str, ...]:
        """All; but a table that `preictal features` wrote has `blend`'s measures too, which the EEG would not give."""
        return without_measures(offered)

    @property
    def covariance_operations(self) -> int:
        return self.channels**2 * 4 * self.frames * (self.covarying.stop - self.covarying.start)

    @property
    def operations(self) -> int:
        logarithm = self.covariance_operations + 11 * self.channels**3
        return super().operations + (logarithm if len(self.pairs[0]) else 0)


class Discriminant:
    """Row 0 of `weights` and `bias` is the full classifier, and row 1 the one for windows with faulty channels."""

    def __init__(self, transform: Tabular, method: Method) -> None:
        self.transform, self.legend, self.shrinkage = transform, transform.legend, method.options["shrinkage"]
        self.centre = np.zeros(transform.shape)  # the interictal mean
        self.weights, self.bias = np.zeros((2, *transform.shape)), np.zeros(2)

    def fit(self, features: Array, preictal: Array, seed: int, groups: Array, start: Array | None = None) -> None:
        covariance = shrunk_covariance(features, preictal, self.shrinkage)
        self.centre, difference = covariance.means[0], covariance.means[1] - covariance.means[0]
        self.weights[0] = covariance.solve(difference)
        for channel in np.unique(self.legend.owner):
            own = np.flatnonzero((self.legend.owner == channel) & (self.legend.partner == NONE))
            self.weights[1, own] = covariance.solve(difference[own], own)
        alone = self.weights[1]
        alone *= alone @ difference / max(covariance.variance_along(alone), 1e-12)  # channels repeat each other
        self.bias = -self.weights @ difference / 2

    def terms(self, features: Array, good: Array) -> tuple[Array, Array]:
        """Each feature's part of the logit, [windows, features], and the bias that completes it."""
        row = (~good.all(1)).astype(int)
        return (features - self.centre) * self.weights[row] * self.legend.usable(good), self.bias[row]

    def logits(self, features: Array, good: Array) -> Array:
        terms, bias = self.terms(features, good)
        return terms.sum(1) + bias

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        return {"centre": self.centre, "weights": self.weights, "bias": self.bias}, {}

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        for name, empty in self.state()[0].items():
            setattr(self, name, arrays[name].reshape(empty.shape))


PIPELINE = Pipeline(BandsAndCovariance, Discriminant, "Band powers and covariance, linear", tolerant=True)
