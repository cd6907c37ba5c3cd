"""`events.tsv`, as annotations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from preictal.data.account import Decision
from preictal.data.recording import Annotation
from preictal.errors import InputError, warn
from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import meaning_of, words_of
from preictal.reading.seizures.row_kinds import column_decisions, judge_rows
from preictal.reading.seizures.row_labels import is_label, role_of, sense_of, yes_or_no
from preictal.reading.seizures.sleep_stages import listed_stage, stage_of
from preictal.reading.tables import cells
from preictal.reading.tables.answers import ColumnAnswer, answer_on, answers_for
from preictal.reading.tables.headings import heading
from preictal.reading.tables.table import TextTable, is_absent, read_table

NO_SEIZURE = ("bckg", "impd")  # SzCORE's codes for background and for an impedance check
_TIMES = {"onset": ["onset"], "duration": ["duration"]}
_TEXTS = ("eventtype", "trialtype", "value", "annotation", "description", "label")  # the first that speaks counts
_LONGEST = 3600.0  # seconds that a seizure without an end is taken to last
_HED_SEIZURE = re.compile(r"([\w-]+-)?seizure(-PNES)?|Ictal-EEG-activity", re.IGNORECASE)
_HED_STAGE = re.compile(r"Sleep-stage-(N[1-4]|REM)|Awake", re.IGNORECASE)


@dataclass(frozen=True)
class BidsEvents:
    marks: list[Annotation]
    columns: list[Decision]  # whether each was used


def read_events(path: Path, length: float, described: Mapping[str, Any], subject: Path | None = None) -> BidsEvents:
    """For a recording of `length` seconds, or of 0 if that is unknown. `described` is what events.json holds.

    The user's answers on columns lie in the `subject`'s folder.
    """
    expected = "onset, duration and trial_type or eventType"
    table = read_table(path, _TIMES, lambda found: "onset" in found, expected, others=True)
    if not table.rows:
        return BidsEvents([], [])
    answers = answers_for(path, subject)
    said = _what_columns_say(table, described, answers)
    if "duration" not in table.columns or not (said or any(_has_hed(described.get(t)) for t in table.titles.values())):
        raise InputError(
            f"{path} lacks the column duration, or one that says what its events are, such as trial_type. Add it."
        )
    texts = [_text(table, said, index) for index in range(len(table.rows))]
    texts, uses = _as_judged(table, texts, [name for name in table.others if name not in said], answers)
    uses |= {"onset": "it gives the starts", "duration": "it gives the durations"}
    uses |= dict.fromkeys(said, "it says what the events are")
    return BidsEvents(_marks(table, texts, length), column_decisions(table, uses, answers))


def _what_columns_say(
    table: TextTable, described: Mapping[str, Any], answers: Sequence[ColumnAnswer]
) -> dict[str, list[str]]:
    """The columns that say what an event is, by their heading or their values, with each cell put into words."""
    standard = [name for word in _TEXTS for name in table.others if heading(table.titles[name]) == word]
    said = {}
    for name in dict.fromkeys([*standard, *table.others]):
        title, column, answer = table.titles[name], table.columns[name], answer_on(table.titles[name], answers)
        texts = {cell: _in_words(title, cell, described.get(title)) for cell in set(column) if not is_absent(cell)}
        if answer and answer.action == "only":
            return {name: [_chosen(texts.get(cell, ""), answer.keeps(cell)) for cell in column]}
        is_used = answer.action == "take" if answer else name in standard or _names_events(title, texts, described)
        if is_used:
            said[name] = [texts.get(cell, "") for cell in column]
    return said


def _chosen(text: str, is_seizure: bool) -> str:
    if (meaning_of(text).claim == "seizure") == is_seizure:
        return text
    return "seizure" if is_seizure else "seizure: excluded"


def _names_events(title: str, texts: Mapping[str, str], described: Mapping[str, Any]) -> bool:
    if role_of(title) in ("kind", "type") or title == "HED":
        return True
    named = [text for text in texts.values() if meaning_of(text).claim == "seizure"]
    if role_of(title) == "remark" or (role_of(title) == "status" and not known.SEIZURE.intersection(words_of(title))):
        return False
    stages = {stage_of(text) for text in texts.values()}
    return (
        any(map(is_label, named)) or (bool(named) and title in described) or ("asleep" in stages and None not in stages)
    )


def _has_hed(column: object) -> bool:
    return isinstance(column, dict) and "HED" in column


def _in_words(title: str, cell: str, column: object) -> str:
    """A cell may stand for its HED tags or its description, or may need its heading to be understood."""
    tags, level = (_entry(column, key, cell) for key in ("HED", "Levels"))
    if title == "HED":
        return _of_tags(cell)
    text = _of_tags(tags)
    if meaning_of(text).claim == "denial":
        return text
    if text and meaning_of(cell).claim in ("nothing", "bare", "faint"):
        return f"{text} ({cell})" if meaning_of(cell).edge else text
    if level and (cell.isdecimal() or (sense_of(cell) == "unknown" and is_label(level))):
        return level
    about = set(words_of(title))
    if about & known.SEIZURE and about <= known.SEIZURE | {"is", "type", "class", "info", "event"}:
        is_typed = sense_of(cell) == "type" and meaning_of(cell).claim != "seizure"
        return "seizure" if yes_or_no(cell) and "type" not in about else f"seizure: {cell}" if is_typed else cell
    if "stage" in about and about <= {"sleep", "stage", "hum", "ai"} and (state := listed_stage(cell)):
        return {"asleep": "Sleep stage N", "awake": "Sleep stage W", "unscored": "Sleep stage ?"}[state]
    return cell


def _entry(column: object, key: str, cell: str) -> str:
    entries = column.get(key) if isinstance(column, dict) else None
    entry = entries.get(cell) if isinstance(entries, dict) else None
    entry = entry.get("Description") if isinstance(entry, dict) else entry
    return entry if isinstance(entry, str) else ""


def _of_tags(hed: str) -> str:
    """What HED-SCORE tags (Attia et al. 2023) say about a seizure or a stage of sleep. Empty if nothing."""
    tags = [tag.strip().rpartition("/")[2].rpartition(":")[2] for tag in re.split(r"[(),]", hed)]
    if seizure := next(filter(_HED_SEIZURE.fullmatch, tags), None):
        edge = " start" if "Onset" in tags else " end" if "Offset" in tags else ""
        kind = re.sub(r"-?onset|^Ictal-EEG-activity$", "", seizure, flags=re.IGNORECASE).replace("-", " ").strip()
        unsure = any(re.match(r"possibl|probabl|uncertain", tag, re.IGNORECASE) for tag in tags)
        return f"{kind or 'seizure'}{edge}{'?' * unsure}"
    stage = next(filter(None, map(_HED_STAGE.fullmatch, tags)), None)
    return f"Sleep stage {stage[1] or 'W'}" if stage else ""


def _text(table: TextTable, said: Mapping[str, list[str]], index: int) -> str:
    """The first of a row's cells that bears on seizures, or else its first."""
    texts = {name: column[index] for name, column in said.items() if column[index]}
    first = next(iter(texts.values()), "")
    if first.lower() in NO_SEIZURE:
        return first
    if sense_of(first) in ("refuted", "other"):  # a preictal stretch may give the type of the seizure that follows
        texts = {name: text for name, text in texts.items() if role_of(table.titles[name]) != "type"}
    bearing = (text for text in texts.values() if meaning_of(text).claim != "nothing")
    return next(bearing, None) or next(filter(stage_of, texts.values()), first)


