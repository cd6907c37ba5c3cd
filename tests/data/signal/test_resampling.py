import numpy as np
import pytest
from scipy.signal import resample_poly

from preictal.data.signal.reader import resample


@pytest.mark.parametrize(
    ("length", "count"), [(30_000, 15_360), (11_988, 12_000), (512, 256), (100, 256), (5000, 512), (2003, 1024), (7, 3)]
)
def test_resampling_gives_what_scipy_does_and_each_row_what_it_gives_alone(length, count):
    samples = 500 + 30 * np.random.default_rng(0).standard_normal((2, 7, length), np.float32)
    level, found = samples.mean(-1, keepdims=True), resample(samples, count)
    expected = resample_poly(samples - level, count, length, axis=-1, padtype="reflect") + level
    np.testing.assert_allclose(found, expected, atol=2e-4, rtol=0)
    np.testing.assert_array_equal(found[1, 6], resample(samples[1, 6], count))
