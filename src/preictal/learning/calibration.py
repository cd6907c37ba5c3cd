"""After training: calibration, and a threshold for an alarm budget, from windows that their scorer never saw."""

import math
from dataclasses import dataclass, replace

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import Patient
from preictal.learning.model import FittedModel
from preictal.protocol.intervals import clip, intersect, total, union
from preictal.protocol.rules import Protocol
from preictal.protocol.sampling import TrainingSide
from preictal.protocol.windows import WindowIndex
from preictal.scoring.alarms import rebased
from preictal.scoring.calibration import calibrate, threshold_for_budget
from preictal.scoring.predictions import average, covered

# Even a threshold that raises no alarm in T hours shows only, with 95% confidence, a rate below 3 in T hours.
_LEAST_EXPECTED_ALARMS = 3


@dataclass(frozen=True)
class HeldOut:
    """Labelled windows of the training side, each read by a model that was not fitted to it."""

    windows: WindowIndex
    preictal: Array
    logits: Array
    good: Array  # [windows, channels]


def calibrate_and_threshold(model: FittedModel, held_out: HeldOut, patient: Patient, side: TrainingSide) -> FittedModel:
    """The model with the calibration and the threshold that its recipe asks for.

    Both are found at even odds. The base rate comes last and moves the threshold along, so it changes no alarm.
    """
    method = model.method
    if method.output.calibrate != "none":
        clean = held_out.good.all(1)
        calibration = calibrate(held_out.logits[clean], held_out.preictal[clean])
        model = replace(model, calibration=calibration, about={**model.about, "base_rate": 0.5})
    if method.alarms.alarm_budget:
        model = _within_budget(model, held_out)
    if method.output.calibrate == "base-rate":
        rate = base_rate(patient, side, model.protocol)
        calibration = replace(model.calibration, shift=model.calibration.shift + math.log(rate / (1 - rate)))
        threshold = float(rebased(np.array(model.threshold), 0.5, rate))
        model = replace(model, calibration=calibration, threshold=threshold, about={**model.about, "base_rate": rate})
    return model


def base_rate(patient: Patient, side: TrainingSide, protocol: Protocol) -> float:
    """The preictal share of the training side, counting the unlabelled time around its seizures too."""
    preictal = union(*(group.preictal for group in side.groups))
    gap = 60 * protocol.interictal_gap
    # From the labels and not from the patient's list, which does not hold a sham's seizures.
    onsets = 60 * protocol.horizon + np.array([group.preictal[-1, 1] for group in side.groups if len(group.preictal)])
    around = clip(union(np.column_stack([onsets - gap, onsets + gap])), -math.inf, side.unlabelled_until)
    recorded = union([(recording.start, recording.end) for recording in patient.recordings])
    whole = union(preictal, intersect(around, recorded), *(group.interictal for group in side.groups))
    return total(preictal) / total(whole)


def _within_budget(model: FittedModel, held_out: HeldOut) -> FittedModel:
    method, order = model.method, np.argsort(held_out.windows.start)
    rows = order[~held_out.preictal[order]]
    quiet = held_out.windows[rows]
    single = model.to_predictions(quiet.start, held_out.logits[rows], held_out.good[rows])
    predictions = average(single, quiet.recording, np.rint(quiet.offset / method.hop).astype(int), method.averaged)
    hours = total(covered(predictions, ~predictions.blind)) / 3600
    threshold = threshold_for_budget(predictions, model.rule, method.alarms.alarm_budget)
    return replace(model, threshold=threshold, about={**model.about, "budget_hours": hours})


def budget_warning(per_day: float, held_out_hours: float) -> str | None:
    needed = 24 * _LEAST_EXPECTED_ALARMS / per_day
    if held_out_hours >= needed:
        return None
    return (
        f"An alarm budget of {per_day:g} a day needs {needed:.3g} h of held-out interictal time, and a threshold rests "
        f"on only {held_out_hours:.1f} h. Expect more false alarms than that. Record for longer, or raise alarm_budget."
    )
