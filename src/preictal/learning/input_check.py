"""Whether some signal, or a table of features, supplies what a model learned from; and reading it for the model."""

import re
from collections.abc import Sequence

from preictal.data.channels.derivation import derive
from preictal.data.channels.references import warn_of_references
from preictal.data.channels.units import microvolts_per
from preictal.data.features import FeatureSet, channel_of, features_of, time_tolerance
from preictal.data.recording import Channel, Recording
from preictal.errors import InputError, first_few, warn
from preictal.learning.compute import default_threads
from preictal.learning.features.columns import FeatureColumns, Tabular
from preictal.learning.features.store import MEMORY, FeatureStore
from preictal.learning.model import FittedModel
from preictal.learning.transfer.cohort import person_of

_NUMBER = re.compile(r"\d+")
_PERIOD = re.compile(r"day|night|week|month|year|part|run|ses|stay|visit|\d{4}-\d\d", re.IGNORECASE)


def check_is_personal(model: FittedModel, purpose: str) -> None:
    if model.is_montage_free:
        raise InputError(
            f"{purpose} needs a model for one patient's channels, and this one is a start from other patients. Make "
            "one with `preictal train DATA --from MODEL`, which needs no seizure."
        )


def check_takes_signal(model: FittedModel, where: str) -> None:
    check_is_personal(model, where)
    if model.columns:
        raise InputError(
            f"{where} holds signal, and the model learned from a table of features, such as {model.columns[0]}. "
            "Give `predict` a table with those columns, or train the model on recordings."
        )


def check_supply(model: FittedModel, channels: tuple[Channel, ...], where: str) -> None:
    """Refuse signal that lacks the model's channels, and warn of what will blunt it."""
    check_takes_signal(model, where)
    derivation = derive(model.montage, channels, where, model.may_lack)
    warn_of_references(model.channels, model.references, channels, where)
    if lacking := [name for name, bad in zip(model.channels, derivation.bad, strict=True) if bad]:
        warn(f"{where} has no usable {', '.join(lacking)}. That counts as a faulty channel throughout.")
    if derivation.rate < 0.98 * model.rate:
        warn(
            f"{where} has {derivation.rate:g} Hz, and the model learned from {model.rate:g} Hz. "
            "It will miss the upper frequencies."
        )
    sources = [channels[at] for at in derivation.sources]
    if unknown := [channel.label for channel in sources if microvolts_per(channel.unit) is None]:
        warn(f"{where} gives no unit of voltage for {', '.join(unknown)}. The values are taken as µV.")


def check_recordings(model: FittedModel, recordings: Sequence[Recording]) -> None:
    """Each distinct set of channels or columns is checked once, under the name of the first file that has it."""
    if (features := features_of(recordings)) is None or features.channels != model.channels:
        check_is_personal(model, "This")
    firsts: dict[FeatureSet | tuple[Channel, ...], str] = {}
    for recording in recordings:
        firsts.setdefault(features_of([recording]) or recording.channels, str(recording.source.path or recording.name))
    for held, where in firsts.items():
        if isinstance(held, FeatureSet):
            _check_table(model, held, where)
        else:
            check_supply(model, held, where)


def _check_table(model: FittedModel, features: FeatureSet, where: str) -> None:
    if not isinstance(model.transform, Tabular):
        raise InputError(f"{where} holds features, and {model.method.name} needs signal. Give the recordings.")
    if abs(features.window - model.window) > time_tolerance(model.window):
        raise InputError(
            f"{where} has rows of {features.window:g} s, and the model learned from windows of {model.window:g} s. "
            "Give a table with rows of that length, or train the model on this one."
        )
    absent = set(model.transform.column_names(model.channels)).difference(features.columns)
    if not model.columns:
        if absent or set(features.channels) != set(model.channels):
            raise InputError(
                f"{where} does not hold the features that the model takes from signal. Give the recordings, or write "
                f"the table with `preictal features` and --channels {','.join(model.channels)}."
            )
        warn(f"The model learned from signal at {model.rate:g} Hz. {where} fits it only if it was made at that rate.")
    lacking = sorted({channel_of(column) or column for column in absent})
    if 0 < len(lacking) <= model.may_lack and set(lacking) <= set(model.channels):  # reading refuses anything worse
        warn(f"{where} lacks columns of {', '.join(lacking)}. That counts as a faulty channel throughout.")


def store_for(model: FittedModel, recordings: Sequence[Recording], threads: int | None = None) -> FeatureStore:
    """The model's features of these recordings. They are kept only if the recent past will ask for them again."""
    channels, transform = model.montage, model.transform
    if features_of(recordings) and isinstance(transform, Tabular):
        channels, transform = model.channels, FeatureColumns.of(transform.column_names(model.channels), model.channels)
    memory = MEMORY if model.recent else 0
    return FeatureStore(
        recordings, channels, model.window, transform, threads or default_threads(), memory, model.may_lack
    )


def unlike_from_the_start(model: FittedModel, channels: Sequence[str]) -> str:
    """`channels` are those that a `DriftDetector` finds unlike at first."""
    whose = f" of {model.notes.patient}" if model.notes.patient else ""
    return (
        f"From its start, this input is unlike the training data{whose}, on {first_few(channels, 6)}. Check that the "
        "model is this patient's, and that the montage and the unit are the same."
    )


def another_patients_id(model: FittedModel, id: str) -> str | None:
    """A warning if this id and the model's are numbered alike, as a cohort's are: Dog_1 and Dog_2.

    Any other difference says nothing, since later recordings often lie in a folder of their own.
    """
    own = model.notes.patient
    if (
        not own
        or person_of(own) == person_of(id)
        or _PERIOD.search(id)
        or _NUMBER.sub("#", own) != _NUMBER.sub("#", id)
    ):
        return None
    return f"The model is of {own}, and these recordings are of {id}. One patient's model says little about another."
