"""What a fit is handed: a patient's own training side or a cohort's, and features that its neighbours share."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.learning.building import transform_of
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting import make_store
from preictal.learning.fitting.choosing import TrainingData
from preictal.learning.input_check import store_for
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.pipeline import Pipeline
from preictal.learning.transfer.cohort import features_by_name, joined, montage_free
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol


class Stores:
    """Keeps the latest `capacity` feature stores, for the folds and the choices that follow."""

    def __init__(self, threads: int) -> None:
        self.threads, self.capacity = threads, 1
        self._kept: dict[Hashable, FeatureStore] = {}
        self._montage_free: dict[Hashable, Patient] = {}

    def of(self, data: str, patient: Patient, method: Method, pipeline: Pipeline) -> FeatureStore:
        """`data` tells this patient from others."""
        store = make_store(patient, method, pipeline, self.threads)
        identity = data, store.channels, method.window, store.transform
        self._kept[identity] = store = self._kept.pop(identity, store)
        while len(self._kept) > self.capacity:
            del self._kept[next(iter(self._kept))]
        return store

    def of_cohort(
        self,
        cohort: Sequence[tuple[str, Patient]],
        tested: Patient,
        method: Method,
        pipeline: Pipeline,
        protocol: Protocol,
    ) -> TrainingData:
        """Of the patient who is `tested`, only the names of the channels or features count."""
        patients = [patient for _, patient in cohort]
        labels = [label_patient(patient, protocol) for patient in patients]
        if method.is_network:
            channels = _shared([patient.channels for patient in (*patients, tested)], "channel")
            patients = [replace(patient, channels=channels) for patient in patients]
        else:
            transforms = [transform_of(method, pipeline, patient) for patient in (*patients, tested)]
            names = _shared([list(features_by_name(transform, method.name)) for transform in transforms], "feature")
            patients = [self._as_means(data, patient, method, pipeline, names) for data, patient in cohort]
        whole, side = joined(patients, labels, "the other patients")
        return TrainingData(whole, side, make_store(whole, method, pipeline, self.threads))

    def read_by(self, model: FittedModel, data: str, patient: Patient, pipeline: Pipeline) -> FeatureStore:
        """A patient's features, as a model takes them that was not fitted to this patient here."""
        if model.is_montage_free:
            names = [column.partition(":")[2] for column in model.columns]
            patient = self._as_means(data, patient, model.method, pipeline, names)
        return store_for(model, patient.recordings, self.threads)

    def _as_means(
        self, data: str, patient: Patient, method: Method, pipeline: Pipeline, names: Sequence[str]
    ) -> Patient:
        features = features_of(patient.recordings)
        step = features.step if features else method.hop
        identity = data, patient.channels, transform_of(method, pipeline, patient), method.window, step, tuple(names)
        if identity not in self._montage_free:
            store = make_store(patient, method, pipeline, self.threads)
            self._montage_free[identity] = montage_free(patient, store, names, method.window, step)
        return self._montage_free[identity]


def _shared(each: Sequence[Sequence[str]], noun: str) -> tuple[str, ...]:
    if shared := tuple(name for name in each[0] if all(name in names for names in each)):
        return shared
    raise InputError(
        f"The patients have no {noun} in common, so no model can serve them all. Name patients who are alike with "
        "--patient." + " Or use blend or spectral, whose features need no common montage." * (noun == "channel")
    )
