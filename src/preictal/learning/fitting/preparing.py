"""The first step of a fit: its windows, its channels and its scaling."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from preictal.arrays import EPSILON, Array, spread
from preictal.data.patient import Patient
from preictal.data.signal.bad_segments import prevailing_fault
from preictal.errors import InputError
from preictal.learning.building import transform_of
from preictal.learning.drift import DriftReference, Summariser
from preictal.learning.features.rolling_scaling import RecentScaling, RecentStore
from preictal.learning.features.store import FeatureStore
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.pipeline import Pipeline
from preictal.learning.prior import CycleEvidence
from preictal.learning.training_set import Scaling, TrainingSet, fit_scaling, with_smote
from preictal.protocol.intervals import Intervals, clip, subtract, total, union
from preictal.protocol.labels import AFTERMATH, recorded_time
from preictal.protocol.rules import Protocol
from preictal.protocol.sampling import (
    LabelledWindows,
    Partition,
    SeizureGroup,
    TrainingSide,
    partition,
    sample,
    without_tail,
)
from preictal.protocol.windows import Grid, WindowIndex, grid, grid_within, join

_UNLABELLED_WINDOWS = 3000  # of a patient who has yet to have a seizure
_RANKING_WINDOWS = 2000
_DRIFT_WINDOWS, _NETWORK_DRIFT_WINDOWS = 1500, 400


class LacksClass(InputError):
    """Faulty signal left some time without preictal or without interictal windows."""


@dataclass(frozen=True)
class FitJob:
    method: Method
    pipeline: Pipeline
    protocol: Protocol
    seed: Sequence[int] = (0,)
    device: str = "cpu"
    progress: Callable[[float], None] = lambda done: None
    start: FittedModel | None = None
    earlier_seizures: int = 0  # of this patient, that `start` learned from and the training side lacks
    cycles: CycleEvidence | None = None  # with prior=cycles

    @property
    def reading_share(self) -> float:
        """Of a fit's time, for its progress."""
        return 0.02 if self.method.is_network else 0.9


def make_store(patient: Patient, method: Method, pipeline: Pipeline, threads: int) -> FeatureStore:
    transform = transform_of(method, pipeline, patient)
    return FeatureStore(patient.recordings + patient.unlabelled, patient.channels, method.window, transform, threads)


def validation_of(method: Method) -> str:
    """A network is calibrated on its validation seizure. An estimator is cheap enough to refit instead."""
    if method.is_network:
        return "seizure" if method.needs_held_out else method.sampling.validation
    return "seizure" if method.sampling.validation == "seizure" else "none"


def seizures_to_fit(method: Method) -> int:
    """How many usable seizures a training side needs, unless it starts from a model."""
    validates = validation_of(method) == "seizure"
    return max(max(1, method.sampling.labelled_seizures) + validates, 2 if method.needs_held_out else 1)


@dataclass(frozen=True)
class Prepared:
    job: FitJob
    patient: Patient
    side: TrainingSide
    parts: Partition
    examples: LabelledWindows  # without a seizure: some of all its time, as interictal
    faulty_windows: int
    plain: FeatureStore  # for the channels that are kept
    store: FeatureStore  # the same, scaled by the recent past if the method says so
    scaling: Scaling
    recent: RecentScaling | None

    def grid(self, groups: Sequence[SeizureGroup], limit: int) -> LabelledWindows:
        method = self.job.method
        return sample(self.patient.recordings, groups, "grid", method.window, method.hop, self.job.seed, limit)

    def clean_grid(self, groups: Sequence[SeizureGroup], limit: int) -> LabelledWindows:
        examples = self.grid(groups, limit)
        return examples[self.store.good(examples.windows).all(1)]

    def unlabelled(self) -> WindowIndex:
        """For a semi-supervised network. On the regular grid, so that no hidden label steers the sampling."""
        method, patient, side = self.job.method, self.patient, self.side
        if not (method.network.semi_supervised and method.network.use_unlabelled):
            return grid([], method.window, method.hop)
        unread = grid(patient.unlabelled, method.window, method.hop, len(patient.recordings))
        if side.unlabelled_until < math.inf:  # a recording of unknown date may lie in the future
            unread = unread[unread.end <= side.unlabelled_until + EPSILON]
        if side.unlabelled_since > -math.inf:
            unread = unread[unread.start >= side.unlabelled_since]
        windows = join([grid_within(patient.recordings, self.parts.hidden, method.window, method.hop), unread])
        windows = windows[spread(len(windows), method.sampling.max_windows or len(windows))]
        return windows[self.store.good(windows).all(1)]

    def training_set(self, examples: LabelledWindows, unlabelled: WindowIndex | None = None) -> TrainingSet:
        unlabelled = examples.windows[:0] if unlabelled is None else unlabelled
        targets = np.r_[examples.preictal, np.full(len(unlabelled), np.nan)].astype(np.float32)
        pool = TrainingSet(self.store, self.scaling, join([examples.windows, unlabelled]), targets)
        return with_smote(pool, self.job.seed) if self.job.method.sampling.sampler == "smote" else pool

    def drift_reference(self) -> DriftReference:
        """From all of the training side, so that it knows sleep and the time around seizures too."""
        method, time = self.job.method, self.side.time(recorded_time(self.patient.recordings))
        most = _NETWORK_DRIFT_WINDOWS if method.is_network else _DRIFT_WINDOWS
        windows = spread_over(self.patient, time, method, most)
        return DriftReference.fit(
            self.plain, windows if len(windows) > 1 else self.examples.windows, total(time) / 3600
        )


