"""A method fitted to one patient."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.derivation import UNSCALED
from preictal.data.channels.references import with_references
from preictal.data.recording import Recording
from preictal.learning.compute import torch_threads
from preictal.learning.drift import DriftDetector, DriftReference, Summariser
from preictal.learning.features.columns import FeatureColumns
from preictal.learning.features.rolling_scaling import RecentScaling, RecentStore
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.notes import FitNotes
from preictal.learning.pipeline import Classifier
from preictal.learning.prior import CyclePrior
from preictal.learning.provenance import Anchors, learned_time, time_in_files
from preictal.learning.training_set import Scaling
from preictal.learning.transfer.cohort import MEAN, CohortKnowledge
from preictal.protocol.intervals import Intervals
from preictal.protocol.rules import Protocol
from preictal.protocol.windows import WindowIndex
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.calibration import Calibration
from preictal.scoring.following import HeldOutScores
from preictal.scoring.predictions import Predictions

_SLIPS = (1e-6, 1e-3, 1e3)  # volts or millivolts taken for µV, and the reverse
_USUAL_MICROVOLTS = 40.0
_AT_ONCE = 16_384  # windows


def learned_from_microvolts(transform: Transform, scaling: Scaling) -> bool:
    """False if noise of a wrong size comes out of the model's scaling far nearer to 1 than noise of the EEG's size."""
    if not scaling.mean.any() and (scaling.deviation == 1).all():  # no scaling, and so no trace of the unit
        return True
    noise = np.random.default_rng(0).standard_normal((transform.channels, transform.samples), np.float32)

    def oddness(gain: float) -> float:
        scaled = scaling(np.array(transform(noise * np.float32(gain * _USUAL_MICROVOLTS)))).astype(float)
        return abs(np.log(np.sqrt(np.mean(scaled**2)) + 1e-30))

    return oddness(1) < min(map(oddness, _SLIPS)) + np.log(1.5)


class Reading(NamedTuple):
    logits: Array
    good: Array  # [windows, channels]
    drift: Array  # bool; NaN throughout if the model cannot tell
    detector: DriftDetector | None  # as it stands after the last window


def _part_of(progress: Callable[[float], None], before: int, count: int, whole: int, done: float) -> None:
    progress((before + done * count) / max(whole, 1))


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel:
    """What a fit gives. Users get `deploy.model.Model`, which can also save itself and read recordings."""

    method: Method
    channels: tuple[str, ...]
    protocol: Protocol
    transform: Transform
    scaling: Scaling
    classifier: Classifier
    tolerant: bool
    threshold: float
    calibration: Calibration = field(default_factory=Calibration)
    notes: FitNotes = field(default_factory=FitNotes)
    # Where some training windows start, in seconds, by file. Quantisation reads them; the model holds no copy.
    examples: Mapping[Path, list[float]] = field(default_factory=dict)
    references: tuple[str, ...] | None = None  # of each channel; None if its file has none
    recent: RecentScaling | None = None
    prior: CyclePrior | None = None
    halves: Mapping[str, "FittedModel"] = field(default_factory=dict)  # with a prior: for "eeg" and "cycles" alone
    # A file of format 1 or 2 has none of the rest.
    held_out_scores: HeldOutScores | None = None
    drift: DriftReference | None = None
    learned: tuple[Anchors, ...] | None = None  # by which its training time, and its ancestors', is recognised
    cohort: CohortKnowledge | None = None  # what it has from other patients

    @property
    def about(self) -> Mapping[str, Any]:
        """How it was trained, as JSON."""
        return self.notes.to_json()

    @property
    def is_montage_free(self) -> bool:
        """Whether it takes means over channels, each scaled by the patient's own past, and so any patient."""
        return self.cohort is not None and self.channels == (MEAN,)

    def noted(self, **notes: Any) -> Self:
        return replace(self, notes=replace(self.notes, **notes))

    @property
    def columns(self) -> tuple[str, ...]:
        """Those of the feature table that it learned from; none if it learned from signal."""
        return self.transform.columns if isinstance(self.transform, FeatureColumns) else ()

    @cached_property
    def montage(self) -> tuple[str, ...]:
        """What to ask a recording for: the channels, against the references that they were learned with."""
        if self.columns:
            return self.channels
        references = self.references
        if references is None and not learned_from_microvolts(self.transform, self.scaling):
            references = (UNSCALED,) * len(self.channels)  # a file of format 1 that learned from volts or mV
        return with_references(self.channels, references)

    @property
    def rate(self) -> float:
        """Hz."""
        return self.transform.rate

    @property
    def window(self) -> float:
        """Seconds."""
        return self.method.window

    @property
    def rule(self) -> AlarmRule:
        return replace(self.method.rule, threshold=self.threshold, base_rate=self.notes.base_rate or 0.5)

    @property
    def may_lack(self) -> int:
        """How many of its channels a recording may be without."""
        return len(self.channels) // 2 if self.tolerant else 0

    def scaled_store(self, store: FeatureStore) -> FeatureStore:
        """The store as this model sees it: scaled by the recent past, if its method says so."""
        return RecentStore(store, self.recent) if self.recent and not isinstance(store, RecentStore) else store

    def logits(self, features: Array, good: Array) -> Array:
        """Uncalibrated. The features are scaled in place."""
        return self.classifier.logits(self.scaling(features), good) if len(features) else np.empty(0)

    def learned_time(self, recordings: Sequence[Recording]) -> Intervals:
        """The time of these recordings that it, or a model that it started from, learned from."""
        if self.learned is None:
            return time_in_files(self.examples, recordings)
        return learned_time(self.learned, recordings)

    def drift_detector(self) -> DriftDetector | None:
        """A fresh one; None if the model's file is too old to say what its input was like."""
        return DriftDetector(self.drift, self.transform, self.channels) if self.drift else None

    def decision_function(
        self,
        store: FeatureStore,
        windows: WindowIndex,
        progress: Callable[[float], None] | None = None,
        watch: Callable[[Array, Array], None] | None = None,
    ) -> tuple[Array, Array]:
        """Logits and good channels for these windows. `watch` is given their starts and drift summaries, in order."""
        seen, summarise = self.scaled_store(store), Summariser(self.transform)

        def read(features: Array, good: Array) -> tuple[Array, Array, Array | None]:
            summaries = summarise(features, good) if watch and seen is store else None
            return self.logits(features, good), good, summaries

        readings = []
        with torch_threads(1):  # whole windows in separate threads run faster than one window in several
            for first in range(0, max(1, len(windows)), _AT_ONCE):
                some = windows[first : first + _AT_ONCE]
                report = progress and partial(_part_of, progress, first, len(some), len(windows))
                logits, good, summaries = zip(*seen.map(read, some, report), strict=True)
                if watch:  # drift is in the input, before any scaling by the recent past hides it
                    watch(some.start, np.concatenate(summaries if seen is store else store.map(summarise, some)))
                readings.append((np.concatenate(logits), np.concatenate(good)))
        return np.concatenate([part[0] for part in readings]), np.concatenate([part[1] for part in readings])

    def read_with_drift(
        self, store: FeatureStore, windows: WindowIndex, progress: Callable[[float], None] | None = None
    ) -> "Reading":
        """For windows in order of time."""
        detector, flags = self.drift_detector(), []
        if detector is None:
            return Reading(*self.decision_function(store, windows, progress), np.full(len(windows), np.nan), None)
        logits, good = self.decision_function(
            store, windows, progress, lambda *seen: flags.append(detector.push(*seen))
        )
        return Reading(logits, good, np.concatenate(flags), detector)

    def to_predictions(self, start: Array, logits: Array, good: Array) -> Predictions:
        """Predictions for single windows, before any averaging or alarm."""
        quality = good.mean(1)
        unknown = (quality < 0.5) | ~np.isfinite(logits)
        # Rounding brings a share of votes back to its exact value.
        probability = np.where(unknown, np.nan, self.calibration(np.where(unknown, 0, logits)).round(12))
        blind = unknown if self.tolerant else unknown | (quality < 1)
        threshold = np.full(len(start), self.threshold)
        return Predictions(
            start, start + self.window, probability, quality, blind, threshold, np.zeros(len(start), bool)
        )
