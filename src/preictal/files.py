"""Writing files so that a crash, a full disk or a spreadsheet does no harm."""

import contextlib
import csv
import io
import os
import re
import secrets
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from preictal.errors import InputError

PARTIAL = ".partial"
_WAITS = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)  # seconds between attempts to replace a file


class FileHeld(PermissionError):
    """A file in a writable folder could not be replaced, and holds what it held before."""


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` to `target`. Windows refuses while either is open, and a virus scanner soon lets go."""
    for wait in _WAITS:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(wait)
    try:
        source.replace(target)
    except PermissionError as error:
        cause = "it is read-only, or open in another program such as Excel. Close it there, and try again"
        raise FileHeld(error.errno, cause, str(target)) from error


def write_atomically(path: Path, content: bytes | str) -> None:
    """Afterwards `path` holds all of the content, or what it held before."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        replace_file(partial, path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from error
    finally:
        with contextlib.suppress(OSError):  # a scanner may hold this one too, and that must not hide the cause
            partial.unlink(missing_ok=True)


def check_free(path: Path, overwrite: bool) -> None:
    """Refuse, before any long work, an output file that would replace something or cannot be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or pass --overwrite to replace it.")
    parent = next(parent for parent in path.absolute().parents if parent.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path} cannot be written, as {parent} is not a writable folder. Choose another place.")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text cell can act as a formula, and accents survive a spreadsheet."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(inert_text, header))
    writer.writerows([inert_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = buffer.getvalue()
    # Spreadsheets need the mark to recognise UTF-8. Plain ASCII goes without, for the simplest of readers.
    return text if text.isascii() else "\ufeff" + text


def inert_text(text: str) -> str:
    """With a guard if a spreadsheet would take it for a formula. A signed number, or signs alone, are none."""
    if re.fullmatch(r"[-+]\d*[.,]?\d+([eE][-+]?\d+)?%?|[-+/]+", text):
        return text
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def natural_order(name: str) -> list[int | str]:
    """A sort key that puts run-2 before run-10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name.casefold()))]
