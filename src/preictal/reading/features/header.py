"""Which of a table's columns are its times and which its features, by a header of one row or of two levels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import TypeAlias

from preictal.data.channels import electrodes
from preictal.errors import InputError
from preictal.reading.tables.answers import ColumnAnswer, answer_on
from preictal.reading.tables.headings import UNITS, heading, unit_in
from preictal.reading.tables.zones import zone_in_heading

TIMES = ("start", "end")
MAX_COLUMNS = 50_000
NAMES_A_START = re.compile("start|begin|onset|from", re.IGNORECASE)
_TIME_HEADINGS = {
    name: {
        f"{before}{word}{after}": word
        for word in words
        for before in ("", "window")
        for after in ("", "time", "datetime")
    }
    for name, words in (("start", ("start", "begin", "onset", "from")), ("end", ("end", "stop", "offset", "to")))
}
# A model that was given one of these would learn the answer, or the row's place in time.
_BOOKKEEPING = re.compile(
    r"|unnamed\d*|index(level\d+)?|row|id|no|time|timestamp|date|file(name)?|recording|clip|patient|subject|"
    r"labels?|class|target|y|(is)?(pre|inter)?ictal|seizure|notes?|comments?|remarks?"
)
_BAND = re.compile(r"(^|:)log[ _-]?power[ _-](\d+(?:\.\d+)?)[ _–-](\d+(?:\.\d+)?)(?:[ _]?Hz)?$", re.IGNORECASE)
_PAIR = re.compile(r"\('([^']*)', '([^']*)'\)")  # two levels, as pandas writes them into Parquet


ColumnChoices: TypeAlias = tuple[ColumnAnswer, ...]  # what the user takes or sets aside, whatever else speaks for it


@dataclass(frozen=True)
class FeatureHeader:
    titles: tuple[str, ...]  # of all columns, as written
    times: tuple[int, int]  # where start and end are
    features: dict[str, int]  # where each feature is, by its name
    set_aside: dict[str, str]  # why each other column is no feature, by its heading
    chosen: dict[str, str]  # the same for those that the user decided on, either way
    spare_times: frozenset[str]  # the headings of those that only give the start or the end again

    @cached_property
    def places(self) -> dict[str, int]:
        """Where the times and the features are."""
        return dict(zip(TIMES, self.times, strict=True)) | self.features


def header_of(titles: Sequence[object], path: Path, choices: ColumnChoices) -> FeatureHeader:
    """From the names of a data frame's or a Parquet file's columns, which may be pairs."""
    matches = (_PAIR.fullmatch(str(title)) for title in titles)
    pairs = [match.groups() if match else (str(title), "") for match, title in zip(matches, titles, strict=True)]
    upper, lower = ([pair[level].strip() for pair in pairs] for level in (0, 1))
    try:
        if header := _header_of(tuple(_joined(upper, lower) if any(lower) else upper), choices):
            return header
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    raise no_header(path)


def header_at(
    rows: Sequence[Sequence[str]], at: int, path: Path, choices: ColumnChoices
) -> tuple[FeatureHeader, int] | None:
    """If this row names a start and an end: the header, and the number of rows up to its last one."""
    row = [cell.strip() for cell in rows[at]]
    if not (times := _time_places(row)):
        return None
    above, below = (
        [[cell.strip() for cell in near] for near in part]
        for part in (rows[max(at - 2, 0) : at], rows[at + 1 : at + 3])
    )
    try:
        titles, more = _titles_around(row, above, below, [places[0] for places in times])
        header = _header_of(tuple(titles), choices)
    except InputError as error:
        raise InputError(f"{path}, row {at + 1}: {error}") from None
    return (header, at + 1 + more) if header else None


def _titles_around(
    row: list[str], above: list[list[str]], below: list[list[str]], times: list[int]
) -> tuple[list[str], int]:
    """One title for each column, and how many of the rows below belong to the header."""

    def is_level(cells: list[str]) -> bool:
        """A row of words for the features, with no times of its own."""
        cells = _padded(cells, len(row))
        words = [cell for at, cell in enumerate(cells) if at not in times and _said(cell)]
        no_times = all(not re.search(r"\d", _said(cells[at])) for at in times)
        return bool(words) and no_times and not any(re.fullmatch(r"[-+\d.,e]+|#.*|```.*", word) for word in words)

    others = [cell for at, cell in enumerate(row) if at not in times]
    if not any(others) and len(above) == 2:  # start and end are a data frame's index
        joined = _joined(*([""] * (max(times) + 1) + _padded(level, len(row))[max(times) + 1 :] for level in above))
        return [own or title for own, title in zip(row, joined, strict=True)], 0
    if below and len(below[0]) > 2 and is_level(below[0]):
        lower = _padded(below[0], len(row))
        if all(lower[at].strip("()[]").lower() in UNITS for at in times):
            return [f"{title} ({lower[at].strip('()[]')})" if at in times else title for at, title in enumerate(row)], 1
        if not any(":" in title for title in others):
            names_index = len(below) > 1 and not any(below[1][1:]) and bool(below[1])
            return _joined(row, lower), 1 + names_index
    if above and len(above[-1]) > 2 and is_level(above[-1]) and not any(":" in title for title in others):
        upper = _padded(above[-1], len(row))
        features = list(filter(None, others))
        if not any(_said(upper[at]) for at in times) and (
            len(set(features)) < len(features) or _channel_level(upper, row)
        ):
            return _joined(upper, row), 0
    # R's write.table gives its row names no heading.
    unheaded = len(below) == 2 and all(len(near) == len(row) + 1 and near[0].isdecimal() and near[-1] for near in below)
    return [""] * (unheaded and int(below[1][0]) == int(below[0][0]) + 1) + row, 0


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _said(cell: str) -> str:
    """pandas gives a name to a heading that was empty."""
    return "" if cell.startswith("Unnamed:") else cell


def _is_channel(cell: str) -> bool:
    electrode = electrodes.scalp_pair(cell.partition("_")[0])[0]
    return electrodes.is_on_head(electrode) or bool(re.fullmatch(r"(CH|CHANNEL|[A-Z]{1,3}'?) ?\d{1,3}", electrode))


def _channel_level(upper: Sequence[str], lower: Sequence[str]) -> str | None:
    """Which of the two names the channels: by its own name in the first column, or by its cells."""
    named = [level[0].lower().rstrip("s") in ("channel", "electrode", "ch_name") for level in (upper, lower)]
    both = [pair for pair in zip(upper, lower, strict=True) if all(pair)]
    found = [sum(_is_channel(pair[level]) for pair in both) for level in (0, 1)]
    first, second = zip(named, found, strict=True)
    return None if first == second else "upper" if first > second else "lower"


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two levels as CHANNEL:FEATURE. A heading over several columns may stand in the first of them alone."""
    upper, lower = list(map(_said, upper)), list(map(_said, lower))
    carried = list(accumulate(upper, _or_earlier))
    is_time = [any(heading(cell) in words for words in _TIME_HEADINGS.values()) for cell in lower]
    upper = [
        "" if timed else over if under else own
        for own, over, under, timed in zip(upper, carried, lower, is_time, strict=True)
    ]
    if not (level := _channel_level(upper, lower)):
        raise InputError(
            "the header has two levels, and nothing shows which of them names the channels. Join them into one row "
            "of headings such as C3:variance."
        )
    titles: list[str] = []
    for channel, feature in zip(*((upper, lower) if level == "upper" else (lower, upper)), strict=True):
        if channel.lower().rstrip("s") in ("channel", "electrode", "ch_name") and not titles:
            titles.append("")  # the levels' own names stand over a data frame's index
        elif channel and feature:
            name, _, part = channel.partition("_") if _is_channel(channel) else (channel, "", "")  # 'ch0_band1'
            is_part = bool(re.match(r"[a-z]{2,}", part)) and not _is_channel(part)
            titles.append(f"{name}:{feature}_{part}" if is_part else f"{channel}:{feature}")
        else:
            titles.append(channel or feature)
    return titles


