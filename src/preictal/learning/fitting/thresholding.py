"""The last step of a fit: scoring held-out windows, and from them the calibration and the threshold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import DAY
from preictal.learning.calibration import HeldOut, budget_for, calibrate_and_threshold, unlabelled_time
from preictal.learning.estimators.held_out import turns
from preictal.learning.fitting.learning import Learned
from preictal.learning.fitting.preparing import LacksClass, Prepared, check_classes, spread_over
from preictal.learning.fitting.prior_weights import with_prior
from preictal.learning.model import FittedModel
from preictal.protocol.intervals import Intervals, clip, moment_at, total, union
from preictal.protocol.labels import recorded_time
from preictal.protocol.sampling import LabelledWindows, SeizureGroup
from preictal.protocol.windows import WindowIndex, grid_within, join

_INNER_FOLDS = 5
_CALIBRATION_WINDOWS = 6000
_RANKING_WINDOWS = 1024  # where they only give the first percentiles
_FIXED_BUDGET_DAYS = 14  # that set a threshold which does not follow
_MARGIN = 1.25  # on a budget's days, since some of them may be blind

Scored: TypeAlias = Sequence[tuple[FittedModel, LabelledWindows]]  # each with windows that it did not learn from


def set_threshold(prepared: Prepared, learned: Learned) -> FittedModel:
    job, model = prepared.job, replace(learned.model, drift=prepared.drift_reference())
    labelled = replace(prepared.side, groups=prepared.parts.training + prepared.parts.validation)
    finish = partial(calibrate_and_threshold, patient=prepared.patient, side=labelled)
    if not prepared.side.groups:
        return _without_seizures(prepared, model)
    try:
        held_out = _held_out(prepared, learned)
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
    if method.has_budget:
        windows = grid_within(prepared.patient.recordings, time, method.window, method.hop)
    else:
        windows = spread_over(prepared.patient, time, method, _RANKING_WINDOWS)
    return _ranked_by(prepared, model, _unlabelled(windows))


def _ranked_by(prepared: Prepared, model: FittedModel, windows: LabelledWindows) -> FittedModel:
    """With the scores of these windows as its first past, and its calibration as it is."""
    held_out = HeldOut(windows.windows, windows.preictal, *model.decision_function(prepared.store, windows.windows))
    uncalibrating = replace(model, method=model.method.changed(calibrate="none"))
    ranked = calibrate_and_threshold(uncalibrating, held_out, prepared.patient, prepared.side)
    return replace(ranked, method=model.method)


class _Scorers:
    """Models with time that they did not learn from: the model's validation time, or the seizures that refits lack."""

    def __init__(self, prepared: Prepared, learned: Learned) -> None:
        self._prepared, self._learned = prepared, learned
        self._refit_without = cache(self._refit)

    def for_calibration(self, limit: int) -> Scored:
        """An even sample, which is the same with a budget as without, and so are the probabilities."""
        prepared, validating = self._prepared, self._learned.validating
        if not prepared.parts.validation and validating is not None and len(validating):
            return [(self._learned.model, validating.thinned(limit))]
        count = _INNER_FOLDS if prepared.job.method.needs_held_out else 2
        scorers = self._each(turns(len(prepared.parts.training), count))
        return [(model, prepared.grid(groups, limit // len(scorers))) for model, groups in scorers]

    def for_budget(self) -> Scored:
        """Every window of the latest days, but the preictal ones. A budget counts unlabelled time too."""
        prepared, model, count = self._prepared, self._learned.model, len(self._prepared.parts.training)
        method, patient, side = model.method, prepared.patient, prepared.side
        rounds = turns(count, _INNER_FOLDS)
        if method.alarms.budget_days:  # their scorer must have met their neighbours, as the final model has
            rounds = [np.arange(first, count, len(rounds)) for first in range(len(rounds))]
        times = [(scorer, union(*(group.interictal for group in groups))) for scorer, groups in self._each(rounds)]
        if not method.sampling.learn_minutes:  # which learns from some of that time
            times.append((model, unlabelled_time(patient, side, model.protocol)))
        since = _start_of_latest_days(model, union(*(time for _, time in times)))
        return [
            (
                scorer,
                _unlabelled(grid_within(patient.recordings, clip(time, since, math.inf), method.window, method.hop)),
            )
            for scorer, time in times
        ]

    def _each(self, rounds: Sequence[Array]) -> list[tuple[FittedModel, Sequence[SeizureGroup]]]:
        parts = self._prepared.parts
        if parts.validation:
            return [(self._learned.model, parts.validation)]
        refits = [(self._refit_without(tuple(held.tolist())), [parts.training[at] for at in held]) for held in rounds]
        if usable := [(model, groups) for model, groups in refits if model]:
            return list(usable)
        raise LacksClass(
            f"{self._prepared.patient.id}: calibration and budgets need a training seizure to hold out, and so two "
            "with good signal. Add a seizure, or set calibrate=none and leave the budget out."
        )

    def _refit(self, held: tuple[int, ...]) -> FittedModel | None:
        examples, refit = self._prepared.examples, self._learned.refit
        rest = examples[~np.isin(examples.group, held)]
        return refit(rest) if refit and rest.preictal.any() and not rest.preictal.all() else None


def _held_out(prepared: Prepared, learned: Learned) -> HeldOut:
    method, scorers = prepared.job.method, _Scorers(prepared, learned)
    calibrates = method.output.calibrate != "none" or method.output.prior != "none"
    sample: Scored = []
    if calibrates or not method.has_budget:
        sample = scorers.for_calibration(_CALIBRATION_WINDOWS if calibrates else _RANKING_WINDOWS)
    parts = [*sample, *(scorers.for_budget() if method.has_budget else [])]
    readings = [scorer.decision_function(prepared.store, held.windows) for scorer, held in parts]
    logits, good = (np.concatenate(column) for column in zip(*readings, strict=True))
    windows, preictal = join([held.windows for _, held in parts]), np.concatenate([held.preictal for _, held in parts])
    sampled = np.arange(len(windows)) < sum(len(held) for _, held in sample)
    checked = good.all(1) & sampled if sample else good.any(1)
    check_classes(preictal[checked], prepared.patient, "the held-out time", method, seizure_free=not sample)
    return HeldOut(windows, preictal, logits, good, labelled=sampled, counted=~sampled if method.has_budget else True)


def _start_of_latest_days(model: FittedModel, time: Intervals) -> float:
    """Of this time, on which a budget's first threshold rests. With all, a run would cost the square of its days."""
    budget = budget_for(model.method, model.protocol)
    spare = total(time) - _MARGIN * DAY * max(budget.days or _FIXED_BUDGET_DAYS, budget.needed_hours / 24)
    return float(moment_at(time, np.array([spare]))[0]) if spare > 0 else -math.inf


def _unlabelled(windows: WindowIndex) -> LabelledWindows:
    return LabelledWindows(windows, np.zeros(len(windows), bool), np.zeros(len(windows), int))
