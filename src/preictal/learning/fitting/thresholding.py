"""The last step of a fit: scoring held-out windows, and from them the calibration and the threshold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from preictal.arrays import Array, spread
from preictal.data.patient import DAY
from preictal.learning.calibration import HeldOut, budget_for, calibrate_and_threshold, unlabelled_time
from preictal.learning.fitting.learning import Learned
from preictal.learning.fitting.preparing import LacksClass, Prepared, check_classes, spread_over
from preictal.learning.held_out import turns
from preictal.learning.model import FittedModel
from preictal.learning.prior_fitting import with_prior
from preictal.protocol.labels import recorded_time
from preictal.protocol.sampling import LabelledWindows
from preictal.protocol.windows import WindowIndex, grid_within, join

_INNER_FOLDS = 5
_CALIBRATION_WINDOWS = 6000
_RANKING_WINDOWS = 1024  # where they only give the first percentiles
_FIXED_BUDGET_DAYS = 14  # that set a threshold which does not follow
_MARGIN = 1.25  # on a budget's days, since some of them may be blind

Scorers: TypeAlias = Sequence[tuple[FittedModel, LabelledWindows]]  # each with windows that it did not learn from


def set_threshold(prepared: Prepared, learned: Learned) -> FittedModel:
    job, model = prepared.job, replace(learned.model, drift=prepared.drift_reference())
    labelled = replace(prepared.side, groups=prepared.parts.training + prepared.parts.validation)
    finish = partial(calibrate_and_threshold, patient=prepared.patient, side=labelled)
    if not prepared.side.groups:
        return _without_seizures(prepared, model)
    try:
        held_out = _held_out(prepared, model, _scorers(prepared, learned))
    except LacksClass:
        if job.method.fits_threshold:
            raise
        # It was trained on balanced classes, so its decisions still stand. Its own windows give the first percentiles.
        ranked = _ranked_by(prepared, model, prepared.examples.thinned(_RANKING_WINDOWS))
        return ranked.noted(uncalibrated=True) if job.method.needs_held_out else ranked
    return with_prior(model, held_out, job.cycles, finish) if job.cycles else finish(model, held_out)


def _without_seizures(prepared: Prepared, model: FittedModel) -> FittedModel:
    """No label of this patient's was learned from, so all their time is held out."""
    method, time = model.method, prepared.side.time(recorded_time(prepared.patient.recordings))
    windows = grid_within(prepared.patient.recordings, time, method.window, method.hop)
    if not method.has_budget:
        windows = spread_over(prepared.patient, time, method, _RANKING_WINDOWS)
    return _ranked_by(prepared, model, _unlabelled(windows))


def _ranked_by(prepared: Prepared, model: FittedModel, windows: LabelledWindows) -> FittedModel:
    """With the scores of these windows as its first past, and its calibration as it is."""
    held_out = HeldOut(windows.windows, windows.preictal, *model.decision_function(prepared.store, windows.windows))
    uncalibrating = replace(model, method=model.method.changed(calibrate="none"))
    ranked = calibrate_and_threshold(uncalibrating, held_out, prepared.patient, prepared.side)
    return replace(ranked, method=model.method)


def _scorers(prepared: Prepared, learned: Learned) -> Scorers:
    """The model with its validation time; or refits that each lack some seizures, with those."""
    method, groups, examples = prepared.job.method, prepared.parts.training, prepared.examples
    limit = 0 if method.has_budget else _CALIBRATION_WINDOWS if method.needs_held_out else _RANKING_WINDOWS
    if prepared.parts.validation:
        return [(learned.model, prepared.grid(prepared.parts.validation, limit))]
    if learned.validating is not None and len(learned.validating):
        return [(learned.model, learned.validating.thinned(_RANKING_WINDOWS))]
    refits, rounds = [], turns(len(groups), _INNER_FOLDS if method.needs_held_out else 2)
    if method.has_budget and method.alarms.budget_days:
        # The latest days start the threshold, so their scorer must have met their neighbours, as the final model has.
        rounds = [np.arange(first, len(groups), len(rounds)) for first in range(len(rounds))]
    for held in rounds:
        rest = examples[~np.isin(examples.group, held)]
        if learned.refit and rest.preictal.any() and not rest.preictal.all():
            refits.append((learned.refit(rest), [groups[index] for index in held]))
    if not refits:
        raise LacksClass(
            f"{prepared.patient.id}: calibration and budgets need a training seizure to hold out, and so two with good "
            "signal. Add a seizure, or set calibrate=none and leave the budget out."
        )
    return [(model, prepared.grid(held, limit // len(refits))) for model, held in refits]


def _held_out(prepared: Prepared, model: FittedModel, scorers: Scorers) -> HeldOut:
    """A budget counts all time, so under one the model also scores the time that has no label."""
    method, patient, side = model.method, prepared.patient, prepared.side
    labelled = sum(len(windows) for _, windows in scorers)
    if method.has_budget and not method.sampling.learn_minutes:  # which learns from some of that time
        time = unlabelled_time(patient, side, model.protocol, side.withheld)
        scorers = [*scorers, (model, _unlabelled(grid_within(patient.recordings, time, method.window, method.hop)))]
    windows, preictal = join([held.windows for _, held in scorers]), np.concatenate([h.preictal for _, h in scorers])
    has_label, counted = np.arange(len(windows)) < labelled, _latest_time(model, windows, preictal)
    if not counted.all():  # the earlier time is needed for calibration alone, and a sample serves that
        for of_class in (np.flatnonzero(has_label & (preictal == value)) for value in (False, True)):
            has_label[np.delete(of_class, spread(len(of_class), _CALIBRATION_WINDOWS // 2))] = False
    read, ends = has_label | counted, np.cumsum([len(held) for _, held in scorers])
    readings = [
        scorer.decision_function(prepared.store, held.windows[rows])
        for (scorer, held), rows in zip(scorers, np.split(read, ends[:-1]), strict=True)
    ]
    logits, good = (np.concatenate(column) for column in zip(*readings, strict=True))
    check_classes(preictal[read][good.all(1) & has_label[read]], patient, "the held-out time", method)
    return HeldOut(windows[read], preictal[read], logits, good, has_label[read], counted[read])


def _latest_time(model: FittedModel, windows: WindowIndex, preictal: Array) -> Array:
    """Which windows a budget's first threshold rests on. With all, a run would cost the square of its days."""
    quiet = windows.start[~preictal]
    if model.method.has_budget:
        budget = budget_for(model.method, model.protocol)
        days = _MARGIN * max(budget.days or _FIXED_BUDGET_DAYS, budget.needed_hours / 24)
        if (most := math.ceil(days * DAY / model.method.hop)) < len(quiet):
            return windows.start >= np.partition(quiet, -most)[-most]
    return np.ones(len(windows), bool)


def _unlabelled(windows: WindowIndex) -> LabelledWindows:
    return LabelledWindows(windows, np.zeros(len(windows), bool), np.zeros(len(windows), int))
