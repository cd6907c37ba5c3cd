"""Patient-specific seizure prediction from EEG. The names in `__all__` are public; every submodule is internal."""

import importlib
from typing import TYPE_CHECKING, Any

from preictal.version import VERSION

if TYPE_CHECKING:
    from preictal.api.deploying import explain, export, predict
    from preictal.api.evaluating import evaluate, train
    from preictal.api.experiments import reproduce, sweep
    from preictal.api.features import write_features
    from preictal.api.forecasting import Forecast, forecast
    from preictal.api.loading import inspect, load
    from preictal.api.methods import list_methods, register
    from preictal.api.runs import Run, open_run
    from preictal.api.scoring import score
    from preictal.api.windows import Fold, Windows, folds, windows
    from preictal.data.from_arrays import from_arrays
    from preictal.data.patient import Patient
    from preictal.deploy.live.stream import Stream
    from preictal.deploy.loading import load_model
    from preictal.deploy.model import Model
    from preictal.errors import InputError, InputWarning
    from preictal.reading.features.from_features import from_features
    from preictal.reading.from_mne import from_mne
    from preictal.report.drawing import Figure
    from preictal.scoring.predictions import Predictions
    from preictal.simulation.patients import simulate

__version__ = VERSION
__all__ = [
    "Figure", "Fold", "Forecast", "InputError", "InputWarning", "Model", "Patient", "Predictions", "Run", "Stream",
    "Windows", "evaluate", "explain", "export", "folds", "forecast", "from_arrays", "from_features", "from_mne",
    "inspect", "list_methods", "load", "load_model", "open_run", "predict", "register", "reproduce", "score",
    "simulate", "sweep", "train", "windows", "write_features",
]  # fmt: skip

# A module is imported on first use, so that the command line starts at once.
_HOMES = {
    "api.deploying": ("explain", "export", "predict"),
    "api.evaluating": ("evaluate", "train"),
    "api.experiments": ("reproduce", "sweep"),
    "api.features": ("write_features",),
    "api.forecasting": ("Forecast", "forecast"),
    "api.loading": ("inspect", "load"),
    "api.methods": ("list_methods", "register"),
    "api.runs": ("Run", "open_run"),
    "api.scoring": ("score",),
    "api.windows": ("Fold", "Windows", "folds", "windows"),
    "data.from_arrays": ("from_arrays",),
    "data.patient": ("Patient",),
    "deploy.live.stream": ("Stream",),
    "deploy.loading": ("load_model",),
    "deploy.model": ("Model",),
    "errors": ("InputError", "InputWarning"),
    "reading.features.from_features": ("from_features",),
    "reading.from_mne": ("from_mne",),
    "report.drawing": ("Figure",),
    "scoring.predictions": ("Predictions",),
    "simulation.patients": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"preictal.{home}"), name)
    raise AttributeError(f"module 'preictal' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
