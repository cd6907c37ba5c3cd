"""Forecasts and their scores."""

from collections.abc import Sequence
from datetime import date

from preictal.cli.terminal import print_paragraph, print_table
from preictal.forecasting.outcomes import PersonForecast
from preictal.forecasting.results import summarise
from preictal.report.pages.forecast import calendar
from preictal.report.text import forecast as words
from preictal.report.text.words import number


def show_forecasts(outcomes: Sequence[PersonForecast], today: date | None = None) -> None:
    """With `today`, one person's week is shown too."""
    rows = []
    for outcome in outcomes:
        skills = [number(reference.brier_skill, 3) for reference in words.references(outcome).values()]
        rows.append([outcome.diary.id, outcome.scores.seizures, number(outcome.scores.auc, 3), *skills])
    print_table(["<patient", "seizures", "AUC", "skill: base rate", "clock", "90 days"], rows)
    print()
    for outcome in outcomes:
        sentences = [words.headline(outcome), words.cycles(outcome)]
        if len(outcomes) == 1:
            sentences += [words.track_record(outcome), *outcome.notes]
        print_paragraph(f"{outcome.diary.id}: {' '.join(filter(None, sentences))}", "* ")
    if len(outcomes) > 1:
        print_paragraph(words.cohort(summarise(outcomes)), "* ")
    elif today and outcomes[0].week:
        _show_week(outcomes[0], today)
    print()
    print_paragraph(words.NEVER_SAFE if outcomes[0].week else words.GIVEN)


def _show_week(outcome: PersonForecast, today: date) -> None:
    print()
    print_paragraph(f"{words.week_warning(outcome, today)} {words.trust(outcome)}".strip())
    print()
    days = calendar(outcome)
    week = [
        [
            f"{day.date:%a %Y-%m-%d}{' (today)' if day.date == today else ''}",
            day.tier or "not rated",
            words.chance(day.probability),
            day.high_hours,
        ]
        for day in days
    ]
    headings = [f"<{words.week_title(outcome, today).lower()}", "<tier", "chance", "<high hours"]
    columns = 4 if days[0].hours else 3
    print_table(headings[:columns], [row[:columns] for row in week])
