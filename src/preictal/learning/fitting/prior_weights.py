"""Weighing the EEG against the patient's cycles, on the held-out windows of the training set."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from preictal.arrays import Array, class_weights
from preictal.learning.calibration import HeldOut
from preictal.learning.estimators.regression import fit_logistic
from preictal.learning.model import FittedModel
from preictal.learning.prior import CycleEvidence, CyclePrior

CYCLES_ALONE = CyclePrior(eeg=0.0, cycles=1.0, shift=0.0)
# Mean and deviation before any seizure. The forecast is calibrated already, while the EEG has to earn its weight.
_EEG, _CYCLES, _SHIFT, _SCALE = (0.0, 1.0), (1.0, 0.3), (0.0, 10.0), (1.0, 0.3)


def with_prior(
    model: FittedModel, held_out: HeldOut, cycles: CycleEvidence, finish: Callable[[FittedModel, HeldOut], FittedModel]
) -> FittedModel:
    """The model of the joined risk, with its `halves`; or of the EEG alone, where the cycles are not known yet.

    `finish` gives a model its calibration and its threshold, from held-out logits.
    """
    eeg_alone, evidence = finish(model, held_out), cycles(held_out.windows.end)
    if np.isnan(evidence).all():
        return eeg_alone

    def joined_by(prior: CyclePrior) -> FittedModel:
        return finish(replace(model, prior=prior), replace(held_out, logits=prior.join(held_out.logits, evidence)))

    rows = np.flatnonzero(held_out.good.all(1) & held_out.labelled & np.isfinite(held_out.logits))
    rows = rows[np.argsort(held_out.windows.end[rows])]
    prior = fit_prior(
        held_out.windows.end[rows],
        held_out.logits[rows],
        evidence[rows],
        held_out.preictal[rows],
        period=60 * model.protocol.occurrence,
        per_alarm=model.rule.span / max(model.method.hop, model.window),
    )
    return replace(joined_by(prior), halves={"eeg": eeg_alone, "cycles": joined_by(CYCLES_ALONE)})


def fit_prior(
    end: Array, logits: Array, evidence: Array, preictal: Array, period: float, per_alarm: float
) -> CyclePrior:
    """For windows in order of time. A preictal period lasts `period` seconds; an alarm reads `per_alarm` windows."""
    centre = float(class_weights(preictal) @ logits)
    spread = float(np.sqrt(class_weights(preictal) @ (logits - centre) ** 2)) or 1.0
    eeg, cycles = (logits - centre) / spread, np.nan_to_num(evidence)
    same_seizure = np.diff(end[preictal]) < period
    # The windows of one seizure are one observation. Against ample interictal time, that is worth two of each class.
    counts = 4 * (1 + np.sum(~same_seizure)) * class_weights(preictal)

    def fitted(*terms: tuple[Array, tuple[float, float]]) -> list[float]:
        columns, beliefs = zip(*terms, (np.ones(len(end)), _SHIFT), strict=True)
        mean, deviation = np.array(beliefs).T
        weights: list[float] = fit_logistic(
            np.column_stack(columns), preictal, (mean, deviation), counts=counts
        ).tolist()
        return weights

    # Neither kind of evidence is ever turned over.
    of_eeg, of_cycles = (max(weight, 0.0) for weight in fitted((eeg, _EEG), (cycles, _CYCLES))[:2])
    of_eeg *= _gain_by_averaging(eeg, preictal, same_seizure, per_alarm)
    scale, shift = fitted((of_eeg * eeg + of_cycles * cycles, _SCALE))
    return CyclePrior(scale * of_eeg / spread, scale * of_cycles, shift - scale * of_eeg * centre / spread)


def _gain_by_averaging(eeg: Array, preictal: Array, same_seizure: Array, per_alarm: float) -> float:
    """An alarm reads several windows, so the EEG's noise from one window to the next harms it less than a window.

    The best weight for an alarm exceeds that for a window by the ratio of their variances. Its root serves both.
    """
    variance = (eeg[preictal].var() + eeg[~preictal].var()) / 2
    if not same_seizure.any() or not variance or per_alarm <= 1:
        return 1.0
    passing = min(1.0, np.mean(np.diff(eeg[preictal])[same_seizure] ** 2) / 2 / variance)
    return float((1 - passing * (1 - 1 / per_alarm)) ** -0.5)
