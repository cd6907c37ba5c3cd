"""Methods by name. A module is imported only when its method is used, so `spectral` never loads torch."""

import importlib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice
from preictal.learning.building import build, transform_of
from preictal.learning.estimators.sklearn_adapter import ScikitEstimator
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.pipeline import Classifier, Pipeline
from preictal.reading.tables.table import read_text

BUILT_IN = {
    "spectral": "spectral",
    "blend": "blend",
    "repnet-mmcd": "repnet",
    "csspm": "csspm",
    "wpd-cnn": "wpd_cnn",
    "cnn-bilstm": "cnn_bilstm",
    "msppnet": "msppnet",
    "stft-cnn": "baselines.stft_cnn",
    "xu-cnn": "baselines.xu_cnn",
    "eegnet": "baselines.eegnet",
    "jemal-cnn": "baselines.jemal_cnn",
    "cwt-cnn": "baselines.cwt_cnn",
    "dcae-bilstm": "baselines.dcae_bilstm",
    "pcc-cnn": "baselines.pcc_cnn",
    "addernet": "baselines.addernet",
}
REGISTERED: dict[str, tuple[Method, Pipeline]] = {}  # users' own


def method_names() -> list[str]:
    return [*BUILT_IN, *REGISTERED]


def _entry(name: str) -> tuple[Method, Pipeline]:
    if name in REGISTERED:
        return REGISTERED[name]
    try:
        check_choice("method", name, method_names())
    except InputError as error:
        raise InputError(f"{error} A method of your own needs its --plugin file.") from None
    module = importlib.import_module(f"preictal.methods.{BUILT_IN[name]}")
    return module.METHOD, module.PIPELINE


def get_method(name: str | os.PathLike[str]) -> Method:
    """By its name, or from a TOML recipe file."""
    return _read_recipe(Path(name)) if str(name).lower().endswith(".toml") else _entry(str(name))[0]


def restored(stored: Mapping[str, Any], standalone: bool) -> tuple[Method, Pipeline]:
    """The method that a model file keeps, and its pipeline.

    A scikit-learn classifier that was given directly is `standalone`: the file holds all of it.
    """
    if standalone:
        return Method.of(**stored), Pipeline(
            _entry("spectral")[1].transform, partial(ScikitEstimator, None), "Your own"
        )
    method, pipeline = _entry(stored["architecture"])
    return method.restored(stored), pipeline


def pipeline_of(method: Method) -> Pipeline:
    return _entry(method.architecture)[1]


def pipeline_behind(model: FittedModel) -> Pipeline:
    """Also for a classifier that was given directly, and is registered no longer."""
    return restored(model.method.stored, model.method.architecture not in method_names())[1]


def _read_recipe(path: Path) -> Method:
    text = read_text(path)
    try:
        settings = tomllib.loads(text)
        if not isinstance(settings.get("base"), str):
            raise InputError('It needs a line such as base = "repnet-mmcd", naming the method that it changes.')
        method = replace(_entry(settings.pop("base"))[0], name=settings.pop("name", path.stem))
        return method.with_settings(settings)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write lines of key = value, with text in quotes."
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def untrained(method: Method, channels: int, rate: float) -> tuple[Transform, Classifier]:
    """A method's parts for this input, or a refusal with its reason."""
    pipeline = pipeline_of(method)
    transform = pipeline.transform_for(method, channels, rate)
    return transform, build(method, pipeline, transform)


def check_input(patient: Patient, method: Method) -> None:
    """Refuse a patient whose signal or features the method cannot take."""
    pipeline = pipeline_of(method)
    try:
        build(method, pipeline, transform_of(method, pipeline, patient))
    except InputError as error:
        raise InputError(f"{patient.id}: {error}") from None
