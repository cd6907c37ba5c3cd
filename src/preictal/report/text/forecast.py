"""Forecasts in plain words, for the page and the terminal."""

from datetime import date

from preictal.errors import count
from preictal.forecasting.cycles import Cycle
from preictal.forecasting.outcomes import PersonForecast
from preictal.forecasting.present import last_day
from preictal.forecasting.results import Summary, beats_all, period_of
from preictal.forecasting.scores import Reference
from preictal.forecasting.walk_forward import WEEK
from preictal.report.text.words import number, percent

NEVER_SAFE = "Low does not mean safe. A seizure can come at any time, so keep to the usual precautions and medicines."
GIVEN = "These scores cannot show what the forecasts were made from. If anything in them looked ahead, they flatter."


def references(outcome: PersonForecast) -> dict[str, Reference]:
    """By name. For days the clock says no more than the base rate."""
    found = outcome.scores.references
    return {
        "the base rate": found.base_rate,
        "the clock": found.clock,
        "the last 90 days' average": found.moving_average,
    }


def headline(outcome: PersonForecast) -> str:
    scores = outcome.scores
    if outcome.base_rate_only:
        return "There are too few seizures to learn from, so every forecast is this person's base rate."
    if scores.auc is None or scores.references.base_rate.beaten is None:
        return "The diary is too short, or has too few seizures, to show whether these forecasts are any good."
    if beats_all(outcome):
        return "These forecasts were clearly better than the base rate, the clock and the last 90 days' average."
    unbeaten = [name for name, reference in references(outcome).items() if not reference.beaten]
    listed = " or ".join(filter(None, [", ".join(unbeaten[:-1]), unbeaten[-1]]))
    return f"These forecasts were not clearly better than {listed}."


def track_record(outcome: PersonForecast) -> str:
    scores, (low, _, high) = outcome.scores, outcome.scores.tiers
    if not scores.seizures or outcome.base_rate_only:
        return ""
    return (
        f"Of {count(scores.seizures, 'seizure')} in the scored time, {percent(high.share_of_seizures)} came in the "
        f"{percent(high.share_of_time)} of {period_of(outcome)}s called high, and {percent(low.share_of_seizures)} in "
        f"the {percent(low.share_of_time)} called low. The AUC is {number(scores.auc)}, where 0.5 is a coin's toss."
    )


def cycle_name(cycle: Cycle) -> str:
    if cycle.peak_hour is None:
        return f"about {cycle.days:.{0 if cycle.days >= 14 else 1}f} days"
    return f"daily, peak at {int(cycle.peak_hour):02}:{round(60 * (cycle.peak_hour % 1)):02}"


def cycles(outcome: PersonForecast) -> str:
    search = outcome.search
    if search is None or search.p_value is None:
        return ""
    if not search.cycles:
        return "No cycle stands out from what clusters of seizures give by chance."
    found = "; ".join(f"{cycle_name(cycle)} (strength {cycle.strength:.2f})" for cycle in search.cycles)
    return f"Cycles: {found}."


def chance(probability: float) -> str:
    """Never 0% and never 100%."""
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else percent(probability)


def cohort(summary: Summary) -> str:
    scored, unscored = summary.patients_with_auc, summary.patients - summary.patients_with_auc
    if not scored:
        return f"None of these {summary.patients} diaries has enough days and seizures to be scored."
    others = f" The diaries of {unscored} more have too few days or seizures to be scored." if unscored else ""
    return (
        f"Over {scored} {'person' if scored == 1 else 'people'} the median AUC is {number(summary.median_auc)}. Brier "
        f"skill against the last 90 days' average is positive for {summary.patients_with_positive_skill}, and "
        f"{summary.patients_beating_all_references} clearly beat all three references.{others}"
    )


def written(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def _days_since_week_began(outcome: PersonForecast, today: date) -> int:
    return (today - outcome.diary.date_at(outcome.diary.hours).date()).days


def week_title(outcome: PersonForecast, today: date) -> str:
    begun = _days_since_week_began(outcome, today)
    if begun >= WEEK:
        return "A past week"
    return "The coming week" if -1 <= begun <= 0 else "The week after the diary"


def week_warning(outcome: PersonForecast, today: date) -> str:
    """Where the week does not start today."""
    begun, ends = _days_since_week_began(outcome, today), written(last_day(outcome.diary))
    if begun < -1:
        return f"The diary runs until {ends}, which is in the future. Its dates are taken as shifted, and not as real."
    if begun <= 0:
        return ""
    state = "This week is past, and says nothing about today." if begun >= WEEK else "This week has begun already."
    return (
        f"{state} The diary ends on {ends}, {count(begun + 1, 'day')} ago. If it holds every seizure since then, "
        "forecast again with --until today to get the week from today."
    )


def trust(outcome: PersonForecast) -> str:
    """Whether the week's forecast is worth more than the person's own average."""
    assert outcome.week is not None
    if outcome.week.days_proven:
        hours = " The hours have not." if outcome.periods.length < 24 and not outcome.week.periods_proven else ""
        return f"So far, this forecast has clearly beaten the person's own average at telling the days apart.{hours}"
    if outcome.week.periods_proven:
        return (
            "So far, this forecast has clearly beaten the person's own average from hour to hour, but not from day to "
            "day. So hours are rated, and days are not."
        )
    return (
        "This forecast has not been shown to beat the person's own average. So no day or hour is rated, and the "
        "differences between the days below may be chance."
    )
