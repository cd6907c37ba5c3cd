"""The paragraph that a patient's doctor reads first."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from preictal.errors import count
from preictal.protocol.rules import Protocol
from preictal.report.figures.importance import drivers_sentence
from preictal.report.text import verdict
from preictal.report.text.findings import weeks_sentence
from preictal.report.text.headline_scores import HeadlineScores, headline_scores, seizure_rows
from preictal.report.text.words import a_day, length_of_time, number, p_value, percent
from preictal.scoring.events import FALSE_KINDS
from preictal.study.results.schema import CohortRow, PatientResult, RunResults


@dataclass(frozen=True)
class Opening:
    method: str
    headline: str
    found: bool  # whether the headline is a change before seizures
    paragraph: str
    tiles: Sequence[tuple[str, str]]  # a figure, and what it is


def openings(findings: RunResults) -> list[Opening]:
    """One for each method. What counts as predicted is said again only where it changes."""
    found, said = [], ""
    for row in findings.cohort:
        results = [result for result in findings.results if result.method == row.method]
        rules = {_what_counts(result.protocol) for result in results}
        rule = min(rules) if len(rules) == 1 else "What counts as predicted differs between these patients."
        first = "" if rule == said else rule
        found.append(_of_result(results[0], first) if len(findings.patients) == 1 else _of_cohort(row, results, first))
        said = rule
    return found


def by_headline(found: Sequence[Opening]) -> list[list[Opening]]:
    """Methods with the same verdict share its sentence."""
    groups: dict[str, list[Opening]] = {}
    for opening in found:
        groups.setdefault(opening.headline, []).append(opening)
    return list(groups.values())


def _what_counts(protocol: Protocol) -> str:
    earliest = protocol.horizon + protocol.occurrence
    return f"A seizure counts as predicted if an alarm came {protocol.horizon:g} to {earliest:g} minutes before it."


def paragraph(result: PatientResult) -> str:
    outcome = headline_scores(result)
    if outcome.predicted is None:
        return _joined(_windows_alone(result.auc, outcome), drivers_sentence(result))
    counts = _seizures(result, outcome), _alarms(result, outcome), weeks_sentence(result), _warning(result)
    return _joined(*counts, _luck(result, outcome), drivers_sentence(result))


def _windows_alone(auc: float | None, outcome: HeadlineScores) -> str:
    return f"Over {count(outcome.seizures, 'seizure')}, the AUC of the windows is {number(auc)}. No alarm is scored."


def _of_result(result: PatientResult, rule: str) -> Opening:
    tiles = _tiles(headline_scores(result), result.time_in_warning, result.p_value_verdict, [result])
    text = _joined(rule if tiles else "", paragraph(result))
    return Opening(result.method, verdict.headline(result), bool(result.preictal_change), text, tiles)


def _of_cohort(row: CohortRow, results: Sequence[PatientResult], rule: str) -> Opening:
    outcome, in_warning = headline_scores(row.pooled), row.mean_over_patients.time_in_warning
    if outcome.predicted is None:
        text = _windows_alone(row.mean_over_patients.auc, outcome)
        return Opening(row.method, verdict.cohort_headline(row), False, text, [])
    sentences = [rule, f"Over {count(row.patients, 'patient')}, {_predicted(outcome)}."]
    if outcome.false_alarms_a_day is not None:
        rates = [rate for result in results if (rate := headline_scores(result).false_alarms_a_day) is not None]
        spread = f", from {a_day(min(rates))} to {a_day(max(rates))} by patient" if len(rates) > 1 else ""
        sentences.append(f"There were {_rate(outcome)}{spread}.")
    if in_warning is not None:
        sentences.append(f"On average a patient was under warning for {_share_of_day(in_warning, outcome)}.")
    if any(fold.notes.importance for result in results for fold in result.folds):
        sentences.append("The report names the channels and bands that drove each patient's model.")
    tiles = _tiles(outcome, in_warning, row.p_value_verdict, results)
    return Opening(row.method, verdict.cohort_headline(row), bool(row.preictal_change), _joined(*sentences), tiles)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _predicted(outcome: HeadlineScores) -> str:
    verb = "was" if outcome.predicted == 1 else "were"
    return f"{outcome.predicted} of {count(outcome.seizures, 'seizure')} {verb} predicted"


def _seizures(result: PatientResult, outcome: HeadlineScores) -> str:
    rows = seizure_rows(result)
    warnings = [row.warning_minutes for row in rows if row.warning_minutes is not None]
    ahead = ""
    if warnings:
        minutes = count(round(median(warnings)), "minute")
        ahead = f", {'typically ' if len(warnings) > 1 else ''}{minutes} ahead"
    if not outcome.seizures:
        return f"Of {count(len(rows), 'seizure')}, none could be scored." if rows else "No seizure is listed."
    others = len(rows) - outcome.seizures
    untested = f"; {others} more {'was' if others == 1 else 'were'} not tested" if others else ""
    return f"Here {_predicted(outcome)}{ahead}{untested}."


def _alarms(result: PatientResult, outcome: HeadlineScores) -> str:
    kinds, total = Counter[str](alarm.kind for alarm in result.alarm_details), len(result.alarm_details)
    if not total:
        return "No alarm was raised."
    false = sum(kinds[kind] for kind in FALSE_KINDS)
    text = f"Of {count(total, 'alarm')}, {_were(kinds['true'])} true and {_were(false)} false"
    if near := [f"{kinds[kind]} that came too {kind}" for kind in ("early", "late") if kinds[kind]]:
        text += f", counting {' and '.join(near)}"
    if kinds["ictal"]:
        text += f"; {_were(kinds['ictal'])} too close to a seizure or a doubtful annotation to be judged"
    if outcome.false_alarms_a_day is not None and (false or not outcome.all_time):
        text += f". {'That makes' if outcome.all_time else 'There were'} {_rate(outcome)}"
    return text + "."


def _were(alarms: int) -> str:
    return f"{alarms or 'none'} {'were' if alarms > 1 else 'was'}"


def _luck(result: PatientResult, outcome: HeadlineScores) -> str:
    """Counts can look good where the verdict is not."""
    by_luck = outcome.predicted and result.above_chance is False and not result.verdict_of_eeg_alone
    return "Luck alone could do as well." if by_luck else ""


def _rate(outcome: HeadlineScores) -> str:
    """With the hours that it is counted in, which are fewer than those recorded."""
    rate = f"{a_day(outcome.false_alarms_a_day)} false alarms a day"
    counted = f"{outcome.false_alarms} in the {number(outcome.hours, 1)} h"
    if outcome.all_time:
        return f"{rate} ({counted} in which an alarm would have been false)"
    return f"{rate} in interictal time ({counted} far from seizures); not all time was scored"


def _warning(result: PatientResult) -> str:
    if not result.time_in_warning:
        return ""
    return f"The patient was under warning for {_share_of_day(result.time_in_warning, headline_scores(result))}."


def _share_of_day(share: float, outcome: HeadlineScores) -> str:
    if not outcome.all_time:
        return f"{percent(share)} of the scored time"
    return f"{percent(share)} of the time, or {length_of_time(24 * share)} a day"


def _tiles(
    outcome: HeadlineScores, in_warning: float | None, p: float | None, results: Sequence[PatientResult]
) -> list[tuple[str, str]]:
    if outcome.predicted is None:
        return []
    whose = " of the EEG alone" if any(result.verdict_of_eeg_alone for result in results) else ""
    return [
        (outcome.tally, "seizures predicted"),
        (a_day(outcome.false_alarms_a_day), "false alarms a day" + ("" if outcome.all_time else ", interictal")),
        (percent(in_warning), "of the time under warning"),
        (p_value(p), f"p{whose}, against chance"),
    ]
