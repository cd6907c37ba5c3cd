"""The papers' tables, as the CSV files beside this one quote them.

A row belongs to an `experiment`: a paper, or a named sweep. A score may be written `<0.001`, or `0.5±0.1`.
"""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources

from preictal.study.results.schema import Counts, Figures

_SCORE_LABELS = ("experiment", "table", "patient", "seizure", "method")
_COST_LABELS = ("experiment", "table", "data", "method", "channels")


@dataclass(frozen=True)
class Case:
    """A patient, as a paper lists them."""

    table: str
    evaluated: bool
    counts: Counts


@dataclass(frozen=True)
class Quote:
    """One row of a table of scores."""

    table: str
    method: str
    case: str | None  # None: the printed average
    seizure: int | None
    figures: Figures
    deviation: Figures
    upper_bounds: tuple[str, ...]


@dataclass(frozen=True)
class CostQuote:
    table: str
    method: str
    channels: int
    figures: Figures


def case_of(patient: str) -> str:
    """A patient's id as the tables spell it: `sub-CHB01` is `chb01`."""
    return re.sub(r"^(.*/)?(sub-)?", "", patient.lower())


def is_dog(case: str) -> bool:
    return case.startswith("dog")


def cases(paper: str) -> dict[str, Case]:
    listed = {}
    for row in _rows("timelines", "paper", paper):
        counts = Counts(
            seizures=int(row["seizures"]),
            lead_seizures=tuple(map(int, row["lead_seizures"].split())) or None,
            interictal_hours=float(row["interictal_hours"]) if row["interictal_hours"] else None,
        )
        listed[row["patient"]] = Case(row["table"], row["evaluated"] == "1", counts)
    return listed


def quotes(experiment: str, clips: bool) -> list[Quote]:
    """Those on Kaggle's dogs if `clips`, and otherwise those on CHB-MIT."""
    rows = _rows("scores", "experiment", experiment)
    return [_quote(row) for row in rows if row["patient"].startswith(("dog", "kaggle")) == clips]


def _quote(row: Mapping[str, str]) -> Quote:
    cells = {key: cell for key, cell in row.items() if cell and key not in _SCORE_LABELS}
    parts = {key: cell.removeprefix("<").partition("±") for key, cell in cells.items()}
    return Quote(
        table=row["table"],
        method=row["method"],
        case=None if row["patient"].endswith("average") else row["patient"],
        seizure=int(row["seizure"]) if row["seizure"] else None,
        figures={key: float(value) for key, (value, _, _) in parts.items()},
        deviation={key: float(deviation) for key, (_, _, deviation) in parts.items() if deviation},
        upper_bounds=tuple(key for key, cell in cells.items() if cell.startswith("<")),
    )


def cost_quotes(experiment: str, clips: bool) -> list[CostQuote]:
    return [
        CostQuote(
            row["table"],
            row["method"],
            int(row["channels"]),
            {key: float(cell) for key, cell in row.items() if cell and key not in _COST_LABELS},
        )
        for row in _rows("costs", "experiment", experiment)
        if (row["data"] == "kaggle") == clips
    ]


def _rows(name: str, column: str, value: str) -> list[dict[str, str]]:
    text = (resources.files("preictal.experiments.published") / f"{name}.csv").read_text("utf-8")
    return [row for row in csv.DictReader(text.splitlines()) if row[column] == value]
