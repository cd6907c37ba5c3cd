"""The model file: safetensors, with one JSON document in its metadata. docs/model-file.md describes it."""

import math
import os
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

import numpy as np

from preictal.bundle import write_bundle
from preictal.data.fingerprint import hash_arrays, hash_json
from preictal.learning import provenance
from preictal.learning.estimators.sklearn_adapter import ScikitEstimator
from preictal.learning.model import FittedModel
from preictal.learning.transfer.inheritance import Inheriting
from preictal.version import VERSION

FORMAT, FORMAT_VERSION = "preictal-model", 3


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
    anchors, anchor_arrays = provenance.stored(model.learned or ())
    document = describe(model) | _decision(model) | {"notes": notes, "examples": examples}
    document |= {
        "learned": None if model.learned is None else anchors,
        "cohort": model.cohort and asdict(model.cohort),
        "halves": {name: describe(half) | _decision(half) for name, half in model.halves.items()},
    }
    watched = model.drift.arrays if model.drift else {}
    write_bundle(path, FORMAT, FORMAT_VERSION, document, arrays | scaling | anchor_arrays | watched)


def _decision(model: FittedModel) -> dict[str, Any]:
    return {
        "held_out_scores": model.held_out_scores and model.held_out_scores.to_json(),
        "prior": model.prior and asdict(model.prior),
    }


def model_id(model: FittedModel) -> str:
    """Twelve characters that change with its weights and its alarms, and stay the same in later releases."""
    classifier, rule, alarms = model.classifier, model.rule, model.method.alarms
    if isinstance(classifier.own if isinstance(classifier, Inheriting) else classifier, ScikitEstimator):
        # Its stored bytes need not repeat, and its answers do.
        probe = np.cos(np.arange(4 * math.prod(model.transform.shape))).reshape(4, *model.transform.shape)
        weights = [classifier.logits(probe.astype(np.float32), np.ones((4, len(model.channels)), bool)).round(4)]
    else:
        weights = [array for _, array in sorted(classifier.state()[0].items())]
    decision = [
        model.calibration.slope,
        model.calibration.shift,
        rule.threshold,
        rule.seconds,
        rule.span,
        rule.refractory,
    ]
    budget = [alarms.alarm_budget, alarms.warning_budget, alarms.budget_days * model.method.has_budget]
    prior = astuple(model.prior) if model.prior else ()
    numbers = hash_arrays([*weights, model.scaling.mean, model.scaling.deviation, decision, budget, prior])
    return hash_json([numbers, model.channels, rule.kind, model.method.averaged])[:12]
