"""A model's alarm logic as C, with test vectors whose alarms come from the product's own alarm machine."""

import math
import re
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from preictal.arrays import Array
from preictal.files import check_free, csv_text
from preictal.learning.model import FittedModel
from preictal.scoring.alarms import AlarmMachine, AlarmRule, rebased
from preictal.scoring.predictions import average, unalarmed, with_alarms

_HEADING = ("end_us", "probability", "blind", "then_flush", "alarm")
_OPENINGS = (b"/* Written by preictal", ",".join(_HEADING).encode())
_SCENES = 40
# The share of a scene's windows that are positive. One long positive scene shows the refractory time.
_POSITIVE_SHARES = (0.0, 1.0, 0.5, 0.8, 0.2, 0.9, 0.7, 0.6)


@dataclass(frozen=True)
class AlarmLogic:
    """All that lies between the probabilities of single windows and the alarms. Times are in seconds."""

    rule: AlarmRule
    window: float
    step: float
    averaged: int

    @classmethod
    def of(cls, model: FittedModel) -> "AlarmLogic":
        return cls(model.rule, model.window, model.method.hop, model.method.averaged)

    def alarms(self, ends: Array, probability: Array, blind: Array, run: Array) -> Array:
        """The times of the alarms. `run` numbers the unbroken runs of windows, in rising order."""
        single = unalarmed(ends - self.window, ends, probability)
        single = replace(single, blind=blind, threshold=np.full(len(ends), self.rule.threshold))
        position = np.arange(len(ends)) - np.searchsorted(run, run)
        averaged = average(single, run, position, self.averaged, self.rule.base_rate)
        return with_alarms(averaged, AlarmMachine(self.rule)).alarms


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
    }
    templates = files("preictal.deploy.export") / "c"
    return {
        header: Template((templates / "alarm.h").read_text()).substitute(values),
        source: Template((templates / "alarm.c").read_text()).substitute(values),
        vectors: _vectors(logic),
    }


def _vectors(logic: AlarmLogic) -> str:
    """Made-up scenes that are more or less positive, with blind windows, short gaps and long ones."""
    rng, rule = np.random.default_rng(0), logic.rule
    in_span = math.ceil(rule.span / logic.step)
    lengths = rng.integers(in_span, 3 * in_span + 2, _SCENES)
    lengths[1] += math.ceil(min(2 * 60 * rule.refractory / logic.step, 20_000))
    scene = np.arange(_SCENES).repeat(lengths)
    positive = rng.random(len(scene)) < np.resize(_POSITIVE_SHARES, _SCENES)[scene]
    probability = _probabilities(rule, positive, rng)
    # Every third scene has blind windows, and half of those have no probability at all.
    blind = (scene % 3 == 2) & (rng.random(len(scene)) < 0.2 / logic.averaged)
    probability[blind & (rng.random(len(scene)) < 0.5)] = np.nan
    pauses = rng.choice([0, 0.3 * rule.span, rule.span + 60 * rule.refractory], _SCENES, p=[0.2, 0.2, 0.6])
    gaps = np.where(pauses > 0, pauses + logic.window, 0)
    ends = (logic.window + logic.step * np.arange(len(scene)) + np.cumsum(gaps)[scene]).round(6)
    run = np.cumsum(gaps > 0)[scene]
    alarm = np.isin(ends, logic.alarms(ends, probability, blind, run))
    then_flush = np.r_[np.diff(run) > 0, True]
    numbers = np.rint(1e6 * ends).astype(np.int64), probability, *np.array([blind, then_flush, alarm], int)
    return csv_text(_HEADING, zip(*(column.tolist() for column in numbers), strict=True))


def _probabilities(rule: AlarmRule, positive: Array, rng: np.random.Generator) -> Array:
    """Above the threshold where positive, and otherwise below it, in few enough digits for a float to hold."""
    threshold = min(float(rebased(np.array(rule.threshold), rule.base_rate, 0.5)), 1.0)
    distance = rng.uniform(0.02, 1, len(positive))
    even = np.where(positive, threshold + distance * (1 - threshold), threshold * (1 - distance))
    return rebased(even, 0.5, rule.base_rate).round(6)
