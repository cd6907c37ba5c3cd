import numpy as np
import pytest

from preictal.deploy.live.lsl_timing import HOLD, StreamTiming


def pieces_of(stated, stamps, arrivals=None, pulls_a_second=20):
    """Feed numbered samples as an inlet would give them. None may be lost, doubled or reordered."""
    arrivals = np.maximum.accumulate(stamps) if arrivals is None else arrivals
    timing, pieces, fed = StreamTiming(stated, 1), [], 0
    for now in np.arange(arrivals[0], arrivals[-1] + HOLD + 1, 1 / pulls_a_second):
        due = int(np.searchsorted(arrivals, now, side="right"))
        for part in np.array_split(np.arange(fed, due), 3):  # a pull may end in the middle of a burst
            timing.add(part[None].astype(np.float32), stamps[part], now)
            pieces += timing.pieces(now)
        fed = due
    assert np.concatenate([piece.samples[0] for piece in pieces]).tolist() == list(range(len(stamps)))
    return pieces


def jumps(pieces):
    return [int(piece.samples[0, 0]) for piece in pieces if piece.after_jump]


def rates(pieces):
    return list(dict.fromkeys(piece.rate for piece in pieces))


def in_bursts(times, every):
    """Stamped as they leave, one after the other."""
    return np.ceil((times + 1e-9) / every) * every + 1e-5 * (times % every)


@pytest.mark.parametrize("every", [0.1, 0.5, 1, 3])
def test_bursts_lose_nothing_and_keep_their_rate(every):
    pieces = pieces_of(128, in_bursts(np.arange(128 * 15) / 128, every))
    assert (jumps(pieces), rates(pieces)) == ([], [128])


@pytest.mark.parametrize("every", [0.01, 0.5])
@pytest.mark.parametrize("lost", [0.5, 4])
def test_lost_samples_are_a_jump_at_their_place_also_among_bursts(every, lost):
    times = np.arange(128 * 12) / 128
    times[128 * 6 :] += lost
    pieces = pieces_of(128, in_bursts(times, every))
    assert (jumps(pieces), rates(pieces)) == ([128 * 6], [128])


def test_a_clock_that_is_set_back_is_a_jump():
    times = np.arange(128 * 8) / 128
    assert jumps(pieces_of(128, np.where(times < 4, times, times - 500), times)) == [128 * 4]


def test_a_backlog_is_neither_a_jump_nor_a_rate():
    times = np.arange(128 * 50) / 128
    held_up = np.where(times < 20, 20, np.where((times > 30) & (times < 36), 36, times)) + 1e-6 * times
    pieces = pieces_of(128, held_up)
    assert (jumps(pieces), rates(pieces)) == ([], [128])


@pytest.mark.parametrize(("stated", "true"), [(256, 128), (128, 256), (500, 250), (256, 173.6), (100, 1000)])
def test_a_grossly_false_rate_is_corrected_before_the_first_sample_is_used(stated, true):
    stamps = np.arange(round(true * 6)) / true
    assert rates(pieces_of(stated, stamps + np.random.default_rng(0).uniform(0, 1e-4, len(stamps)))) == [true]


def test_a_slightly_false_rate_is_corrected_in_time_and_a_drifting_clock_is_left_alone():
    assert rates(pieces_of(256, np.arange(250 * 14) / 250)) == [256, 250]
    assert rates(pieces_of(256, np.arange(256 * 14) / 255.5)) == [256]


def test_lost_packets_are_not_taken_for_a_rate():
    times = np.arange(256 * 8) / 256
    assert rates(pieces_of(256, times[np.arange(len(times)) % 32 < 22])) == [None]
