"""The same setups over several seeds, and the mean and deviation of their scores."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace

from preictal.errors import InputError
from preictal.scoring.results import Means
from preictal.study.planning.setups import Setup
from preictal.study.results.schema import CohortRow, Figures, PatientResult, Repeated

_MOST_SEEDS = 1000
_SUFFIX = " seed="
_SCORES = ("sensitivity", "false_alarms_per_hour", "auc", "window_sensitivity", "window_specificity")


def repeated(setups: Sequence[Setup], seed: int, seeds: int) -> list[Setup]:
    """The setups at `seed`, and again at each next one. The first keep their names, so that a run can grow by seeds."""
    if not isinstance(seeds, int) or not 1 <= seeds <= _MOST_SEEDS:
        raise InputError(f"seeds is {seeds!r}. Give a whole number from 1 to {_MOST_SEEDS}.")
    again = [
        replace(setup, name=f"{setup.name}{_SUFFIX}{seed + repeat}", repeat=repeat)
        for repeat in range(1, seeds)
        for setup in setups
    ]
    return [*setups, *again]


def names_by_seed(setups: Sequence[Setup]) -> dict[str, list[str]]:
    """For each setup of the first seed, its name at every seed."""
    names: dict[str, list[str]] = {}
    for setup in setups:
        first = setup.name.rpartition(_SUFFIX)[0] if setup.repeat else setup.name
        names.setdefault(first, []).append(setup.name)
    return names


def mean_and_deviation(runs: Sequence[Figures]) -> tuple[Figures, Figures]:
    """Of each score, over the runs in which it is defined. One run has no deviation."""
    values = {key: [value for run in runs if (value := run[key]) is not None] for key in runs[0]}
    mean = {key: statistics.fmean(known) if known else None for key, known in values.items()}
    return mean, {key: statistics.stdev(known) for key, known in values.items() if len(known) > 1}


def repeats_of(
    setups: Sequence[Setup], results: Sequence[PatientResult], cohort: Sequence[CohortRow]
) -> tuple[Repeated, ...]:
    """For each setup: each patient's scores, and then their mean over the patients."""
    rows = []
    for first, names in names_by_seed(setups).items():
        runs: dict[str | None, list[Figures]] = {}
        for result in results:
            if result.method in names:
                runs.setdefault(result.patient, []).append(_scores(result))
        if len(runs) > 1:
            runs[None] = [_scores(row.mean_over_patients) for row in cohort if row.method in names]
        rows += _summarised(first, runs)
    return tuple(rows)


def _scores(scored: PatientResult | Means) -> Figures:
    return {key: getattr(scored, key) for key in _SCORES}


def _summarised(method: str, runs: Mapping[str | None, Sequence[Figures]]) -> list[Repeated]:
    rows = []
    for patient, scores in runs.items():
        if scores:
            mean, deviation = mean_and_deviation(scores)
            rows.append(Repeated(patient=patient, method=method, seeds=len(scores), mean=mean, deviation=deviation))
    return rows
