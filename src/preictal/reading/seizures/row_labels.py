"""Which rows of a seizure list are seizures, where the list labels its rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from preictal.data.account import Code, Fate
from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import is_hedge, is_other_attack, meaning_of, words_of
from preictal.reading.tables.table import TextTable, is_absent

_STATUS: dict[str, Fate] = {"seizure": "taken", "doubtful": "doubtful", "rejected": "set aside"}


@dataclass(frozen=True)
class Judgement:
    fate: Fate
    reason: str
    code: Code | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.fate, self.reason))


_LISTED = Judgement("taken", "the seizure list gives it")


def judge_rows(table: TextTable) -> list[Judgement]:
    """A `status` of seizure, doubtful or rejected decides. Otherwise the label does; a row without one is a seizure."""
    blank = [""] * len(table.rows)
    labels, statuses = table.columns.get("label", blank), table.columns.get("status", blank)
    distinct = set(labels)
    # Where some rows say that they are seizures, others need not be. Elsewhere a label gives the seizure's type.
    of_events = any(meaning_of(label).claim == "seizure" and not _is_type(label) for label in distinct)
    binary = distinct <= {"0", "1", "0.0", "1.0"} and "type" not in table.titles.get("label", "").lower()
    by_label = {label: _by_label(label, of_events, binary) for label in distinct}
    return [_by_status(status) or by_label[label] for label, status in zip(labels, statuses, strict=True)]


def _by_status(status: str) -> Judgement | None:
    fate = "doubtful" if is_hedge(words_of(status)) else _STATUS.get(status.lower())
    if fate is None:
        return None
    return _LISTED if fate == "taken" else Judgement(fate, f"the seizure list calls it {status.lower()}", "status")


def _is_type(label: str) -> bool:
    return bool(known.SEIZURE_TYPES.intersection(words_of(label))) and not label.lower().startswith("sz")


def _by_label(label: str, of_events: bool, binary: bool) -> Judgement:
    words, claim = words_of(label), meaning_of(label).claim
    labelled = f"the seizure list labels it {label!r}"
    if is_absent(label) or claim == "seizure":
        return _LISTED
    refused = " ".join(words) in known.REFUSALS or (binary and float(label) == 0)
    if claim == "denial" or refused or is_other_attack(words):
        return Judgement("set aside", labelled)
    if (is_hedge(words) and not known.NOT_SEIZURES.intersection(words)) or (
        claim == "doubt" and known.SEIZURE.intersection(words)
    ):
        return Judgement("doubtful", labelled)
    if _is_type(label):
        return _LISTED
    if known.NOT_SEIZURES.intersection(words) and (of_events or not {"sleep", "wake", "awake"}.intersection(words)):
        return Judgement("set aside", labelled)
    return Judgement("doubtful", f"{labelled}, and other rows as seizures") if of_events else _LISTED
