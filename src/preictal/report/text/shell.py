"""A command as the user would type it on this platform."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_ON_WINDOWS = re.compile(r"[\w\-.:/\\=+]+")


def shell_command(words: Iterable[str], platform: str = sys.platform) -> str:
    return " ".join(map(_windows_word, words)) if platform == "win32" else shlex.join(words)


def _windows_word(word: str) -> str:
    """Windows knows only double quotes. `subprocess.list2cmdline` would leave &, | and commas to the shell."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # Backslashes are literal, except before a quote. A doubled quote is a literal one, and keeps the shell quoting.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'
