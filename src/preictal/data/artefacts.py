"""Rules for signal that moves but is no EEG: hum, an idle amplifier, a calibration wave, a wrong unit.

The export runs these same functions on its own tensors, so all but `is_suspect` keep to operators, `abs`,
slices of the last axis, and its sum, mean and maximum.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from preictal.arrays import Array

Values: TypeAlias = Any  # a NumPy array, or a tensor of an ONNX graph

# Sizes are standard deviations in µV.
LARGEST_EEG = 3000.0
SMALLEST_EEG = 0.7
AMPLIFIER_NOISE = 2.5  # below this, only a spectrum that falls like the EEG's counts as EEG
_LOOSE_LEAD_NOISE = 8.0  # the same beside hum, since a loose lead is noisier
_FALLING = 4.0  # how many times the power per Hz at 2-12 Hz exceeds that at 20-45 Hz, at least, in such a spectrum
_DOMINANT = 9.0  # how many times the power of the rest a line must have to be all that there is
_BURYING = 1500.0  # and how many times to leave no usable EEG, whatever the rest is
_LINE_WIDTH = 3  # Hz to either side, the main lobe of the taper
_STEP_RATE = 64  # Hz at which steps are looked for; an amplifier's filters settle within one sample of it
_CALM, _LEAST_STEP = 4.0, 30.0  # µV from one such sample to the next
CALM_SHARE = 0.6  # of those changes, in the first second of a square wave
_ORDERLY_SHARE = 0.85  # of those in all of it, that are either calm or steps
# Seconds. In less, an amplifier that recovers from a blow looks like one step of a square wave, or like a slow sine.
_LONG = 3.0


class Artefacts(NamedTuple):
    """Booleans for each channel."""

    hum: Values
    too_large: Values
    tone: Values
    idle: Values


@dataclass(frozen=True)
class Spectrum:
    """The power in one second of `size` samples, at each whole frequency up to just above the mains."""

    size: int

    @cached_property
    def hertz(self) -> Array:
        return np.arange(min(60 + _LINE_WIDTH, self.size // 2) + 1, dtype=np.float32)

    @cached_property
    def taper(self) -> Array:
        """Scaled so that the powers add up to the variance."""
        taper = np.kaiser(self.size, 9.0)
        return (taper * np.sqrt(2 / self.size / (taper**2).sum())).astype(np.float32)

    @cached_property
    def waves(self) -> Array:
        """[samples, cosines and then sines], tapered."""
        angles = 2 * np.pi * np.outer(np.arange(self.size), self.hertz) / self.size
        return (np.c_[np.cos(angles), np.sin(angles)] * self.taper[:, None]).astype(np.float32)

    @cached_property
    def mains(self) -> Array:
        """1 around 50 and 60 Hz, or where a low rate folds them to, unless that is among the brain's rhythms."""
        return self._around((50, 60), lowest=35)

    @cached_property
    def beside_mains(self) -> Array:
        """The EEG's frequencies, without those that a low rate folds the first harmonics of the mains to."""
        lowest = 5 if self.size >= 100 else 18  # at the lowest rates they would leave nothing
        return self.bands[0] * (1 - self._around((100, 120, 150, 180), lowest))

    @cached_property
    def bands(self) -> tuple[Array, ...]:
        """1 at all of the EEG's frequencies, at its slow ones and at its fast ones."""
        edges = (1, 45), (2, 12), (20, 45)
        return tuple(((self.hertz >= low) & (self.hertz <= high)) * (1 - self.mains) for low, high in edges)

    def _around(self, lines: tuple[int, ...], lowest: int) -> Array:
        folded = [abs(line - self.size * round(line / self.size)) for line in lines]
        near = [any(abs(hertz - line) <= _LINE_WIDTH for line in folded if line >= lowest) for hertz in self.hertz]
        return np.array(near, np.float32)


class Second(NamedTuple):
    """What is measured in one second of each channel."""

    variance: Values  # [...]
    power: Values  # [..., the spectrum's frequencies]


def measure(samples: Values, waves: Values, spectrum: Spectrum) -> Second:
    """From [..., one second of samples]. `waves` are the spectrum's."""
    centred = samples - samples.mean(-1, keepdims=True)
    parts, bins = centred @ waves, len(spectrum.hertz)
    squares = parts * parts
    return Second((centred * centred).mean(-1), squares[..., :bins] + squares[..., bins:])


