"""Which rows of a list, a diary or a table of events are seizures.

Each column is judged by its values as well as its heading. Where they say which rows count, they are followed. Where
rows are plainly of several kinds, and nothing says which count, the user is asked. Any other column is their own.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from preictal.data.account import Code, Decision, Fate
from preictal.errors import InputError, first_few
from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import is_hedge, meaning_of, words_of
from preictal.reading.seizures.people import rows_of_others
from preictal.reading.seizures.row_labels import (
    Role,
    are_numbers,
    is_label,
    is_retraction,
    may_be_an_attack,
    role_of,
    sense_of,
    yes_or_no,
)
from preictal.reading.tables.answers import ColumnAnswer, answer_on, how_to_answer
from preictal.reading.tables.table import TextTable, is_absent

# What a cell makes of its row. "unnamed" is a word that is not known, where other rows are called seizures.
Vote: TypeAlias = Literal["yes", "no", "quiet", "other", "doubt", "retracted", "unnamed", "ask"]
_STATUS: dict[str, Fate] = {"seizure": "taken", "doubtful": "doubtful", "rejected": "set aside"}
_FILLED = 0.8  # a column that says what its rows are has few empty cells, and a column of remarks has many
_CONFIRMING = {"confirmed", "verified", "validated", "definite", "certain", "sure", "bestatigt"}
_INCLUDING = {
    "valid",
    "accepted",
    "accept",
    "approved",
    "include",
    "included",
    "use",
    "keep",
    "real",
    "true",
    "genuine",
    "epileptic",
}
_EXCLUDING = re.compile(
    r"false (alarm|positive|detection)|fp|(reject|exclud|delet|discard|ignor|remov|invalid)\w*|duplicate|test|pnes"
    r"|non ?epileptic"
)
_ABOUT_THE_ROW = {"is", "was", "had", "has", "a", "an", "any", "event", "flag", "label", "y", "n", "yes", "no",
                  "positive", "occurred", "present", "today", "count", "0", "1", "?"}  # fmt: skip


@dataclass(frozen=True)
class Judgement:
    fate: Fate
    reason: str
    code: Code | None = None
    label: str = ""  # the cell that names the row, if one does
    column: str = ""  # the heading of the column that decided
    cell: str = ""  # and what the row has there

    def __iter__(self) -> Iterator[Any]:
        return iter((self.fate, self.reason))


@dataclass(frozen=True)
class JudgedRows:
    judgements: list[Judgement]  # one for each row
    uses: dict[str, str]  # what each column that was used says, by its name in the table


@dataclass(frozen=True)
class _Column:
    """A column that bears on what the rows are."""

    title: str
    role: Role
    cells: list[str]
    votes: Mapping[str, Vote] = field(default_factory=dict)  # by cell; one that says nothing has none
    names_rows: bool = False  # its cells are the rows' labels


def judge_rows(
    table: TextTable, names: Sequence[str], answers: Sequence[ColumnAnswer], *, diary: bool = False
) -> JudgedRows:
    """By the columns `names`. A diary is a person's own record, so a row that speaks of a seizure there is one.

    The user's answer on a column comes first, then a `status` of seizure, doubtful or rejected, then all else.
    """
    answered = {name: answer for name in names if (answer := answer_on(table.title(name), answers))}
    chosen = {name: answer for name, answer in answered.items() if answer.action == "only"}
    free = [name for name in names if name not in answered or answered[name].action == "take"]
    uses = {name: f"it says which rows count, as {answer.reason}" for name, answer in chosen.items()}
    settled: list[Judgement | None] = [None] * len(table.rows)
    if person := rows_of_others(table, free, diary):
        name, foreign = person
        free.remove(name)
        uses[name] = "it says whose seizure each row is"
        theirs = Judgement("set aside", "it is another person's", "not chosen", column=table.title(name))
        settled = [theirs if is_foreign else None for is_foreign in foreign]
    statuses = _statuses(table, free, uses)
    for name, answer in chosen.items():
        check_chosen(table, name, answer)
        for index, cell in enumerate(table.columns[name]):
            if not answer.keeps(cell) and (cell or not statuses[index]):
                settled[index] = Judgement("set aside", answer.reason, "not chosen", column=table.title(name))
    own = table.only([judged is None for judged in settled])
    columns = {name: found for name in free if (found := _column(own, name, name in answered, diary))}
    uses |= {name: "it says what the rows are" for name in columns if name not in uses}
    open_rows = [index for index, judged in enumerate(settled) if judged is None]
    for at, index in enumerate(open_rows):
        label = next((column.cells[at] for column in columns.values() if column.names_rows and column.cells[at]), "")
        judged = statuses[index] or _by_votes(own, at, list(columns.values()), diary)
        settled[index] = replace(judged, label=label)
    return JudgedRows([judged for judged in settled if judged], uses)


def _statuses(table: TextTable, names: Sequence[str], uses: dict[str, str]) -> list[Judgement | None]:
    name = next((name for title in ("status", "certainty") for name in names if table.title(name).lower() == title), "")
    found: list[Judgement | None] = []
    for cell in table.columns.get(name, [""] * len(table.rows)):
        fate = "doubtful" if is_hedge(words_of(cell)) and sense_of(cell) == "hedged" else _STATUS.get(cell.lower())
        reason = "the seizure list gives it" if fate == "taken" else f"the seizure list calls it {cell.lower()}"
        found.append(fate and Judgement(fate, reason, "status", column=table.title(name), cell=cell))
    if any(found):
        uses[name] = "it gives each row's status"
    return found


def check_chosen(table: TextTable, name: str, answer: ColumnAnswer) -> None:
    cells = table.columns[name]
    if cells and not any(map(answer.keeps, set(cells))):
        raise InputError(
            f"{table.path}: no row has {' or '.join(map(repr, answer.values))} under {table.title(name)!r}, and "
            f"{answer.reason} that only those count. Choose from: {listed_values(cells)}."
        )


def listed_values(cells: Sequence[str]) -> str:
    """The commonest first."""
    return first_few([f"{cell[:40]!r} ({number})" for cell, number in Counter(cells).most_common()], 8)


def _column(table: TextTable, name: str, taken: bool, diary: bool) -> _Column | None:
    """None for a column of the user's own."""
    title, cells = table.title(name), table.columns[name]
    role, values = "kind" if taken else role_of(title), {cell for cell in cells if not is_absent(cell)}
    column = _Column(title, role, cells)
    if not values:
        return None
    if all(yes_or_no(cell) is not None or sense_of(cell) == "hedged" for cell in values) or are_numbers(list(values)):
        votes = _votes_of_codes(column, values)
    elif role in ("kind", "type") or _holds_kinds(column, values):
        return replace(column, votes=_votes_of_kinds(column, values, diary), names_rows=True)
    elif role == "status" or _holds_verdicts(column, values):
        votes = _votes_of_verdicts(values)
    else:
        votes = _votes_of_remarks(column, values)
    return replace(column, votes=votes) if votes else None


