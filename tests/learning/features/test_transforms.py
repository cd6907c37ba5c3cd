import numpy as np
import pytest
import pywt
from scipy.linalg import logm
from scipy.signal import ShortTimeFFT, get_window, welch
from sklearn.metrics import roc_auc_score
from support import noise

from preictal.api.methods import TRANSFORMS
from preictal.learning.features.transforms import Correlation, MexicanHat, Stft, WaveletPackets
from preictal.methods.registry import get_method, untrained
from preictal.methods.spectral import BandsAndCovariance


def window(channels, seconds, rate):
    samples = noise(channels, seconds, rate).astype(np.float32)
    return samples - samples.mean(1, keepdims=True)


@pytest.mark.parametrize(
    ("mains", "dropped"), [(60, [*range(57, 64), *range(117, 124)]), (50, [*range(47, 54), *range(97, 104)])]
)
def test_stft_agrees_with_scipy(mains, dropped):
    x = window(18, 30, 256)
    spectra = ShortTimeFFT(get_window("hann", 256), 128, 256).stft(x, p0=1, p1=60)
    expected = np.log10(np.abs(np.delete(spectra, [0, *dropped], 1)) + Stft.FLOOR).transpose(0, 2, 1)
    assert expected.shape == (18, 59, 114)
    np.testing.assert_allclose(Stft(18, 7680, 256, mains)(x), expected, atol=1e-4)


@pytest.mark.parametrize("samples", [1024, 128, 800, 1599])
def test_wavelet_packets_agree_with_pywavelets(samples):
    x = window(18, samples, 1)
    expected = np.array([node.data for node in pywt.WaveletPacket(x, "db4", maxlevel=4).get_level(4, "freq")])
    assert samples != 1024 or expected.shape == (16, 18, 70)
    np.testing.assert_allclose(WaveletPackets(18, samples, 256)(x), expected, atol=1e-4)


def test_cwt_and_correlation_agree_with_their_oracles():
    x = window(3, 1, 128)
    np.testing.assert_allclose(
        MexicanHat(3, 128, 128)(x), pywt.cwt(x.astype(float), MexicanHat.SCALES, "mexh")[0].swapaxes(0, 1), atol=1e-3
    )
    np.testing.assert_allclose(Correlation(3, 128, 128)(x), np.corrcoef(x), atol=1e-5)


def test_spectral_features_agree_with_scipy_and_ignore_the_mains():
    x, transform = window(3, 30, 256), BandsAndCovariance(3, 7680, 256)
    power = welch(x, 256, nperseg=256, noverlap=0, detrend=False, scaling="spectrum")[1] * 128**2 / 2
    bands = np.log([power[:, low:high].mean(1) for low, high in transform.bands]).T
    spectra = np.fft.rfft(x.reshape(3, 30, 256) * get_window("hann", 256))[..., 1:47].reshape(3, -1)
    covariance = (spectra @ spectra.conj().T).real
    logarithm = logm(covariance / np.trace(covariance) + transform.RIDGE / 3 * np.eye(3))
    np.testing.assert_allclose(transform(x), np.r_[bands.ravel(), logarithm[np.triu_indices(3)]], atol=1e-4)
    hum = sum(100 * np.sin(2 * np.pi * hertz * np.arange(7680) / 256) for hertz in (50, 60, 100, 120))
    np.testing.assert_allclose(transform((x + hum).astype(np.float32)), transform(x), atol=1e-3)


@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_window_gives_the_same_features_in_any_company(name):
    transform, windows = TRANSFORMS[name](5, 512, 128), window(35, 4, 128).reshape(7, 5, 512)
    np.testing.assert_array_equal(transform(windows), [transform(one) for one in windows])


def test_spectral_tells_real_seizures_from_the_seconds_before(clips):
    """This checks the signal path. It is detection, and says nothing about prediction."""
    method = get_method("spectral").with_settings({"window": 5})
    windows = np.stack([clips["before"], clips["during"]], 1)[:, :, :18].reshape(17, 2, 18, 2, 1280).swapaxes(2, 3)
    transform, classifier = untrained(method, 18, 256)
    features, during = (
        transform(windows.reshape(-1, 18, 1280).astype(np.float32)),
        np.tile([False, False, True, True], 17),
    )
    scores = np.zeros(68)
    for record in set(clips["record"]):
        held = np.repeat(clips["record"] == record, 4)
        scaled = (features - features[~held].mean(0)) / features[~held].std(0)
        classifier.fit(scaled[~held], during[~held], 0, np.repeat(clips["record"], 4)[~held])
        scores[held] = classifier.logits(scaled[held], np.ones((held.sum(), 18), bool))
    assert roc_auc_score(during, scores) >= 0.9
