"""The model file: safetensors, with one JSON document in its metadata. docs/model-file.md describes it."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from preictal.bundle import write_bundle
from preictal.learning.model import FittedModel
from preictal.version import VERSION

FORMAT, FORMAT_VERSION = "preictal-model", 2


def describe(model: FittedModel) -> dict[str, Any]:
    return {
        "preictal_version": VERSION,
        "method": model.method.stored,
        "channels": list(model.channels),
        "references": None if model.references is None else list(model.references),
        "columns": list(model.columns) or None,
        "rate": model.rate or None,
        "units": None if model.columns else "uV",
        "protocol": asdict(model.protocol),
        "alarm_rule": asdict(model.rule),
        "calibration": asdict(model.calibration),
        "about": dict(model.about),
    }


def write_model(model: FittedModel, path: Path) -> None:
    arrays, notes = model.classifier.state()
    scaling = {f"scaling.{name}": array for name, array in asdict(model.scaling).items()}
    if model.recent:
        scaling |= {"recent.mean": model.recent.mean, "recent.deviation": model.recent.deviation}
    examples = {
        Path(os.path.relpath(file.resolve(), path.resolve().parent)).as_posix(): starts
        for file, starts in model.examples.items()
        if file.drive == path.resolve().drive
    }
    document = describe(model) | {"notes": notes, "examples": examples}
    write_bundle(path, FORMAT, FORMAT_VERSION, document, arrays | scaling)