def judge(second: Second, spectrum: Spectrum, seconds: float) -> Artefacts:
    """What one second of a window of `seconds` looks like."""
    variance, power = second
    whole, slow, fast = spectrum.bands
    eeg, mains = power @ spectrum.beside_mains, power @ spectrum.mains
    white = (power @ slow) * float(fast.sum()) < (power @ fast) * float(_FALLING * slow.sum())
    no_eeg = (eeg < SMALLEST_EEG**2) | ((power @ whole < _LOOSE_LEAD_NOISE**2) & white)
    hum = (mains > eeg * _BURYING) | ((mains > eeg * _DOMINANT) & no_eeg)
    # The taper hides the ends of the second. Noise is steady, so its middle must not be far quieter than they are.
    steady = power.sum(-1) * float(2 * spectrum.size / len(spectrum.hertz)) > variance
    tone = _is_tone(power, spectrum, seconds)
    return Artefacts(hum, variance > LARGEST_EEG**2, tone, _is_noise(variance, white & steady))


def is_suspect(second: Second, spectrum: Spectrum) -> Values:
    """A quick test that is true wherever `judge` finds something, and seldom elsewhere."""
    variance, power = second
    eeg, slow, fast = (power @ band for band in (spectrum.beside_mains, *spectrum.bands[1:]))
    beside_any_line = np.minimum(slow, fast)  # no line is wide enough to reach into both
    odd_size = (variance < AMPLIFIER_NOISE**2) | (variance > LARGEST_EEG**2)
    little_else = (beside_any_line < AMPLIFIER_NOISE**2) | (beside_any_line * _BURYING < power.sum(-1))
    return odd_size | little_else | (power @ spectrum.mains > eeg * _DOMINANT)


def _is_noise(variance: Values, white: Values) -> Values:
    return (variance < SMALLEST_EEG**2) | ((variance < AMPLIFIER_NOISE**2) & white)


def _is_tone(power: Values, spectrum: Spectrum, seconds: float) -> Values:
    """Whether one sine wave, with an amplifier's noise, is all that there is."""
    whole, slow, fast = spectrum.bands
    peak = ((power >= power.max(-1, keepdims=True)) * spectrum.hertz).max(-1, keepdims=True)
    away = abs(peak - spectrum.hertz) > float(_LINE_WIDTH)
    others = power * away
    rest, line = others @ whole, (power - others).sum(-1)
    white = (others @ slow) * (away @ fast) < (others @ fast) * (away @ slow) * _FALLING
    alone = (line > rest * _DOMINANT) & (line > (2 * AMPLIFIER_NOISE) ** 2) & _is_noise(rest, white)
    is_fast = peak.max(-1) > float(_LINE_WIDTH)
    buried = (line > rest * _BURYING) & is_fast  # sweat and drift are slow, and can dwarf good EEG
    return buried | (alone if seconds >= _LONG else alone & is_fast)


def thinned(samples: Values, size: int) -> Values:
    """About 64 of each second's `size` samples."""
    return samples[..., :: max(1, size // _STEP_RATE)]


def calm_share(few: Values, span: Values) -> Values:
    """The share of these thinned samples that hardly differ from the one before. `span` is the window's, [..., 1]."""
    changes = abs(few[..., 1:] - few[..., :-1])
    return ((changes < _CALM) | (changes < span * 0.01)).mean(-1)


def is_square(few: Values, span: Values, seconds: float) -> Values:
    """Whether a thinned window is calm but for sudden steps, after which it stays away, as a spike would not."""
    least_step, least_deviation = (0.4, 1 / 6) if seconds >= _LONG else (0.85, 0.4)  # as shares of the span
    changes = abs(few[..., 1:] - few[..., :-1])
    steps = ((changes > span * least_step) & (changes > _LEAST_STEP)).mean(-1)
    centred, height = few - few.mean(-1, keepdims=True), span.max(-1)
    stays = (centred * centred).mean(-1) > height * height * least_deviation**2
    return (steps > 0) & (calm_share(few, span) + steps > _ORDERLY_SHARE) & stays