def _is_filled(column: _Column) -> bool:
    return sum(not is_absent(cell) for cell in column.cells) >= _FILLED * len(column.cells)


def _repeats(column: _Column, values: set[str]) -> bool:
    return 2 * len(values) <= len(column.cells)


def _holds_kinds(column: _Column, values: set[str]) -> bool:
    """Whether the values are labels, some of which name seizures."""
    senses = {cell: sense_of(cell) for cell in values}
    found = set(senses.values())
    named = [cell for cell, sense in senses.items() if sense == "seizure" or (sense == "type" and _names_seizure(cell))]
    labels, refutes = list(filter(is_label, named)), bool(found & {"refuted", "denied"})
    if not _is_filled(column):
        return refutes and bool(labels) and column.role != "remark"
    if column.role == "remark":
        return bool(labels) and (refutes or ("other" in found and "seizure" in map(sense_of, labels)))
    if "refuted" in found and (any(map(is_label, values)) or found <= {"refuted", "other"}):
        return True
    is_detectors = any(meaning_of(cell).code == "detector" for cell in values if senses[cell] == "suspect")
    return bool(labels) or (bool(named or is_detectors) and (refutes or _repeats(column, values)))


def _names_seizure(cell: str) -> bool:
    return bool(known.SEIZURE.intersection(words_of(cell)))


