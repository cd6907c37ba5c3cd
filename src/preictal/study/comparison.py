"""Comparing like with like: which setups are set against each other, and over which patients."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from preictal.protocol.rules import Protocol
from preictal.protocol.splits import Split
from preictal.scoring.comparison import PairedSeizures, cohort_and_patients, pair_up, paired_difference
from preictal.scoring.matched_warning import ThresholdSweep
from preictal.scoring.metrics import mean_with_interval
from preictal.scoring.results import Difference, fields_of
from preictal.scoring.scores import Scoring
from preictal.study.planning.setups import Setup
from preictal.study.results.comparisons import Comparison, PatientDifference
from preictal.study.results.schema import PatientResult

_ALL_PAIRS = 4  # up to this many setups of a sweep, each is compared with every other


@dataclass(frozen=True)
class _PairedPatient:
    id: str
    as_run: Difference
    seizures: PairedSeizures


def pairs_of(setups: Sequence[Setup]) -> list[tuple[Setup, Setup]]:
    """The setups whose paired difference is worth reporting. Both of a pair share their seed, protocol and split."""
    alike: dict[tuple[int, Protocol, Split], list[Setup]] = {}
    for setup in setups:
        alike.setdefault((setup.repeat, setup.protocol, setup.split), []).append(setup)
    return [pair for group in alike.values() for pair in _pairs_among(group)]


def _pairs_among(setups: Sequence[Setup]) -> list[tuple[Setup, Setup]]:
    """In a large sweep: the methods at each of its values, and each method's values against its first."""
    if len(setups) <= _ALL_PAIRS or not any(setup.varied for setup in setups):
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
    """Paired differences, first minus second, between setups that share their protocol and their split.

    `scorings` has what each result was scored from, by the name of its predictions.
    """
    by_patient: dict[str, dict[str, PatientResult]] = {}
    for result in results:
        if not result.leaks:
            by_patient.setdefault(result.patient, {})[result.method] = result
    pairs = pairs_of(setups)
    paired: list[list[_PairedPatient]] = [[] for _ in pairs]
    for own in by_patient.values():  # one patient at a time, since a sweep holds a few numbers for every window
        sweep = cache(lambda name: ThresholdSweep(scorings[name]))
        for (first, second), patients in zip(pairs, paired, strict=True):
            if (a := own.get(first.name)) and (b := own.get(second.name)):
                seizures = pair_up(sweep(a.predictions), sweep(b.predictions))
                patients.append(_PairedPatient(a.patient, paired_difference(a, b), seizures))
    compared = [(first, second, patients) for (first, second), patients in zip(pairs, paired, strict=True) if patients]
    at_each_seed = Counter(first.repeat for first, _, _ in compared)
    return tuple(_comparison(a, b, patients, at_each_seed[a.repeat]) for a, b, patients in compared)


def _comparison(first: Setup, second: Setup, patients: Sequence[_PairedPatient], pairs: int) -> Comparison:
    cohort, alone = cohort_and_patients([patient.seizures for patient in patients], pairs)
    rows = tuple(
        PatientDifference(patient=patient.id, **fields_of(patient.as_run), **fields_of(matched))
        for patient, matched in zip(patients, alone, strict=True)
    )
    auc, auc_interval = mean_with_interval([row.auc for row in rows if row.auc is not None])
    return Comparison(
        first=first.name,
        second=second.name,
        repeat=first.repeat,
        **fields_of(cohort),
        auc=auc,
        auc_interval=auc_interval,
        patients=rows,
    )
