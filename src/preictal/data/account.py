"""What became of each file, channel, column, mark and stretch of time, and why."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["file", "channel", "column", "mark", "time"]
# A doubtful mark may be a seizure, and doubtful time may hold one. Neither is a seizure, and neither is interictal.
Fate: TypeAlias = Literal["taken", "set aside", "doubtful"]
# The reasons that a program may act on. The wording of a reason is for people, and may change.
Code: TypeAlias = Literal[
    "overruled",  # a row of overrules.csv decided it
    "status",  # the seizure list's own column of statuses decided it
    "not chosen",  # a row of another person, or one that the user's answer on a column leaves out
    "no seizure",  # a row which states that there was none
    "detector",  # a detector or a button set the mark
    "no end",  # a seizure that no mark ends
    "unlisted",  # an annotation that is or may be a seizure, and near which the list has no row: it awaits review
    "unmarked",  # time that nobody is known to have read for seizures
]


@dataclass(frozen=True)
class Decision:
    """One thing in a patient's data, and its fate."""

    kind: Kind
    name: str  # a file's name, a channel's label, a column's heading, a mark's text, or what a stretch of time is
    fate: Fate
    reason: str  # a clause without a full stop, such as "its unit is %"
    file: str | None = None  # the recording or table that it applies to; None if it applies to all, or lies in none
    seconds_in_file: float | None = None  # from the start of that file to `start`
    start: float | None = None  # on the patient's timeline; None for what has no time
    end: float | None = None
    row: int | None = None  # of a mark in the patient's seizure list, as a spreadsheet numbers it
    code: Code | None = None


@dataclass(frozen=True)
class Account:
    """Every decision that went into a patient."""

    decisions: tuple[Decision, ...] = ()

    def of(self, kind: Kind, fate: Fate | None = None) -> tuple[Decision, ...]:
        return tuple(found for found in self.decisions if found.kind == kind and fate in (None, found.fate))

    @property
    def is_unmarked(self) -> bool:
        """Whether neither a list nor an annotation says anything about seizures."""
        return any(found.code == "unmarked" for found in self.decisions)

    def adding(self, *decisions: Decision) -> "Account":
        return Account(self.decisions + decisions)