def spread_over(patient: Patient, time: Intervals, method: Method, most: int) -> WindowIndex:
    """At most so many windows of the regular grid, evenly through this time."""
    regular = Grid.around(patient.recordings, time, method.window, method.hop)
    available = regular.within(time)
    return regular[available.pick(spread(len(available), most))[0]]


def prepare(job: FitJob, patient: Patient, side: TrainingSide, store: FeatureStore) -> Prepared:
    method = job.method
    parts, examples = _sampled(job, patient, side)
    good = store.good(examples.windows, lambda done: job.progress(job.reading_share * done))
    if not (method.is_network and job.start):  # whose layers are made for its channels
        kept = _channels_to_keep(store, examples, good, method.inputs.best_channels)
        if kept.any() and not kept.all():
            channels = tuple(np.array(store.channels)[kept].tolist())
            store, good = store.narrowed(channels, transform_of(method, job.pipeline, patient, channels)), good[:, kept]
    examples = examples[good.mean(1) >= (0.5 if job.pipeline.learns_from_faulty else 1)]
    check_classes(examples.preictal, patient, "the training set", method, seizure_free=not side.groups)
    recent = None
    if method.inputs.recent_hours:
        recent = RecentScaling.fit(store, method, examples.windows[~examples.preictal])
    seen = RecentStore(store, recent, side.withheld) if recent else store
    scaling = fit_scaling(seen, examples, method.inputs.scaling)
    return Prepared(job, patient, side, parts, examples, len(good) - len(examples), store, seen, scaling, recent)


def check_classes(preictal: Array, patient: Patient, where: str, method: Method, seizure_free: bool = False) -> None:
    for name, present in (("preictal", preictal.any() or seizure_free), ("interictal", not preictal.all())):
        if not present:
            raise LacksClass(
                f"{patient.id}: {where} has no {name} window of {method.window:g} s with enough good channels. See "
                "`preictal inspect --quality`, and leave faulty channels out with --channels, or shorten the window."
                + prevailing_fault(patient)
            )


def _sampled(job: FitJob, patient: Patient, side: TrainingSide) -> tuple[Partition, LabelledWindows]:
    method, settings = job.method, job.method.sampling
    if not side.groups:
        windows = spread_over(patient, side.time(recorded_time(patient.recordings)), method, _UNLABELLED_WINDOWS)
        return Partition((), (), union()), LabelledWindows(windows, *np.zeros((2, len(windows)), bool))
    groups, validation, labelled = side.groups, validation_of(method), settings.labelled_seizures
    if job.start and len(groups) < seizures_to_fit(method):  # no seizure can be spared, so parts of one take turns
        validation, labelled = "tail" if method.is_network else "none", 0
        groups = without_tail(groups[0], 0.5) if len(groups) == 1 and not method.is_network else groups
    parts = partition(groups, validation, settings.validation_share, labelled, job.seed)
    learned = [_with_learned_time(group, job, patient, side) for group in parts.training]
    windows_of = partial(sample, patient.recordings, learned, settings.sampler, method.window, method.hop)
    return parts, windows_of(job.seed, settings.max_windows)


def _with_learned_time(group: SeizureGroup, job: FitJob, patient: Patient, side: TrainingSide) -> SeizureGroup:
    """With `learn_minutes` of preictal time. What that adds has no other label, and is not tested."""
    if not (minutes := job.method.sampling.learn_minutes) or not len(group.preictal):
        return group
    end = float(group.preictal[-1, 1])
    disturbed = union([(s.onset, s.offset + AFTERMATH) for s in patient.seizures if s.onset < end], patient.unknown)
    spare = subtract(side.unlabelled(recorded_time(patient.recordings)), disturbed)
    earliest = max([end - 60 * minutes, *(s.offset for s in patient.seizures if s.onset < end - EPSILON)])
    return replace(group, preictal=clip(union(group.preictal, spare), earliest, end))


def _channels_to_keep(store: FeatureStore, examples: LabelledWindows, good: Array, most: int) -> Array:
    """Those that are mostly good; and of those, the `most` whose classes lie furthest apart."""
    alive = 2 * good.sum(0) >= len(good)
    if not 0 < most < alive.sum() or not examples.preictal.any():
        return alive
    summarise, some = Summariser(store.transform), examples.thinned(_RANKING_WINDOWS)
    values = np.ma.masked_invalid(np.concatenate(store.map(summarise, some.windows)).astype(float))
    usual, raised = values[~some.preictal], values[some.preictal]
    apart = ((raised.mean(0) - usual.mean(0)) ** 2 / (raised.var(0) + usual.var(0))).filled(0)
    merit = np.array([apart[summarise.owner == channel].sum() for channel in range(len(alive))])
    return np.isin(np.arange(len(alive)), np.argsort(-np.where(alive, merit, -1), kind="stable")[:most])
