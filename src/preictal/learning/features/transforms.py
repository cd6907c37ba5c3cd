"""From a window in µV, [channels, samples], to a classifier's input.

Leading axes may hold several windows. Each gives exactly what it would give alone.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from preictal.arrays import Array
from preictal.errors import InputError


@dataclass(frozen=True)
class Transform:
    """The raw window without its mean. The others start from that, as amplifiers add any offset."""

    channels: int
    samples: int
    rate: float
    mains: float = 60
    names: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # of the channels, where they are known

    channel_axis: ClassVar[int | None] = 0
    time_axis: ClassVar[int | None] = 1
    storable: ClassVar[bool] = True  # false if the cache on disk could not tell when its features change
    extends: ClassVar[type | None] = None  # a transform whose features these begin with, so that the cache serves both

    def __call__(self, window: Array) -> Array:
        return self.apply(np.subtract(window, window.mean(-1, keepdims=True), order="C"))

    def apply(self, centred: Array) -> Array:
        return centred

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self(np.zeros((self.channels, self.samples), np.float32)).shape

    def of_channel(self, channel: int) -> Array:
        """Which features draw on this channel."""
        return np.indices(self.shape)[self.channel_axis] == channel

    def over_time(self, features: Array) -> Array:
        """[windows, ...], with the mean in place of the axis of time, if there is one."""
        return features if self.time_axis is None else features.mean(self.time_axis + 1, keepdims=True)

    @property
    def operations(self) -> int:
        """Multiplications and additions for one window."""
        return 2 * self.channels * self.samples

    def refuse(self, cause: str) -> InputError:
        return InputError(
            f"cannot take windows of {self.samples / self.rate:g} s with {self.channels} channels at {self.rate:g} Hz: "
            f"{cause}. Change window, rate or the channels, or use another method."
        )


@dataclass(frozen=True)
class Framed(Transform):
    """The base of transforms that take spectra of 1 s Hann frames, whose bins lie 1 Hz apart."""

    overlap: ClassVar[bool] = False

    @property
    def frame(self) -> int:
        if not 32 <= round(self.rate) <= self.samples:
            raise self.refuse("its spectra need 1 s and 32 Hz")
        return round(self.rate)

    @property
    def hop(self) -> int:
        return self.frame // 2 if self.overlap else self.frame

    @cached_property
    def taper(self) -> Array:
        return (0.5 - 0.5 * np.cos(2 * np.pi * np.arange(self.frame) / self.frame)).astype(np.float32)

    @property
    def frames(self) -> int:
        return (self.samples - self.frame) // self.hop + 1

    @property
    def operations(self) -> int:
        per_frame = self.frame * (2.5 * math.log2(self.frame) + 3)  # a real FFT, the taper and the power
        return super().operations + round(self.channels * self.frames * per_frame)


@dataclass(frozen=True)
class Stft(Framed):
    """Log10 magnitude, [channels, frames, bins], without DC and 3 Hz around each harmonic of the mains."""

    overlap = True
    FLOOR: ClassVar[float] = 0.1  # far below an amplifier's noise; it keeps a flat channel finite

    @cached_property
    def bins(self) -> Array:
        hertz = np.arange(1, self.frame // 2 + 1)
        return hertz[np.abs(hertz - self.mains * np.maximum(1, np.round(hertz / self.mains))) > 3]

    @cached_property
    def _runs(self) -> list[slice]:
        return [slice(run[0], run[-1] + 1) for run in np.split(self.bins, np.flatnonzero(np.diff(self.bins) > 1) + 1)]

    def apply(self, centred: Array) -> Array:
        import torch  # its FFT takes a third of SciPy's time, and a network has loaded it already

        frames = torch.from_numpy(centred).unfold(-1, self.frame, self.hop) * torch.from_numpy(self.taper)
        whole = np.abs(torch.fft.rfft(frames).numpy())
        magnitude = np.concatenate([whole[..., run] for run in self._runs], -1)
        magnitude += self.FLOOR
        return np.log10(magnitude, out=magnitude)


@dataclass(frozen=True)
class WaveletPackets(Transform):
    """Four levels of db4 in frequency order, [16 bands, channels, time], with symmetric edges."""

    channel_axis = 1
    time_axis = 2
    WAVELET: ClassVar[str] = "db4"
    LEVELS: ClassVar[int] = 4

    def apply(self, centred: Array) -> Array:
        blocks = self._blocks
        packets = np.empty((*centred.shape[:-1], blocks[-1][1].stop), np.float32)
        for rows, columns, matrix in blocks:
            np.matmul(centred[..., rows], matrix, out=packets[..., columns])
        return np.moveaxis(packets.reshape(*centred.shape[:-1], -1, 16), -1, -3)

    @cached_property
    def _blocks(self) -> list[tuple[slice, slice, Array]]:
        """The transform is a banded matrix. These are its blocks, found by decomposing impulses with PyWavelets."""
        if self.samples < 128:
            raise self.refuse("four levels of wavelet packets need 128 samples")
        length = self._decompose(np.zeros((1, self.samples))).shape[1]
        blocks: list[tuple[slice, slice, Array]] = []
        for first in range(0, length, 4):
            last = min(first + 4, length)
            # A coefficient draws on 106 samples; at an edge, those that are mirrored lie within 128 of it.
            low, high = min(max(16 * first - 96, 0), self.samples - 128), min(max(16 * last, 128), self.samples)
            responses = self._decompose(np.eye(high - low, self.samples, low))[:, first:last]
            matrix = responses.reshape(high - low, -1)
            if blocks and np.array_equal(matrix, blocks[-1][2]):  # away from the edges; one copy stays in cache
                matrix = blocks[-1][2]
            blocks.append((slice(low, high), slice(16 * first, 16 * last), matrix))
        return blocks

    def _decompose(self, rows: Array) -> Array:
        import pywt

        tree = pywt.WaveletPacket(rows, self.WAVELET, maxlevel=self.LEVELS, axis=-1)
        return np.stack([node.data for node in tree.get_level(self.LEVELS, "freq")], -1, dtype=np.float32)

    @property
    def operations(self) -> int:
        return super().operations + 2 * self.channels * sum(matrix.size for *_, matrix in self._blocks)


@dataclass(frozen=True)
class MexicanHat(Transform):
    """The continuous wavelet transform at ten scales from 1 to 32 samples, [channels, scales, samples]."""

    time_axis = 2
    SCALES: ClassVar[Array] = np.geomspace(1, 32, 10)

    @cached_property
    def matrix(self) -> Array:
        import pywt

        if self.samples > 1024:
            raise self.refuse("its wavelet transform takes at most 1024 samples")
        responses = pywt.cwt(np.eye(self.samples), self.SCALES, "mexh")[0]
        return responses.transpose(1, 0, 2).reshape(self.samples, -1).astype(np.float32)

    def apply(self, centred: Array) -> Array:
        return (centred @ self.matrix).reshape(*centred.shape[:-1], len(self.SCALES), -1)

    @property
    def operations(self) -> int:
        return super().operations + 2 * self.channels * self.matrix.size


@dataclass(frozen=True)
class Correlation(Transform):
    """Pearson's correlation between channels, [channels, channels]. A flat channel correlates with none."""

    channel_axis = None
    time_axis = None
    FLOOR: ClassVar[float] = 1e-6

    def apply(self, centred: Array) -> Array:
        if self.channels < 2:
            raise self.refuse("a correlation needs two channels")
        unit = centred / np.sqrt((centred**2).sum(-1, keepdims=True) + self.FLOOR)
        return unit @ unit.mT

    def of_channel(self, channel: int) -> Array:
        return (np.indices(self.shape) == channel).any(0)

    @property
    def operations(self) -> int:
        return super().operations + self.channels * self.samples * (2 * self.channels + 3)


