"""What one column of a list makes of each row, by its values as well as its heading."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import meaning_of, words_of
from preictal.reading.seizures.row_labels import Role, Sense, is_label, is_retraction, sense_of, yes_or_no
from preictal.reading.tables.table import is_absent

Vote: TypeAlias = Literal[
    "yes",
    "no",
    "quiet",  # it states that there was no seizure
    "other",  # another kind of event, unless a further column says yes
    "doubt",
    "retracted",  # a remark takes the row back
    "unnamed",  # words that are not known, where other rows are called seizures
    "ask",  # only the user can say
]
_VOTES: dict[Sense, Vote] = {
    "seizure": "yes", "type": "yes", "affirmed": "yes", "hedged": "doubt", "suspect": "doubt", "denied": "quiet",
    "refuted": "no", "other": "other",
}  # fmt: skip
_FILLED = 0.8  # a column that says what its rows are has few empty cells, and a column of remarks has many
_WHOLE_NUMBER = re.compile(r"-?\d+([.,]0+)?")


@dataclass(frozen=True)
class ListColumn:
    title: str
    role: Role
    cells: list[str]
    votes: Mapping[str, Vote] = field(default_factory=dict)  # by cell; one that says nothing has none
    names_rows: bool = False  # its cells are the rows' labels

    @cached_property
    def senses(self) -> dict[str, Sense]:
        """Of each of its values."""
        return {cell: sense_of(cell) for cell in set(self.cells) if not is_absent(cell)}

    def having(self, *senses: Sense) -> list[str]:
        return [cell for cell, sense in self.senses.items() if sense in senses]

    @property
    def naming_seizures(self) -> list[str]:
        """Its values that use a word for a seizure, and not only a type."""
        return self.having("seizure") + [cell for cell in self.having("type") if _has(cell, known.SEIZURE)]

    @property
    def is_filled(self) -> bool:
        return sum(not is_absent(cell) for cell in self.cells) >= _FILLED * len(self.cells)

    @property
    def repeats(self) -> bool:
        return 2 * len(self.senses) <= len(self.cells)


def _has(text: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(words_of(text))


def with_votes(column: ListColumn, diary: bool) -> ListColumn | None:
    """None for a column of the user's own, which says nothing of what the rows are."""
    values = column.senses
    if not values:
        return None
    if all(_WHOLE_NUMBER.fullmatch(c) or yes_or_no(c) is not None or values[c] == "hedged" for c in values):
        votes = _of_codes(column)
    elif column.role in ("kind", "type") or _holds_kinds(column):
        return replace(column, votes=_of_kinds(column, diary), names_rows=True)
    elif column.role == "status" or _holds_verdicts(column):
        votes = {cell: _VOTES[values[cell]] for cell in column.having("hedged", "denied", "refuted")}
    else:
        votes = _of_remarks(column)
    return replace(column, votes=votes) if votes else None


def may_hide_kinds(column: ListColumn) -> bool:
    """Whether it sorts the rows into a few groups, and neither its heading nor any value is understood."""
    if column.role != "unknown" or _has(column.title, known.DESCRIBING_HEADINGS):
        return False
    values = column.senses
    if len(values) < 2 or not column.is_filled or not column.repeats:
        return False
    return all(
        sense == "unknown" and yes_or_no(cell) is None and not re.search(r"\d", cell) and not _has(cell, known.ATTACKS)
        for cell, sense in values.items()
    )


def _holds_kinds(column: ListColumn) -> bool:
    """Whether the values are labels of events, and not descriptions of seizures."""
    labels, refutes = list(filter(is_label, column.naming_seizures)), bool(column.having("refuted", "denied"))
    if not column.is_filled:
        return refutes and bool(labels) and column.role != "remark"
    if column.role == "remark":
        return bool(labels) and (refutes or (bool(column.having("other")) and "seizure" in map(sense_of, labels)))
    if labels:
        return True
    types = list(filter(is_label, column.senses))
    if column.having("refuted") and (types or len(column.having("refuted", "other")) == len(column.senses)):
        return True
    attacks = [cell for cell in column.senses if _has(cell, known.SURE_TYPES | known.EPISODES) and len(cell) < 30]
    if attacks and any(_has(cell, known.CARE) for cell in column.having("other")) and column.repeats:
        return True
    detected = [cell for cell in column.having("suspect") if meaning_of(cell).code == "detector"]
    return bool(column.naming_seizures or detected) and (refutes or column.repeats)


