import numpy as np
import pytest
from support import tiny_patient

from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Transform
from preictal.protocol.windows import grid


@pytest.mark.parametrize("memory", [0, 50_000, 10_000_000])
def test_a_store_gives_each_window_its_own_features_whatever_it_has_forgotten(memory):
    patient, rng = tiny_patient(seconds=20), np.random.default_rng(0)
    patient.recordings[0].source.samples[1, :640] = 0
    windows, parts = grid(patient.recordings, 2, 2), (patient.recordings, patient.channels, 2, Transform(4, 256, 128))
    expected = FeatureStore(*parts, memory=0).get(windows)
    store = FeatureStore(*parts, memory=memory)
    for _ in range(30):
        index = rng.integers(30, size=rng.integers(1, 20))
        features, good = store.get(windows[index])
        np.testing.assert_array_equal(features, expected[0][index])
        np.testing.assert_array_equal(good, expected[1][index])
        features[:] = 0  # as scaling does, in place
