from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from preictal.data.patient import Block
from preictal.data.timeline.clock import Clock
from preictal.errors import InputError


def stretch(name, start, end, file_start=0.0):
    return SimpleNamespace(name=name, start=start, end=end, file_start=file_start)


FILES = [stretch("a (1).edf", 0, 3600), stretch("b 2.edf", 7200, 9000), stretch("b 2.edf", 9600, 100_000, 2400)]
STAY = Clock(FILES, [Block(0, 100_000, 23 * 3600)])
UNTIMED = Clock(FILES, [Block(0, 100_000)])
APART = Clock(FILES, [Block(0, 3600, 3600), Block(7200, 100_000, 12 * 3600)])


@pytest.mark.parametrize(
    ("clock", "seconds", "text"),
    [
        (STAY, 0, "day 1, 23:00:00 (a (1).edf at 0 s)"),
        (STAY, 3600, "day 2, 00:00:00 (a (1).edf at 3600 s)"),
        (STAY, 5000, "day 2, 00:23:20"),
        (STAY, 9601.5, "day 2, 01:40:01 (b 2.edf at 2401 s)"),
        (UNTIMED, 90_000, "25:00:00 from the start (b 2.edf at 82800 s)"),
        (APART, 7260, "12:01:00 (b 2.edf at 60 s)"),
    ],
)
def test_a_moment_tells_only_what_the_recordings_do(clock, seconds, text):
    assert str(clock.moment(seconds)) == text


@given(st.sampled_from([STAY, UNTIMED]), st.integers(0, 3600) | st.integers(9600, 100_000))
def test_whatever_is_printed_is_read_back(clock, seconds):
    moment = clock.moment(seconds)
    assert {clock.seconds(text) for text in (moment.when, moment.where, str(moment), str(seconds))} == {seconds}


@pytest.mark.parametrize(
    ("clock", "text", "cause"),
    [
        (STAY, "23:30", "comes 2 times"),
        (STAY, "day 9 10:00", "from day 1, 23:00:00 to day 3, 02:46:40"),
        (STAY, "b 2.edf at 2000 s", "no signal at 2000 s"),
        (STAY, "c.edf@5", "no file 'c.edf'"),
        (STAY, "noon", "no moment"),
        (UNTIMED, "10:00", "carry none"),
        (APART, "day 1, 01:10", "gaps between the files are unknown"),
    ],
)
def test_a_moment_that_is_unclear_or_unrecorded_is_refused(clock, text, cause):
    with pytest.raises(InputError, match=cause):
        clock.seconds(text)