def _of_kinds(column: ListColumn, diary: bool) -> dict[str, Vote]:
    unknown, votes = _of_unknown_kinds(column), {}
    for cell, sense in column.senses.items():
        if diary and sense in ("type", "unknown", "seizure") and re.search(known.HEDGES, " ".join(words_of(cell))):
            vote: Vote | None = "doubt"
        elif diary and sense == "suspect":
            vote = "yes"
        elif sense == "other" and _describes_a_seizure(cell, column):
            vote = None
        else:
            vote = unknown if sense == "unknown" else _VOTES.get(sense)
        votes[cell] = vote
    if column.having("seizure") and column.role != "type":  # elsewhere 'none' is an empty cell
        votes |= {cell: "quiet" for cell in set(column.cells) if cell.lower() == "none"}
    return {cell: vote for cell, vote in votes.items() if vote}


def _of_unknown_kinds(column: ListColumn) -> Vote | None:
    """What becomes of labels whose words are not known. In a column of types, they are types."""
    if column.role == "type":
        return None
    if column.having("seizure"):
        return "unnamed"
    if column.naming_seizures:
        is_of_events = column.role == "kind" or bool(column.having("refuted", "other"))
        return "unnamed" if is_of_events and "type" not in column.title.lower() else None
    if column.having("type", "affirmed"):
        return None
    unknown = column.having("unknown")
    foreign = [cell for cell in unknown if not _has(cell, known.ATTACKS) and len(cell) > 3]
    is_of_events = _has(column.title, known.EVENT_HEADINGS) and column.repeats and len(unknown) > 1 and bool(foreign)
    return "ask" if column.having("refuted") or is_of_events else None


def _describes_a_seizure(cell: str, column: ListColumn) -> bool:
    """'Asleep' or 'fall' is another event only beside rows that are called seizures."""
    if _has(cell, known.OTHER_EVENTS - known.STATES):
        return False
    return column.role == "type" or not (column.naming_seizures or _has(column.title, known.EVENT_HEADINGS))


def _holds_verdicts(column: ListColumn) -> bool:
    senses = Counter(column.senses.values())
    return column.role != "remark" and bool(senses["affirmed"]) and 2 * senses["unknown"] <= senses.total()


def _of_remarks(column: ListColumn) -> dict[str, Vote]:
    """A remark may speak of anything, so it counts only where it takes its own row back."""
    values, retractions = column.senses, set(filter(is_retraction, column.senses))
    refuted = {cell for cell in column.having("refuted") if len(cell.split()) <= 3}
    about_signal = any(re.match(r"good|clean|clear|ok|fine|poor|fair", cell, re.IGNORECASE) for cell in values)
    if column.role == "remark" or about_signal or column.having("type") or len(column.having("other")) >= len(refuted):
        return dict.fromkeys(retractions, "retracted")
    if column.is_filled and (column.repeats or all(len(cell.split()) <= 3 for cell in values)):
        return {cell: "no" if cell in refuted else "ask" for cell in values}
    return dict.fromkeys(refuted | retractions, "retracted")


def _of_codes(column: ListColumn) -> dict[str, Vote]:
    """Yes and no, or numbers. Only the heading can say what they mean."""
    if column.role == "remark":
        return {}
    words = words_of(column.title)
    about = [word for word in words if word not in known.AROUND_A_FLAG]
    yes, no = ([cell for cell in column.senses if yes_or_no(cell) is answer] for answer in (True, False))
    doubts: dict[str, Vote] = dict.fromkeys(column.having("hedged"), "doubt")
    is_flag = len(yes) + len(no) + len(doubts) == len(column.senses)
    if (column.role == "kind" and "type" not in words) or words in (["y"], ["target"]):
        return doubts | dict.fromkeys(no, "quiet") if is_flag else dict.fromkeys(column.senses if no else (), "ask")
    if not is_flag and len(column.senses) == len(column.cells):  # numbers that never repeat number the rows
        return {}
    if words == ["count"] or (about and set(about) <= known.SEIZURE | known.INCLUDING):
        return doubts | dict.fromkeys(no, "no" if known.INCLUDING.issuperset(about or ["count"]) else "quiet")
    if about and set(about) <= known.SEIZURE | known.CONFIRMING:
        return doubts | dict.fromkeys(no, "doubt")
    if is_flag and re.fullmatch(known.EXCLUDING, " ".join(about)):
        return doubts | dict.fromkeys(yes, "no")
    if is_flag and about and known.VERDICTS.issuperset(about) and yes:
        return dict.fromkeys(no, "ask")
    if is_flag and re.fullmatch(r"art[ie]fa[ck]t", " ".join(about)):  # it may only hide a seizure
        return dict.fromkeys(yes, "ask")
    return {}
