"""Converters for what comes before a classifier: the quality check, a table's row, and the shared transforms."""

import math

import numpy as np

from preictal.arrays import Array
from preictal.data import artefacts, quality
from preictal.data.quality import NON_FINITE
from preictal.deploy.export.converters.graph import Graph, Tensor
from preictal.deploy.export.converters.registry import NO_CONVERTER, transformed
from preictal.errors import InputError
from preictal.learning.features.columns import NONE, FeatureNames
from preictal.learning.features.transforms import Correlation, Framed, MexicanHat, Stft, Transform, WaveletPackets


def fault_codes(g: Graph, window: str, count: int, rate: float, in_microvolts: bool) -> Tensor:
    """From [batch, channels, count] in µV to each channel's code, as float32 [batch, channels]."""
    x, size = Tensor(g, window), quality.flat_samples(count, rate)
    highest, lowest = x.max(-1, keepdims=True), x.min(-1, keepdims=True)
    spectrum = quality.spectrum_for(count, rate) if in_microvolts else None
    codes = _impostors(x, highest - lowest, count, spectrum) if spectrum else 0
    # One share at a time, which keeps less in memory.
    on_rails = (x >= highest).sum(-1) + (lowest >= x).sum(-1)
    codes = (on_rails >= quality.saturated_samples(count)).choose(quality.SATURATED, codes)
    pieces = Tensor(g, g.op("Reshape", x[..., : count // size * size].name, [0, 0, -1, size]))
    codes = ((pieces.max(-1) - pieces.min(-1)).min(-1) > 0).choose(codes, quality.FLAT)
    finite = (abs(x) < quality.LARGEST_MICROVOLTS).min(-1) > 0
    return finite.choose(codes, quality.NON_FINITE)


def _impostors(x: Tensor, span: Tensor, count: int, spectrum: artefacts.Spectrum) -> Tensor:
    g, size = x.graph, spectrum.size
    probes = [x[..., start : start + size] for start in quality.probe_starts(count, size)]
    seconds = Tensor(g, g.op("Concat", *(g.op("Unsqueeze", probe.name, [2]) for probe in probes), axis=2))
    waves = Tensor(g, g.op("Transpose", g.waves(spectrum.hertz, spectrum.taper)))
    findings = artefacts.judge(artefacts.measure(seconds, waves, spectrum), spectrum, count / size)
    each: artefacts.Values = 0  # [batch, channels, probes]
    for found, code in reversed(list(zip(findings, quality.CODES_OF_FINDINGS, strict=True))):
        each = found.choose(code, each)
    first = Tensor(g, g.op("Gather", each.name, np.int64(0), axis=2))
    codes = (each.min(-1) > 0).choose(first, 0)
    opens_calm = artefacts.calm_share(artefacts.thinned(probes[0], size), span) >= artefacts.CALM_SHARE
    square = opens_calm & artefacts.is_square(artefacts.thinned(x, size), span, count / size)
    return square.choose(quality.CALIBRATION, codes)


def checked_rows(g: Graph, rows: str, legend: FeatureNames) -> tuple[str, Tensor]:
    """As `RowReader` reads: the rows with a faulty channel's values at zero, and each channel's fault code."""
    finite = abs(Tensor(g, rows)) < np.inf
    owner = legend.owner[:, None]
    spoils = (owner == np.arange(len(legend.channels))) | (owner == NONE)  # [columns, channels]
    faulty = finite.choose(0, 1) @ spoils.astype(np.float32) > 0
    good = faulty.choose(0, 1)
    # The owner NONE picks the last entry: a column of no channel is kept while any channel is good.
    kept = g.op("Gather", g.op("Concat", good.name, good.max(-1, keepdims=True).name, axis=1), legend.owner, axis=1)
    return (Tensor(g, kept) > 0).choose(Tensor(g, rows), 0).name, faulty.choose(NON_FINITE, 0)


def usable(g: Graph, good: str, legend: FeatureNames, columns: Array) -> str:
    """As `FeatureNames.usable` gives for these columns, in ones and zeros."""
    all_good = g.reduce("Min", good, 1, keep=True)
    offered = g.op("Concat", good, all_good, g.op("Max", all_good, 1.0), axis=1)
    channels = len(legend.channels)
    own = np.where(legend.owner == NONE, channels + 1, legend.owner)
    return g.op("Gather", offered, np.where(legend.partner == NONE, own, channels)[columns], axis=1)


def spectra(g: Graph, centred: str, t: Framed, bins: Array) -> str:
    """[batch, channels, real and imaginary, bins, frames]."""
    kernels = g.op("Unsqueeze", g.waves(bins, t.taper), [1])
    rows = g.op("Reshape", centred, [-1, 1, t.samples])
    parts = g.op("Conv", rows, kernels, strides=[t.hop], kernel_shape=[t.frame])
    return g.op("Reshape", parts, [-1, t.channels, 2, len(bins), t.frames])


def power(g: Graph, parts: str) -> str:
    """From `spectra` to [batch, channels, bins, frames]."""
    return g.reduce("SumSquare", parts, 2)


@transformed.register
def _raw(t: Transform, g: Graph, x: str) -> str:
    if type(t) is not Transform:  # a subclass without a converter of its own would be exported as the raw window
        raise InputError(NO_CONVERTER)
    return g.centred(x)


@transformed.register
def _stft(t: Stft, g: Graph, x: str) -> str:
    magnitude = g.op("Add", g.op("Sqrt", power(g, spectra(g, g.centred(x), t, t.bins))), t.FLOOR)
    return g.op("Transpose", g.op("Div", g.op("Log", magnitude), math.log(10)), perm=[0, 1, 3, 2])


@transformed.register
def _mexican_hat(t: MexicanHat, g: Graph, x: str) -> str:
    return g.op("Reshape", g.op("MatMul", g.centred(x), t.matrix), [-1, *t.shape])


@transformed.register
def _correlation(t: Correlation, g: Graph, x: str) -> str:
    centred = g.centred(x)
    length = g.op("Sqrt", g.op("Add", g.reduce("SumSquare", centred, 2, keep=True), t.FLOOR))
    unit = g.op("Div", centred, length)
    return g.op("MatMul", unit, g.op("Transpose", unit, perm=[0, 2, 1]))


@transformed.register
def _packets(t: WaveletPackets, g: Graph, x: str) -> str:
    import pywt

    wavelet, length, x = pywt.Wavelet(t.WAVELET), t.samples, g.centred(x)
    kernels = g.constant(np.array([wavelet.dec_lo[::-1], wavelet.dec_hi[::-1]], np.float32)[:, None])
    for _ in range(t.LEVELS):
        mirrored = np.pad(np.arange(length), (wavelet.dec_len - 2, wavelet.dec_len - 1), "symmetric")
        x = g.op("Conv", g.op("Gather", g.op("Reshape", x, [-1, 1, length]), mirrored, axis=2), kernels, strides=[2])
        length = (length + wavelet.dec_len - 1) // 2
    bands = np.arange(2**t.LEVELS)
    packets = g.op("Reshape", x, [-1, t.channels, len(bands), length])
    by_frequency = g.op("Gather", packets, bands ^ (bands >> 1), axis=2)
    return g.op("Transpose", by_frequency, perm=[0, 2, 1, 3])
