"""Comparing like with like: which setups are set against each other, and over which patients."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from preictal.scoring.comparison import paired_difference
from preictal.scoring.metrics import mean_with_interval
from preictal.scoring.results import fields_of
from preictal.scoring.scores import Scoring
from preictal.study.planning.setups import Setup
from preictal.study.results.comparisons import Comparison, PatientDifference
from preictal.study.results.schema import (
    PatientResult,
)

_ALL_PAIRS = 4  # up to this many setups, each is compared with every other


def pairs_of(setups: Sequence[Setup]) -> list[tuple[Setup, Setup]]:
    """The setups whose paired difference is worth reporting. Both of a pair have the same seed."""
    pairs = []
    for repeat in sorted({setup.repeat for setup in setups}):
        pairs += _pairs_at_one_seed([setup for setup in setups if setup.repeat == repeat])
    return pairs


def _pairs_at_one_seed(setups: Sequence[Setup]) -> list[tuple[Setup, Setup]]:
    """Among many setups: the methods at each value of a sweep, and each method's values against its first."""
    if len(setups) <= _ALL_PAIRS:
        return list(combinations(setups, 2))
    pairs = []
    for setup in setups:
        same_values = next(other for other in setups if other.varied == setup.varied)
        same_method = next(other for other in setups if other.method.name == setup.method.name)
        if same_values is not setup:
            pairs.append((same_values, setup))
        if same_method.varied != setup.varied:
            pairs.append((same_method, setup))
    return pairs


def shared_patients(scored: Iterable[tuple[str, str]]) -> set[str]:
    """From pairs of a setup's name and a patient, the patients in every setup. A setup with none has no say."""
    by_setup: dict[str, set[str]] = {}
    for setup, patient in scored:
        by_setup.setdefault(setup, set()).add(patient)
    return set.intersection(*by_setup.values()) if by_setup else set()


def comparisons_of(
    setups: Sequence[Setup], results: Sequence[PatientResult], scorings: Mapping[str, Scoring]
) -> tuple[Comparison, ...]:
    """Paired differences, first minus second, between setups that share their folds.

    `scorings` has what each result was scored from, by the name of its predictions.
    """
    by_setup = {
        setup.name: {result.patient: result for result in results if result.method == setup.name} for setup in setups
    }
    comparisons = []
    for first, second in pairs_of(setups):
        a, b = by_setup[first.name], by_setup[second.name]
        both = [patient for patient in a if patient in b]
        if both and (first.protocol, first.split) == (second.protocol, second.split) and first.split != "shuffled":
            patients = tuple(
                PatientDifference(patient=patient, **fields_of(paired_difference(a[patient], b[patient])))
                for patient in both
            )
            mean, interval = mean_with_interval([row.auc for row in patients if row.auc is not None])
            comparisons.append(
                Comparison(first=first.name, second=second.name, auc=mean, auc_interval=interval, patients=patients)
            )
    return tuple(comparisons)
