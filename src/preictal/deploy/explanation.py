"""One moment's reasoning, as plain numbers. Contributions are to the logit: positive speaks for "preictal"."""

import re
import warnings
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import EPSILON, Array, sigmoid
from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.quality import reason
from preictal.data.recording import Recording
from preictal.data.signal.bad_segments import fault_codes
from preictal.data.signal.reader import WindowReader
from preictal.data.timeline.clock import Clock
from preictal.data.timeline.placement import Timeline
from preictal.deploy.input_check import store_for
from preictal.deploy.predict import open_recordings, windows_of
from preictal.errors import InputError, InputWarning
from preictal.learning.importance import Additive
from preictal.learning.model import FittedModel
from preictal.protocol.windows import WindowIndex
from preictal.reading.layouts import find_patients

_SLICES = 6
_DEPTH = 3  # folders between a patient's own and a recording, at most


def explain(model: FittedModel, path: Path, at: float) -> dict[str, Any]:
    """Explain the window that holds the moment `at`, in seconds from the file's start or on a table's own clock."""
    if path.is_dir() and not path.suffix:
        raise InputError(f"{path} is a folder. Name the recording or the feature table in it that holds the moment.")
    recordings = open_recordings([path]).recordings
    return _explained(model, recordings, _window_at(model, recordings, path.name, at)) | {"recording": path.name}


def explain_among(model: FittedModel, recordings: Sequence[Recording], at: float) -> dict[str, Any]:
    """The same for a moment on a patient's timeline. The window's times count from the start of its file."""
    holder = max(bisect_right(recordings, at + EPSILON, key=attrgetter("start")) - 1, 0)
    own = recordings[holder]
    needed = recordings[0 if model.recent else holder : holder + 1]  # scaling by the recent past reads earlier files
    found = _explained(model, needed, _window_at(model, needed, own.name, at))
    times = {key: found[key] - own.start + own.file_start for key in ("start", "end")}
    return found | times | {"recording": Path(own.name).name}


def _explained(model: FittedModel, recordings: Sequence[Recording], window: WindowIndex) -> dict[str, Any]:
    recording, offset = recordings[window.recording[0]], float(window.offset[0])
    store = model.scaled_store(store_for(model, recordings))
    features, good = store.get(window)
    logits = model.logits(features.copy(), good)
    judged = model.to_predictions(np.array([recording.start + offset]), logits, good)
    (codes,) = fault_codes(recording, store.channels, model.window, [offset], model.may_lack)
    blind, has_signal = bool(judged.blind[0]), not features_of(recordings)
    return {
        "model": dict(model.about),
        "start": float(judged.start[0]),
        "end": float(judged.end[0]),
        "probability": None if blind else float(judged.probability[0]),
        "entropy": None if blind else float(judged.entropy[0]),
        "reason": reason(codes) if blind else None,
        "threshold": model.threshold,
        "averaged": model.method.averaged,
        "channels": list(model.channels),
        "good": good[0].tolist(),
        "rate": model.rate if has_signal else None,
        "signal": _signal(model, recording, offset) if has_signal else None,
        **_reasoning(model, features, good, float(logits[0])),
    }


def _window_at(model: FittedModel, recordings: Sequence[Recording], name: str, at: float) -> WindowIndex:
    """The last window that starts by that moment, in the stretch of recording that holds it."""
    windows = windows_of(model, recordings)
    for index, recording in enumerate(recordings):
        offset = at - recording.start
        begun = windows[(windows.recording == index) & (windows.offset <= offset + EPSILON)]
        if len(begun) and offset <= recording.duration:
            return begun[-1:]
    first, last = recordings[0].start, recordings[-1].end
    raise InputError(
        f"{name} has no window of {model.window:g} s at {at:.10g} s. It runs from {first:.10g} to {last:.10g} s; "
        "give --at in those seconds, outside any gap."
    )


def _signal(model: FittedModel, recording: Recording, offset: float) -> list[list[float]]:
    samples, _ = WindowReader(recording, model.montage, model.rate, model.window, model.may_lack).read(offset)
    return (samples - samples.mean(1, keepdims=True)).astype(float).round(1).tolist()


def _reasoning(model: FittedModel, features: Array, good: Array, logit: float) -> dict[str, Any]:
    if isinstance(model.classifier, Additive):
        return _contributions(model, model.classifier, features, good)
    network = getattr(model.classifier, "network", None)
    if network is not None and "prototypes" in network.notes:
        return _prototypes(model, network, features)
    if network is not None and network.votes:
        return _votes(model, features, good)
    return _occlusion(model, features, good, logit)


def _contributions(model: FittedModel, classifier: Additive, features: Array, good: Array) -> dict[str, Any]:
    """Exact, against the typical interictal window."""
    terms, bias = classifier.terms(model.scaling(features), good)
    table = classifier.legend.tabulate(model.calibration.slope * terms[0])
    return {
        "kind": "contributions",
        "columns": classifier.legend.headings,
        "table": table.tolist(),
        "baseline": float(model.calibration.slope * bias[0] + model.calibration.shift),
        "by_channel": table.sum(1).tolist(),
    }


def _votes(model: FittedModel, features: Array, good: Array) -> dict[str, Any]:
    outputs = model.classifier.outputs(model.scaling(features))[0]  # type: ignore[attr-defined]
    return {"kind": "votes", "by_channel": np.where(good[0], sigmoid(outputs).mean(0), 0).tolist()}


