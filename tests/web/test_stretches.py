"""The ranking of unmarked stretches."""

import numpy as np
import pytest
from support import MONTAGE, noise
from viewing import with_rhythm

import preictal
from preictal.web.stretches import StretchSearch


def ranked(signals, starts, rate=128, channels=MONTAGE[:4], marked=()):
    search = StretchSearch(preictal.from_arrays(signals, rate=rate, channels=channels, starts=starts, seizures=[]))
    while search.advance(1) < 1:
        pass
    return search.ranked(marked)


def test_a_lasting_rhythm_outranks_larger_pops_hum_drift_and_saturation():
    samples = with_rhythm(noise(4, 4000), [1], 3000, 3030, 100)
    samples[:, 128 * 300 : 128 * 301] *= 40
    with_rhythm(samples, [0, 1, 2, 3], 600, 660, 60, hertz=50)
    with_rhythm(samples, [0, 1, 2, 3], 900, 960, 500, hertz=0.5)
    samples[2] = with_rhythm(samples.copy(), [2], 1200, 1260, 5000)[2].clip(-1000, 1000)
    first, second, *_ = ranked([samples], [0])
    assert (first.onset, first.offset, first.ratio > 1.1 * second.ratio) == (3000, 3030, True)


def test_a_stretch_neither_crosses_a_gap_nor_comes_near_a_mark():
    signals = [with_rhythm(noise(4, 300), [0], 280, 300), with_rhythm(noise(4, 300, seed=1), [0], 0, 20)]
    assert {(found.onset, found.offset) for found in ranked(signals, [0, 1000])[:2]} == {(280, 300), (1000, 1020)}
    assert not any(
        found.offset > 940 and found.onset < 1060 for found in ranked(signals, [0, 1000], marked=[(1000, 1000)])
    )


@pytest.mark.parametrize("signal", [np.zeros((4, 128 * 60)), noise(4, 1)])
def test_nothing_is_ranked_without_eeg(signal):
    assert ranked([signal], [0]) == []
