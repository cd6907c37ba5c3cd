"""Fitting a method, in three steps: preparing, learning and setting the threshold.

Everything here sees the training side, and a starting model if there is one, and nothing else.
"""

from preictal.data.patient import Patient
from preictal.learning.features.store import FeatureStore
from preictal.learning.fitting.learning import learn
from preictal.learning.fitting.preparing import FitJob, make_store, prepare, seizures_to_fit, validation_of
from preictal.learning.fitting.thresholding import set_threshold
from preictal.learning.model import FittedModel
from preictal.protocol.sampling import TrainingSide

__all__ = ["FitJob", "fit", "make_store", "seizures_to_fit", "validation_of"]


def fit(job: FitJob, patient: Patient, side: TrainingSide, store: FeatureStore) -> tuple[FittedModel, FeatureStore]:
    """The model, and a store for its channels: one that is dead through most of the training side is left out."""
    prepared = prepare(job, patient, side, store)
    return set_threshold(prepared, learn(prepared)), prepared.plain
