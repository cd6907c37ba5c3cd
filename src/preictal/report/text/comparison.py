"""Which method is better, and for whom: one sentence, and the tables of differences behind it."""

from collections.abc import Sequence
from dataclasses import dataclass

from preictal.errors import count
from preictal.report.text.standings import turned_round
from preictal.report.text.tables import PageTable
from preictal.report.text.words import difference, listed, p_value, percent, signed
from preictal.scoring.comparison import MatchedDifference, MatchedDifferences
from preictal.scoring.matched_warning import WARNING_SHARES
from preictal.study.results.comparisons import Comparison
from preictal.study.results.schema import RunResults

SHARES = f"{listed(f'{100 * share:g}' for share in WARNING_SHARES)}%"
MATCHED_ON_TEST_TIME = (
    "These thresholds were matched on the test time. They serve the comparison only, and say nothing of what a device "
    "would achieve."
)
_MOST_WINNERS, _MOST_NAMED = 3, 4  # in the sentence


@dataclass(frozen=True)
class Conclusion:
    claim: str
    evidence: str = ""  # the rest of the sentence
    found: bool = False  # whether it names a better method, for anyone

    @property
    def sentence(self) -> str:
        return self.claim + self.evidence


@dataclass(frozen=True)
class _Lead:
    """A pair with the method that is ahead named first."""

    ahead: str
    behind: str
    by: MatchedDifference
    conclusive: bool
    patients_ahead: int
    patients: int


def _lead(pair: Comparison, found: MatchedDifferences) -> _Lead:
    """`found` is the pair itself, or one of its patients."""
    mean = found.over_matched_warning
    assert mean is not None
    means = [row.over_matched_warning.difference or 0 for row in pair.patients if row.over_matched_warning]
    if (mean.difference or 0) >= 0:
        return _Lead(pair.first, pair.second, mean, found.conclusive, sum(one > 0 for one in means), len(means))
    ahead = sum(one < 0 for one in means)
    return _Lead(pair.second, pair.first, turned_round(mean), found.conclusive, ahead, len(means))


def conclusion_of(findings: RunResults) -> Conclusion | None:
    """None with a single method. Further seeds repeat the comparison, and have no say in the sentence."""
    pairs = [pair for pair in findings.comparisons if pair.over_matched_warning and not pair.repeat]
    if not pairs:
        reason = _why_not_compared(findings)
        return Conclusion(f"These methods cannot be compared, since {reason}.") if reason else None
    leads, for_patients = [_lead(pair, pair) for pair in pairs], _for_single_patients(pairs)
    found = any(lead.conclusive for lead in leads)
    claim, evidence = _winners(leads) if found else _inconclusive(pairs, leads)
    claim += " (at the first seed)" * any(pair.repeat for pair in findings.comparisons)
    evidence += f"; {for_patients}" if for_patients else ""
    paired = {name for pair in findings.comparisons if pair.over_matched_warning for name in (pair.first, pair.second)}
    if others := [row.method for row in findings.cohort if row.method not in paired]:
        evidence += f"; {listed(others, _MOST_NAMED)} could not be compared"
    return Conclusion(claim, f": at the same time under warning{evidence}.", found or bool(for_patients))


def _why_not_compared(findings: RunResults) -> str:
    methods = {row.method for row in findings.cohort}
    if len(methods) < 2 or (findings.repeats and len({row.method for row in findings.repeats}) < 2):
        return ""
    if findings.comparisons:
        if not findings.comparisons[0].at_matched_warning:
            return "this run is from an earlier release, which did not match the time under warning"
        if not any(result.seizures for result in findings.results):
            return "no seizure lies in the time on which they were tested"
        return f"their alarms cannot be brought to {SHARES} of the time under warning on the same seizures"
    if all(result.leaks for result in findings.results):
        return "the split leaks"
    return "no two of them scored the same patient with the same protocol and the same split"


def _winners(leads: Sequence[_Lead]) -> tuple[str, str]:
    wins: dict[str, list[_Lead]] = {}
    for lead in leads:
        if lead.conclusive:
            wins.setdefault(lead.ahead, []).append(lead)
    winners = sorted(wins, key=lambda name: (-len(wins[name]), -(wins[name][0].by.first_sensitivity or 0)))
    best, own = winners[0], wins[winners[0]]
    patients = max(lead.patients for lead in own)
    whom = f"over these {patients} patients" if patients > 1 else "for this patient"
    text = f" it predicts {_evidence(own)}"
    for other in winners[1:_MOST_WINNERS]:
        text += f"; {other} is better than {listed(lead.behind for lead in wins[other])}"
    if len(winners) > _MOST_WINNERS:
        text += f"; the report lists the wins of {count(len(winners) - _MOST_WINNERS, 'more method')}"
    undecided = [lead for lead in leads if not lead.conclusive and best in (lead.ahead, lead.behind)]
    if undecided:
        others = listed(lead.behind if lead.ahead == best else lead.ahead for lead in undecided)
        text += f"; its comparison with {others} is inconclusive"
    return f"{best} is better than {listed(lead.behind for lead in own)} {whom}", text


def _evidence(wins: Sequence[_Lead]) -> str:
    """Against the closest of the methods that it beats."""
    closest = min(wins, key=lambda lead: lead.by.difference or 0)
    whose = f" for {closest.behind}" if len(wins) > 1 else ""
    text = (
        f"{percent(closest.by.first_sensitivity)} of the seizures, against {percent(closest.by.second_sensitivity)}"
        f"{whose} (p {p_value(closest.by.p_value)})"
    )
    return text + (f", and is ahead in {closest.patients_ahead} of the patients" if closest.patients > 1 else "")


