"""Making a method's transform and classifier for some input: signal, or a table of features."""

from collections.abc import Sequence
from dataclasses import replace

from preictal.data.features import FeatureSet, features_of, time_tolerance
from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.learning.features.columns import USUAL_WINDOW, FeatureColumns, Tabular, partner_of
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.pipeline import Classifier, Pipeline

_HIGHEST_OWN_RATE = 512.0


def rate_for(method: Method, recorded: float) -> float:
    return float(method.inputs.rate) or min(recorded, _HIGHEST_OWN_RATE)


def method_for(method: Method, patient: Patient) -> Method:
    """The recipe for this patient. A feature table's rows are the windows, and no setting can ask for others."""
    features = features_of(patient.recordings)
    if features is None or method.is_network:  # a network is refused as its transform is made
        return method
    given = {"window": (features.window, USUAL_WINDOW), "step": (features.step, 0), "rate": (0, 0)}
    for key, (own, unset) in given.items():
        value = method.settings[key]
        if value != unset and abs(value - own) > time_tolerance(features.window):
            raise InputError(
                f"{patient.id} holds features of {features.window:g} s windows, {features.step:g} s apart, so "
                f"{method.name} cannot have a {key} of {value:g}. Leave {key} unset, or give the signal."
            )
    return method.changed(window=features.window, step=0 if features.step == features.window else features.step)


def transform_of(
    method: Method, pipeline: Pipeline, patient: Patient, channels: Sequence[str] | None = None
) -> Transform:
    """The method's transform for these of the patient's channels; by default, for all."""
    channels = channels or patient.channels
    if features := features_of(patient.recordings):
        return _table(method, pipeline, features, channels)
    transform = pipeline.transform_for(method, len(channels), rate_for(method, patient.rate))
    return replace(transform, names=tuple(channels))


def _table(method: Method, pipeline: Pipeline, features: FeatureSet, channels: Sequence[str]) -> FeatureColumns:
    if method.is_network or not issubclass(pipeline.transform, Tabular):
        raise InputError(
            f"{method.name} needs signal, and this patient holds features. Use blend, spectral or a scikit-learn "
            "classifier, or give the recordings."
        )
    left_out = set(features.channels).difference(channels)
    offered = tuple(column for column in features.columns_of(channels) if partner_of(column) not in left_out)
    return FeatureColumns.of(pipeline.transform.columns_taken(offered), channels)


def build(method: Method, pipeline: Pipeline, transform: Transform) -> Classifier:
    """A method's untrained classifier for this transform, or a refusal with its reason."""
    try:
        _ = transform.shape
        if not method.is_network:
            return pipeline.build(transform, method)
        from preictal.learning.networks.network import NetworkClassifier

        return NetworkClassifier.untrained(pipeline, transform, method)
    except InputError as error:
        raise InputError(f"{method.name} {error}") from None
