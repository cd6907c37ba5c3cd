"""Which rows of a list, a diary or a table of events are seizures.

Each column is judged by its values as well as its heading. Where they say which rows count, they are followed. Where
rows are plainly of several kinds, and nothing says which count, the user is asked. Any other column is their own.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

from preictal.data.account import Code, Decision, Fate
from preictal.errors import InputError, first_few, warn
from preictal.reading.seizures.annotation_text import is_hedge, words_of
from preictal.reading.seizures.column_votes import ListColumn, Vote, may_hide_kinds, with_votes
from preictal.reading.seizures.people import rows_of_others
from preictal.reading.seizures.row_labels import (
    may_be_an_attack,
    role_of,
    sense_of,
)
from preictal.reading.tables.answers import ColumnAnswer, answer_on, how_to_answer
from preictal.reading.tables.table import TextTable

_LISTED = "the seizure list gives it"
_STATUS: dict[str, Fate] = {"seizure": "taken", "doubtful": "doubtful", "rejected": "set aside"}


@dataclass(frozen=True)
class Judgement:
    fate: Fate
    reason: str
    code: Code | None = None
    label: str = ""  # the cell that names the row, if one does
    column: str = ""  # the heading of the column that decided
    cell: str = ""  # and what the row has there


@dataclass(frozen=True)
class JudgedRows:
    judgements: list[Judgement]  # one for each row
    uses: dict[str, str]  # what each column that was used says, by its name in the table


def judge_rows(
    table: TextTable, names: Sequence[str], answers: Sequence[ColumnAnswer], *, diary: bool = False
) -> JudgedRows:
    """By the columns `names`. A diary is a person's own record, so a row that speaks of a seizure there is one.

    The user's answer on a column comes first, then a `status` of seizure, doubtful or rejected, then all else.
    """
    answered = {name: answer for name in names if (answer := answer_on(table.title(name), answers))}
    free = [name for name in names if name not in answered or answered[name].action == "take"]
    status = next(
        (name for title in ("status", "certainty") for name in free if table.title(name).lower() == title), ""
    )
    statuses = (
        [_by_status(cell, table.title(status)) for cell in table.columns[status]]
        if status
        else [None] * len(table.rows)
    )
    excluded, uses = _not_chosen(table, free, answered, statuses, diary)
    own = table.only([index not in excluded for index in range(len(table.rows))])
    columns = []
    for name in (name for name in free if name not in uses):
        role = "kind" if name in answered else role_of(own.title(name))
        if column := with_votes(ListColumn(own.title(name), role, own.columns[name]), diary):
            columns.append(column)
            uses[name] = "it says what the rows are"
    if any(statuses):
        uses[status] = "it gives each row's status"
    judgements = dict(excluded)
    for at, index in enumerate(index for index in range(len(table.rows)) if index not in excluded):
        label = next((column.cells[at] for column in columns if column.names_rows and column.cells[at]), "")
        judgements[index] = replace(statuses[index] or _by_votes(own, at, columns, diary), label=label)
    return JudgedRows([judgements[index] for index in range(len(table.rows))], uses)


def _by_status(cell: str, title: str) -> Judgement | None:
    fate = "doubtful" if is_hedge(words_of(cell)) and sense_of(cell) == "hedged" else _STATUS.get(cell.lower())
    reason = _LISTED if fate == "taken" else f"the seizure list calls it {cell.lower()}"
    return Judgement(fate, reason, "status", column=title, cell=cell) if fate else None


def _not_chosen(
    table: TextTable,
    free: Sequence[str],
    answered: Mapping[str, ColumnAnswer],
    statuses: Sequence[Judgement | None],
    diary: bool,
) -> tuple[dict[int, Judgement], dict[str, str]]:
    """The rows that the user leaves out or that are other people's, by index, and the columns that show it."""
    unwanted: dict[str, tuple[list[bool], str]] = {}
    uses = {}
    for name, answer in answered.items():
        if answer.action == "only":
            check_chosen(table, name, answer)
            unwanted[name] = [not answer.keeps(cell) for cell in table.columns[name]], answer.reason
            uses[name] = f"it says which rows count, as {answer.reason}"
    if person := rows_of_others(table, free, diary):
        unwanted[person[0]] = person[1], "it is another person's"
        uses[person[0]] = "it says whose seizure each row is"
    excluded = {}
    for name, (rows, reason) in unwanted.items():
        for index in compress(range(len(rows)), rows):
            if table.columns[name][index] or not statuses[index]:  # the viewer adds rows with a status alone
                excluded[index] = Judgement("set aside", reason, "not chosen", column=table.title(name))
    return excluded, uses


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


def _by_votes(table: TextTable, index: int, columns: Sequence[ListColumn], diary: bool) -> Judgement:
    cast: dict[Vote, ListColumn] = {}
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
    return Judgement("taken", _LISTED)


def _question(table: TextTable, column: ListColumn) -> InputError:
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


def warn_of_unknown_columns(table: TextTable, names: Sequence[str]) -> None:
    """Labels in another language look like a column of the user's own. The values are not shown: they may be names."""
    for name in names:
        column = ListColumn(table.title(name), role_of(table.title(name)), table.columns[name])
        if may_hide_kinds(column):
            warn(
                f"{table.path}: the column {column.title!r} sorts the rows into {len(column.senses)} groups, in words "
                "that are not known, so all rows count as seizures. If only some are, "
                f"{how_to_answer(column.title, 'only VALUE|VALUE')}. If all are, write `set aside` as the decision."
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