def _votes_of_kinds(column: _Column, values: set[str], diary: bool) -> dict[str, Vote]:
    senses = {cell: sense_of(cell) for cell in values}
    found = set(senses.values())
    names_seizures = any(_names_seizure(cell) for cell in values if senses[cell] == "type")
    unknown: Vote | None = None
    if column.role == "type":
        unknown = None
    elif "seizure" in found:
        unknown = "unnamed"
    elif "refuted" in found and "type" not in found and "affirmed" not in found:
        unknown = "ask"
    elif (
        names_seizures
        and "type" not in column.title.lower()
        and (column.role == "kind" or found & {"refuted", "other"})
    ):
        unknown = "unnamed"
    votes: dict[str, Vote | None] = {}
    for cell, sense in senses.items():
        words = set(words_of(cell))
        is_state = sense == "other" and words & known.OTHER_EVENTS <= known.STATES
        describes = is_state and (column.role == "type" or ("seizure" not in found and not names_seizures))
        if diary and sense in ("type", "unknown", "seizure") and _is_hedged(cell):
            votes[cell] = "doubt"
        elif describes and not (
            diary and words == {"sleep"} and "type" in found and "type" not in column.title.lower()
        ):
            votes[cell] = None
        elif sense == "unknown":
            votes[cell] = unknown
        else:
            votes[cell] = "yes" if diary and sense == "suspect" else _VOTES.get(sense)
    if "seizure" in found and column.role != "type":  # elsewhere 'none' is an empty cell
        votes |= {cell: "quiet" for cell in set(column.cells) if cell.lower() == "none"}
    return {cell: vote for cell, vote in votes.items() if vote}


_VOTES: dict[str, Vote] = {
    "seizure": "yes", "type": "yes", "affirmed": "yes", "hedged": "doubt", "suspect": "doubt", "denied": "quiet",
    "refuted": "no", "other": "other",
}  # fmt: skip


def _is_hedged(cell: str) -> bool:
    return bool(re.search(known.HEDGES, " ".join(words_of(cell))))


def _holds_verdicts(column: _Column, values: set[str]) -> bool:
    senses = Counter(map(sense_of, values))
    return column.role != "remark" and bool(senses["affirmed"]) and 2 * senses["unknown"] < len(values) + 1


def _votes_of_verdicts(values: set[str]) -> dict[str, Vote]:
    senses = {cell: sense_of(cell) for cell in values}
    return {cell: _VOTES[sense] for cell, sense in senses.items() if sense in ("hedged", "denied", "refuted")}


def _votes_of_remarks(column: _Column, values: set[str]) -> dict[str, Vote]:
    """A remark may speak of anything, so it counts only where it takes its own row back."""
    refuted = {cell for cell in values if len(cell.split()) <= 3 and sense_of(cell) == "refuted"}
    about_signal = any(re.match(r"good|clean|clear|ok|fine|poor|fair", cell, re.IGNORECASE) for cell in values)
    circumstances = sum(sense_of(cell) == "other" for cell in values)
    if column.role == "remark" or about_signal or circumstances >= len(refuted):
        return dict.fromkeys(filter(is_retraction, values), "retracted")
    if _is_filled(column) and (_repeats(column, values) or 3 * len(refuted) >= len(values)):
        return {cell: "no" if cell in refuted else "ask" for cell in values}
    return dict.fromkeys(refuted | set(filter(is_retraction, values)), "retracted")


