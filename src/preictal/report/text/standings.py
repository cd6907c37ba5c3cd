"""Each method's figures over the patients whom all methods scored, for the one figure and the one table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from preictal.scoring.cohort import cohort_scores
from preictal.scoring.comparison import MatchedDifference
from preictal.scoring.matched_warning import WARNING_SHARES
from preictal.scoring.results import CohortScores, Interval, MatchedCurve
from preictal.study.comparison import shared_patients
from preictal.study.results.schema import PatientResult, RunResults


@dataclass(frozen=True)
class Standing:
    method: str
    results: Sequence[PatientResult]
    scores: CohortScores
    curve: MatchedCurve  # the mean over patients

    @property
    def auc_interval(self) -> Interval | None:
        """Over patients, or over the seizures of the only one."""
        return self.results[0].auc_interval if len(self.results) == 1 else self.scores.mean_over_patients.auc_interval


def matched_sensitivities(curve: MatchedCurve) -> list[float | None]:
    by_share = dict(zip(curve.time_in_warning, curve.sensitivity, strict=True))
    return [by_share.get(share) for share in WARNING_SHARES]


def standings_of(results: Sequence[PatientResult]) -> list[Standing]:
    shared = shared_patients((result.method, result.patient) for result in results)
    with_curve = shared_patients((one.method, one.patient) for one in results if one.curves.matched.sensitivity)
    by_method: dict[str, list[PatientResult]] = {}
    for result in results:
        if result.patient in shared:
            by_method.setdefault(result.method, []).append(result)
    return [
        Standing(
            method, own, cohort_scores(own), mean_curve([r.curves.matched for r in own if r.patient in with_curve])
        )
        for method, own in by_method.items()
    ]


def mean_curve(curves: Sequence[MatchedCurve]) -> MatchedCurve:
    """As far as all of them reach. They begin at the same shares, and may end at different ones."""
    shares = min((curve.time_in_warning for curve in curves), key=len, default=())
    return MatchedCurve(
        time_in_warning=shares,
        sensitivity=tuple(map(fmean, zip(*(curve.sensitivity for curve in curves), strict=False))),
        false_alarms_per_day=tuple(map(fmean, zip(*(curve.false_alarms_per_day for curve in curves), strict=False))),
    )


def turned_round(found: MatchedDifference) -> MatchedDifference:
    """Second minus first."""
    return replace(
        found,
        first_sensitivity=found.second_sensitivity,
        second_sensitivity=found.first_sensitivity,
        difference=found.difference and -found.difference,
        interval=found.interval and (-found.interval[1], -found.interval[0]),
    )


def against_the_leader(findings: RunResults) -> tuple[str, dict[str, MatchedDifference]]:
    """The method that is furthest ahead, of those compared with most others; and each other one minus it."""
    against: dict[str, dict[str, MatchedDifference]] = {}
    for pair in findings.comparisons:
        if (found := pair.over_matched_warning) and not pair.repeat:
            against.setdefault(pair.first, {})[pair.second] = turned_round(found)
            against.setdefault(pair.second, {})[pair.first] = found

    def lead(method: str) -> tuple[int, float]:
        return len(against[method]), -sum(other.difference or 0 for other in against[method].values())

    leader = max(against, key=lead, default="")
    return leader, against.get(leader, {})
