"""One seizure over several rows: a row for its start and one for its end, or rows that share its id."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from preictal.data.patient import Span
from preictal.errors import InputError
from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import Edge, meaning_of, words_of
from preictal.reading.seizures.row_kinds import Judgement
from preictal.reading.seizures.row_labels import role_of
from preictal.reading.tables.headings import unit_in
from preictal.reading.tables.table import TextTable, is_absent

SAME_EVENT = 120.0  # seconds; rows further apart share an id by chance, as where each day is numbered anew
_NUMBERING = {"id", "no", "nr", "num", "number", "index", "idx", "uuid"}
_EVENTS = (known.SEIZURE - known.PLURAL) | {"event", "episode", "eventid", "seizureid"}
_EDGE_WORDS = known.SEIZURE | known.SEIZURE_TYPES | known.SEIZURE_EDGES | known.FILLERS | known.START | known.END
_EDGE_WORDS |= known.ONGOING | {"on", "off", "over", "fine"}


def event_ids(table: TextTable) -> str | None:
    """The column that gives one id to several rows of an event. Those follow one another, unlike rows of one type."""
    for name in table.others:
        words, ids = set(words_of(table.titles[name])), [cell for cell in table.columns[name] if not is_absent(cell)]
        if not (words == {"id"} or (words & _EVENTS and words <= _EVENTS | _NUMBERING)):
            continue
        runs = [id for id, _ in groupby(ids)]
        fewest = 1 if len(words) > 1 else 2  # one value under 'id' or 'seizure' is a person's id, or a flag
        if fewest <= len(runs) == len(set(ids)) < len(ids) and all(any(map(str.isdecimal, id)) for id in ids):
            return name
    return None


def edge_of(cell: str) -> Edge | None:
    """Of 'seizure end' or 'offset', but not of 'seizure stopped by midazolam'."""
    is_plain = len(cell) < 40 and all(word in _EDGE_WORDS or word.isdecimal() for word in words_of(cell))
    return meaning_of(cell).edge if is_plain else None


def edge_column(table: TextTable) -> str | None:
    """The column that tells the starts of seizures from their ends."""
    for name in table.others:
        edges = {edge_of(cell) for cell in set(table.columns[name])}
        if "end" in edges and ("start" in edges or role_of(table.titles[name]) != "remark"):
            return name
    return None


def with_ends_joined(table: TextTable, judged: Sequence[Judgement], name: str) -> tuple[TextTable, list[Judgement]]:
    """Each seizure's first row gets its end from the row that the column `name` calls its end."""
    judgements, files = list(judged), table.columns.get("file", [""] * len(judged))
    ends: dict[int, int] = {}
    members: list[int] = []  # the rows of the seizure that has not ended yet
    for index, cell in enumerate(table.columns[name]):
        if judged[index].fate != "taken" or judged[index].code == "status":
            continue
        edge = edge_of(cell)
        members = [*members, index] if edge in ("within", "end") else [index]
        if edge != "end":
            continue
        if len(members) == 1:
            judgements[index] = replace(judged[index], fate="doubtful", reason="it ends something that no row starts")
        elif files[members[0]] != files[index]:
            raise InputError(
                f"{table.where(index)}: it ends a seizure that starts in another file. Give that seizure one row, "
                "with both times counted from the start of its first file."
            )
        for later in members[1:]:
            reason = f"it belongs to the seizure in row {table.rows[members[0]]}"
            judgements[later], ends[members[0]] = replace(judged[later], fate="set aside", reason=reason), index
        members = []
    return _ending_at(table, ends), judgements


def with_parts_joined(table: TextTable, name: str, spans: dict[int, Span]) -> TextTable:
    """Each row lasts until the next that has its id in the column `name`. `spans` are the seizures', by index."""
    files, ids = table.columns.get("file", [""] * len(table.rows)), table.columns[name]
    ends = {
        first: second
        for first, second in pairwise(sorted(spans, key=lambda at: (files[at], ids[at], spans[at])))
        if (files[first], ids[first]) == (files[second], ids[second])
        and not is_absent(ids[first])
        and 0 < spans[second][0] - spans[first][1] <= SAME_EVENT
    }
    return _ending_at(table, ends)


def _ending_at(table: TextTable, ends: dict[int, int]) -> TextTable:
    """With some rows' offsets replaced by the onsets of other rows."""
    if not ends:
        return table
    onsets, title = table.columns["onset"], table.titles.get("offset", table.titles["onset"])
    if unit_in(title) != unit_in(table.titles["onset"]) and not all(":" in onsets[end] for end in ends.values()):
        raise InputError(f"{table.where(min(ends))}: this seizure has several rows. Give onset and offset one unit.")
    given = table.columns.get("offset", [""] * len(onsets))
    offsets = [onsets[ends[index]] if index in ends else cell for index, cell in enumerate(given)]
    return replace(table, columns=table.columns | {"offset": offsets}, titles=table.titles | {"offset": title})
