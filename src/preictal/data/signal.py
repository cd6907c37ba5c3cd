"""Cutting windows from recordings, in the wanted channels and at the wanted rate."""

import math
from functools import lru_cache

import numpy as np

from preictal.arrays import EPSILON, Array
from preictal.data.montage import Derivation, derive
from preictal.data.patient import Recording
from preictal.data.quality import faults


def sample_count(seconds: float, rate: float) -> int:
    """Rounded down, so that a window never reaches past its end."""
    return math.floor(seconds * rate + 1000 * EPSILON)


def resample(samples: Array, count: int) -> Array:
    """Polyphase resampling of the last axis to `count` samples, from these samples alone."""
    if samples.shape[-1] == count:
        return samples
    from scipy.signal import resample_poly

    divisor = math.gcd(count, samples.shape[-1])
    up, down = count // divisor, samples.shape[-1] // divisor
    level = samples.mean(-1, keepdims=True)  # an offset would turn into ripple
    changed = resample_poly(samples - level, up, down, axis=-1, window=_low_pass(max(up, down)), padtype="reflect")
    return (changed + level).astype(np.float32)


@lru_cache(maxsize=16)
def _low_pass(factor: int) -> Array:
    from scipy.signal import firwin

    return firwin(20 * factor + 1, 1 / factor, window=("kaiser", 5.0)).astype(np.float32)


def condition(samples: Array, rate: float, count: int) -> tuple[Array, Array]:
    """Judge [..., samples] as recorded, zero the faulty channels and resample. Also returns the fault codes."""
    codes = faults(samples, rate)
    if codes.any():
        samples = np.where(codes[..., None] == 0, samples, np.float32(0))
    return resample(samples, count), codes


def combine(samples: Array, codes: Array, derivation: Derivation) -> tuple[Array, Array]:
    """Source channels to wanted channels. One that draws on a faulty source is faulty, and zero."""
    if derivation.weights is not None:
        samples = derivation.weights @ samples
        codes = ((derivation.weights != 0) * codes).max(-1)
        codes = np.where(samples.any(-1), codes, np.maximum(codes, 1))  # bridged electrodes cancel
    codes = np.where(derivation.bad & (codes == 0), 1, codes)
    if codes.any():
        samples = np.where(codes[:, None] == 0, samples, np.float32(0))
    return samples, codes


class WindowReader:
    """Reads windows of one length from one recording."""

    def __init__(
        self, recording: Recording, channels: tuple[str, ...], rate: float, seconds: float, may_lack: int = 0
    ) -> None:
        self.recording, self.seconds, self.count = recording, seconds, sample_count(seconds, rate)
        where = str(recording.source.path or recording.name)
        self.derivation = derive(channels, recording.channels, where, may_lack)
        rates = self.derivation.rates
        self._rows_by_rate = {float(rate): np.flatnonzero(rates == rate) for rate in np.unique(rates)}

    def read(self, offset: float) -> tuple[Array, Array]:
        """µV [channels, samples] and fault codes [channels], from `offset` seconds into the recording."""
        parts = [self._read_rows(rows, rate, offset) for rate, rows in self._rows_by_rate.items()]
        samples, codes = parts[0]
        if len(parts) > 1:
            order = np.argsort(np.concatenate(list(self._rows_by_rate.values())))
            samples, codes = (np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True))
        return combine(samples, codes, self.derivation)

    def _read_rows(self, rows: Array, rate: float, offset: float) -> tuple[Array, Array]:
        first = round(self.recording.skipped * rate) + sample_count(offset, rate)
        count = max(1, sample_count(self.seconds, rate))
        return condition(self.recording.source.read(self.derivation.sources[rows], first, count), rate, self.count)
