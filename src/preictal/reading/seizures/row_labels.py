"""What one cell of a list says about its row, and what a heading says about its column."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

from preictal.reading.seizures import vocabulary as known
from preictal.reading.seizures.annotation_text import is_hedge, is_other_attack, meaning_of, words_of
from preictal.reading.tables.table import is_absent

Sense: TypeAlias = Literal[
    "blank",
    "seizure",  # "seizure", "Night seizure": it says that the row is one, and so suggests that other rows are not
    "type",  # "focal", "tonic-clonic seizure"
    "affirmed",  # "confirmed", "true positive"
    "hedged",  # "possible seizure", "unsure"
    "suspect",  # "seizure detected": it names a seizure, and does not quite claim one
    "denied",  # "no seizure"
    "refuted",  # "artefact", "false alarm", "scheduled": never true of a seizure
    "other",  # "medication", "fall": another kind of row, or else a seizure's circumstance
    "unknown",
]
# What a column is for, by its heading.
Role: TypeAlias = Literal["kind", "type", "status", "remark", "unknown"]
_LONGEST_LABEL = 200  # characters
_MNE_BAD = re.compile(r"BAD |(?i:bad)_|EDGE boundary")  # how MNE names a stretch of artefact
_CLAUSES = re.compile(r"[,;:()/]|\s[-–]\s")


@lru_cache(maxsize=4096)
def sense_of(cell: str) -> Sense:
    if is_absent(cell) or cell in ("-", "–"):
        return "blank"
    if len(cell) > _LONGEST_LABEL:
        return "unknown"
    words, claim = words_of(cell), meaning_of(cell).claim
    present, text = set(words), " ".join(words)
    if claim == "seizure":
        is_type = present & known.SEIZURE_TYPES and not cell.lower().startswith("sz")
        return "type" if is_type else "seizure"
    if claim == "denial" and not (is_other_attack(words) or present & known.PREFIXES):
        return "other" if present & (known.TOPICS | known.DETECTORS) else "denied"
    if (
        claim == "denial"
        or (claim == "nothing" and _MNE_BAD.match(cell))
        or is_other_attack(words)
        or re.search(known.REFUTATIONS, text)
    ):
        return "refuted"
    if text in known.REFUSALS and not text.isdecimal():
        return "denied"
    if claim == "doubt" and present & known.SEIZURE:
        return "hedged" if re.search(known.HEDGES, text) else "suspect"
    return _without_seizure_word(words)


def _without_seizure_word(words: list[str]) -> Sense:
    present, text = set(words), " ".join(words)
    if present & known.SURE_TYPES or re.search(known.TYPE_PHRASES, text):
        return "type"
    if present & known.NEVER_SEIZURES:
        return "refuted"
    if is_hedge(words) or re.fullmatch(known.UNDECIDED, text):
        return "hedged"
    if re.fullmatch(known.AFFIRMATIONS, text):
        return "affirmed"
    is_type = bool(present & known.SEIZURE_TYPES)
    if present & known.OTHER_EVENTS and not (is_type and words[0] in known.SEIZURE_TYPES - known.LOOSE_TYPES):
        return "other"
    return "type" if is_type and text != "unknown" else "unknown"


def is_label(cell: str) -> bool:
    """Whether a cell names a seizure and tells nothing more, as a label does and a description does not."""
    allowed = known.SEIZURE | known.SEIZURE_TYPES | known.START | known.END | {"epileptic", "event", "eeg", "night"}
    words = words_of(cell)
    is_code = cell.lower().startswith("sz") and " " not in cell
    return sense_of(cell) in ("seizure", "type") and (is_code or all(w in allowed or w.isdecimal() for w in words))


def may_be_an_attack(cell: str) -> bool:
    """Whether words that are not known could be a person's own for a seizure."""
    words = words_of(cell)
    return len("".join(words)) < 4 or bool(
        (known.ATTACKS | known.SUSPECT | known.DETECTORS | {"magnet", "warning"}).intersection(words)
    )


def is_retraction(cell: str) -> bool:
    """Whether a remark says outright that its own row is no seizure."""
    clauses = _CLAUSES.split(cell) if len(cell) <= _LONGEST_LABEL else []
    return any(re.fullmatch(known.RETRACTIONS, " ".join(words_of(clause))) for clause in clauses[:2])


@lru_cache(maxsize=256)
def role_of(title: str) -> Role:
    words = set(words_of(title))
    core = {word for word in words - known.HEADING_FILLERS if not word.isdecimal()}
    joined = "".join(words_of(title))
    if "earlier" in words or words & known.REMARK_HEADINGS:
        return "remark"
    if joined in ("seizuretype", "sztype", "subtype", "anfallsart", "anfallstyp", "classification"):
        return "type"
    if joined in ("eventtype", "trialtype", "eventconcept") or (core and core <= known.KIND_HEADINGS):
        return "kind"
    if core and core <= known.KIND_HEADINGS | known.SEIZURE and not core <= known.SEIZURE:
        return "type"
    return "status" if core & known.STATUS_HEADINGS and core <= known.STATUS_WORDS else "unknown"


def yes_or_no(cell: str) -> bool | None:
    text = re.sub(r"[.,]0+$", "", cell.lower())
    return True if text in known.YES else False if text in known.NO else None
