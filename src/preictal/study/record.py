"""What a run found: the document that is results.json, and the predictions that it names."""

import platform
import re
import sys
import unicodedata
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib import metadata
from typing import Any

from preictal.data.patient import Patient
from preictal.protocol.intervals import Intervals, total
from preictal.protocol.labels import Labels
from preictal.scoring.predictions import Predictions
from preictal.version import VERSION

FORMAT, FORMAT_VERSION = "preictal-run", 1


@dataclass(frozen=True)
class Record:
    document: dict[str, Any]
    predictions: Callable[[str], Predictions]  # by the file name in a result


def new_document(command: str, settings: dict[str, Any], with_torch: bool = False) -> dict[str, Any]:
    """It holds no time of writing, so that the same run gives the same file."""
    libraries = ["numpy", "scipy", *(["torch"] if with_torch else [])]
    versions = {"preictal": VERSION, "python": platform.python_version(), "platform": sys.platform}
    versions |= {name: metadata.version(name) for name in libraries}
    sections = ("patients", "results", "cohort", "comparisons", "skipped", "failed")
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "command": command}
    return head | {"settings": settings, "versions": versions} | {section: [] for section in sections}


def predictions_name(patient: str, method: str, key: str) -> str:
    """Safe on any file system. The key tells apart names that come out alike."""
    plain = unicodedata.normalize("NFKD", f"{patient}_{method}").encode("ascii", "ignore").decode()
    return f"predictions/{re.sub(r'[^A-Za-z0-9_.=-]+', '-', plain).strip('.-=')[:100]}_{key[:8]}.csv"


def spans(time: Intervals) -> list[list[float]]:
    return time.round(3).tolist()


def describe_patient(patient: Patient) -> dict[str, Any]:
    """Nothing from a header's identifying fields, and no date."""
    return {
        "id": patient.id,
        "simulated": patient.simulated,
        "recorded_hours": sum(recording.duration for recording in patient.recordings) / 3600,
        "unlabelled_hours": sum(recording.duration for recording in patient.unlabelled) / 3600,
        "channels": list(patient.channels),
        "rate": patient.rate,
        "has_clock": patient.has_clock,
        "notes": list(patient.notes),
        "recordings": [{"name": r.name, "start": r.start, "end": r.end} for r in patient.recordings],
    }


def describe_labels(labels: Labels) -> dict[str, Any]:
    return {
        "protocol": asdict(labels.protocol),
        "preictal_hours": total(labels.all_preictal) / 3600,
        "labels": {"preictal": spans(labels.all_preictal), "interictal": spans(labels.interictal)},
    }
