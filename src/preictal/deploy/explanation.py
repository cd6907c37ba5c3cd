"""The explanation of one moment: its window, and at an alarm the minutes that raised it."""

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from preictal.arrays import EPSILON, Array, spread
from preictal.data.features import features_of
from preictal.data.quality import reason
from preictal.data.recording import Recording
from preictal.data.signal.bad_segments import fault_codes
from preictal.data.signal.reader import WindowReader
from preictal.deploy.moments import Place, locate, views_of
from preictal.deploy.predict import predict, windows_of
from preictal.deploy.reasoning import reasoning
from preictal.errors import InputError, InputWarning
from preictal.learning.input_check import check_is_personal, store_for
from preictal.learning.model import FittedModel
from preictal.progress import silent
from preictal.protocol.windows import WindowIndex
from preictal.scoring.predictions import Predictions, select, trusted

_TREND = 3600.0  # seconds before an alarm; or three spans of its rule, if that is more
_MOST_EXPLAINED = 20  # of the windows that raised an alarm


def explain(model: FittedModel, path: Path, at: float | str) -> dict[str, Any]:
    """The window that holds a moment; or, if the model raises an alarm then, the window that ends there."""
    check_is_personal(model, "explain")
    place, of_eeg = locate(path, at), model.halves.get("eeg", model)
    place, before = _alarm_at(model, place) or (place, None)
    if before is None:
        own = place.recording
        recordings = _needed(model, place, own.start, place.at)
        window = _window_at(model, recordings, place)
    else:
        recordings = _needed(model, place, place.at - model.rule.span - model.window * model.method.averaged, place.at)
        windows = _quiet_windows(model, recordings)
        window = windows[np.abs(windows.end - place.at) < 1e-3][-1:]
        own = recordings[window.recording[0]]
    found = _explained(of_eeg, recordings, window)
    in_file = {key: found[key] - own.start + own.file_start for key in ("start", "end")}
    alarm = None if before is None else _alarm(model, recordings, windows, before)
    about = {"recording": Path(own.name).name, "when": place.when(place.at), "with_cycles": model.prior is not None}
    if alarm and model.prior is None:  # under a budget, the threshold follows the scores
        found["threshold"] = alarm["rule"]["threshold"]
    return {"model": dict(model.about)} | found | in_file | about | {"alarm": alarm}


def _needed(model: FittedModel, place: Place, since: float, until: float) -> list[Recording]:
    """The recordings that reach into this time. Scaling by the recent past reads the earlier ones too."""
    begun = [recording for recording in place.timeline.recordings if recording.start <= until + EPSILON]
    return [recording for recording in begun if model.recent or recording.end > since + EPSILON] or [place.recording]


def _quiet_windows(model: FittedModel, recordings: Sequence[Recording]) -> WindowIndex:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return windows_of(model, recordings)


def _window_at(model: FittedModel, recordings: Sequence[Recording], place: Place) -> WindowIndex:
    """The last window that starts by that moment, in the stretch of recording that holds it."""
    windows, own = windows_of(model, recordings), recordings[-1]
    offset = place.at - own.start
    begun = windows[(windows.recording == len(recordings) - 1) & (windows.offset <= offset + EPSILON)]
    if len(begun) and offset <= own.duration:
        return begun[-1:]
    first, last = place.timeline.recordings[0].start, place.timeline.recordings[-1].end
    raise InputError(
        f"{own.name} has no window of {model.window:g} s at {place.at:.10g} s. It runs from {first:.10g} to "
        f"{last:.10g} s; give --at in those seconds, outside any gap."
    )


def _alarm_at(model: FittedModel, place: Place) -> tuple[Place, Predictions] | None:
    """The place of an alarm at this second, and the predictions up to it.

    An alarm depends on what came before it, and the user may have seen it in a replay of one file or of the patient.
    """
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        ends = windows_of(model, _needed(model, place, place.at - 1, place.at)).end
        if not len(near := ends[(ends > place.at - 0.5) & (ends < place.at + 1)]):  # times are printed in whole seconds
            return None
        exact = replace(place, at=float(near[np.abs(near - place.at).argmin()]))
        for seen in views_of(exact):
            with contextlib.suppress(InputError):  # other files may not suit the model, and a prior needs the patient
                if found := _raised(model, seen):
                    return found
    return None