def _as_judged(
    table: TextTable, texts: list[str], names: list[str], answers: Sequence[ColumnAnswer]
) -> tuple[list[str], dict[str, str]]:
    """Further columns, such as a reader's verdict, may take a seizure back or doubt it."""
    wanted = [meaning_of(text).claim in ("seizure", "doubt") for text in texts]
    judged = judge_rows(table.only(wanted), names, answers)
    fates = iter(judgement.fate for judgement in judged.judgements)
    forms = {"taken": "{}", "doubtful": "{} (uncertain)", "set aside": "seizure: rejected"}
    return [
        forms[next(fates)].format(text) if is_wanted else text for text, is_wanted in zip(texts, wanted, strict=True)
    ], judged.uses


def _marks(table: TextTable, texts: list[str], length: float) -> list[Annotation]:
    onsets, durations = cells.seconds(table, "onset").tolist(), cells.seconds(table, "duration").tolist()
    last_end = max(
        (at for at, text in zip(onsets, texts, strict=True) if meaning_of(text).edge == "end"), default=-np.inf
    )
    marks = []
    for index, (onset, duration, text) in enumerate(zip(onsets, durations, texts, strict=True)):
        meaning = meaning_of(text)
        if not np.isfinite(onset) or duration < 0 or np.isinf(duration):
            if meaning.claim not in ("seizure", "doubt"):
                continue
            raise InputError(
                f"{table.where(index)}: the seizure needs an onset, and a duration of 0 or more. Correct it."
            )
        if np.isnan(duration) and (meaning.claim, meaning.edge) == ("seizure", None) and last_end < onset:
            duration = min(max(length - onset, 0.0), _LONGEST) if length else _LONGEST
            warn(
                f"{table.where(index)}: the seizure has no duration. So that no ictal signal gets a label, "
                f"it is taken to last {duration:g} s: to the end of its recording, or an hour."
            )
        marks.append(Annotation(onset, 0.0 if np.isnan(duration) else duration, text))
    return marks
