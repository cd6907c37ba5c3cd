"""What a run found, and the predictions that its results name."""

import platform
import re
import sys
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import metadata
from typing import Any

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.protocol.intervals import Intervals, total, union
from preictal.protocol.labels import Labels
from preictal.scoring.predictions import Predictions
from preictal.scoring.scores import Scoring
from preictal.scoring.verdict.confounders import Sleep
from preictal.study.results.results_json import as_json
from preictal.study.results.schema import (
    LabelledTime,
    LabelSummary,
    PatientSummary,
    RecordingSummary,
    RunResults,
    Spans,
)
from preictal.version import VERSION


@dataclass(frozen=True)
class StoredRun:
    findings: RunResults
    predictions: Callable[[str], Predictions]  # by the file name in a result
    stored: dict[str, Any] | None = field(default=None, repr=False)  # results.json, if it was read from one
    # What each result was scored from, by the same name. Only a run that has just been carried out has them.
    scorings: Mapping[str, Scoring] = field(default_factory=dict, repr=False)

    @cached_property
    def document(self) -> dict[str, Any]:
        """The content of results.json, for writing it and for the public interface."""
        return self.stored or as_json(self.findings)


def versions(with_torch: bool = False) -> dict[str, str]:
    libraries = ["numpy", "scipy", *(["torch"] if with_torch else [])]
    own = {"preictal": VERSION, "python": platform.python_version(), "platform": sys.platform}
    return own | {name: metadata.version(name) for name in libraries}


def predictions_name(patient: str, method: str, key: str) -> str:
    """Safe on any file system. The key tells apart names that come out alike."""
    plain = unicodedata.normalize("NFKD", f"{patient}_{method}").encode("ascii", "ignore").decode()
    return f"predictions/{re.sub(r'[^A-Za-z0-9_.=-]+', '-', plain).strip('.-=')[:100]}_{key[:8]}.csv"


def spans(time: Intervals) -> Spans:
    return tuple((start, end) for start, end in time.round(3).tolist())


def summarise_patient(patient: Patient) -> PatientSummary:
    has_features = features_of(patient.recordings) is not None
    summary = PatientSummary(
        id=patient.id,
        simulated=patient.simulated,
        recorded_hours=sum(recording.duration for recording in patient.recordings) / 3600,
        unlabelled_hours=sum(recording.duration for recording in patient.unlabelled) / 3600,
        channels=patient.channels,
        rate=None if has_features else patient.rate,
        features=has_features,
        clips=patient.clips,
        has_clock=patient.has_clock,
        notes=patient.notes,
        recordings=tuple(
            RecordingSummary(name=r.name, start=r.start, end=r.end, file_start=r.file_start) for r in patient.recordings
        ),
        blocks=patient.blocks,
    )
    return summary if patient.sleep is None else with_sleep(summary, Sleep(union(patient.sleep), "stated"))


def with_sleep(summary: PatientSummary, sleep: Sleep) -> PatientSummary:
    return replace(summary, sleep=None if sleep.time is None else spans(sleep.time), sleep_source=sleep.source)


def summarise_labels(labels: Labels) -> LabelSummary:
    return LabelSummary(
        protocol=labels.protocol,
        preictal_hours=total(labels.all_preictal) / 3600,
        labels=LabelledTime(
            preictal=spans(labels.all_preictal), interictal=spans(labels.interictal), unknown=spans(labels.unknown)
        ),
    )