def _votes_of_codes(column: _Column, values: set[str]) -> dict[str, Vote]:
    """Yes and no, or numbers. Only the heading can say what they mean."""
    words = words_of(column.title)
    core, answers = [word for word in words if word not in _ABOUT_THE_ROW], {cell: yes_or_no(cell) for cell in values}
    is_flag = not are_numbers([cell for cell, answer in answers.items() if answer is None] or ["none"])
    labels = (column.role == "kind" and "type" not in words) or words in (["y"], ["target"])
    no: Vote | None = None
    if column.role == "remark":
        return {}
    if labels and not is_flag:
        return dict.fromkeys(values, "ask") if False in answers.values() else {}
    if labels or words == ["count"] or (core and set(core) <= known.SEIZURE | _INCLUDING):
        # Under "seizure", numbers that never repeat count the rows, and may begin at 0.
        no = (
            None
            if not is_flag and len(values) == len(column.cells)
            else "quiet"
            if known.SEIZURE & set(core) or labels
            else "no"
        )
    elif core and set(core) <= _CONFIRMING | known.SEIZURE:
        no = "doubt"
    elif is_flag and _EXCLUDING.fullmatch(" ".join(core)):
        return {cell: "no" if answer else "doubt" for cell, answer in answers.items() if answer is not False}
    elif is_flag and len(core) == 1 and core[0].startswith(("artif", "artef")):  # it may only hide a seizure
        return {cell: "ask" for cell, answer in answers.items() if answer}
    if no is None:
        return {}
    votes: dict[str, Vote] = {cell: no for cell, answer in answers.items() if answer is False}
    return votes | {cell: "doubt" for cell in values if sense_of(cell) == "hedged"}


def _by_votes(table: TextTable, index: int, columns: Sequence[_Column], diary: bool) -> Judgement:
    cast: dict[Vote, _Column] = {}
    for column in columns:
        if vote := column.votes.get(column.cells[index]):
            cast.setdefault(vote, column)

    def judged(fate: Fate, vote: Vote, code: Code | None = None, more: str = "") -> Judgement:
        column = cast[vote]
        cell = column.cells[index]
        says = f"labels it {cell!r}" if column.names_rows else f"has {cell!r} under {column.title!r}"
        return Judgement(fate, f"the seizure list {says}{more}", code, column=column.title, cell=cell)

    agreed = cast.get("yes")
    for vote in ("no", "quiet"):
        if vote in cast:
            # Two readers, or a detector and a reader, may each have a column of labels.
            if agreed and cast[vote].names_rows and sense_of(agreed.cells[index]) == "seizure" and not diary:
                return judged("doubtful", vote, more=f", and {agreed.cells[index]!r} under {agreed.title!r}")
            return judged("set aside", vote, "no seizure" if vote == "quiet" else None)
    if "other" in cast and not agreed:
        return judged("set aside", "other")
    if "retracted" in cast:
        return judged("set aside" if diary else "doubtful", "retracted")
    if "doubt" in cast:
        return judged("doubtful", "doubt")
    if "unnamed" in cast and not agreed:
        if not diary:  # a doubt costs a list only some interictal time, and the viewer can settle it
            return judged("doubtful", "unnamed", more=", and other rows as seizures")
        if may_be_an_attack(cast["unnamed"].cells[index]):
            raise _question(table, cast["unnamed"])
        return judged("set aside", "unnamed")
    if "ask" in cast and not agreed:
        raise _question(table, cast["ask"])
    return Judgement("taken", "the seizure list gives it")


def _question(table: TextTable, column: _Column) -> InputError:
    likely = [cell for cell in column.cells if column.votes.get(cell) not in ("no", "quiet", "other")]
    return several_kinds(table, column.title, column.cells, likely)


def several_kinds(table: TextTable, title: str, cells: Sequence[str], likely: Sequence[str]) -> InputError:
    """The question to the user. The commonest of the `likely` values serve as its example."""
    fix = how_to_answer(title, "only " + "|".join(cell for cell, _ in Counter(filter(None, likely)).most_common(2)))
    return InputError(
        f"{table.path}: the column {title!r} shows rows of several kinds, and it is not clear which are seizures: "
        f"{listed_values(cells)}. To say which count, {fix}, with the right values. If all rows count, write "
        "`set aside` as the decision."
    )


def column_decisions(table: TextTable, uses: Mapping[str, str], answers: Sequence[ColumnAnswer] = ()) -> list[Decision]:
    """An entry of the account for each column of a table. `uses` says what each of those that were used gives."""
    decisions = []
    for name in table.columns:
        answer = answer_on(table.title(name), answers)
        decision = Decision("column", table.title(name), "set aside", "it decides nothing", table.path.name)
        if name in uses:
            decision = replace(decision, fate="taken", reason=uses[name])
        elif answer and answer.action == "set aside":
            decision = replace(decision, reason=answer.reason, code="overruled")
        decisions.append(decision)
    return decisions
