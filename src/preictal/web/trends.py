"""The EEG around a page in few numbers: its activity, and a spectrogram of each hemisphere."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.signal.windows import hann

from preictal.arrays import Array, spread
from preictal.data.channels.derivation import Derivation, derive, split
from preictal.data.patient import Patient
from preictal.data.quality import faults
from preictal.data.recording import Recording
from preictal.web.montages import TraceRow
from preictal.web.traces import overlapping, read_channels

STEP, POINTS = 4.0, 600  # seconds between the points, and their number
HIGHEST_HERTZ = 20  # the spectra have a value for each whole Hz from 1 to this
_MOST_CHANNELS = 32
_FAST_DENSITY = 20_000  # samples a second in all of a file's channels, above which it is only sampled
_SLOW_FILES, _FAST_FILES = (int(STEP), 30), (1, 1)  # the seconds judged for a point, and the points in one read
_LAG = 1 / 50  # seconds; over this lag, mains hum cancels or nearly so


@dataclass(frozen=True)
class Trends:
    """NaN in gaps."""

    activity: Array  # [points]: the line length, in which a seizure stands out
    spectra: dict[str, Array]  # by side, [points, Hz]: the mean power of its good channels, in dB of µV² per Hz


def trends(patient: Patient, start: float) -> Trends:
    times = start + STEP * np.arange(POINTS)
    shown = tuple(patient.channels[at] for at in spread(len(patient.channels), _MOST_CHANNELS))
    sides = _sides(shown)
    found = Trends(np.full(POINTS, np.nan), {side: np.full((POINTS, HIGHEST_HERTZ), np.nan) for side in sides})
    for recording in overlapping(patient.recordings, start, times[-1]):
        derivation = derive(shown, recording.channels, recording.name)
        density = derivation.rate * len(recording.channels)
        seconds, at_once = _SLOW_FILES if density <= _FAST_DENSITY else _FAST_FILES
        held = np.flatnonzero((times >= recording.start) & (times + seconds <= recording.end))
        for first in range(0, len(held), at_once):
            points = held[first : first + at_once]
            samples, good = _read(recording, derivation, times[points] - recording.start, seconds)
            thinned = samples[..., :: max(1, round(_LAG * derivation.rate))]
            found.activity[points] = np.abs(np.diff(thinned)).mean((0, 2))
            power = _power(samples, derivation.rate)
            for side, members in sides.items():
                found.spectra[side][points] = _mean_decibels(power[members], good[members])
    return found


def _sides(channels: tuple[str, ...]) -> dict[str, Array]:
    """Which channels each spectrogram takes. Only the scalp's electrodes tell their side by their names."""
    sides = np.array([TraceRow(split(name)[0], {}).side for name in channels])
    found = {side.capitalize(): sides == side for side in ("left", "right") if side in sides}
    return found if 2 * (sides != "").sum() >= len(sides) else {"All": np.full(len(sides), True)}


def _read(recording: Recording, derivation: Derivation, offsets: Array, seconds: int) -> tuple[Array, Array]:
    """[channels, points, samples] of the `seconds` after each offset, and [channels, points]: whether it is EEG."""
    rate = derivation.rate
    count, firsts = seconds * int(rate), (offsets * rate).astype(int)
    read = read_channels(recording, derivation.sources.tolist(), rate, firsts[0], firsts[-1] + count - firsts[0])
    samples = np.stack([read[:, at : at + count] for at in firsts - firsts[0]], 1)
    faulty = faults(samples, rate, derivation.in_microvolts) != 0
    if not np.isfinite(read).all():
        samples = np.nan_to_num(samples, posinf=0, neginf=0)
    if derivation.weights is not None:
        samples, faulty = np.tensordot(derivation.weights, samples, 1), (derivation.weights != 0) @ faulty
    return samples, ~faulty & ~derivation.bad[:, None]


def _power(samples: Array, rate: float) -> Array:
    """[channels, points, Hz] in µV² per Hz: the mean of the spectra of whole seconds."""
    parts = samples.reshape(-1, int(rate)) @ _waves(rate)
    return np.square(parts).reshape(*samples.shape[:2], -1, HIGHEST_HERTZ).mean(2) * 2


@lru_cache(maxsize=16)
def _waves(rate: float) -> Array:
    """A second of cosines, then of sines, under a Hann window. They ignore an offset, and give a one-sided density."""
    window, hertz = hann(int(rate), sym=False), np.arange(1, HIGHEST_HERTZ + 1)
    phases = 2 * np.pi * np.arange(int(rate))[:, None] * hertz / rate
    waves = np.hstack([np.cos(phases), np.sin(phases)]) * np.tile(hertz < rate / 2, 2) * window[:, None]
    return ((waves - waves.mean(0)) * np.sqrt(2 / (rate * np.square(window).sum()))).astype(np.float32)


def _mean_decibels(power: Array, good: Array) -> Array:
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(good[..., None], power, 0).sum(0) / good.sum(0)[:, None]
        return np.where(mean > 0, 10 * np.log10(mean), np.nan)
