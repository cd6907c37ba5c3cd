"""Tables as people save them: any usual encoding or separator, a spreadsheet, a title above the header."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import repeat
from pathlib import Path

from preictal.data import limits
from preictal.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
CODE_PAGES = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp850", "mac_roman")
SEPARATORS = ",;\t| "
HEADER_SEARCH = 50  # rows
_NEEDS_CARE = '"# \t\v\f\x1c\x1d\x1e\x1f'  # quotes, comments, and what str.strip removes
_ABSENT = {"", "n/a", "na", "nan", "null", "none", "#n/a"}


def is_spreadsheet(path: Path, opening: bytes) -> bool:
    if opening.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return opening.startswith(b"PK\x03\x04")


def sheets(path: Path, raw: bytes, limit: int) -> list[list[list[str]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > 8 * limit:
                raise ValueError(f"it unpacks to more than {8 * limit >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the size that a sheet claims is often wrong
            return [[[cell_text(cell) for cell in row] for row in sheet.values] for sheet in book.worksheets]
    except Exception as error:  # a damaged archive fails in many ways
        raise InputError(f"{path} cannot be read as a spreadsheet: {error}. Save it again as .xlsx or CSV.") from None


def cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, float):
        return f"{cell:.17e}"  # never mistaken for a number with a thousands separator
    return "" if cell is None else str(cell)


def encoding_of(raw: bytes) -> str | None:
    """The encoding that a file's first bytes show, or None where it may be UTF-8 or a code page."""
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    head = raw[:200]
    if marked is None and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def decode(path: Path, raw: bytes) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be guessed."""
    encoding = encoding_of(raw)
    try:
        text, guessed = raw.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} at byte {error.start}. Save it again as UTF-8.") from None
        text, guessed = raw.decode("cp1252", errors="surrogateescape"), True
    return without_padding(path, text).replace("\r\n", "\n").replace("\r", "\n"), guessed


def without_padding(path: Path, text: str) -> str:
    """Without byte-order marks, and without what some programs put at a file's end."""
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV or .xlsx.")
    return text


@dataclass(frozen=True)
class TextTable:
    path: Path
    rows: list[int]  # the row numbers that a spreadsheet would show
    columns: dict[str, list[str]]  # by our name for the column
    titles: dict[str, str]  # the user's heading for each
    separator: str = ","
    guessed_encoding: bool = False
    decimal_mark: str | None = None  # if it is known from elsewhere, as from earlier rows of a long file

    def where(self, index: int) -> str:
        return f"{self.path}, row {self.rows[index]}"


def is_absent(cell: str) -> bool:
    return cell.lower() in _ABSENT


def read_bytes(path: Path, limit: int) -> bytes:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the path.")
    if (size := path.stat().st_size) > limit:
        raise InputError(f"{path} holds {size >> 20} MiB, and the limit is {limit >> 20} MiB. Is it the right file?")
    return path.read_bytes()


def read_text(path: Path) -> str:
    return decode(path, read_bytes(path, limits.MAX_LIST_BYTES))[0]


def heading(cell: str) -> str:
    """'Onset (s)' and 'onset_sec' are 'onset'."""
    words = re.findall(r"[^\W_]+", re.sub(r"\(.*?\)|\[.*?\]", "", cell).lower())
    while len(words) > 1 and words[-1] in _UNITS.keys() | {"in"}:
        words.pop()
    return "".join(words)


_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("sample", "samples"), float("nan")),
}


def seconds_per_unit(table: TextTable, column: str) -> float:
    """The unit that a heading such as 'Duration (min)' names."""
    last = re.findall(r"[^\W_]+", table.titles[column].lower())[-1]
    if last.startswith("sample"):
        raise InputError(f"{table.path}: {table.titles[column]!r} counts samples. Give the times in seconds.")
    return _UNITS.get(last, 1.0)


def read_table(
    path: Path,
    names: Mapping[str, Sequence[str]],
    is_header: Callable[[Collection[str]], bool],
    expected: str,
    limit: int = limits.MAX_LIST_BYTES,
    others: bool = False,
) -> TextTable:
    """Read the columns that `names` knows.

    `names` gives each column's accepted headings, best first. The header is the first row whose columns satisfy
    `is_header`; `expected` describes it for the error message. With `others`, every further column that has a
    heading is read too, under the name "other: HEADING".
    """
    raw = read_bytes(path, limit)
    if is_spreadsheet(path, raw):
        for rows in sheets(path, raw, limit):
            if found := _find_header(path, rows, names, is_header, others):
                return _table(path, rows, *found, separator="", guessed=False)
    else:
        text, guessed = decode(path, raw)
        head = "\n".join(text.split("\n", HEADER_SEARCH)[:HEADER_SEARCH])
        for separator in SEPARATORS:
            if found := _find_header(path, split_rows(path, head, separator, strict=False), names, is_header, others):
                tidy = _tidy_table(path, text, *found, separator=separator)
                return tidy or _table(
                    path, split_rows(path, text, separator), *found, separator=separator, guessed=guessed
                )
    raise InputError(f"{path} has no header row that can be recognised. It needs the columns {expected}.")


