import sys
from dataclasses import replace

import numpy as np
import pytest
import torch

import preictal
from preictal.data.from_arrays import ArraySource
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Stft, Transform
from preictal.learning.networks import feeding
from preictal.learning.networks.feeding import Feed
from preictal.learning.training_set import Scaling, TrainingSet, with_smote
from preictal.protocol.windows import grid, join

RATE, SECONDS, PLENTY = 64, 60, 1 << 30


def recordings_of(seed):
    signal = np.random.default_rng(seed).normal(300, 20, (3, RATE * SECONDS))
    return preictal.from_arrays(signal, rate=RATE, channels=["C3", "C4", "P3"]).recordings


def pool_of(recordings, transform=Transform, rate=RATE, step=2.0, channels=("C3", "C4", "P3")):
    """Windows of 4 s, in no order, and some of them twice."""
    store = FeatureStore(recordings, channels, 4, transform(len(channels), 4 * rate, rate), memory=0)
    windows, rng = grid(recordings, 4, step), np.random.default_rng(0)
    windows = join([windows, windows[:3]])[rng.permutation(len(windows) + 3)]
    shape = (len(channels), *[1] * (len(store.transform.shape) - 1))
    scaling = Scaling(*rng.uniform(1, 2, (3, *shape)).astype(np.float32))
    return TrainingSet(store, scaling, windows, (np.arange(len(windows)) % 4 == 0).astype(np.float32))


def with_flat_second():
    recordings = recordings_of(0)
    recordings[0].source.samples[1, 9 * RATE : 10 * RATE] = 7
    return pool_of(recordings)


POOLS = {
    "overlapping": lambda: pool_of(recordings_of(0)),
    "off the samples' grid": lambda: pool_of(recordings_of(0), step=0.7),
    "apart": lambda: pool_of(recordings_of(0), step=5),
    "two patients at the same time": lambda: pool_of(recordings_of(0) + recordings_of(1)),
    "derived": lambda: pool_of(recordings_of(0), channels=("C3-C4", "C4-P3")),
    "resampled": lambda: pool_of(recordings_of(0), rate=48),
    "transformed": lambda: pool_of(recordings_of(0), Stft),
    "made up": lambda: with_smote(pool_of(recordings_of(0)), [0]),
    "faulty": with_flat_second,
}


@pytest.mark.parametrize("name", POOLS)
@pytest.mark.parametrize(("device", "memory"), [("cpu", PLENTY), ("cpu", 20_000), ("cpu", 0), ("cpu:0", PLENTY)])
def test_every_way_of_holding_gives_the_training_sets_numbers(name, device, memory, monkeypatch):
    monkeypatch.setattr(feeding, "room_on", lambda device: sys.maxsize)  # so cpu:0 goes an accelerator's way
    pool = POOLS[name]()
    feed = Feed(pool, device, memory)
    assert feed.size <= memory
    batches = np.array_split(np.random.default_rng(1).permutation(len(pool)), 4)
    for _ in range(2):
        for batch, (index, x) in zip(batches, feed.each(batches), strict=True):
            np.testing.assert_array_equal(index, batch)
            np.testing.assert_array_equal(x, pool.features(batch))
            np.testing.assert_array_equal(feed.pool.features(batch), x)
            x.zero_()  # as noise or a layer may change it


def test_overlapping_windows_take_the_memory_of_their_signal_and_are_read_once(monkeypatch):
    pool = pool_of(recordings_of(0), step=0.25)
    feed = Feed(pool, "cpu", PLENTY)
    assert feed.size == 4 * 3 * RATE * SECONDS
    monkeypatch.setattr(ArraySource, "read", None)
    assert torch.cat([x for _, x in feed.each([np.arange(len(pool))])]).shape == (len(pool), 3, 4 * RATE)


def test_an_error_in_reading_ahead_reaches_the_training():
    class Gone(ArraySource):
        def read(self, *where):
            raise preictal.InputError("a.edf is gone.")

    (recording,) = recordings_of(0)
    feed = Feed(pool_of([replace(recording, source=Gone(recording.source.samples, 1.0))]), "cpu", 0)
    with pytest.raises(preictal.InputError, match="is gone"):
        list(feed.each([np.arange(4), np.arange(4, 8)]))
