"""`prior=cycles` in a study: where it is allowed, and what a fold keeps of the EEG alone and the cycles alone."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, astuple, replace
from typing import Any, TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data.patient import Patient
from preictal.errors import InputError, warn
from preictal.forecasting.prior import NEEDS, SeizureHistory, history_of
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.prior import CycleEvidence, CyclePrior
from preictal.protocol.splits import Split

Output: TypeAlias = tuple[dict[str, Array], dict[str, Any]]  # a fold's columns, and what it says about itself

TOO_SHORT = f"The cycles need {NEEDS}."
_UNINFORMED = CyclePrior(eeg=0.0, cycles=0.0, shift=-0.01)  # just under even odds, so that it raises no alarm


def check_prior(method: Method, split: Split, patient: Patient) -> None:
    if cycles_of(patient, method) and not split.follows_time:
        raise InputError(
            f"prior=cycles learns from earlier seizures, and the {split.name} split would let it see later ones. "
            "Add --split forward, or leave prior out."
        )


def cycles_of(patient: Patient, method: Method) -> SeizureHistory | None:
    if method.output.prior == "none":
        return None
    if not patient.has_clock:
        raise InputError(
            f"{patient.id}: prior=cycles needs the time from each seizure to the next, and these recordings have no "
            "common clock. Leave prior out, or give the files their true start times."
        )
    return history_of(patient)


def prior_key(patient: Patient, method: Method) -> tuple[Any, ...] | None:
    """What the cycles add to all that a fold's result depends on. Seizures that no fold learns from count too."""
    cycles = cycles_of(patient, method)
    return astuple(cycles) if cycles else None


def warn_of_fallback(patient: Patient, model: FittedModel) -> None:
    if model.method.output.prior != "none" and model.prior is None:
        warn(f"{patient.id}: the model uses the EEG alone. {TOO_SHORT} Train it again when there are that many.")


def with_halves(
    model: FittedModel,
    cycles: CycleEvidence | None,
    ends: Array,
    logits: Array,
    output_of: Callable[[FittedModel, Array], Output],
) -> Output:
    """The output for the joined risk. Where a half differs from it, that is kept under the half's name."""
    if cycles is None:
        return output_of(model, logits)
    evidence = cycles(ends) if model.prior else np.full(len(ends), np.nan)

    def output(part: FittedModel) -> Output:
        return output_of(part, part.prior.join(logits, evidence) if part.prior else logits)

    joined_columns, joined_about = output(model)
    columns = joined_columns | {"cycles": evidence}
    about = joined_about | {"prior": asdict(model.prior) if model.prior else None}
    for name, half in (model.halves or {"cycles": replace(model, prior=_UNINFORMED)}).items():
        own_columns, own_about = output(half)
        columns |= {
            f"{name}.{key}": own for key, own in own_columns.items() if not np.array_equal(own, joined_columns[key])
        }
        about |= {f"{name}.{key}": own for key, own in own_about.items() if own != joined_about.get(key)}
    return columns, about


def half_of(entries: Mapping[str, Any], name: str) -> dict[str, Any]:
    """A fold's columns or its `about`, as they would be for "eeg" or "cycles" alone."""
    own = {key.removeprefix(f"{name}."): value for key, value in entries.items() if key.startswith(f"{name}.")}
    return {key: value for key, value in entries.items() if key != "cycles"} | own
