"""What a result adds to its verdict, in sentences for the page and the terminal alike."""

from collections.abc import Sequence

from preictal.data.timeline.clock import Clock
from preictal.errors import count
from preictal.learning.drift import DriftSpell
from preictal.report.text import verdict
from preictal.report.text.comparison import MATCHED_ON_TEST_TIME, SHARES
from preictal.report.text.standings import matched_sensitivities
from preictal.report.text.tables import PageTable
from preictal.report.text.words import a_day, length_of_time, listed, number, percent, setting
from preictal.scoring.matched_warning import WARNING_SHARES
from preictal.study.results.budget import Budget, Week
from preictal.study.results.prior import EvidenceScores, PriorResult
from preictal.study.results.schema import Choice, PatientResult

FOLLOWING_COSTS = (
    "The threshold follows the recent scores and uses no labels, so true alarms spend the budget too. Through days of "
    "truly higher risk it rises, and seizures may be missed."
)


def findings_of(result: PatientResult, clock: Clock) -> list[str]:
    found = [
        _drift(result.drift, clock),
        _starting_model(result),
        result.choice.sentence if result.choice else None,
        _budget(result.budget, result.leaks) if result.budget else None,
        result.prior.note if result.prior else None,
    ]
    return [*filter(None, found), *verdict.control_findings(result)]


def _drift(spells: Sequence[DriftSpell], clock: Clock) -> str:
    """Only a spell that lasts calls for action."""

    def moment(seconds: float) -> str:
        found = clock.moment(seconds)
        return found.when or str(found)

    ended = [f"from {moment(spell.since)} to {moment(spell.until)}" for spell in spells if spell.until is not None]
    channels = listed(channel for spell in spells if spell.until is not None for channel in spell.channels)
    where = f", on {channels}" if channels else ""
    sentences = [f"The input was unlike the model's training data {listed(ended, most=3)}{where}."] if ended else []
    sentences += [spell.sentence(moment(spell.since)) for spell in spells if spell.until is None]
    return " ".join(sentences)


def _starting_model(result: PatientResult) -> str:
    sentences = []
    if result.excluded_hours:
        sentences.append(f"{length_of_time(result.excluded_hours)} were excluded, since a model had learned from them.")
    weights = [fold.notes.own_weight for fold in result.folds if fold.notes.own_weight is not None]
    if result.started_from and any(weights):
        first, last = percent(weights[0]), percent(weights[-1])
        grew = first if first == last else f"{first} in the first fold and {last} in the last"
        sentences.append(
            f"Each fold started from the model {result.started_from}. The new seizures' weight was {grew}."
        )
    return " ".join(sentences)


def is_short(week: Week) -> bool:
    """A rate over a few hours is mostly luck."""
    return week.exposed_hours < 24


def weeks_sentence(result: PatientResult) -> str:
    weeks = [week for week in result.weeks if not is_short(week)]
    if len(weeks) < 2 or result.predicted is None:
        return ""
    best, worst = (pick(weeks, key=lambda week: week.false_alarms_per_day or 0) for pick in (min, max))
    if not worst.false_alarms:
        return ""
    return (
        f"Week by week, there were {a_day(best.false_alarms_per_day)} to {a_day(worst.false_alarms_per_day)} false "
        f"alarms a day, most in week {worst.number}."
    )


def _budget(budget: Budget, leaks: bool) -> str:
    sentences = []
    if budget.asked_per_day:
        time = "interictal test time" if leaks or budget.days is None else "all test time"
        asked, tested = f"{budget.asked_per_day:g}", a_day(budget.tested_per_day)
        sentences.append(f"A budget of {asked} false alarms a day gave {tested} over {time}.")
    if budget.asked_warning:
        asked, tested = percent(budget.asked_warning), percent(budget.tested_warning)
        sentences.append(f"A budget of {asked} of the time under warning gave {tested}.")
    return " ".join(sentences)


def weeks_table(result: PatientResult) -> PageTable:
    headings = ["Week", "Hours scored", "False alarms a day", "Under warning", "Predicted", "Median threshold"]
    rows = [
        [
            str(week.number),
            number(week.scored_hours, 0),
            a_day(week.false_alarms_per_day),
            percent(week.time_in_warning),
            f"{week.predicted} of {week.seizures}",
            number(week.threshold, 3),
        ]
        for week in result.weeks
    ]
    return PageTable(count(len(rows), "week"), headings, rows)


def choice_table(choice: Choice) -> PageTable:
    rows = [
        [key.key, setting(value), f"{folds} of {sum(key.folds)}"]
        for key in choice.keys
        for value, folds in zip(key.offered, key.folds, strict=True)
    ]
    note = "Each fold chose on its own training set, so the choice does not flatter the scores."
    return PageTable("What the folds chose", ["<Setting", "<Value", "Folds that chose it"], rows, note)


def kinds_of_evidence(prior: PriorResult) -> dict[str, EvidenceScores]:
    kinds = {"EEG alone": prior.eeg, "cycles alone": prior.cycles, "both": prior.both}
    return {name: scores for name, scores in kinds.items() if scores}


def prior_table(result: PatientResult) -> PageTable | None:
    if result.prior is None:
        return None
    headings = ["<Evidence", "AUC", "Predicted", "False alarms a day", "Under warning"]
    rows = [
        [
            name,
            number(scores.auc),
            f"{number(scores.all_predicted, 0)} of {scores.seizures}",
            a_day(scores.all_false_alarms_per_hour and 24 * scores.all_false_alarms_per_hour),
            percent(scores.time_in_warning),
            *map(percent, matched_sensitivities(scores.matched)),
        ]
        for name, scores in kinds_of_evidence(result.prior).items()
    ]
    return PageTable(
        "The EEG and the patient's cycles",
        [*headings, *(f"At {percent(share)}" for share in WARNING_SHARES)],
        rows,
        "The run's alarms and scores come from both, but its verdict judges the EEG alone. The last four columns are "
        f"the sensitivity at {SHARES} of the time under warning. {MATCHED_ON_TEST_TIME}",
    )