def _prototypes(model: FittedModel, network: Any, features: Array) -> dict[str, Any]:
    import torch

    from preictal.methods.msppnet import stretch

    with torch.no_grad():
        latent = network.latent(torch.from_numpy(model.scaling(features)))
        places, distances = (row[0].numpy() for row in network.nearest(latent))
        weights = network.head.weight[0].numpy().astype(float)
    similarities, samples = sigmoid(-distances.astype(float)), model.transform.samples
    prototypes, by_channel = [], np.zeros(len(model.channels))
    for number, origin in enumerate(network.notes["prototypes"]):
        channel, place = divmod(int(places[number]), latent.shape[2])
        first, last = stretch(origin["place"], origin["width"], samples)
        contribution = float(similarities[number] * weights[number])
        by_channel[channel] += max(contribution, 0)
        prototypes.append(
            {
                "number": number + 1,
                "width": origin["width"],
                "similarity": float(similarities[number]),
                "weight": float(weights[number]),
                "contribution": contribution,
                "channel": model.channels[channel],
                "samples": stretch(place, origin["width"], samples),
                "origin": {key: origin[key] for key in ("recording", "channel")}
                | {"seconds": origin["window_start"] + first / model.rate},
                "waveform": network.keepsakes["waveforms"][number, first:last].astype(float).round(1).tolist(),
            }
        )
    prototypes.sort(key=lambda prototype: -prototype["contribution"])
    return {
        "kind": "prototypes",
        "prototypes": prototypes,
        "logit": float(similarities @ weights),
        "by_channel": by_channel.tolist(),
    }


def _occlusion(model: FittedModel, features: Array, good: Array, logit: float) -> dict[str, Any]:
    """How far the logit falls when a part is replaced by the mean interictal features."""
    transform, parts, columns = model.transform, [np.True_], ["whole window"]
    if transform.channels > 1 and transform.of_channel(0).all():
        raise InputError(
            f"{model.method.name} cannot be explained: its transform does not say which features come from which "
            "channel. Register it with one of the built-in transforms."
        )
    if transform.time_axis is not None:
        slices = np.indices(transform.shape)[transform.time_axis] * _SLICES // transform.shape[transform.time_axis]
        parts += [slices == number for number in range(_SLICES)]
        columns += [
            f"{model.window * n / _SLICES:.3g}–{model.window * (n + 1) / _SLICES:.3g} s" for n in range(_SLICES)
        ]
    table = []
    for channel in range(transform.channels):
        own = transform.of_channel(channel)
        hidden = np.array([np.where(own & part, model.scaling.typical, features[0]) for part in parts])
        table.append(model.calibration.slope * (logit - model.logits(hidden, good.repeat(len(parts), 0))))
    return {
        "kind": "occlusion",
        "columns": columns,
        "table": np.array(table).tolist(),
        "by_channel": [float(row[0]) for row in table],
    }


@dataclass(frozen=True)
class Place:
    path: Path
    seconds: float  # from the start of that file
    when: str  # its day and time; empty if only one file was looked at
    recordings: tuple[Recording, ...] = ()  # all that were looked at, unless the moment was a plain number
    at: float = 0.0  # the moment on their timeline


def locate(path: Path, at: float | str) -> Place:
    """`path` is a recording, or a patient's folder. A number counts from its start."""
    text = str(at).strip()
    is_folder = path.is_dir() and not path.suffix
    if not is_folder and (seconds := _number(text)) is not None:
        return Place(path, seconds, "")
    # Days count from the patient's first recording, which may be another file than this one.
    needs_others = not is_folder and re.search(r"^day\s*\d|from the start", text, re.IGNORECASE)
    timeline = _timeline_of(_patient_folder(path) if needs_others else path)
    recordings, clock = tuple(timeline.recordings), Clock(timeline.recordings, timeline.blocks)
    names = {recording.name for recording in recordings}
    if not is_folder and len(names) == 1:  # a report names a file in a subfolder with that folder
        text = re.sub(rf"[^(]*/(?={re.escape(path.name)})", "", text)
    seconds = clock.seconds(text)
    moment = clock.moment(seconds)
    if moment.offset is None:
        raise InputError(f"{path} holds no signal at {text!r}. Give a moment outside any gap.")
    found = next(recording.source.path for recording in recordings if recording.name == moment.file)
    assert found is not None
    if not is_folder and found.resolve() != path.resolve():
        raise InputError(f"{text!r} lies in {moment.file}, not in {path.name}. Name that file, or its folder.")
    return Place(found, moment.offset, moment.when if is_folder or needs_others else "", recordings, seconds)


def _number(text: str) -> float | None:
    try:
        return float(text.removesuffix("s"))
    except ValueError:
        return None


def _patient_folder(file: Path) -> Path:
    """The nearest folder above a recording that is a BIDS subject or has a seizure list; else the one that holds it."""
    folders = file.absolute().parents[: _DEPTH + 1]
    own = (folder for folder in folders if folder.name.startswith("sub-") or any(folder.glob("[Ss]eizures.*")))
    return next(own, folders[0])


def _timeline_of(path: Path) -> Patient | Timeline:
    """The timeline that a report of this patient uses; for a file, or files that are no patient, their own."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they concern the patient, not the moment
        try:
            (load,) = find_patients(path).values()
            return load()
        except ValueError:  # an InputError, or several patients
            return open_recordings([path])
