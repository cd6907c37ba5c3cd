"""Wavelet packets and STFT on 18 channels, against PyWavelets and SciPy window by window. One thread each."""

import numpy as np
import pywt
import torch
from common import seconds
from scipy.signal import stft

from preictal.learning.compute import working
from preictal.learning.features.transforms import Stft, WaveletPackets

PACKETS, SPECTRA = WaveletPackets(18, 1024, 256), Stft(18, 7680, 256)


def plain_packets(window: np.ndarray) -> np.ndarray:
    tree = pywt.WaveletPacket(window - window.mean(1, keepdims=True), "db4", maxlevel=4)
    return np.array([node.data for node in tree.get_level(4, "freq")])


def plain_stft(window: np.ndarray) -> np.ndarray:
    spectra = stft(window - window.mean(1, keepdims=True), 256, nperseg=256, boundary=None)[2]
    return np.log10(128 * np.abs(spectra[:, SPECTRA.bins]) + Stft.FLOOR).swapaxes(1, 2)


def compare(name: str, plain: object, ours: Stft | WaveletPackets) -> None:
    windows = 30 * np.random.default_rng(0).standard_normal((200, 18, ours.samples), np.float32)
    slow = seconds(lambda: [plain(window).shape for window in windows], 5)
    with working():
        fast = seconds(lambda: [ours(window).shape for window in windows], 5)
    difference = np.abs(plain(windows[0]) - ours(windows[0])).max()
    print(f"{name}: plain {5 * slow:.2f} ms, product {5 * fast:.2f} ms: {slow / fast:.1f}×; differ by {difference:.0e}")


if __name__ == "__main__":
    torch.set_num_threads(1)
    compare("wavelet packets", plain_packets, PACKETS)
    compare("STFT", plain_stft, SPECTRA)
