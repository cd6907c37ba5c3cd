"""Results as JSON, and back. For a run of format 1, what can be worked out is filled in; its rivals stay untested."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from preictal.data.patient import Seizure
from preictal.learning.notes import FitNotes
from preictal.protocol.intervals import union
from preictal.protocol.labels import label
from preictal.scoring.events import judge_alarms
from preictal.study.results.schema import INLINE, OPTIONAL, PatientResult, RunResults


def as_json(value: Any) -> Any:
    """Dataclasses become dictionaries and tuples become lists, at any depth."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, FitNotes):
        return value.to_json()
    if is_dataclass(value):
        return _dataclass_as_json(value)
    if isinstance(value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    return [as_json(item) for item in value]


def _dataclass_as_json(value: Any) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for field in fields(value):
        item = as_json(getattr(value, field.name))
        if field.metadata == INLINE:
            document |= item
        elif item is not None or field.metadata != OPTIONAL:
            document[field.name] = item
    return document


def findings_from(document: Mapping[str, Any]) -> RunResults:
    """The inverse of `as_json`. A document of another shape raises ValueError, LookupError or TypeError."""
    results = [{**result, "folds": [_gathered(fold) for fold in result["folds"]]} for result in document["results"]]
    return _validator().validate_python({**document, "results": results})


def _gathered(fold: Mapping[str, Any]) -> dict[str, Any]:
    """A fold with its inline keys under `notes` again."""
    return {**fold, "notes": FitNotes.from_json(fold)}


@cache
def _validator() -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(RunResults)


def upgraded(findings: RunResults) -> RunResults:
    if findings.format_version > 1:
        return findings
    return replace(findings, results=tuple(map(_with_alarm_details, findings.results)))


def _with_alarm_details(result: PatientResult) -> PatientResult:
    """The format does not say when seizures ended, so each counts as a moment."""
    seizures = [Seizure(detail.onset, detail.onset) for detail in result.seizure_details]
    labels = label(union(), seizures, result.protocol)
    return replace(result, alarm_details=judge_alarms(np.array(result.alarms), labels))
