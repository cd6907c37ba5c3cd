"""Telling that a table holds the rows of several people."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from preictal.errors import InputError, first_few
from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import words_of
from preictal.reading.seizures.row_labels import sense_of
from preictal.reading.tables.answers import how_to_answer
from preictal.reading.tables.headings import heading
from preictal.reading.tables.table import TextTable, is_absent

_IDENTIFIERS = {"id", "no", "nr", "num", "number", "code", "name", "initials", "key", "uuid", "identifier", "study"}
_JOINED = re.compile(r"(patient|subject|participant|person|pat|subj|user)(id|nr|no|name|code)")
# Not "P3", which is an electrode.
_ID = re.compile(
    r"(sub|subj|subject|patient|pat|pt|participant|chb|pn|dog|user|id)[-_ #]?\d+[a-z]?|p[-_]?(0\d+|\d{3,})"
)


def rows_of_others(table: TextTable, names: Sequence[str], diary: bool) -> tuple[str, list[bool]] | None:
    """The column that tells several people apart, and which rows are not of the person whom the folder names."""
    for name in names:
        title, cells = table.title(name), table.columns[name]
        people = {_key(cell): cell for cell in cells if not is_absent(cell)}
        if len(people) < 2 or not _names_people(title, list(people.values()), len(cells), diary):
            continue
        path = Path(os.path.abspath(table.path))  # noqa: PTH100 - a link keeps its own name
        own = next((key for key in (_key(path.stem), _key(path.parent.name)) if key in people), None)
        if own is None:
            raise _question(table, title, list(people.values()))
        return name, [key != own for key in _filled_down(cells)]
    return None


def check_bare_ids(table: TextTable, names: Sequence[str], starts: Mapping[int, float]) -> None:
    """An 'id' that comes back after an hour is no seizure's. `starts` are seconds on one clock, by a row's index."""
    for name in (name for name in names if heading(table.titles[name]) == "id"):
        times = defaultdict(list)
        for index, start in starts.items():
            if not is_absent(id := table.columns[name][index]):
                times[id].append(start)
        if len(times) > 1 and any(max(found) - min(found) > 3600 for found in times.values()):
            raise _question(table, table.title(name), list(times))


def _key(id: str) -> str:
    return re.sub(r"^sub-|[\W_]|(?<![\d.])0+(?=\d)|(?<=\d)\.0$", "", id.casefold())


def _filled_down(cells: Sequence[str]) -> list[str]:
    """People write an id once, above that person's rows."""
    keys = [""]
    for cell in cells:
        keys.append(keys[-1] if is_absent(cell) else _key(cell))
    return keys[1:]


def _names_people(title: str, values: list[str], rows: int, diary: bool) -> bool:
    words = set(words_of(_JOINED.sub(r"\1 \2", title.lower()) if _JOINED.fullmatch(title.lower()) else title))
    # In a list, a "user" or a "name" is more often the reader who made the mark.
    people = known.PEOPLE | ({"user", "username", "account"} if diary or "id" in words else set())
    if words & people and words <= people | _IDENTIFIERS:
        return True
    if diary and words == {"name"}:
        return 3 * len(values) <= rows and all(sense_of(value) == "unknown" for value in values)
    is_of_readers = any(word.startswith(("review", "rater", "reader", "annotat", "author", "by")) for word in words)
    return (
        not is_of_readers
        and all(_ID.fullmatch(value.lower()) for value in values)
        and (len(values) < rows or not values[0].lower().startswith("id"))
    )


def _question(table: TextTable, title: str, ids: list[str]) -> InputError:
    """Ids are shown, and names are not."""
    shown = all(len(id) <= 3 or re.search(r"\d", id) for id in ids)
    listing = f": {first_few([repr(id) for id in ids], 8)}" if shown else ""
    return InputError(
        f"{table.path} holds the rows of {len(ids)} people, by its column {title!r}{listing}. Give each a file of "
        f"their own, or {how_to_answer(title, 'only ' + (ids[0] if shown else 'NAME'))}."
    )
