"""Which rows of a sleep list are sleep. The column of stages is known by its values as well as its heading."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from preictal.data.account import Decision
from preictal.errors import InputError
from preictal.reading.seizures.annotation_text import words_of
from preictal.reading.seizures.people import rows_of_others
from preictal.reading.seizures.row_kinds import check_chosen, column_decisions, listed_values
from preictal.reading.seizures.row_labels import role_of, yes_or_no
from preictal.reading.seizures.seizure_list import read_timed_table, rough_spans, time_uses, timed_rows
from preictal.reading.seizures.sleep_stages import SLEEP, State, code_of, is_other_event, listed_stage
from preictal.reading.tables.answers import answer_on, answers_for, how_to_answer
from preictal.reading.tables.headings import heading
from preictal.reading.tables.table import TextTable, is_absent

_STAGE_HEADINGS = ("stage", "sleepstage", "stages", "state", "label", "trialtype", "annotation", "hypnogram", "hypno")
_STAGE_WORDS = {"stage", "stages", "staging", "hypnogram", "hypno", "stadium", "stade", "vigilance"}
_WAKING = {"wake", "awake", "waking", "wach"}
_NOT_STAGES = {"epoch", "night", "day", "cycle", "id", "quality", "channel", "rating", "number", "confidence"}


@dataclass(frozen=True)
class SleepList:
    table: TextTable  # the rows that are sleep
    columns: list[Decision]


def read_sleep_list(path: Path) -> SleepList:
    table, answers = read_timed_table(path), answers_for(path)
    answered = {name: answer for name in table.others if (answer := answer_on(table.title(name), answers))}
    chosen = {name: answer for name, answer in answered.items() if answer.action == "only"}
    free, uses = [name for name in table.others if name not in answered], time_uses(table)
    if person := rows_of_others(table, free, diary=False):
        uses[person[0]] = "it says whose sleep each row is"
        table = table.only([not is_foreign for is_foreign in person[1]])
    taken = [name for name, answer in answered.items() if answer.action == "take"]
    settled = any(_looks_staged(table.columns[name]) for name in chosen)
    for name, answer in chosen.items():
        check_chosen(table, name, answer)
        uses[name] = f"it says which rows count, as {answer.reason}"
        table = table.only([answer.keeps(cell) for cell in table.columns[name]])
    stages = None if settled else taken[0] if taken else _stage_column(table, [n for n in free if n not in uses])
    wanted = [True] * len(table.rows)
    if stages:
        uses[stages] = "it gives the stages. Rows of waking, artefact or unscored time are not sleep"
        wanted = [state == "asleep" for state in _states(table, stages)]
    return SleepList(timed_rows(table, wanted), column_decisions(table, uses, answers))


def _looks_staged(cells: Sequence[str]) -> bool:
    return any(map(listed_stage, set(cells)))


def _stage_column(table: TextTable, names: Sequence[str]) -> str | None:
    """Words are surer than numbers, whose meaning differs between programs."""
    values = {name: {cell for cell in table.columns[name] if not is_absent(cell)} for name in names}
    names = [name for name in names if values[name]]
    titled = [name for name in names if _is_titled(table.titles[name])]
    for name in sorted(names, key=lambda name: name not in titled):
        if _holds_stages(table, name, values[name]):
            return name
    coded = [
        name for name in names if all(code_of(cell) is not None or yes_or_no(cell) is not None for cell in values[name])
    ]
    flags = [name for name in coded if set(words_of(table.titles[name])) - {"is", "?"} <= {*SLEEP, *_WAKING}]
    varied = [name for name in titled if len(values[name]) > 1]
    if found := [name for name in titled if name in coded] or [name for name in flags if table.titles[name]] or varied:
        return found[0]
    # Rows that leave no time between them are epochs, and cannot all be sleep unless nothing else tells them apart.
    kinds = [name for name in names if _tells_kinds(table, name, values[name])]
    if kinds and _is_unbroken(table):
        staged = [name for name in kinds if name in coded and "0" in values[name] and values[name] != {"0", "1"}]
        if len(staged) == 1 and all(map(listed_stage, values[staged[0]])):
            return staged[0]
        raise _question(table, kinds[0], "shows rows of several kinds, and it is not clear which are sleep")
    return titled[0] if titled else None


def _is_titled(title: str) -> bool:
    return heading(title) in _STAGE_HEADINGS or bool(_STAGE_WORDS.intersection(words_of(title)[-2:]))


def _holds_stages(table: TextTable, name: str, values: set[str]) -> bool:
    states = {cell: listed_stage(cell) for cell in values if code_of(cell) is None and yes_or_no(cell) is None}
    staged = sum(states.get(cell) is not None or is_other_event(cell) for cell in table.columns[name])
    has_both = {"asleep", "awake"} <= set(states.values())
    if all(table.columns[name]) and any(cell.lower() in SLEEP for cell in values):
        return True  # where some rows say that they are sleep, others need not be
    if role_of(table.titles[name]) == "remark" or _NOT_STAGES.intersection(words_of(table.titles[name])):
        return has_both and staged == len(table.rows)
    if (
        "awake" in states.values()
        and all(map(listed_stage, values))
        and (any(map(code_of, values)) or len(max(values, key=len)) > 3)
    ):
        return True  # W, 1, 2; or waking alone
    lists_events = len(values) > 1 and all(map(is_other_event, values))
    return has_both or lists_events or ("asleep" in states.values() and 2 * staged > len(table.rows))


def _tells_kinds(table: TextTable, name: str, values: set[str]) -> bool:
    title = table.titles[name]
    is_own = role_of(title) == "remark" or _NOT_STAGES.intersection(words_of(title))
    codes = [code_of(cell) for cell in table.columns[name]]
    are_codes = None not in codes and 0 in codes and codes != list(range(len(codes)))
    return not is_own and 1 < len(values) <= 12 and (len(values) < len(codes) or are_codes) and all(table.columns[name])


def _is_unbroken(table: TextTable) -> bool:
    spans = rough_spans(table, [True] * len(table.rows)).values()
    meets = [abs(later[0] - earlier[1]) <= 1 for earlier, later in pairwise(spans)]
    return len(meets) >= 2 and sum(meets) >= 0.8 * len(meets)


def _states(table: TextTable, name: str) -> list[State | None]:
    """None for a row that is no stage, such as an arousal."""
    cells, words = table.columns[name], set(words_of(table.titles[name]))
    values = {cell for cell in cells if not is_absent(cell)}
    states = {cell: listed_stage(cell) for cell in values}
    if words & {*SLEEP, *_WAKING} and all(yes_or_no(cell) is not None for cell in values):
        if words & _WAKING and words.intersection(SLEEP):
            raise _question(table, name, "does not say which of its values is sleep")
        states = {cell: "asleep" if yes_or_no(cell) != bool(words & _WAKING) else "awake" for cell in values}
    codes = {code_of(cell) for cell in values}
    if None not in codes and {0, 1} & codes == {1} and len(codes) > 2 and _is_unbroken(table):
        raise _question(table, name, "numbers its stages without a 0 for waking, so it is not clear which are sleep")
    for index, cell in enumerate(cells):
        if cell in states and states[cell] is None and not is_other_event(cell):
            raise InputError(
                f"{table.where(index)}: {cell!r} is no sleep stage. The column {table.title(name)!r} holds "
                f"{listed_values(cells)}. Write W, N1, N2, N3, REM or sleep, or {_answer(table, name)}."
            )
    # Where waking has rows too, a row without a stage was not scored.
    blank: State = "unscored" if "awake" in states.values() else "asleep"
    return [states.get(cell, blank) for cell in cells]


def _answer(table: TextTable, name: str) -> str:
    return f"name the values that are sleep: {how_to_answer(table.title(name), 'only VALUE|VALUE')}"


def _question(table: TextTable, name: str, cause: str) -> InputError:
    return InputError(
        f"{table.path}: the column {table.title(name)!r} {cause}: {listed_values(table.columns[name])}. "
        f"Please {_answer(table, name)}. If all rows are sleep, write `set aside` as the decision."
    )
