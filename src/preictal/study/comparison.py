"""Comparing like with like: which setups are set against each other, and over which patients."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from preictal.study.planning.setups import Setup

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
