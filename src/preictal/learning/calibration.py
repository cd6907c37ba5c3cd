"""After training: calibration, and a threshold for an alarm budget, from windows that their scorer never saw."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import Patient
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.protocol.intervals import Intervals, clip, intersect, subtract, total, union
from preictal.protocol.labels import AFTERMATH, recorded_time
from preictal.protocol.rules import Protocol
from preictal.protocol.sampling import TrainingSide
from preictal.protocol.windows import WindowIndex
from preictal.scoring.alarms import rebased
from preictal.scoring.calibration import calibrate
from preictal.scoring.following import AlarmBudget, FollowingMachine, HeldOutScores, RecentScores, peaks_of
from preictal.scoring.predictions import average, covered, select


@dataclass(frozen=True)
class HeldOut:
    """Windows of the training side, each read by a model that was not fitted to it."""

    windows: WindowIndex
    preictal: Array
    logits: Array
    good: Array  # [windows, channels]
    labelled: Array | bool = True  # which of them calibration rests on
    counted: Array | bool = True  # which of them a budget and the first percentiles rest on


def calibrate_and_threshold(model: FittedModel, held_out: HeldOut, patient: Patient, side: TrainingSide) -> FittedModel:
    """The model with the calibration and the threshold that its recipe asks for.

    Both are found at even odds. The base rate comes last and moves the threshold along, so it changes no alarm.
    """
    method = model.method
    if method.output.calibrate != "none":
        clean = held_out.good.all(1) & held_out.labelled
        calibration = calibrate(held_out.logits[clean], held_out.preictal[clean])
        model = replace(model, calibration=calibration).noted(base_rate=0.5)
    model = _with_held_out_scores(replace(model, calibration=model.calibration.with_knees()), held_out)
    if method.output.calibrate == "base-rate":
        rate = base_rate(patient, side, model.protocol)
        calibration = model.calibration.moved(math.log(rate / (1 - rate)))
        threshold = float(rebased(np.array(model.threshold), 0.5, rate))
        model = replace(model, calibration=calibration, threshold=threshold).noted(base_rate=rate)
    return model


def base_rate(patient: Patient, side: TrainingSide, protocol: Protocol) -> float:
    """The preictal share of the training side, counting the unlabelled time around its seizures too."""
    preictal = union(*(group.preictal for group in side.groups))
    gap = 60 * protocol.interictal_gap
    # From the labels and not from the patient's list, which does not hold a sham's seizures.
    onsets = 60 * protocol.horizon + np.array([group.preictal[-1, 1] for group in side.groups if len(group.preictal)])
    around = clip(union(np.column_stack([onsets - gap, onsets + gap])), -math.inf, side.unlabelled_until)
    recorded = recorded_time(patient.recordings)
    whole = union(preictal, intersect(around, recorded), *(group.interictal for group in side.groups))
    return total(preictal) / total(whole)


def unlabelled_time(patient: Patient, side: TrainingSide, protocol: Protocol) -> Intervals:
    """The training side's time that is neither preictal nor interictal, and in which an alarm would be false.

    `side` has all its groups.
    """
    recorded = recorded_time(patient.recordings)
    known = clip(recorded, side.unlabelled_since, side.unlabelled_until - protocol.warning_seconds)
    near = [(seizure.onset - protocol.warning_seconds, seizure.offset + AFTERMATH) for seizure in patient.seizures]
    return subtract(known, union(near, side.labelled, side.withheld))


def _with_held_out_scores(model: FittedModel, held_out: HeldOut) -> FittedModel:
    """With the scores that stand in for the recent past, and under a budget with the threshold to start from."""
    method, order = model.method, np.argsort(held_out.windows.start)
    rows = order[(~held_out.preictal & held_out.counted)[order]]
    quiet, budget = held_out.windows[rows], budget_for(method, model.protocol)
    single = model.to_predictions(quiet.start, held_out.logits[rows], held_out.good[rows])
    peaks = ends = np.empty(0)
    if method.has_budget:
        averaged = average(single, quiet.recording, np.rint(quiet.offset / method.hop).astype(int), method.averaged)
        seen = select(averaged, ~averaged.blind)
        peaks, ends = peaks_of(budget, seen.start, seen.end, seen.probability)
        latest = slice(-budget.capacity if budget.follows else None, None)
        threshold = budget.first_threshold(peaks[latest], ends[latest], method.alarms.threshold)
        model = replace(model, threshold=threshold).noted(budget_hours=total(covered(seen)) / 3600)
        peaks, ends = (peaks[latest], ends[latest]) if budget.follows else (peaks[:0], ends[:0])
    if single.blind.all():
        return model
    return replace(model, held_out_scores=HeldOutScores.of(single.probability[~single.blind], peaks, ends))


def budget_for(method: Method, protocol: Protocol) -> AlarmBudget:
    alarms, length = method.alarms, method.window + (method.averaged - 1) * method.hop
    limits = alarms.alarm_budget, alarms.warning_budget, alarms.budget_days
    return AlarmBudget(method.rule, *limits, protocol.warning_seconds, length, method.averaged * method.hop)


def recent_scores(
    method: Method, protocol: Protocol, held_out: HeldOutScores | None, threshold: float, base_rate: float
) -> RecentScores | None:
    """A model's past before it has seen anything; none without held-out scores. `threshold` is for `base_rate`."""
    even = float(rebased(np.array(threshold), base_rate, 0.5))
    return RecentScores(budget_for(method, protocol), held_out, even) if held_out else None


def alarm_machine(model: FittedModel, earlier_alarms: Iterable[float] = ()) -> FollowingMachine:
    """What raises this model's alarms, in every path."""
    rule = model.rule
    recent = recent_scores(model.method, model.protocol, model.held_out_scores, rule.threshold, rule.base_rate)
    return FollowingMachine(rule, {0: recent}, earlier_alarms)


def thin_evidence_warning(method: Method, protocol: Protocol, held_out_hours: float) -> str | None:
    """Where the held-out time, or the days that the threshold follows, are too short for the budget."""
    budget = budget_for(method, protocol)
    if budget.allowed_per_day == budget.per_day:
        name, key = f"An alarm budget of {budget.per_day:g} a day", "alarm_budget"
    else:
        name, key = f"A warning budget of {budget.warning_share:g}", "warning_budget"
    if budget.follows and budget.allowed_per_day * budget.days < 1:
        return (
            f"{name} allows less than one alarm in the {budget.days:g} days that the threshold follows, so it will be "
            f"exceeded. Set budget_days to {math.ceil(budget.needed_hours / 24)} or more, or raise {key}."
        )
    if held_out_hours >= budget.needed_hours:
        return None
    return (
        f"{name} needs {budget.needed_hours:.3g} h of held-out time, and a threshold rests on only "
        f"{held_out_hours:.1f} h. It starts high, and no lower than without a budget, so seizures may be missed. The "
        f"budget may still be exceeded. Record for longer, or raise {key}."
    )