def _or_earlier(earlier: str, cell: str) -> str:
    return cell or earlier


def _time_places(titles: Sequence[str]) -> list[list[int]] | None:
    """The columns that give the start, and those that give the end. The plainest comes first."""
    headings = {at: heading(title) for at, title in enumerate(titles) if ":" not in re.sub(r"\(.*\)", "", title)}
    times = []
    for name in TIMES:
        known = _TIME_HEADINGS[name]
        ranks = {word: rank for rank, word in enumerate(known)}
        found = sorted(
            (
                unit_in(titles[at]).startswith("sample"),
                ranks[word],
                not zone_in_heading(titles[at]),
                len(titles[at]),
                at,
            )
            for at, word in headings.items()
            if word in known
        )
        if not found:
            return None
        best = known[headings[found[0][-1]]]
        times.append([at for *_, at in found if known[headings[at]] == best])
    return times


@lru_cache(maxsize=4)  # a patient may have thousands of files with one header
def _header_of(titles: tuple[str, ...], choices: ColumnChoices) -> FeatureHeader | None:
    if not (times := _time_places(titles)):
        return None
    start, end = times[0][0], times[1][0]
    filled = max(at for at, title in enumerate(titles) if title) + 1  # a spreadsheet may add empty columns
    names: dict[int, str] = {}
    set_aside, chosen = {}, {}
    for at, title in enumerate(titles[:filled]):
        if at in (start, end):
            continue
        shown = title or f"column {at + 1}"
        if title in (titles[start], titles[end]):
            raise InputError(f"two columns are called {title!r}. Rename one.")
        if choice := answer_on(shown, choices) or answer_on(_name(shown), choices):
            taken, reason = choice.action == "take", choice.reason
            chosen[_name(shown) if taken else shown] = reason
        elif at in times[0] + times[1]:
            taken, reason = False, f"{titles[start if at in times[0] else end]!r} gives that time"
        else:
            taken = not _BOOKKEEPING.fullmatch(re.sub(r"[\W_]", "", title.lower()))
            reason = "its heading shows that it is no feature"
        if taken:
            names[at] = _name(shown)
        else:
            set_aside[shown] = reason
    if repeated := [name for name, found in Counter(names.values()).items() if found > 1]:
        first, second, *_ = (titles[at] for at, name in names.items() if name == repeated[0])
        cause = "two columns are called" if first == second else f"{first!r} and {second!r} both mean"
        raise InputError(f"{cause} {repeated[0]!r}. Rename one.")
    if not 0 < len(names) <= MAX_COLUMNS:
        raise InputError(
            f"there are {len(names)} columns of features beside start and end. "
            f"Give from 1 to {MAX_COLUMNS}, named CHANNEL:FEATURE."
        )
    features, spare = {name: at for at, name in names.items()}, (titles[at] for at in times[0][1:] + times[1][1:])
    return FeatureHeader(titles[:filled], (start, end), features, set_aside, chosen, frozenset(spare))


def _name(title: str) -> str:
    """In one spelling: without a spreadsheet's text guard or blanks around the colon, and a band's as we write it."""
    title = re.sub(r"^'(?=[=+@-])", "", unicodedata.normalize("NFC", title))
    return _BAND.sub(r"\1log_power_\2_\3", re.sub(r"\s*:\s*", ":", title, count=1))


def no_header(where: object) -> InputError:
    return InputError(
        f"{where} has no header row that can be recognised. It needs the columns start and end, "
        "and then one for each feature, named CHANNEL:FEATURE."
    )
