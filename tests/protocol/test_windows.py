import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from preictal.data.recording import Recording
from preictal.protocol.intervals import clip, divide, union
from preictal.protocol.sampling import SAMPLERS, SeizureGroup, sample
from preictal.protocol.windows import grid_within

QUARTERS = st.integers(0, 2400).map(lambda quarters: quarters / 4)
TIME = st.lists(st.tuples(QUARTERS, QUARTERS), max_size=6).map(union)


def recordings_of(time):
    return [Recording("", start, end - start, (), None) for start, end in time.tolist()]


@settings(max_examples=60)
@given(TIME, TIME, st.sampled_from([(4, 4), (10, 2.5), (2, 7)]))
def test_the_grid_finds_the_windows_that_counting_finds(recorded, time, shape):
    seconds, step = shape
    expected = [
        (index, start)
        for index, (first, last) in enumerate(recorded)
        for start in np.arange(first, last - seconds + 0.01, step)
        if any(low <= start and start + seconds <= high for low, high in time)
    ]
    found = grid_within(recordings_of(recorded), time, seconds, step)
    assert list(zip(found.recording, found.start, strict=True)) == expected


@settings(max_examples=60)
@given(TIME, st.lists(QUARTERS, max_size=5).map(sorted))
def test_dividing_time_equals_clipping_each_part(time, cuts):
    expected = [clip(time, start, end).tolist() for start, end in zip([-1, *cuts], [*cuts, 601], strict=True)]
    assert [part.tolist() for part in divide(time, cuts)] == expected


def test_a_limit_gives_what_thinning_all_windows_gives():
    recordings = recordings_of(union([(0, 900), (1000, 5000)]))
    groups = [
        SeizureGroup(union([(800, 1100)]), union([(0, 500)])),
        SeizureGroup(union([(4000, 4200)]), union([(1500, 3500)])),
    ]
    for sampler in SAMPLERS:
        whole, limited = (sample(recordings, groups, sampler, 4, 4, [0], limit) for limit in (0, 50))
        assert len(limited) == 50
        np.testing.assert_array_equal(limited.windows.start, whole.thinned(50).windows.start)
        np.testing.assert_array_equal(limited.group, whole.thinned(50).group)
