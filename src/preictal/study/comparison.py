"""Comparing like with like: which arms are set against each other, and over which patients."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from preictal.study.planning.setups import Arm

_ALL_PAIRS = 4  # up to this many arms, each is compared with every other


def pairs_of(arms: Sequence[Arm]) -> list[tuple[Arm, Arm]]:
    """The arms whose paired difference is worth reporting. Both of a pair have the same seed."""
    pairs = []
    for repeat in sorted({arm.repeat for arm in arms}):
        pairs += _pairs_at_one_seed([arm for arm in arms if arm.repeat == repeat])
    return pairs


def _pairs_at_one_seed(arms: Sequence[Arm]) -> list[tuple[Arm, Arm]]:
    """Among many arms: the methods at each value of a sweep, and each method's values against its first."""
    if len(arms) <= _ALL_PAIRS:
        return list(combinations(arms, 2))
    pairs = []
    for arm in arms:
        same_values = next(other for other in arms if other.varied == arm.varied)
        same_method = next(other for other in arms if other.method.name == arm.method.name)
        if same_values is not arm:
            pairs.append((same_values, arm))
        if same_method.varied != arm.varied:
            pairs.append((same_method, arm))
    return pairs


def shared_patients(scored: Iterable[tuple[str, str]]) -> set[str]:
    """From pairs of an arm's name and a patient, the patients in every arm. An arm with none has no say."""
    by_arm: dict[str, set[str]] = {}
    for arm, patient in scored:
        by_arm.setdefault(arm, set()).add(patient)
    return set.intersection(*by_arm.values()) if by_arm else set()
