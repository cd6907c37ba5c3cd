import pytest

from preictal.report.text.words import a_day, features_in_words, listed, percent


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (0.002, "<1%"), (0.254, "25%"), (0.998, ">99%"), (1, "100%"), (None, "–")]
)
def test_only_none_and_all_are_written_as_such(share, text):
    assert percent(share) == text


def test_a_rare_false_alarm_is_not_rounded_away():
    assert [a_day(rate) for rate in (0, 0.004, 3.44, None)] == ["0.0", "0.004", "3.4", "–"]


def test_a_long_list_says_how_many_more_there_are():
    assert [listed("a"), listed("abab"), listed("abcdef", most=3)] == ["a", "a and b", "a, b and 4 more"]


def test_features_are_named_in_words_unless_a_table_named_them():
    assert features_in_words(["covariance", "4–8 Hz"]) == "the band 4–8 Hz and the covariance between channels"
    assert features_in_words(["log_line_length", "ar_1"]) == "the features line length and ar_1"
