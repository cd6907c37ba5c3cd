"""Tables as people save them: any usual encoding or separator, a spreadsheet, a title above the header."""

import codecs
import contextlib
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import compress, repeat
from pathlib import Path

from preictal.data import limits
from preictal.errors import InputError
from preictal.reading.tables.headings import (
    HEADER_SEARCH,
    UNITS,
    TableHeader,
    find_header,
    heading,
    titles_above_dates,
    unit_in,
)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
CODE_PAGES = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp850", "mac_roman")
SEPARATORS = ",;\t| "
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
OTHER = "other: "  # before the name of a column whose heading is not known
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
        text = repr(float(cell))
        return text + "0" * bool(re.search(r"\.\d{3}$", text))  # so that the point cannot be taken to mark thousands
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
    above: tuple[str, ...] = ()  # the lines above its header

    @property
    def others(self) -> list[str]:
        """The names of the columns whose headings are not known."""
        return [name for name in self.columns if name.startswith(OTHER)]

    def title(self, name: str) -> str:
        """For messages, in which a column without a heading goes by its number."""
        return self.titles[name] or name.removeprefix(OTHER).strip(" ()")

    def only(self, wanted: Sequence[bool]) -> "TextTable":
        columns = {name: list(compress(column, wanted)) for name, column in self.columns.items()}
        return replace(self, rows=list(compress(self.rows, wanted)), columns=columns)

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


def seconds_per_unit(table: TextTable, column: str) -> float:
    """The unit that a heading such as 'Duration (min)' names."""
    unit = unit_in(table.titles[column])
    if unit.startswith("sample"):
        raise InputError(f"{table.path}: {table.titles[column]!r} counts samples. Give the times in seconds.")
    return UNITS.get(unit, 1.0)


def read_table(
    path: Path,
    names: Mapping[str, Sequence[str]],
    is_header: Callable[[Collection[str]], bool],
    expected: str,
    limit: int = limits.MAX_LIST_BYTES,
    others: bool = False,
    dates_as: str | None = None,
) -> TextTable:
    """Read the columns that `names` knows.

    `names` gives each column's accepted headings, best first. The header is the first row whose columns satisfy
    `is_header`; `expected` describes it for the error message. With `others`, every further column that has a
    heading or a value is read too, under the name "other: HEADING". Where no header is recognised and one column
    holds dates, it gets the name `dates_as`.
    """
    raw = read_bytes(path, limit)
    if is_spreadsheet(path, raw):
        text, guessed, openings = "", False, [("", rows) for rows in sheets(path, raw, limit)]
    else:
        text, guessed = decode(path, raw)
        openings = _openings(path, text)
    for known in _namings(names, dates_as, [rows for _, rows in openings]):
        found: list[tuple[TableHeader, str, list[list[str]]]] = []
        for separator, rows in openings:
            if found and separator in ("", " "):  # the first sheet that fits counts, and blanks are the last resort
                break
            if header := find_header(path, rows, known, is_header):
                found.append((header, separator, rows))
        if found:
            # Split in the wrong way, a title or a row of data may look like a header too.
            header, separator, rows = min(found, key=lambda way: (-len(way[0].places), way[0].first))
            tidy = _tidy_table(path, text, header, separator) if separator and not others else None
            rows = split_rows(path, text, separator) if separator and not tidy else rows
            return tidy or _table(path, rows, header, separator, guessed, others)
    raise InputError(f"{path} has no header row that can be recognised. It needs the columns {expected}.")


def _openings(path: Path, text: str) -> list[tuple[str, list[list[str]]]]:
    """The first rows, as each separator would split them. Blanks part no row that has another separator."""
    lines = text.split("\n", HEADER_SEARCH)[:HEADER_SEARCH]
    heads = dict.fromkeys(SEPARATORS, lines) | {" ": ["" if re.search("[,;\t|]", line) else line for line in lines]}
    return [(mark, split_rows(path, "\n".join(head), mark, strict=False)) for mark, head in heads.items()]


def _namings(
    names: Mapping[str, Sequence[str]], dates_as: str | None, openings: list[list[list[str]]]
) -> Iterator[Mapping[str, Sequence[str]]]:
    yield names
    if dates_as:
        dated = titles_above_dates(max(openings, key=lambda rows: sum(map(len, rows)), default=[]))
        if len(set(map(heading, dated))) == 1:
            yield {**names, dates_as: [heading(dated[0])]}


