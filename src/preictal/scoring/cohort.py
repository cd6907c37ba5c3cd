"""Figures over a cohort, and its own verdict."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from preictal.errors import count
from preictal.scoring.metrics import all_time_scores, event_scores, limited, mean_with_interval, ratio
from preictal.scoring.results import (
    AllTimeScores,
    CohortScores,
    EventScores,
    Means,
    PooledScores,
    Rival,
    Rivals,
    Scores,
    fields_of,
)
from preictal.scoring.verdict import chance
from preictal.scoring.verdict.judging import verdict_of


def cohort_scores(results: Sequence[Scores]) -> CohortScores:
    judged = [result for result in results if result.above_chance is not None]
    faced = [result.rivals for result in results if result.rivals and not result.no_verdict]
    rivals = Rivals(**{rival.name: _combined(rival.name, faced) for rival in fields(Rivals)})
    verdict, against_strongest = verdict_of(_p_value(judged), rivals), _against_strongest_rivals(faced)
    if against_strongest is not None and against_strongest > chance.ALPHA:
        verdict = replace(verdict, preictal_change=False)
    if (above := [result for result in judged if result.above_chance]) and 2 * sum(
        bool(r.late_marks) for r in above
    ) >= len(above):
        verdict = replace(verdict, preictal_change=False)
    return CohortScores(
        **fields_of(verdict),
        p_value_rivals=against_strongest,
        patients=len(results),
        patients_above_chance=sum(bool(result.above_chance) for result in judged) if judged else None,
        patients_with_preictal_change=sum(bool(result.preictal_change) for result in judged) if judged else None,
        pooled=_pooled(results),
        mean_over_patients=_means(results),
    )


def _p_value(results: Sequence[Scores]) -> float | None:
    """The seizures predicted in all, against the sum over patients of what each one's surrogates get."""
    if len(results) < 2:
        return results[0].p_value_verdict if results else None
    if any(result.verdict_of_eeg_alone for result in results):  # their counts owe something to the cycles
        return _fishers_combination([result.p_value_verdict or 0.0 for result in results])
    predicted = sum(result.all_predicted or 0 for result in results)
    return chance.stratified(predicted, [result.predicted_by_surrogates for result in results])


def _combined(name: str, patients: Sequence[Rivals]) -> Rival:
    """Over the patients for whom this rival could be tested. They do not speak for the others."""
    patients = [rivals for rivals in patients if getattr(rivals, name)]
    own: list[Rival] = [getattr(rivals, name) for rivals in patients]
    if len(own) == 1:
        return own[0]
    tested = [rival.p_value for rival in own if rival.p_value is not None]
    if not tested:
        return Rival(beaten=None, p_value=None, reason="It could be tested for no patient.")
    others = _largest_p_values([rivals for rivals, rival in zip(patients, own, strict=True) if rival.p_value is None])
    p_value, some = _fishers_combination(tested), count(len(tested), "patient")
    if p_value > chance.ALPHA >= _fishers_combination(tested + others):
        reason = f"It was not beaten in {some}, and could not be tested in those on whom the cohort's result rests."
        return Rival(beaten=None, p_value=None, reason=reason)
    reason = f"The tests of {some} are combined."
    return Rival(beaten=p_value <= chance.ALPHA, p_value=p_value, reason=reason)


def _against_strongest_rivals(patients: Sequence[Rivals]) -> float | None:
    """Sleep may explain one patient and the clock the next, so that the cohort beats each rival and none beats all."""
    largest = _largest_p_values(patients)
    return _fishers_combination(largest) if largest else None


def _largest_p_values(patients: Sequence[Rivals]) -> list[float]:
    """One for each patient who faced any rival."""
    tested = [[rival.p_value for _, rival in rivals.items() if rival.p_value is not None] for rivals in patients]
    return [max(p_values) for p_values in tested if p_values]


def _fishers_combination(p_values: Sequence[float]) -> float:
    from scipy.special import gammaincc

    return float(gammaincc(len(p_values), -np.log(np.maximum(p_values, 1e-300)).sum()))


def _pooled(results: Sequence[Scores]) -> PooledScores:
    def summed(key: str) -> Any:
        return sum(getattr(result, key) for result in results)

    if with_alarms := [result for result in results if result.predicted is not None]:
        results = with_alarms
    else:
        undefined: dict[str, Any] = dict.fromkeys(field.name for field in fields(EventScores))
        return PooledScores(**undefined | {key: summed(key) for key in ("seizures", "interictal_hours")})
    papers = event_scores(*map(summed, ("seizures", "predicted", "false_alarms", "interictal_hours")))
    warned_hours = sum((result.time_in_warning or 0) * result.scored_hours for result in results)
    in_warning = ratio(warned_hours, summed("scored_hours"))
    if any(result.all_predicted is None for result in results):
        all_time = AllTimeScores(time_in_warning=in_warning)
    else:
        predicted, false_alarms, hours = map(summed, ("all_predicted", "all_false_alarms", "all_hours"))
        all_time = all_time_scores(papers.seizures, predicted, false_alarms, hours, in_warning)
    return PooledScores(**fields_of(papers), **fields_of(all_time))


def _means(results: Sequence[Scores]) -> Means:
    means: dict[str, Any] = {}
    for key in (field.name for field in fields(Means) if not field.name.endswith("_interval")):
        values = [getattr(result, key) for result in results]
        means[key], interval = mean_with_interval([value for value in values if value is not None])
        means[f"{key}_interval"] = limited(interval, np.inf if key.endswith("_per_hour") else 1)
    return Means(**means)