def _inconclusive(pairs: Sequence[Comparison], leads: Sequence[_Lead]) -> tuple[str, str]:
    methods = list(dict.fromkeys(name for pair in pairs for name in (pair.first, pair.second)))
    widest = max(leads, key=lambda lead: lead.by.difference or 0)
    whom = f" over these {widest.patients} patients" if widest.patients > 1 else ""
    points = f"{signed(100 * (widest.by.difference or 0), 0)} percentage points"
    if interval := widest.by.interval:
        points += f" (95% interval {signed(100 * interval[0], 0)} to {signed(100 * interval[1], 0)})"
    named = listed(methods) if len(methods) <= _MOST_NAMED else f"these {len(methods)} methods"
    return (
        f"These data cannot tell which of {named} is {'best' if len(methods) > 2 else 'better'}{whom}",
        f", the {'largest ' * (len(leads) > 1)}difference in sensitivity, {widest.ahead} minus {widest.behind}, is "
        f"{points}, which is inconclusive",
    )


def _for_single_patients(pairs: Sequence[Comparison]) -> str:
    """What is proven for a patient alone, and is not what the cohort shows anyway."""
    patients: dict[tuple[str, str], list[str]] = {}
    for pair in pairs:
        proven = _lead(pair, pair).ahead if pair.conclusive else None
        for row in pair.patients:
            if row.conclusive and (lead := _lead(pair, row)).ahead != proven:
                patients.setdefault((lead.ahead, lead.behind), []).append(row.patient)
    claims = [f"{ahead} is better than {behind} for {listed(ids)}" for (ahead, behind), ids in patients.items()]
    return f"patient by patient, {listed(claims, most=4)}" if claims else ""


def _outcome(pair: Comparison, found: MatchedDifferences) -> list[str]:
    if not (mean := found.over_matched_warning):
        return ["–", "–", "not compared"]
    word = f"{_lead(pair, found).ahead} is better" if found.conclusive else "inconclusive"
    return [difference(mean.difference, mean.interval, 0, 0.01), p_value(mean.p_value), word]


def _name(pair: Comparison) -> str:
    return f"{pair.first} minus {pair.second}"


def pairs_table(findings: RunResults) -> PageTable | None:
    pairs = [pair for pair in findings.comparisons if pair.at_matched_warning]
    if not pairs:
        return None
    unit = "patient" if any(len(pair.patients) > 1 for pair in pairs) else "seizure"
    return PageTable(
        "Differences in sensitivity at the same time under warning",
        ["<Difference", "Points (95% interval)", "p", "<Outcome"],
        [[_name(pair), *_outcome(pair, pair)] for pair in pairs],
        f"The mean over {SHARES} of the time under warning, paired by {unit}. Intervals and p-values allow for the "
        f"number of methods. Inconclusive does not mean equally good. {MATCHED_ON_TEST_TIME}",
    )


def detail_tables(findings: RunResults) -> list[PageTable]:
    """Share by share, patient by patient, and at the methods' own thresholds."""
    matched = [pair for pair in findings.comparisons if pair.at_matched_warning]
    by_share = PageTable(
        "Differences in sensitivity at each time under warning",
        ["<Difference", "Under warning", "First", "Second", "Points (95% interval)", "p"],
        [
            [
                _name(pair),
                *map(percent, (row.time_in_warning, row.first_sensitivity, row.second_sensitivity)),
                difference(row.difference, row.interval, 0, 0.01),
                p_value(row.p_value),
            ]
            for pair in matched
            for row in pair.at_matched_warning
        ],
        "Intervals and p-values allow for the number of methods, and for looking at four shares of time.",
    )
    by_patient = PageTable(
        "Differences in sensitivity for each patient",
        ["<Difference", "<Patient", "Points (95% interval)", "p", "<Outcome"],
        [[_name(p), row.patient, *_outcome(p, row)] for p in matched if len(p.patients) > 1 for row in p.patients],
        "Paired by seizure. Intervals and p-values allow for the number of methods and of patients, so they are wide.",
    )
    return [table for table in (by_share, by_patient, _as_run_table(findings.comparisons)) if table.rows]


def _as_run_table(pairs: Sequence[Comparison]) -> PageTable:
    rows = []
    for pair in pairs:
        for row in pair.patients:
            only = str(row.only_first_predicted), str(row.only_second_predicted)
            auc = difference(row.auc, row.auc_interval)
            rows.append([_name(pair), row.patient, auc, *only, signed(row.false_alarms_per_hour)])
        if len(pair.patients) > 1:
            rows.append([_name(pair), "mean", difference(pair.auc, pair.auc_interval), "", "", ""])
    return PageTable(
        "Differences at the methods' own thresholds",
        [
            "<Difference",
            "<Patient",
            "Difference in AUC (95% interval)",
            "Seizures that only the first predicted",
            "Seizures that only the second predicted",
            "Difference in false alarms an interictal hour",
        ],
        rows,
        "As the papers count, with each seizure's AUC paired. The counts favour the method that warns for longer, and "
        "these intervals do not allow for the number of methods. An interval that holds 0 is inconclusive.",
    )