def split_rows(path: Path, text: str, separator: str, strict: bool = True, before: int = 0) -> list[list[str]]:
    """`before` is the number of rows in the file that precede this text."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text) + 1))  # some exports keep raw data in one cell
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        return list(reader)
    except csv.Error as error:
        where, cause = f"{path}, row {before + reader.line_num}", str(error)
    # A blank after a closing quote is harmless, and so are quotes within a text. One that swallows rows is not.
    tidied = re.sub(r'" +(?=[,;\t|]|$)', '"', text, flags=re.MULTILINE)
    for quoting, is_strict in ((csv.QUOTE_MINIMAL, True), (csv.QUOTE_MINIMAL, False), (csv.QUOTE_NONE, True)):
        with contextlib.suppress(csv.Error):
            options = {"delimiter": separator, "skipinitialspace": True, "quoting": quoting, "strict": is_strict}
            rows = list(csv.reader(io.StringIO(tidied), **options))  # type: ignore[arg-type]
            swallows = not is_strict and any("\n" in cell for row in rows for cell in row)
            if not swallows and (quoting != csv.QUOTE_NONE or separator == "\t"):
                return rows
    raise InputError(f"{where}: {cause}. Check the quotation marks up to there.")


def _tidy_table(path: Path, text: str, header: TableHeader, separator: str) -> TextTable | None:
    """What `_table` gives, several times as fast, where a program wrote the file and no row needs any care."""
    if header.last or not text.isascii() or any(mark in text for mark in _NEEDS_CARE if mark != separator):
        return None
    first, *lines = text.removesuffix("\n").split("\n")
    width = len(header.titles)
    widths = set(map(str.count, lines, repeat(separator)))
    if separator == " " or widths != {width - 1} or first in lines or separator * (width - 1) in lines:
        return None
    cells = separator.join(lines).split(separator)
    columns = {name: cells[index::width] for name, index in header.places.items()}
    titles = {name: header.titles[index] for name, index in header.places.items()}
    return TextTable(path, list(range(2, len(lines) + 2)), columns, titles, separator)


def holds_no_data(row: list[str]) -> bool:
    """Whether a row is blank, a comment, or the fence around a table that was copied from Markdown."""
    if not any(map(str.strip, row)) or (len(row) == 1 and row[0].startswith("```")):
        return True
    # Data can start with # too: a seizure's number, a file's name, or a spreadsheet's error such as #REF!.
    first = row[0].strip()
    if not first.startswith("#") or re.search(r"^\S+[!?]$|\.[eb]df$", first, re.IGNORECASE):
        return False
    return bool(re.match(r"#+\s+[^\W\d]", first)) or not "".join(row[1:]).strip()


def _table(
    path: Path, rows: list[list[str]], header: TableHeader, separator: str, guessed: bool, others: bool
) -> TextTable:
    titles, header_rows = header.titles, rows[header.first : header.last + 1]
    width = len(titles) if separator else max(map(len, rows[header.first :]))
    numbers, body = [], []
    for number, row in enumerate(rows[header.last + 1 :], header.last + 2):
        if holds_no_data(row) or row in header_rows:
            continue
        if len(row) != width:
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{path}, row {number}: there are {len(row)} cells under {width} headings. "
                    f"Put quotation marks around values that contain {separator!r}."
                )
            row = (row + [""] * width)[:width]
        numbers.append(number)
        body.append(row)
    titles = titles + [""] * (width - len(titles))
    places = header.places | (_other_places(titles, header.places, body) if others else {})
    columns = {name: [row[index].strip() for row in body] for name, index in places.items()}
    above = tuple(" ".join(filter(None, map(str.strip, row))) for row in rows[: header.first])
    return TextTable(
        path, numbers, columns, {name: titles[index] for name, index in places.items()}, separator, guessed, above=above
    )


def _other_places(titles: list[str], known: Mapping[str, int], body: list[list[str]]) -> dict[str, int]:
    """A column whose heading is empty or taken goes by its number too."""
    found: dict[str, int] = {}
    for index, title in enumerate(titles):
        if index not in known.values() and (title or any(row[index].strip() for row in body)):
            name = OTHER + title
            found[name if title and name not in found else f"{name} (column {index + 1})"] = index
    return found
