"""What a heading says, and which row of a table is its header."""

import contextlib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from preictal.errors import InputError
from preictal.reading.tables.zones import without_zone, zone_in_heading

HEADER_SEARCH = 50  # rows
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("sample", "samples"), float("nan")),
}
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_FORMS = {*UNITS, "in", "local", "hh", "mm", "ss", "dd", "yy", "yyyy", "hhmmss"}  # how the values are written
_PARTS = {"date", "time", "start", "end", "onset", "offset", "duration", "name", "text", "type", "clock", "elapsed"}
_DATE = re.compile(r"\s*\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b|\s*\d{4}-\d\d-\d\dT")


def words_in(title: str) -> list[str]:
    """In lower case. 'eventId' has two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower())


def heading(cell: str) -> str:
    """'Onset (s)', 'onset_sec' and 'Onset UTC' are 'onset'."""
    words = [word for word in words_in(_BRACKETS.sub("", without_zone(cell))) if word != "local"]
    while len(words) > 1 and words[-1] in UNITS.keys() | {"in"}:
        words.pop()
    return "".join(words)


def unit_in(title: str) -> str:
    """The unit of time in 'Duration (min)', 'onset_ms' or 'Onset (min from start)'. Empty if it names none."""
    words = [*words_in(" ".join(_BRACKETS.findall(title)))[::-1], *words_in(without_zone(title))[-1:]]
    return next((word for word in words if word in UNITS), "")


@dataclass(frozen=True)
class TableHeader:
    first: int  # the index of its first row
    last: int  # the same, unless it has two
    titles: list[str]
    places: dict[str, int]  # of the columns that are known, by our name


def find_header(
    path: Path, rows: list[list[str]], names: Mapping[str, Sequence[str]], is_header: Callable[[Collection[str]], bool]
) -> TableHeader | None:
    """The first row, or pair of rows, whose known columns satisfy `is_header`."""
    for number, row in enumerate(rows[:HEADER_SEARCH]):
        if any(map(_DATE.match, row)) and len([cell for cell in row if cell.strip()]) <= 4:
            continue  # such as "Date:, 2024-03-31" above the table
        below = rows[number + 1] if number + 1 < len(rows) else []
        readings = [(number + 1, _joined(row, below)), (number + 1, row)] if _is_second_row(below, row) else []
        for last, titles in readings or [(number, row)]:
            rivals = _candidates(titles, names)
            if is_header(rivals):
                return _settled(path, rows, TableHeader(number, last, [title.strip() for title in titles], {}), names)
    return None


def _candidates(titles: Sequence[str], names: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    """For each name, the columns that have the best of its headings."""
    # A cell that holds another separator comes from a row that was split in the wrong way.
    headings = ["" if re.search("[;\t|]", _BRACKETS.sub("", title.strip())) else heading(title) for title in titles]
    best = {name: next((word for word in words if word in headings), None) for name, words in names.items()}
    return {name: [at for at, found in enumerate(headings) if found == word] for name, word in best.items() if word}


def _is_second_row(row: list[str], above: list[str]) -> bool:
    """Whether a row only goes on with the headings above it, as with their units."""
    filled = [cell for cell in row if cell.strip()]
    words = {word for cell in filled for word in words_in(without_zone(cell))}
    says_something = bool(words) or any(zone_in_heading(cell) or re.fullmatch(r"\s*:?-+:?\s*", cell) for cell in filled)
    is_title = sum(bool(cell.strip()) for cell in above) < min(2, len(filled))
    is_header = bool(words & {"onset", "start"}) and bool(words & {"offset", "end", "duration"})
    return says_something and words <= _FORMS | _PARTS and row != above and not (is_title or is_header)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A heading over several columns stands in the first of them, as merged cells are saved."""
    titles, over = [], ""
    for first, second in zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""):
        over = first or (over if second else "")
        second = second if any(map(str.isalpha, second)) else ""
        is_remark = set(words_in(without_zone(second))) <= _FORMS | {"text"} or heading(second) == heading(over)
        titles.append(f"{over} ({second.strip('()[]')})" if second and is_remark else f"{over} {second}".strip())
    return titles


def _settled(path: Path, rows: list[list[str]], header: TableHeader, names: Mapping[str, Sequence[str]]) -> TableHeader:
    """With one column for each name."""
    rivals = _candidates(header.titles, names)
    places = {name: _choose(found, header.titles, rows[header.last + 1 :]) for name, found in rivals.items()}
    unsettled = [name for name, place in places.items() if place is None]
    if not unsettled:
        return TableHeader(header.first, header.last, header.titles, {n: p for n, p in places.items() if p is not None})
    if header.first == header.last > 0:  # the row above may tell them apart, as 'EEG' and 'Clinical' do
        titles = _joined(rows[header.first - 1], header.titles)
        both = _candidates(titles, names)
        if all(len(both.get(name, ())) == 1 for name in unsettled):
            kept = {name: both[name][0] if place is None else place for name, place in places.items()}
            return TableHeader(header.first - 1, header.last, titles, kept)
    first, second = (header.titles[at] for at in rivals[unsettled[0]][:2])
    cause = f"two columns are called {first!r}" if first == second else f"both {first!r} and {second!r} can be meant"
    raise InputError(f"{path}, row {header.last + 1}: {cause}, and their cells differ. Rename the one not to be read.")


def _choose(places: list[int], titles: list[str], body: list[list[str]]) -> int | None:
    """Of columns that give one thing in several units or zones, the plainest. None if they give different things."""
    if len(places) == 1 or all(len({row[at].strip() for at in places if at < len(row)}) < 2 for row in body):
        return places[0]
    things = {tuple(word for word in words_in(without_zone(titles[at])) if word not in _FORMS) for at in places}

    def distance(at: int) -> tuple[bool, ...]:
        unit = unit_in(titles[at])
        return unit.startswith("sample"), zone_in_heading(titles[at]) is not None, UNITS.get(unit, 1) != 1, bool(unit)

    first, second, *_ = sorted(places, key=distance)
    is_one_thing = len(things) == 1 and all(_agree(first, other, titles, body) for other in places)
    return first if is_one_thing and distance(first) != distance(second) else None


def _agree(first: int, second: int, titles: list[str], body: list[list[str]]) -> bool:
    """Whether two columns of numbers give the same times. Minutes and seconds may also be two parts of one."""
    units = [UNITS.get(unit_in(titles[at]), 1.0) for at in (first, second)]
    for row in body:
        with contextlib.suppress(ValueError, IndexError):
            one, other = (
                float(row[at].replace(",", ".")) * unit for at, unit in zip((first, second), units, strict=True)
            )
            if abs(one - other) > max(0.51 * max(units), 1.0):
                return False
    return True


def titles_above_dates(rows: list[list[str]]) -> list[str]:
    """The headings of the columns that hold dates, whatever they are called."""
    filled = [row for row in rows[:HEADER_SEARCH] if any(map(str.strip, row))]
    for at, row in enumerate(filled[:-1]):
        if not any(map(_DATE.match, row)) and len(row) >= len(filled[at + 1]):
            below = filled[at + 1 : at + 3]
            dated = [
                title
                for place, title in enumerate(row)
                if all(_DATE.match("".join(r[place : place + 1])) for r in below)
            ]
            if dated and all(map(heading, dated)):
                return [title.strip() for title in dated]
    return []
