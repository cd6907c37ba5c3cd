"""Cutting windows from recordings, in the wanted channels and at the wanted rate.

Resampling is polyphase, as matrix products: it gives what `scipy.signal.resample_poly` does in far less time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from preictal.arrays import EPSILON, Array
from preictal.data.channels.derivation import Derivation, derive
from preictal.data.quality import faults
from preictal.data.recording import Recording

_OUTPUTS = 32  # of one matrix; a wider one multiplies more zeros, and a narrower one wastes the processor
_BLOCK_BYTES = 1 << 19  # of samples that are worked on while they are in the processor's cache
_SPARSEST = 1.5  # samples read for each that is wanted, up to which one long read beats many short ones


@dataclass(frozen=True)
class _Filter:
    """Every `inputs` samples give `outputs` samples, by the same few matrices."""

    inputs: int
    outputs: int
    margin: int  # samples that it reaches beyond either end
    matrices: list[tuple[int, slice, Array]]  # the first input, counted from the margin; the outputs; the weights


def resample(samples: Array, count: int) -> Array:
    """The last axis at `count` samples, from these samples alone. Each row comes out as it would alone."""
    length = samples.shape[-1]
    if length == count:
        return samples
    divisor = math.gcd(count, length)
    plan = _filter(count // divisor, length // divisor)
    periods = -(-count // plan.outputs)
    mirrored = np.pad(np.arange(length), (plan.margin, periods * plan.inputs + plan.margin - length), "reflect")
    before, after = plan.margin + mirrored[: plan.margin], plan.margin + mirrored[plan.margin + length :]
    changed = np.empty((*samples.shape[:-1], periods, plan.outputs), np.float32)
    at_once = max(1, _BLOCK_BYTES // (4 * length))
    padded = np.empty((at_once, len(mirrored)), np.float32)
    products = [
        (sliding_window_view(padded[:, first:], len(matrix), 1)[:, :: plan.inputs][:, :periods], columns, matrix)
        for first, columns, matrix in plan.matrices
    ]
    for window in np.ndindex(samples.shape[:-2]):
        rows, results = np.atleast_2d(samples[window]), changed[window].reshape(-1, periods, plan.outputs)
        for at in range(0, len(rows), at_once):
            block, result = rows[at : at + at_once], results[at : at + at_once]
            level, used = block.mean(1, keepdims=True), padded[: len(block)]  # an offset would turn into ripple
            np.subtract(block, level, out=used[:, plan.margin : plan.margin + length])
            used[:, : plan.margin], used[:, plan.margin + length :] = used[:, before], used[:, after]
            for stretches, columns, matrix in products:
                np.matmul(stretches[: len(block)], matrix, out=result[..., columns])
            result += level[..., None]
    return changed.reshape(*samples.shape[:-1], -1)[..., :count]


@lru_cache(maxsize=16)
def _filter(up: int, down: int) -> _Filter:
    """SciPy's default low-pass: a sinc of ten zero crossings to each side, under a Kaiser window."""
    factor = max(up, down)
    half = 10 * factor
    taps = np.sinc(np.arange(-half, half + 1) / factor) * np.kaiser(2 * half + 1, 5.0)
    taps *= up / taps.sum()
    margin = half // up + 1
    # BLAS needs the stretches that one matrix reads not to overlap.
    widest = _OUTPUTS * down // up + 2 * margin + 1
    repeats = -(-widest // down)
    outputs, matrices = repeats * up, []
    for first in range(0, outputs, _OUTPUTS):
        times = down * np.arange(first, min(first + _OUTPUTS, outputs))  # in steps of the common, higher rate
        inputs = np.arange(-((half - times[0]) // up), (times[-1] + half) // up + 1)
        lags = times - up * inputs[:, None]
        weights = np.where(np.abs(lags) <= half, taps[np.clip(lags + half, 0, 2 * half)], 0)
        matrices.append((int(inputs[0]) + margin, slice(first, first + len(times)), weights.astype(np.float32)))
    return _Filter(repeats * down, outputs, margin, matrices)


def sample_count(seconds: float, rate: float) -> int:
    """Rounded down, so that a window never reaches past its end."""
    return math.floor(seconds * rate + 1000 * EPSILON)


def condition(samples: Array, rate: float, count: int, in_microvolts: bool) -> tuple[Array, Array]:
    """Judge [..., samples] as recorded, zero the faulty channels and resample. Also returns the fault codes."""
    codes = faults(samples, rate, in_microvolts)
    if codes.any():
        samples = np.where(codes[..., None] == 0, samples, np.float32(0))
    return resample(samples, count), codes


def combine(samples: Array, codes: Array, derivation: Derivation) -> tuple[Array, Array]:
    """[..., sources, samples] to the wanted channels. One that draws on a faulty source is faulty, and zero."""
    known = codes
    if derivation.weights is not None:
        samples = derivation.weights @ samples
        known = np.zeros(samples.shape[:-1], int)
        codes = ((derivation.weights != 0) * codes[..., None, :]).max(-1)
        codes = np.where(samples.any(-1), codes, np.maximum(codes, 1))  # bridged electrodes cancel
    codes = np.where(derivation.bad & (codes == 0), 1, codes)
    if (codes != known).any():
        samples = np.where(codes[..., None] == 0, samples, np.float32(0))
    return samples, codes


def prepare(samples: Array, rate: float, count: int, derivation: Derivation) -> tuple[Array, Array]:
    """A derivation's [..., sources, samples] at one rate, to wanted channels of `count` samples, and their codes."""
    return combine(*condition(samples, rate, count, derivation.in_microvolts), derivation)


class WindowReader:
    """Reads windows of one length from one recording, at `rate` Hz or else at the lowest rate of their sources."""

    def __init__(
        self, recording: Recording, channels: tuple[str, ...], rate: float | None, seconds: float, may_lack: int = 0
    ) -> None:
        where = str(recording.source.path or recording.name)
        self.derivation = derive(channels, recording.channels, where, may_lack)
        self.recording, self.seconds = recording, seconds
        self.count = sample_count(seconds, rate or self.derivation.rate)
        rates = self.derivation.rates
        self._rows_by_rate = {float(rate): np.flatnonzero(rates == rate) for rate in np.unique(rates)}

    def read(self, offset: float) -> tuple[Array, Array]:
        """µV [channels, samples] and fault codes [channels], from `offset` seconds into the recording."""
        samples, codes = self.read_many([offset])
        return samples[0], codes[0]

    def read_many(self, offsets: Sequence[float]) -> tuple[Array, Array]:
        """The same for several windows, along a first axis. Each comes out as it would alone."""
        parts = [self._read_rows(rows, rate, offsets) for rate, rows in self._rows_by_rate.items()]
        samples, codes = parts[0]
        if len(parts) > 1:
            order = np.argsort(np.concatenate(list(self._rows_by_rate.values())))
            samples, codes = (np.concatenate(arrays, 1)[:, order] for arrays in zip(*parts, strict=True))
        return combine(samples, codes, self.derivation)

    def _read_rows(self, rows: Array, rate: float, offsets: Sequence[float]) -> tuple[Array, Array]:
        source, channels = self.recording.source, self.derivation.sources[rows]
        firsts = [round(self.recording.skipped * rate) + sample_count(offset, rate) for offset in offsets]
        count, steps = max(1, sample_count(self.seconds, rate)), {b - a for a, b in pairwise(firsts)}
        if len(steps) == 1 and 0 < min(steps) <= count:  # a grid is read in one piece
            span = source.read(channels, firsts[0], firsts[-1] - firsts[0] + count)
            samples = sliding_window_view(span, count, 1)[:, :: min(steps)].swapaxes(0, 1)
        elif steps and max(firsts) - min(firsts) < _SPARSEST * count * len(firsts):  # and so is one with holes
            span = source.read(channels, min(firsts), max(firsts) - min(firsts) + count)
            samples = np.array([span[:, at : at + count] for at in np.subtract(firsts, min(firsts))], order="C")
        else:
            windows = [source.read(channels, first, count) for first in firsts]
            samples = np.array(windows, order="C") if steps else windows[0][None]
        return condition(samples, rate, self.count, self.derivation.in_microvolts)