@dataclass(frozen=True)
class FunctionTransform(Transform):
    """The function sees one window at a time, so it cannot carry anything from one window into another's features."""

    channel_axis = None
    time_axis = None
    function: ClassVar[Callable[..., Any]]
    wants_rate: ClassVar[bool]
    storable = False  # what the function calls may change without its own code changing

    def __call__(self, window: Array) -> Array:
        windows = window.reshape(-1, self.channels, self.samples)
        features = np.empty((len(windows), *self.shape), np.float32)
        for row, samples in enumerate(windows):
            own = self._of(samples)
            if own.shape != self.shape:
                raise InputError(
                    f"The transform gave the shapes {self.shape} and {own.shape}. Give one for all windows."
                )
            if not np.isfinite(own).all() and np.ptp(samples, axis=-1).all():
                raise InputError("The transform gave NaN or infinity for a window of good signal. Give finite numbers.")
            features[row] = np.nan_to_num(own, posinf=0, neginf=0)  # a faulty channel comes as zeros
        return features.reshape(*window.shape[:-2], *self.shape)

    def _of(self, samples: Array) -> Array:
        with np.errstate(all="ignore"):
            given = type(self).function(samples.copy(), **({"rate": self.rate} if self.wants_rate else {}))
            return np.atleast_1d(np.asarray(given, np.float32))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        noise = 20 * np.random.default_rng(0).standard_normal((self.channels, self.samples), np.float32)
        return self._of(noise).shape

    def of_channel(self, channel: int) -> Array:
        return np.ones(self.shape, bool)


def of_function(function: Callable[..., Any]) -> type[FunctionTransform]:
    try:
        wants_rate = "rate" in inspect.signature(function).parameters
    except ValueError:  # a built-in function may have no signature
        wants_rate = False
    return type("OwnTransform", (FunctionTransform,), {"function": staticmethod(function), "wants_rate": wants_rate})
