"""What `blend` measures in a window of EEG."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from preictal.arrays import Array
from preictal.learning.features.columns import IRREGULARITY, MEASURES
from preictal.methods.spectral import BandsAndCovariance

_CACHE_BYTES = 1 << 18  # of samples that are measured while they are in the processor's cache


@dataclass(frozen=True)
class BandsAndMeasures(BandsAndCovariance):
    """`spectral`'s features; then, channel by channel, five measures in time and the correlation with the others."""

    extends: ClassVar[type] = BandsAndCovariance  # its features begin with these, so the cache serves both

    def apply(self, centred: Array) -> Array:
        spectra = self.spectra(centred)
        power, covariance = self.bin_powers(spectra), self.covariance(spectra)
        measures = [part.reshape(*centred.shape[:-2], -1) for part in self._measures(centred, power, covariance)]
        parts = [self.in_bands(power), self.log_covariance(covariance), *measures]
        return np.concatenate(parts, -1, dtype=np.float32)

    def _measures(self, centred: Array, power: Array, covariance: Array) -> list[Array]:
        """Blocks of [..., channels, measures]."""
        return [np.stack([*self._by_row(self._in_time, centred), self._correlation(covariance)], -1)]

    def _by_row(self, measure: Callable[[Array], Array], centred: Array) -> Array:
        """[measures, ..., channels], from a function that gives [measures, rows] for [rows, samples]."""
        rows = centred.reshape(-1, self.samples)
        at_once = max(1, _CACHE_BYTES // rows[0].nbytes)
        measures = [measure(rows[at : at + at_once]) for at in range(0, len(rows), at_once)]
        return np.concatenate(measures, 1).reshape(-1, *centred.shape[:-1])

    def _in_time(self, rows: Array) -> Array:
        """The logarithms of variance, line length, Hjorth's mobility and complexity, and kurtosis."""
        slope = np.diff(rows)
        bend = np.diff(slope)
        of_signal, of_slope, of_bend = (np.vecdot(x, x) / self.samples + self.FLOOR for x in (rows, slope, bend))
        line_length = np.einsum("rs->r", np.abs(slope, out=slope)) / self.samples + self.FLOOR
        squares = np.square(rows)
        squares *= 1 / of_signal[:, None]  # or the fourth powers could overflow
        kurtosis = np.vecdot(squares, squares) / self.samples + self.FLOOR
        mobility = np.sqrt(of_slope / of_signal)
        complexity = np.sqrt(of_bend / of_slope) / mobility
        return np.log([of_signal, line_length, mobility, complexity, kurtosis])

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


@dataclass(frozen=True)
class BandsMeasuresAndIrregularity(BandsAndMeasures):
    """The same; then each channel's spectral entropy, fractal dimension and Hurst exponent. No gain changes those."""

    LAGS: ClassVar[tuple[int, ...]] = (1, 2, 4)  # samples
    BLOCKS: ClassVar[tuple[int, ...]] = (1, 2, 4, 8)  # in sixteenths of a second

    @cached_property
    def heard_bins(self) -> Array:
        """Those of the bands, which are clear of the mains."""
        return np.flatnonzero(self.pooling.any(1))

    @property
    def block(self) -> int:
        """Samples in the shortest block."""
        return self.frame // 16

    @property
    def blocked_samples(self) -> int:
        """How many fill whole blocks of every length."""
        return self.samples - self.samples % (self.block * self.BLOCKS[-1])

    def _measures(self, centred: Array, power: Array, covariance: Array) -> list[Array]:
        (measures,) = super()._measures(centred, power, covariance)
        lengths = [measures[..., MEASURES.index("log_line_length")], *self._by_row(self._log_lengths, centred)]
        dimension = 2 - _slope(self.LAGS, lengths)  # Higuchi 1988
        hurst = 1 + _slope(self.BLOCKS, self._log_block_variances(centred)) / 2  # Taqqu et al. 1995
        return [measures, np.stack([self._entropy(power), dimension, hurst], -1)]

    def _entropy(self, power: Array) -> Array:
        """From 0 for a pure tone to 1 for white noise (Inouye et al. 1991)."""
        heard = power.take(self.heard_bins, -1) + self.FLOOR
        shares = heard / heard.sum(-1, keepdims=True)
        return -(shares * np.log(shares)).sum(-1) / float(np.log(len(self.heard_bins)))

    def _log_lengths(self, rows: Array) -> Array:
        """The line length between samples that lie further apart than neighbours."""
        steps = (rows[:, lag:] - rows[:, :-lag] for lag in self.LAGS[1:])
        return np.log([np.einsum("rs->r", np.abs(step, out=step)) / self.samples + self.FLOOR for step in steps])

    def _log_block_variances(self, centred: Array) -> list[Array]:
        """The variance of the means over blocks of each length. Each is twice as long as the one before."""
        blocks = centred[..., : self.blocked_samples].reshape(*centred.shape[:-1], -1, self.block)
        means = [blocks @ np.full(self.block, 1 / self.block, np.float32)]
        for _ in self.BLOCKS[1:]:
            means.append((means[-1][..., ::2] + means[-1][..., 1::2]) / 2)
        return [np.log(np.vecdot(each, each) / each.shape[-1] + self.FLOOR) for each in means]

    def column_names(self, channels: Sequence[str]) -> tuple[str, ...]:
        measures = [f"{channel}:{measure}" for channel in channels for measure in IRREGULARITY]
        return (*super().column_names(channels), *measures)

    @property
    def operations(self) -> int:
        return super().operations + (3 * len(self.LAGS[1:]) + 2) * self.channels * self.samples


def slope_weights(scales: Sequence[int]) -> list[float]:
    """Those of the values in a least-squares slope over the logarithms of these scales."""
    centred = np.log(scales) - np.log(scales).mean()
    return (centred / (centred @ centred)).tolist()


def _slope(scales: Sequence[int], values: Sequence[Array]) -> Array:
    return np.sum([weight * value for weight, value in zip(slope_weights(scales), values, strict=True)], 0)
