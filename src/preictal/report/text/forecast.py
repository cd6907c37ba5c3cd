"""Forecasts in plain words, for the page and the terminal."""

from preictal.errors import count
from preictal.forecasting.cycles import Cycle
from preictal.forecasting.outcomes import PersonForecast
from preictal.forecasting.results import Summary, beats_all, period_of
from preictal.forecasting.scores import Reference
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
    return (
        f"Over {summary.patients} people the median AUC is {number(summary.median_auc)}. Brier skill against the last "
        f"90 days' average is positive for {summary.patients_with_positive_skill}, and "
        f"{summary.patients_beating_all_references} clearly beat all three references."
    )