def split_rows(path: Path, text: str, separator: str, strict: bool = True, before: int = 0) -> list[list[str]]:
    """`before` is the number of rows in the file that precede this text."""
    if strict and '"' in text:  # a blank after a closing quote is harmless; an unclosed quote is not
        text = re.sub(r'" +(?=[,;\t|]|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        return list(reader)
    except csv.Error as error:
        where = f"{path}, row {before + reader.line_num}"
        raise InputError(f"{where}: {error}. Check the quotation marks up to there.") from None


def _find_header(
    path: Path,
    rows: list[list[str]],
    names: Mapping[str, Sequence[str]],
    is_header: Callable[[Collection[str]], bool],
    others: bool,
) -> tuple[int, dict[str, int]] | None:
    for number, row in enumerate(rows[:HEADER_SEARCH]):
        headings = [heading(cell) for cell in row]
        best = {name: next((word for word in words if word in headings), None) for name, words in names.items()}
        columns = {name: headings.index(word) for name, word in best.items() if word}
        if is_header(columns):
            for index in columns.values():
                if headings.count(headings[index]) > 1:
                    raise InputError(f"{path}, row {number + 1}: two columns are called {row[index]!r}. Rename one.")
            return number, columns | (_other_columns(row, columns, f"{path}, row {number + 1}") if others else {})
    return None


def _other_columns(row: list[str], known: Mapping[str, int], where: str) -> dict[str, int]:
    found: dict[str, int] = {}
    for index, title in enumerate(map(str.strip, row)):
        if title and index not in known.values() and found.setdefault(f"other: {title}", index) != index:
            raise InputError(f"{where}: two columns are called {title!r}. Rename one.")
    return found


def _tidy_table(path: Path, text: str, top: int, at: dict[str, int], separator: str) -> TextTable | None:
    """What `_table` gives, several times as fast, where a program wrote the file and no row needs any care."""
    if top or not text.isascii() or any(mark in text for mark in _NEEDS_CARE if mark != separator):
        return None
    header, *lines = text.removesuffix("\n").split("\n")
    titles = header.split(separator)
    widths = set(map(str.count, lines, repeat(separator)))
    if separator == " " or widths != {len(titles) - 1} or header in lines or separator * (len(titles) - 1) in lines:
        return None
    cells = separator.join(lines).split(separator)
    columns = {name: cells[index :: len(titles)] for name, index in at.items()}
    return TextTable(
        path, list(range(2, len(lines) + 2)), columns, {name: titles[i] for name, i in at.items()}, separator
    )


def holds_no_data(row: list[str]) -> bool:
    """Whether a row is blank, a comment, or the fence around a table that was copied from Markdown."""
    if not any(map(str.strip, row)) or (len(row) == 1 and row[0].startswith("```")):
        return True
    # Data can start with # too: a seizure's number, a file's name, or a spreadsheet's error such as #REF!.
    first = row[0].strip()
    if not first.startswith("#") or re.search(r"^\S+[!?]$|\.[eb]df$", first, re.IGNORECASE):
        return False
    return bool(re.match(r"#+\s+[^\W\d]", first)) or not "".join(row[1:]).strip()


def _table(path: Path, rows: list[list[str]], top: int, at: dict[str, int], separator: str, guessed: bool) -> TextTable:
    header, width = rows[top], len(rows[top])
    numbers, body = [], []
    for number, row in enumerate(rows[top + 1 :], top + 2):
        if holds_no_data(row):
            continue
        if len(row) != width:
            if separator and "".join(row[width:]).strip():
                raise InputError(
                    f"{path}, row {number}: there are {len(row)} cells under {width} headings. "
                    f"Put quotation marks around values that contain {separator!r}."
                )
            row = (row + [""] * width)[:width]
        if row != header:
            numbers.append(number)
            body.append(row)
    columns = {name: [row[index].strip() for row in body] for name, index in at.items()}
    return TextTable(
        path, numbers, columns, {name: header[index].strip() for name, index in at.items()}, separator, guessed
    )
