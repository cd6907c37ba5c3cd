"""What a result adds to its verdict, in sentences for the page and the terminal alike."""

from preictal.report.text import verdict
from preictal.report.text.words import a_day, percent
from preictal.study.results.budget import Budget
from preictal.study.results.schema import PatientResult


def findings_of(result: PatientResult) -> list[str]:
    found = [_budget(result.budget, result.leaks)] if result.budget else []
    return [*found, *verdict.control_findings(result)]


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
