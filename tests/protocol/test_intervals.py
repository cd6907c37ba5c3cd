import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from preictal.protocol import intervals

pairs = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), max_size=6)


def seconds(time):
    return {second for start, end in time for second in range(int(start), int(end))}


@given(pairs, pairs)
def test_operations_agree_with_sets_of_seconds(a, b):
    first, second = intervals.union(a), intervals.union(b)
    assert seconds(intervals.union(a, b)) == seconds(a) | seconds(b)
    assert seconds(intervals.intersect(first, second)) == seconds(a) & seconds(b)
    assert seconds(intervals.subtract(first, second)) == seconds(a) - seconds(b)
    assert intervals.total(first) == len(seconds(a))
    assert (np.diff(first.ravel()) > 0).all()


@given(pairs, st.integers(0, 60), st.integers(1, 9))
def test_containment_and_elapsed_time_agree_with_counting(a, start, length):
    time = intervals.union(a)
    assert intervals.contains(time, np.array([start]), np.array([start + length]))[0] == (
        seconds([(start, start + length)]) <= seconds(a)
    )
    passed = intervals.elapsed(time, np.array([start]))
    assert passed[0] == sum(second < start for second in seconds(a))
    if passed[0]:
        assert intervals.moment_at(time, passed)[0] == max(second for second in seconds(a) if second < start) + 1
