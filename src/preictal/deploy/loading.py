"""Opening a model file, with the method that it names."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.bundle import read_bundle
from preictal.deploy.model import Model
from preictal.errors import InputError
from preictal.learning import provenance
from preictal.learning.building import build
from preictal.learning.drift import DriftReference
from preictal.learning.features.columns import FeatureColumns
from preictal.learning.features.rolling_scaling import RecentScaling
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.model_file import FORMAT, FORMAT_VERSION
from preictal.learning.notes import FitNotes
from preictal.learning.prior import CyclePrior
from preictal.learning.training_set import Scaling
from preictal.learning.transfer.cohort import CohortKnowledge
from preictal.learning.transfer.inheritance import restored_classifier
from preictal.methods.registry import restored
from preictal.protocol.rules import Protocol
from preictal.scoring.calibration import Calibration
from preictal.scoring.following import HeldOutScores


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model file. It holds no code, and none is run.

    Parameters
    ----------
    path : path
        A file that `Model.save` or `preictal train` wrote, with this release or an earlier one. A method of your
        own must be registered first.

    Returns
    -------
    Model

    Examples
    --------
    >>> preictal.train("my-patient").save("patient.model")
    >>> preictal.load_model("patient.model").about["method"]
    'spectral'
    """
    document, arrays = read_bundle(Path(path), FORMAT, FORMAT_VERSION, "Use a file that `preictal train` wrote.")
    try:
        return _model(document, arrays, Path(path).resolve().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{path} does not fit the method that it names ({type(error).__name__}: {error}). If that is a method of "
            "your own, register the code that it was trained with. Otherwise train it again."
        ) from None


def _model(document: dict[str, Any], arrays: dict[str, Array], folder: Path) -> Model:
    method, pipeline = restored(document["method"], bool(document["notes"].get("standalone")))
    channels = tuple(map(str, document["channels"]))
    if columns := document.get("columns"):
        transform: Transform = FeatureColumns.of(list(map(str, columns)), channels)
    else:
        transform = replace(pipeline.transform_for(method, len(channels), float(document["rate"])), names=channels)
    classifier, recent = build(method, pipeline, transform), _recent(method, transform, arrays)
    scaling = Scaling(*(arrays.pop(f"scaling.{name}") for name in ("mean", "deviation", "typical")))
    scaling(np.zeros(transform.shape, np.float32))
    drift, anchors = DriftReference.taken_from(arrays), document.get("learned")
    learned = None if anchors is None else provenance.restored(anchors, arrays)
    classifier = restored_classifier(classifier, transform, arrays, document["notes"])
    model = Model(
        method,
        channels,
        Protocol(**document["protocol"]),
        transform,
        scaling,
        classifier,
        pipeline.tolerant,
        **_decision(document),
        examples={folder / name: list(map(float, starts)) for name, starts in document["examples"].items()},
        references=_references(document.get("references"), channels),
        recent=recent,
        drift=drift,
        learned=learned,
        cohort=CohortKnowledge.restored(document["cohort"]) if document.get("cohort") else None,
    )
    halves = {name: replace(model, **_decision(half)) for name, half in document.get("halves", {}).items()}
    return replace(model, halves=halves)


def _decision(document: dict[str, Any]) -> dict[str, Any]:
    """What leads from the classifier's logits to alarms."""
    return {
        "threshold": float(document["alarm_rule"]["threshold"]),
        "calibration": Calibration(**{key: float(value) for key, value in document["calibration"].items()}),
        "notes": FitNotes.from_json(document["about"]),
        "held_out_scores": HeldOutScores.from_json(document.get("held_out_scores")),
        "prior": CyclePrior.restored(document["prior"]) if document.get("prior") else None,
    }


def as_model(model: Model | str | os.PathLike[str]) -> Model:
    """Wherever a function takes a model, it takes its path too."""
    if not isinstance(model, Model | str | os.PathLike):
        raise InputError(
            f"The model is a {type(model).__name__}. Give one from train or load_model, or its file's path."
        )
    return model if isinstance(model, Model) else load_model(model)


def _recent(method: Method, transform: Transform, arrays: dict[str, Array]) -> RecentScaling | None:
    if not method.inputs.recent_hours:
        return None
    shape = transform.over_time(np.zeros((1, *transform.shape))).shape[1:]
    mean, deviation = (arrays.pop(f"recent.{name}").reshape(shape) for name in ("mean", "deviation"))
    return RecentScaling(transform, method, mean, deviation)


def _references(stored: list[str] | None, channels: tuple[str, ...]) -> tuple[str, ...] | None:
    """A file of format 1 has none."""
    if stored is not None and len(stored) != len(channels):
        raise ValueError(f"{len(stored)} references for {len(channels)} channels")
    return None if stored is None else tuple(map(str, stored))
