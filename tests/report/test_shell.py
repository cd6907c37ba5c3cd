"""Commands that users are given to type."""

import shlex

import pytest

from preictal.report.text.shell import shell_command


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\data\chb01", r"C:\data\chb01"),
        (r"C:\My data\Zoë", r'"C:\My data\Zoë"'),
        ("C:\\My data\\", r'"C:\My data\\"'),
        ("R&D", '"R&D"'),
        ("C3,C4", '"C3,C4"'),
        ("it's", '"it\'s"'),
        ('a "b"', '"a ""b"""'),
        ("", '""'),
    ],
)
def test_words_are_quoted_for_the_platform(word, quoted):
    assert shell_command(["preictal", word], "win32") == f"preictal {quoted}"
    assert shlex.split(shell_command(["preictal", word], "darwin")) == ["preictal", word]
