"""A run's alarms and scores, as the viewer draws them."""

import math
from typing import Any

import numpy as np

from preictal.protocol.labels import AFTERMATH
from preictal.report.figures.timeline import KINDS
from preictal.scoring.predictions import Predictions, trusted
from preictal.web.subjects import RunResult
from preictal.web.traces import packed

MOST_WINDOWS = 50_000  # that are sent one by one; a year has a million


def run_json(run: RunResult) -> dict[str, Any]:
    """Alarms are named in the report's words."""
    result, protocol = run.result, run.result.protocol
    terms = (
        f"An alarm is true if a seizure starts {protocol.horizon:g} to {protocol.horizon + protocol.occurrence:g} min "
        f"after it. One that is early or late for a seizure counts as false. One is not judged if it comes "
        f"during a seizure, within {AFTERMATH / 60:g} min after one, or beside a doubtful mark."
    )
    if not run.is_risk:
        terms += " The score is the EEG's likeness to that before seizures, not the chance of one."
    return {
        "method": result.method,
        "scale": "Risk" if run.is_risk else "Score",
        "alarms": [{"time": alarm.time, "kind": alarm.kind} for alarm in result.alarm_details],
        "words": {name: kind.word for name, kind in KINDS.items()},
        "terms": terms,
    }


def output_json(predictions: Predictions) -> dict[str, Any]:
    """Neighbouring windows are pooled if there are many. The highest value is kept, so that no peak is lost."""
    probability, start, end = trusted(predictions), predictions.start, predictions.end
    size = -(-len(predictions) // MOST_WINDOWS) or 1
    opens = np.arange(len(predictions)) % size == 0
    opens[1:] |= start[1:] > end[:-1] + size * (end[1:] - start[1:])  # no pool spans a long gap
    firsts, seen = np.flatnonzero(opens), ~np.isnan(probability)
    with np.errstate(invalid="ignore"):
        mean = np.add.reduceat(np.where(seen, probability, 0), firsts) / np.add.reduceat(seen * 1, firsts)
    return {
        "start": packed(start[firsts], "<f8"),
        "end": packed(np.maximum.reduceat(end, firsts), "<f8"),
        "highest": packed(np.fmax.reduceat(probability, firsts)),
        "mean": packed(mean),
        "threshold": packed(predictions.threshold[firsts]),
        "drift": packed(np.logical_or.reduceat(predictions.drift == 1, firsts)),
    }


def output_at(predictions: Predictions, time: float) -> dict[str, Any] | None:
    """The first window to end after this moment, if it holds the moment."""
    at = int(np.searchsorted(predictions.end, time))
    if at == len(predictions) or predictions.start[at] > time:
        return None
    return {
        "probability": None if predictions.blind[at] else _defined(predictions.probability[at]),
        "threshold": _defined(predictions.threshold[at]),
        "percentile": _defined(predictions.percentile[at]),
        "drift": bool(predictions.drift[at] == 1),
    }


def _defined(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