def _raised(model: FittedModel, place: Place) -> tuple[Place, Predictions] | None:
    def predicted(since: float) -> Predictions:
        *earlier, last = _needed(model, place, since, place.at - 2 * EPSILON)
        # A group of averaged windows that ends later must not be cut short here.
        last = replace(last, duration=min(last.duration, place.at - last.start + model.method.hop + EPSILON))
        return predict(model, replace(place.timeline, recordings=(*earlier, last)), silent)

    def is_then(predictions: Predictions) -> Array:
        return np.abs(predictions.end - place.at) < 1e-3

    if not (model.prior or model.method.has_budget):
        lately = predicted(place.at - model.rule.span)  # most moments fail here, and need no earlier file
        if not model.rule.is_met(lately.start, lately.end, trusted(lately), lately.threshold)[is_then(lately)].any():
            return None
    whole = predicted(-np.inf)
    return (place, select(whole, whole.end < place.at + 1e-3)) if whole.alarm[is_then(whole)].any() else None


def _alarm(
    model: FittedModel, recordings: Sequence[Recording], windows: WindowIndex, before: Predictions
) -> dict[str, Any]:
    """Its times are seconds from the alarm. Its reasoning is the mean over the windows that counted towards it."""
    rule, end, of_eeg = model.rule, float(before.end[-1]), model.halves.get("eeg", model)
    counted = (before.end > end - rule.span + EPSILON) & ~before.blind
    if rule.kind == "k-of-n":
        counted &= before.probability >= before.threshold
    inside = (windows.start[:, None] > before.start[counted] - 1e-3) & (
        windows.end[:, None] < before.end[counted] + 1e-3
    )
    raising = windows[inside.any(1)]
    features, good = of_eeg.scaled_store(store_for(of_eeg, recordings)).get(
        raising[spread(len(raising), _MOST_EXPLAINED)]
    )
    each = [reasoning(of_eeg, features[[row]], good[[row]]) for row in range(len(features))]
    shown = before.end > end - max(_TREND, 3 * rule.span)
    return {
        "rule": asdict(rule) | {"threshold": float(before.threshold[-1])},
        "start": float(raising.start[0]) - end,
        "windows": len(raising),
        "windows_explained": len(each),
        **{key: each[0][key] for key in ("kind", "channels", "columns") if key in each[0]},
        **{key: np.mean([one[key] for one in each], 0).tolist() for key in ("table", "by_channel") if key in each[0]},
        "trend": {
            "end": (before.end[shown] - end).round(6).tolist(),
            "probability": [None if np.isnan(value) else value for value in trusted(before)[shown].tolist()],
            "threshold": before.threshold[shown].tolist(),
            "counted": counted[shown].tolist(),
        },
    }


def _explained(model: FittedModel, recordings: Sequence[Recording], window: WindowIndex) -> dict[str, Any]:
    recording, offset = recordings[window.recording[0]], float(window.offset[0])
    store = model.scaled_store(store_for(model, recordings))
    features, good = store.get(window)
    logits = model.logits(features.copy(), good)
    judged = model.to_predictions(np.array([recording.start + offset]), logits, good)
    (codes,) = fault_codes(recording, store.channels, model.window, [offset], model.may_lack)
    blind, has_signal = bool(judged.blind[0]), not features_of(recordings)
    nothing = {"kind": None, "channels": list(model.channels), "by_channel": None}
    return {
        "start": float(judged.start[0]),
        "end": float(judged.end[0]),
        "probability": None if blind else float(judged.probability[0]),
        "entropy": None if blind else float(judged.entropy[0]),
        "reason": reason(codes) if blind else None,
        "threshold": model.threshold,
        "averaged": model.method.averaged,
        "is_risk": model.rule.base_rate != 0.5,
        "good": good[0].tolist(),
        "rate": model.rate if has_signal else None,
        "signal": _signal(model, recording, offset) if has_signal else None,
        **(nothing if blind else reasoning(model, features, good)),
    }


def _signal(model: FittedModel, recording: Recording, offset: float) -> list[list[float]]:
    samples, _ = WindowReader(recording, model.montage, model.rate, model.window, model.may_lack).read(offset)
    return (samples - samples.mean(1, keepdims=True)).astype(float).round(1).tolist()
