"""How often a comparison names a winner, in seeded cohorts whose methods are equally good, or differ a little.

python benchmarks/comparison.py [--cohorts 200] [--first-seed 0] [--patients 1 3 7]

A patient has 4 to 16 seizures, some in clusters, and half a day of predictions for each. A method's output is slow and
fast noise, part of which all methods share, and a rise before each seizure. No model is trained.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from scipy.signal import lfilter
from scipy.stats import binom

from preictal.arrays import Array, sigmoid
from preictal.data.patient import Seizure
from preictal.protocol.intervals import union
from preictal.protocol.labels import label
from preictal.protocol.rules import get_protocol
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.comparison import PairedSeizures, cohort_and_patients, pair_up
from preictal.scoring.matched_warning import ThresholdSweep
from preictal.scoring.predictions import unalarmed
from preictal.scoring.scores import Scoring

HOUR, WINDOW = 3600.0, 60.0


@dataclass(frozen=True)
class MadeUpMethod:
    rise: float = 1.0  # before a typical seizure, in deviations of the noise
    unevenness: float = 0.0  # the deviation of the rise's logarithm between patients
    offset: float = 0.0  # in log odds. At a threshold of 0.5 it changes the time under warning, but not the skill


METHODS = {
    "a": MadeUpMethod(),
    "b": MadeUpMethod(offset=-2.0),
    "c": MadeUpMethod(offset=1.0),
    "better": MadeUpMethod(rise=1.8),
    "uneven a": MadeUpMethod(unevenness=0.8),
    "uneven b": MadeUpMethod(unevenness=0.8),
    "a little better": MadeUpMethod(rise=1.4),
}
RUNS = {
    "two equal": ("a", "b"),
    "three equal": ("a", "b", "c"),
    "equal on average": ("uneven a", "uneven b"),
    "a little better": ("a little better", "a"),
    "one is better": ("better", "a"),
}


def _noise(rng: np.random.Generator, windows: int) -> Array:
    """With a deviation of 1, and memories of ten minutes and of six hours."""
    memories = np.exp(-WINDOW / np.array([600, 6 * HOUR]))
    return sum(
        lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.standard_normal(windows), zi=rng.standard_normal(1))[0]
        for kept in memories
    ) / np.sqrt(2)


@cache
def _sweep(cohort: int, patient: int, name: str) -> ThresholdSweep:
    shared, own = (np.random.default_rng([cohort, patient, stream]) for stream in (0, 1 + list(METHODS).index(name)))
    count = shared.integers(4, 17)
    gaps = np.where(shared.random(count) < 0.25, shared.uniform(1, 3, count), 2 + shared.exponential(13, count))
    onsets, method = HOUR * (2 + gaps.cumsum()), METHODS[name]
    starts = np.arange(0, onsets[-1] + 4 * HOUR, WINDOW)
    output = (_noise(shared, len(starts)) + _noise(own, len(starts))) / np.sqrt(2) + method.offset
    rises = method.rise * own.lognormal(0, method.unevenness) * shared.lognormal(0, 0.5, count)
    for onset, rise in zip(onsets, rises, strict=True):
        output[(starts >= onset - 2100) & (starts < onset)] += rise
    predictions = unalarmed(starts, starts + WINDOW, sigmoid(output))
    seizures = [Seizure(onset, onset + 60) for onset in onsets]
    labels = label(union([0, starts[-1] + WINDOW]), seizures, get_protocol("standard"))
    return ThresholdSweep(Scoring(predictions, predictions, labels, AlarmRule(), sorted(labels.preictal)))


@cache
def _paired(cohort: int, patient: int, first: str, second: str) -> PairedSeizures:
    return pair_up(_sweep(cohort, patient, first), _sweep(cohort, patient, second))


def outcome(cohort: int, patients: int, methods: Sequence[str]) -> tuple[bool, bool, bool, float]:
    """Whether a winner is named at all, for the cohort, or at any single share; and the first pair's difference."""
    pairs = list(combinations(methods, 2))
    found = [cohort_and_patients([_paired(cohort, n, *pair) for n in range(patients)], len(pairs)) for pair in pairs]
    for_cohort = any(whole.conclusive for whole, _ in found)
    for_a_patient = any(one.conclusive for _, alone in found for one in alone)
    p_values = [row.p_value for whole, _ in found for row in whole.at_matched_warning if row.p_value is not None]
    at_a_share = min(p_values, default=1) <= 0.05
    return for_cohort or for_a_patient, for_cohort, at_a_share, found[0][0].over_matched_warning.difference


def tally(seeds: range, sizes: Sequence[int], runs: Sequence[str]) -> dict[tuple[str, int], Array]:
    """By run and number of patients, the outcomes of each cohort: [cohorts, 4]."""
    outcomes = {(run, size): [] for run in runs for size in sizes}
    for seed in seeds:
        for (run, size), found in outcomes.items():
            found.append(outcome(seed, size, RUNS[run]))
        _sweep.cache_clear()
        _paired.cache_clear()
    return {key: np.array(found) for key, found in outcomes.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cohorts", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--patients", type=int, nargs="+", default=[1, 3, 7], help="in a cohort")
    given = parser.parse_args()
    seeds, most_false = range(given.first_seed, given.first_seed + given.cohorts), binom.ppf(0.975, given.cohorts, 0.05)
    missed = []
    print(f"{'methods':17} patients  any winner  for the cohort  at a single share  mean difference")
    for (run, size), found in tally(seeds, given.patients, list(RUNS)).items():
        named, for_cohort, at_a_share, difference = found.mean(axis=0)
        print(f"{run:17} {size:8} {named:11.1%} {for_cohort:15.1%} {at_a_share:18.1%} {difference:+16.1%}")
        # Methods that are equal on average do differ for single patients.
        false = {"two equal": named, "three equal": named, "equal on average": for_cohort * (size > 1)}.get(run, 0)
        if false * given.cohorts > most_false:
            missed.append(f"{run}, with {size} patients")
    if missed:
        sys.exit(f"Too many false winners for: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
