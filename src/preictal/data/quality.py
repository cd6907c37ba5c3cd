"""Telling EEG from what is not, by one window alone, so that files, streams and exports are judged alike."""

from functools import lru_cache

import numpy as np

from preictal.arrays import Array
from preictal.data import artefacts

FLAT_SECONDS = 1.0
SATURATED_SHARE = 0.2
FAULTS = ("flat", "saturated", "non-finite", "mains hum", "too large", "calibration", "idle")
FLAT, SATURATED, NON_FINITE, HUM, TOO_LARGE, CALIBRATION, IDLE = range(1, len(FAULTS) + 1)  # their codes; 0 is good
CODES_OF_FINDINGS = (HUM, TOO_LARGE, CALIBRATION, IDLE)  # in the order of `artefacts.Artefacts`; the first counts
LARGEST_MICROVOLTS = 1e9  # beyond any amplifier; squares of larger values overflow float32
_PARTS = 16  # of a window, or a few less; two of them are well below SATURATED_SHARE
_LANES = 32
_LEAST_RATE = 32  # Hz; below it a second has no spectrum to speak of
_ADVICE = {
    "too large": " Check the signal's unit: it may be wrong by 1,000 or more.",
    "idle": " Check that the electrodes were connected, and the signal's unit: it may be wrong by 1,000 or more.",
    "mains hum": " Check that the electrodes were connected.",
}


def faults(samples: Array, rate: float, in_microvolts: bool = True) -> Array:
    """For [..., samples], 0 where the signal is good, and otherwise 1 + the fault's index in FAULTS."""
    codes, span = _dead_or_overdriven(samples, rate)
    if in_microvolts and (spectrum := spectrum_for(samples.shape[-1], rate)):
        with np.errstate(all="ignore"):  # non-finite channels have their code already
            codes = np.where(codes == 0, _impostors(samples, span, spectrum), codes)
    return codes


def reason(codes: Array) -> str:
    """Why a window is blind, from its channels' codes: their faults, the most frequent first. Empty if none."""
    counts = np.bincount(np.ravel(codes), minlength=len(FAULTS) + 1)[1:]
    return ", ".join(FAULTS[at] for at in np.argsort(-counts, kind="stable") if counts[at])


def advice_on(reason: str) -> str:
    """What to do about a reason's first fault, as a sentence after a space. Empty if the name says it all."""
    return _ADVICE.get(reason.partition(",")[0], "")


def _dead_or_overdriven(samples: Array, rate: float) -> tuple[Array, Array]:
    """The codes of flat, saturated and non-finite channels, and each channel's span, [..., 1].

    Flat: constant through one of the window's whole seconds. Saturated: a fifth of the samples lie on the
    window's highest or lowest value, wherever the amplifier's rails may be.
    """
    count = samples.shape[-1]
    size = flat_samples(count, rate)
    pieces = samples[..., : count // size * size].reshape(*samples.shape[:-1], -1, size)
    # A flat piece has equal ends and middle. Few others do, so only those are read through.
    flat = (pieces[..., 0] == pieces[..., -1]) & (pieces[..., 0] == pieces[..., size // 2])
    suspects = pieces[flat]
    flat[flat] = (suspects == suspects[:, :1]).all(-1)
    highest, lowest, saturated = _rails(samples)
    codes = np.where(flat.any(-1), FLAT, np.where(saturated, SATURATED, 0))
    finite = np.maximum(highest, -lowest) < LARGEST_MICROVOLTS
    return np.where(finite[..., 0], codes, NON_FINITE), np.where(finite, highest, 0) - np.where(finite, lowest, 0)


def _rails(samples: Array) -> tuple[Array, Array, Array]:
    """The highest and the lowest value, [..., 1], and whether enough samples lie on them to be saturated.

    EEG reaches its extremes in two parts of the window, which hold too few. Only other channels are counted through.
    """
    count = samples.shape[-1]
    part = -(-count // _PARTS)
    if part > 4 * _LANES:  # NumPy takes a part's first sample, then whole vectors, and what is left far more slowly
        part += (1 - part) % _LANES
    highs, lows = (extreme.reduceat(samples, range(0, count, part), -1) for extreme in (np.maximum, np.minimum))
    highest, lowest = highs.max(-1, keepdims=True), lows.min(-1, keepdims=True)
    saturated = np.array(part * ((highs == highest) | (lows == lowest)).sum(-1) >= saturated_samples(count))
    suspects = samples[saturated]
    on_rails = np.packbits((suspects == highest[saturated]) | (suspects == lowest[saturated]), -1)
    saturated[saturated.copy()] = np.bitwise_count(on_rails).sum(-1) >= saturated_samples(count)
    return highest, lowest, saturated


def _impostors(samples: Array, span: Array, spectrum: artefacts.Spectrum) -> Array:
    """Only the first second is measured in every channel. The rest is read where that one is suspect."""
    count, size = samples.shape[-1], spectrum.size
    opening = samples[..., :size].reshape(-1, size)
    codes = np.zeros(samples.shape[:-1], int)
    suspect = artefacts.is_suspect(artefacts.measure(opening, spectrum.waves, spectrum), spectrum).reshape(codes.shape)
    for start in reversed(probe_starts(count, size)):
        if suspect.any():
            second = artefacts.measure(samples[..., start : start + size][suspect], spectrum.waves, spectrum)
            codes[suspect] = np.select(artefacts.judge(second, spectrum, count / size), CODES_OF_FINDINGS)
            suspect = codes != 0
    opening_calm = artefacts.calm_share(artefacts.thinned(opening, size), span.reshape(-1, 1))
    square = (opening_calm >= artefacts.CALM_SHARE).reshape(codes.shape)
    if square.any():
        square[square] = artefacts.is_square(artefacts.thinned(samples, size)[square], span[square], count / size)
    return np.where(square, CALIBRATION, codes)


@lru_cache(maxsize=16)
def spectrum_for(count: int, rate: float) -> artefacts.Spectrum | None:
    """None if a window of `count` samples is too short or too slow to be searched for impostors."""
    size = round(rate)
    return artefacts.Spectrum(size) if _LEAST_RATE <= size <= count else None


def probe_starts(count: int, size: int) -> list[int]:
    """A channel is an impostor if the window's first, middle and last second all look like one. The first names it."""
    return sorted({0, (count - size) // 2, count - size})


def flat_samples(count: int, rate: float) -> int:
    """The length of the pieces that a window of `count` samples is tested in."""
    return max(1, min(count, round(FLAT_SECONDS * rate)))


def saturated_samples(count: int) -> int:
    return max(3, round(SATURATED_SHARE * count))
