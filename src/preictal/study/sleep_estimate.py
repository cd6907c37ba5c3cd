"""When the patient slept: as stated, or else estimated from slow activity in the EEG.

The estimate serves the sleep rival alone. It stages nothing, and no model ever sees it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, spread
from preictal.data.features import FeatureSet, RowReader, channel_of, features_of
from preictal.data.patient import DAY, Patient
from preictal.errors import InputError
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Framed
from preictal.protocol.intervals import contains, intersect, union
from preictal.protocol.windows import grid
from preictal.scoring.verdict.confounders import Sleep

EPOCH = 120.0  # seconds
_SAMPLED = 8.0  # seconds of each epoch that are read
_CHANNELS = 8  # spread over the montage; sleep shows on all
_SLOW, _FAST = (1, 4), (8, 30)  # Hz
_ROWS_AT_ONCE = 4096
_BAND = re.compile(r"(?:^|:)log_power_(\d+(?:\.\d+)?)_(\d+(?:\.\d+)?)$")
_SMOOTHINGS = 5, 11  # epochs. The first keeps short naps; the second is tried where sleep is faint
_BEFORE, _AFTER = 5400.0, 600.0  # seconds around a seizure, which have no say in where the two states divide
_LEAST_EPOCHS = 60
_LEAST_SHARE = 0.03  # of the time, for either state
_LEAST_CONTRAST = 0.25  # between the states' means, in the natural logarithm of power
_LEAST_EXPLAINED = 0.68  # of the variance; cutting one normal distribution in two explains 0.64


@dataclass(frozen=True)
class SlowWaves:
    """Natural logarithms of power, as the median over good channels, which a change on a few does not move."""

    time: Array
    slow: Array
    fast: Array | None


@dataclass(frozen=True)
class _SlowAndFast(Framed):
    """[channels, 2]."""

    time_axis = None

    def apply(self, centred: Array) -> Array:
        from scipy.fft import rfft

        frames = centred[..., : self.frames * self.frame].reshape(*centred.shape[:-1], self.frames, self.frame)
        power = (np.abs(rfft(frames * self.taper)) ** 2).mean(-2)
        return np.log(np.stack([power[..., low:high].mean(-1) for low, high in (_SLOW, _FAST)], -1) + 1e-6)


def slow_waves(patient: Patient, threads: int) -> SlowWaves | None:
    """None for a table of features without the power of a slow band."""
    if features := features_of(patient.recordings):
        return _from_table(patient, features)
    channels = tuple(patient.channels[index] for index in spread(len(patient.channels), _CHANNELS))
    rate = max(patient.rate, 32)
    transform = _SlowAndFast(len(channels), round(_SAMPLED * rate), rate)
    windows = grid(patient.recordings, _SAMPLED, EPOCH)
    store = FeatureStore(patient.recordings, channels, _SAMPLED, transform, threads)
    powers = np.concatenate(store.map(_median_of_good, windows))
    seen = ~np.isnan(powers[:, 0])
    return SlowWaves(windows.start[seen] + _SAMPLED / 2, powers[seen, 0], powers[seen, 1])


def _median_of_good(powers: Array, good: Array) -> Array:
    """From [windows, channels, bands] to [windows, bands], with NaN where no channel is good."""
    ordered = np.sort(np.where(good[..., None], powers, np.nan), axis=1)  # NaN sorts last
    rows, number = np.arange(len(good)), good.sum(1)
    return (ordered[rows, (number - 1) // 2] + ordered[rows, number // 2]) / 2


def _from_table(patient: Patient, features: FeatureSet) -> SlowWaves | None:
    matches = {column: _BAND.search(column) for column in features.columns_of(patient.channels)}
    middles = {column: (float(match[1]) + float(match[2])) / 2 for column, match in matches.items() if match}
    slowest = max(_SLOW[1], min(middles.values(), default=np.inf))  # theta serves where there is no delta
    slow = [column for column, hertz in middles.items() if hertz <= slowest and hertz < _FAST[0]]
    fast = [column for column, hertz in middles.items() if _FAST[0] <= hertz <= _FAST[1]]
    if not slow:
        return None
    rows = np.concatenate(list(_rows(patient, features, slow, fast)))
    rows = rows[~np.isnan(rows[:, 1])]
    _, epoch, counts = np.unique(rows[:, 0] // EPOCH, return_inverse=True, return_counts=True)
    time, slow_power, fast_power = (np.bincount(epoch, column) / counts for column in rows.T)
    return SlowWaves(time, slow_power, fast_power if fast else None)


def _rows(patient: Patient, features: FeatureSet, slow: list[str], fast: list[str]) -> Iterator[Array]:
    """Blocks of [rows, 3]: time, slow power and fast power."""
    columns = (*slow, *fast)
    owners = [channel_of(column) or patient.channels[0] for column in columns]
    channels = tuple(dict.fromkeys(owners))
    pooling = np.zeros((len(columns), len(channels), 2))  # the mean of each channel's columns in each band
    for at, owner in enumerate(owners):
        pooling[at, channels.index(owner), int(at >= len(slow))] = 1
    pooling /= np.maximum(pooling.sum(0), 1)
    for recording in patient.recordings:
        reader, windows = RowReader(recording, channels, columns), grid([recording], features.window, features.step)
        for first in range(0, len(windows), _ROWS_AT_ONCE):
            block = windows[first : first + _ROWS_AT_ONCE]
            values, codes = reader.read_many(block.offset.tolist())
            powers = _median_of_good(np.tensordot(values, pooling, 1), codes == 0)
            yield np.column_stack([block.start + features.window / 2, powers])


def sleep_of(patient: Patient, threads: int = 1) -> Sleep:
    if patient.sleep is not None:
        return Sleep(union(patient.sleep), "stated")
    if patient.clips:
        return Sleep(why_unknown="No sleep times were given, and clips are too short to estimate them from.")
    try:
        waves = slow_waves(patient, threads)
    except (InputError, OSError):  # the folds that read the same signal say what is wrong with it
        return Sleep(why_unknown="No sleep times were given, and the EEG could not be read to estimate them.")
    if waves is None:
        return Sleep(why_unknown="No sleep times were given, and no feature is a log_power of slow activity.")
    near_seizures = union([(s.onset - _BEFORE, s.offset + _AFTER) for s in patient.seizures])
    undisturbed = ~contains(near_seizures, waves.time, waves.time)
    if undisturbed.sum() < _LEAST_EPOCHS:
        return Sleep(why_unknown="No sleep times were given, and there is too little good EEG to estimate them from.")
    # Sleep raises slow power, and raises it against fast power. Only the second is safe from a changing gain.
    signs = [waves.slow] if waves.fast is None else [waves.slow, waves.slow - waves.fast]
    for smoothing in _SMOOTHINGS:
        divisions = [_two_states(sign, undisturbed, smoothing) for sign in signs]
        explained, asleep = max(divisions, key=lambda division: division[0])
        if explained >= _LEAST_EXPLAINED:
            break
    else:
        return Sleep(why_unknown="No sleep times were given or estimated: slow activity does not fall into two states.")
    # Each epoch speaks for the time up to halfway to the next, and for no more than an epoch either way.
    edges = np.r_[-np.inf, (waves.time[1:] + waves.time[:-1]) / 2, np.inf]
    starts, ends = np.maximum(edges[:-1], waves.time - EPOCH), np.minimum(edges[1:], waves.time + EPOCH)
    span = union([(block.start, block.end) for block in patient.blocks])
    return Sleep(intersect(union(np.column_stack([starts, ends])[asleep]), span), "estimated")


def _two_states(sign: Array, undisturbed: Array, smoothing: int) -> tuple[float, Array]:
    """The share of the variance that the best division explains (Otsu 1979), and which epochs lie above it."""
    from scipy.ndimage import median_filter, percentile_filter

    smooth = median_filter(sign, smoothing, mode="nearest")
    # People are awake for most of any day, so its lower quartile follows the waking level as that drifts.
    day = min(round(DAY / EPOCH), len(sign))
    above_waking = smooth - percentile_filter(smooth, 25, size=day, mode="reflect")
    ordered = np.sort(above_waking[undisturbed])
    below = np.arange(1, len(ordered))
    share, sums = below / len(ordered), np.cumsum(ordered)[:-1]
    contrast = (ordered.sum() - sums) / (len(ordered) - below) - sums / below
    allowed = (np.minimum(share, 1 - share) >= _LEAST_SHARE) & (contrast >= _LEAST_CONTRAST)
    explained = allowed * share * (1 - share) * contrast**2 / max(ordered.var(), 1e-12)
    best = int(explained.argmax())
    return float(explained[best]), above_waking > ordered[best : best + 2].mean()
