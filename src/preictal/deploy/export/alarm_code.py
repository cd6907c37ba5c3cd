"""A model's alarm logic as C, with test vectors whose alarms come from the product's own alarm machine."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from preictal.arrays import Array, logit, sigmoid
from preictal.files import check_free, csv_text
from preictal.learning.calibration import budget_for
from preictal.learning.features.rolling_scaling import SLICES, RecentScaling
from preictal.learning.model import FittedModel
from preictal.scoring.alarms import AlarmRule, rebased
from preictal.scoring.following import AlarmBudget, FollowingMachine, HeldOutScores, RecentScores, milliseconds
from preictal.scoring.predictions import average, unalarmed, with_alarms

_HEADING = ("end_us", "probability", "blind", "then_flush", "alarm")
_OPENINGS = (b"/* Written by preictal", ",".join(_HEADING).encode())
_SCENES = 40
_MEMORIES = 3  # that the vectors last, where the threshold follows a budget
_MOST_ROWS = 100_000  # that are added for this
# The share of a scene's windows that are positive. One long positive scene shows the refractory time.
_POSITIVE_SHARES = (0.0, 1.0, 0.5, 0.8, 0.2, 0.9, 0.7, 0.6)


@dataclass(frozen=True)
class AlarmLogic:
    """All that lies between the probabilities of single windows and the alarms. Times are in seconds."""

    rule: AlarmRule
    window: float
    step: float
    averaged: int
    budget: AlarmBudget | None = None  # none in a released file either, whose threshold is a plain one
    held_out: HeldOutScores | None = None
    scaling: RecentScaling | None = None

    @classmethod
    def of(cls, model: FittedModel) -> "AlarmLogic":
        method, held_out = model.method, model.held_out_scores
        budget = budget_for(method, model.protocol) if is_budgeted(model) else None
        return cls(model.rule, model.window, method.hop, method.averaged, budget, held_out, model.recent)

    @property
    def follows(self) -> bool:
        return self.budget is not None and self.budget.follows

    @property
    def even_threshold(self) -> float:
        return float(rebased(np.array(self.rule.threshold), self.rule.base_rate, 0.5))

    def alarms(self, ends: Array, probability: Array, blind: Array, run: Array) -> Array:
        """The times of the alarms. `run` numbers the unbroken runs of windows, in rising order."""
        single = unalarmed(ends - self.window, ends, probability)
        single = replace(single, blind=blind, threshold=np.full(len(ends), self.rule.threshold))
        position = np.arange(len(ends)) - np.searchsorted(run, run)
        averaged = average(single, run, position, self.averaged, self.rule.base_rate)
        recent = (
            RecentScores(self.budget, self.held_out, self.even_threshold) if self.budget and self.held_out else None
        )
        return with_alarms(averaged, FollowingMachine(self.rule, {0: recent})).alarms


def is_budgeted(model: FittedModel) -> bool:
    """Its threshold may lie wherever its scores do, so its probabilities leave the ONNX file as doubles."""
    return model.held_out_scores is not None and model.method.has_budget


def companion_paths(export: Path) -> tuple[Path, Path, Path]:
    """The header, the source and the vectors that go with an ONNX file."""
    name = re.sub(r"[^\w.-]", "_", export.stem) + "_alarm"  # it stands in an #include and in a comment
    return export.with_name(f"{name}.h"), export.with_name(f"{name}.c"), export.with_name(f"{name}_vectors.csv")


def check_companions_free(export: Path, overwrite: bool) -> None:
    """Those of an earlier export belong to an ONNX file that is gone or about to be, and may be replaced."""
    for path in companion_paths(export):
        check_free(path, overwrite or (path.is_file() and path.read_bytes().startswith(_OPENINGS)))


def companions(logic: AlarmLogic, export: Path) -> dict[Path, str]:
    header, source, vectors = companion_paths(export)
    rule = logic.rule
    needed = rule.seconds if rule.kind == "k-of-n" else rule.span / 2
    seconds = {"window": logic.window, "step": logic.step, "span": rule.span, "needed": needed}
    values = {f"{name}_us": round(1e6 * value) for name, value in seconds.items()} | {
        "refractory_us": round(60e6 * rule.refractory),
        "name": source.stem,
        "averaged": logic.averaged,
        "k_of_n": int(rule.kind == "k-of-n"),
        "threshold": float(rule.threshold),
        "base_rate": float(rule.base_rate),
        "capacity": math.ceil(rule.span / min(logic.step, logic.window)) + 1,
        "follows": int(logic.follows),
        "real": "double" if logic.budget else "float",
    }
    parts = {"budget": _budget_values(logic), "scaling": _scaling_values(logic.scaling)}

    def text(suffix: str) -> str:
        included = {name: _filled(name + suffix, own) if own else "" for name, own in parts.items()}
        return _filled("alarm" + suffix, values | included)

    return {header: text(".h"), source: text(".c"), vectors: _vectors(logic)}


def _filled(template: str, values: Mapping[str, object]) -> str:
    return Template((files("preictal.deploy.export") / "c" / template).read_text()).substitute(values)


def _budget_values(logic: AlarmLogic) -> dict[str, object]:
    budget, held_out = logic.budget, logic.held_out
    if not (budget and held_out and budget.follows):
        return {}
    blocks = list(zip(held_out.peaks.tolist(), held_out.ends.tolist(), strict=True))[-budget.capacity :]
    return {
        "per_day": float(budget.per_day),
        "warning_share": float(budget.warning_share),
        "warning_ms": int(milliseconds(budget.warning_seconds)),
        "block_ms": int(milliseconds(budget.block)),
        "blocks": budget.capacity,
        "trusted_blocks": budget.trusted_blocks,
        "spell_blocks": budget.spell_blocks,
        "spell_allowance": min(budget.spell_allowance, 2 * budget.capacity),
        "blocks_between_updates": budget.blocks_between_updates,
        "alarms_in_block": budget.alarms_in_block,
        "held_out_count": len(blocks),
        "held_out": "".join(f"    {{{peak}, {int(end)}}},\n" for peak, end in blocks),
    }


def _scaling_values(scaling: RecentScaling | None) -> dict[str, object]:
    if scaling is None:
        return {}
    return {
        "features": scaling.mean.size,
        "recent_us": round(3600e6 * scaling.method.inputs.recent_hours),
        "slices": SLICES,
        "least_windows": scaling.least_windows,
    }


def _vectors(logic: AlarmLogic) -> str:
    """Made-up scenes that are more or less positive, with blind windows, short gaps and long ones."""
    rng, rule = np.random.default_rng(0), logic.rule
    in_span = math.ceil(rule.span / logic.step)
    remembered = logic.budget.capacity * logic.budget.block / logic.step if logic.budget and logic.follows else 0
    scenes = _SCENES + int(min(_MEMORIES * remembered, _MOST_ROWS) / (2 * in_span))
    lengths = rng.integers(in_span, 3 * in_span + 2, scenes)
    lengths[1] += math.ceil(min(2 * 60 * rule.refractory / logic.step, 20_000))
    scene = np.arange(scenes).repeat(lengths)
    positive = rng.random(len(scene)) < np.resize(_POSITIVE_SHARES, scenes)[scene]
    probability = _wandering(logic, scene, rng) if logic.follows else _probabilities(logic, positive, rng)
    # Every third scene has blind windows, and half of those have no probability at all.
    blind = (scene % 3 == 2) & (rng.random(len(scene)) < 0.2 / logic.averaged)
    probability[blind & (rng.random(len(scene)) < 0.5)] = np.nan
    pauses = rng.choice([0, 0.3 * rule.span, rule.span + 60 * rule.refractory], scenes, p=[0.2, 0.2, 0.6])
    gaps = np.where(pauses > 0, pauses + logic.window, 0)
    ends = (logic.window + logic.step * np.arange(len(scene)) + np.cumsum(gaps)[scene]).round(6)
    run = np.cumsum(gaps > 0)[scene]
    alarm = np.isin(ends, logic.alarms(ends, probability, blind, run))
    then_flush = np.r_[np.diff(run) > 0, True]
    numbers = np.rint(1e6 * ends).astype(np.int64), probability, *np.array([blind, then_flush, alarm], int)
    return csv_text(_HEADING, zip(*(column.tolist() for column in numbers), strict=True))


def _wandering(logic: AlarmLogic, scene: Array, rng: np.random.Generator) -> Array:
    """Each scene at a level of its own. All levels step up after a third of the time, and then drift down."""
    passed = np.linspace(0, 1, len(scene))
    level = rng.normal(-2, 1, scene[-1] + 1)[scene] + np.where(passed > 1 / 3, 5 - 7 * passed, 0)
    even = sigmoid(logit(np.array(logic.even_threshold)) + level + rng.normal(0, 0.3, len(scene)))
    return rebased(even, 0.5, logic.rule.base_rate).round(12)


def _probabilities(logic: AlarmLogic, positive: Array, rng: np.random.Generator) -> Array:
    """Above the threshold where positive, and otherwise below it, in few enough digits for a float to hold."""
    threshold = min(logic.even_threshold, 1.0)
    distance = rng.uniform(0.02, 1, len(positive))
    even = np.where(positive, threshold + distance * (1 - threshold), threshold * (1 - distance))
    return rebased(even, 0.5, logic.rule.base_rate).round(6)
