"""Several patients as one training side.

Networks take the channels that all of them share. Feature methods take features that depend on no montage: each
feature's mean over the channels, in deviations from that patient's own past.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.features import FeatureSet, FeatureSource
from preictal.data.fingerprint import hash_arrays, hash_json
from preictal.data.patient import DAY, Block, Patient, Seizure
from preictal.data.recording import Channel
from preictal.errors import InputError, first_few
from preictal.learning.features.columns import NONE, FeatureNames, Tabular, feature_of
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Transform
from preictal.protocol.folds import make_groups
from preictal.protocol.labels import Labels
from preictal.protocol.sampling import SeizureGroup, TrainingSide
from preictal.protocol.windows import grid

MEAN = "mean over channels"  # the one channel of montage-free features
_WARM_UP = 600.0  # seconds of a patient's signal before their scale is known
_LARGEST = 5.0  # deviations
_CELLS_AT_ONCE = 1 << 21
_APART = 30 * DAY  # between two patients on a joined timeline
_SAME_PERSON = {"chb21": "chb01"}  # CHB-MIT recorded her twice, 1.5 years apart


def person_of(id: str) -> str:
    """A hash that is the same for the ids of one person."""
    plain = re.sub(r"^sub-", "", id.casefold())
    return hash_json(_SAME_PERSON.get(plain, plain))[:12]


@dataclass(frozen=True)
class CohortKnowledge:
    """What a model has from other patients, and hands on to those that start from it."""

    people: tuple[str, ...]  # as `person_of` gives them
    weights: Mapping[str, float]  # of each montage-free feature in its logit; none for a network

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "CohortKnowledge":
        return cls(tuple(map(str, stored["people"])), {str(key): float(w) for key, w in stored["weights"].items()})


def features_by_name(transform: Transform, method_name: str) -> dict[str, Array]:
    """For each feature that a channel has by itself, its columns in all channels."""
    if not isinstance(transform, Tabular):
        raise InputError(
            f"{method_name} has no named features, so it cannot be carried from one model or patient to another. Use a "
            "network, or a method on spectral's or blend's features."
        )
    legend, columns = transform.legend, dict[str, list[int]]()
    for column in np.flatnonzero(legend.partner == NONE).tolist():
        columns.setdefault(feature_of(legend.columns[column]), []).append(column)
    return {name: np.array(own) for name, own in columns.items()}


@dataclass(frozen=True, eq=False)
class _Rows:
    values: Array
    path = None

    def rows(self, numbers: Array) -> Array:
        return self.values[numbers]

    def fingerprint(self) -> str:
        return hash_arrays([self.values])


def montage_free(patient: Patient, store: FeatureStore, names: Sequence[str], window: float, step: float) -> Patient:
    """The patient as a table of these features. A row depends on its own window and earlier ones, and on no label."""
    by_name, windows = features_by_name(store.transform, patient.id), grid(patient.recordings, window, step)
    if lacking := [name for name in names if name not in by_name]:
        raise InputError(
            f"{patient.id} lacks features that the model of other patients takes: {first_few(lacking, 4)}. Give data "
            "with the same features and sampling rate, or train that model with this patient's rate."
        )
    assert isinstance(store.transform, Tabular)
    scale = _RunningScale(store.transform.legend, [by_name[name] for name in names], math.ceil(_WARM_UP / step))
    size, rows = max(1, _CELLS_AT_ONCE // store.transform.shape[0]), np.empty((len(windows), len(names)), np.float32)
    for first in range(0, len(windows), size):
        features, good = zip(*store.map(lambda *both: both, windows[first : first + size]), strict=True)
        rows[first : first + size] = scale.take(np.concatenate(features), np.concatenate(good))
    table, values = FeatureSet(tuple(f"{MEAN}:{name}" for name in names), window, step), _Rows(rows)
    firsts = np.searchsorted(windows.recording, np.arange(len(patient.recordings))).tolist()
    recordings = tuple(
        replace(recording, channels=(Channel(MEAN, 1 / step),), source=FeatureSource(table, values, first), skipped=0.0)
        for recording, first in zip(patient.recordings, firsts, strict=True)
    )
    return replace(patient, recordings=recordings, unlabelled=(), channels=(MEAN,))


class _RunningScale:
    """Each column is centred on its mean so far. The mean over channels is then divided by its size so far."""

    def __init__(self, legend: FeatureNames, columns: Sequence[Array], warm_up: int) -> None:
        self._legend, self._columns, self._warm_up = legend, columns, warm_up
        self._totals: dict[str, Array] = {}

    def take(self, features: Array, good: Array) -> Array:
        """NaN where most channels are faulty, and until `warm_up` windows have been seen."""
        usable = self._legend.usable(good) & (2 * good.sum(1, keepdims=True) >= good.shape[1])
        values = np.where(usable, features, 0.0).astype(float)
        centred = usable * (values - self._so_far("sum", values) / np.maximum(self._so_far("count", usable), 1))
        means = np.column_stack(
            [centred[:, own].sum(1) / np.maximum(usable[:, own].sum(1), 1) for own in self._columns]
        )
        seen = usable.any(1, keepdims=True)
        rows = self._so_far("rows", seen)
        size = np.sqrt(self._so_far("squares", means**2) / np.maximum(rows, 1))
        return np.where(seen & (rows > self._warm_up), (means / (size + 1e-12)).clip(-_LARGEST, _LARGEST), np.nan)

    def _so_far(self, name: str, values: Array) -> Array:
        """Running sums that go on from the last call, in the same order of addition wherever the calls divide."""
        before = self._totals.get(name, np.zeros(values.shape[1]))
        sums = np.cumsum(np.vstack([before, values]), 0)[1:]
        self._totals[name] = sums[-1]
        return sums


def joined(patients: Sequence[Patient], labels: Sequence[Labels], name: str) -> tuple[Patient, TrainingSide]:
    """Patients who have the same channels, one after another on one timeline, with all their labelled time."""
    recordings, seizures, blocks, groups, shift = [], [], [], [], 0.0
    for patient, own in zip(patients, labels, strict=True):
        recordings += [replace(recording, start=recording.start + shift) for recording in patient.recordings]
        seizures += [Seizure(seizure.onset + shift, seizure.offset + shift) for seizure in patient.seizures]
        blocks += [Block(block.start + shift, block.end + shift, block.time_of_day) for block in patient.blocks]
        groups += [SeizureGroup(g.preictal + shift, g.interictal + shift) for g in make_groups(patient, own)]
        shift = DAY * math.ceil((recordings[-1].end + _APART) / DAY)
    cohort = Patient(
        name,
        tuple(recordings),
        tuple(seizures),
        tuple(blocks),
        unlabelled=tuple(replace(r, start=math.nan) for patient in patients for r in patient.unlabelled),
        channels=patients[0].channels,
        simulated=any(patient.simulated for patient in patients),
    )
    return cohort, TrainingSide(tuple(groups), patients=len(patients))
