"""Figures over several patients, and over the settings of a sweep."""

from collections.abc import Sequence

from preictal.report.drawing import HALF_PAGE, Axis, Dots, Figure, Line, Mark, Panel, numbers, rows, segments, shares
from preictal.report.drawing.shapes import BLUE, GREY, ORANGE, tint
from preictal.report.text import verdict
from preictal.report.text.headline_scores import headline_scores
from preictal.report.text.words import percent
from preictal.scoring.results import Interval
from preictal.study.results.schema import CohortRow, PatientResult


def cohort_figure(results: Sequence[PatientResult]) -> Figure:
    """One method's patients, from the one with most to gain downwards."""
    results = sorted(
        results, key=lambda result: (result.time_in_warning or 0) - (headline_scores(result).sensitivity or 0)
    )
    outcomes, places = [headline_scores(result) for result in results], range(len(results))
    marks: list[Mark] = [
        _intervals([outcome.sensitivity_interval for outcome in outcomes]),
        Dots([result.time_in_warning for result in results], places, ORANGE, "time under warning", "square"),
    ]
    groups: dict[tuple[str, str, bool], list[int]] = {}
    for at, result in enumerate(results):
        if result.preictal_change:
            style = "seizures predicted: a preictal change", BLUE, False
        elif result.above_chance:
            style = "seizures predicted: above chance", BLUE, True
        else:
            style = "seizures predicted: no evidence", GREY, True
        groups.setdefault(style, []).append(at)
    for (name, colour, hollow), own in groups.items():
        notes = [f"{percent(outcomes[at].sensitivity)}: {verdict.word(results[at])}" for at in own]
        symbol = "diamond" if colour == GREY else "circle"
        marks.append(Dots([outcomes[at].sensitivity for at in own], own, colour, name, symbol, hollow, notes))
    names = [f"{r.patient}: " + o.tally.replace(" ", "\u00a0") for r, o in zip(results, outcomes, strict=True)]
    caption = (
        "In unbroken recordings, random alarms catch about as large a share of the seizures as their share of time "
        "under warning. The further a patient's mark lies to the right of the square, the more the alarms are worth."
    )
    title = f"Seizures predicted by {results[0].method}, patient by patient"
    return Figure(title, shares("Share of seizures, and of time"), [Panel(rows(names), marks)], caption)


def sweep_figures(cohort: Sequence[CohortRow]) -> dict[str, Figure]:
    """Each setting's figure over the cohort."""

    def dots(title: str, axis: Axis, values: Sequence[float | None], spans: Sequence[Interval | None]) -> Figure:
        marks: list[Mark] = [_intervals(spans), Dots(values, range(len(values)))]
        return Figure(title, axis, [Panel(rows([row.method for row in cohort]), marks)], width=HALF_PAGE)

    means, outcomes = [row.mean_over_patients for row in cohort], [headline_scores(row.pooled) for row in cohort]
    all_time = any(outcome.all_time for outcome in outcomes)  # a rate over interictal time is no match for such a one
    alike = [outcome if outcome.all_time == all_time else None for outcome in outcomes]
    rates = [outcome.false_alarms_a_day_interval if outcome else None for outcome in alike]
    return {
        "sweep_auc": dots(
            "AUC, mean over patients",
            numbers("", 0, 1),
            [mean.auc for mean in means],
            [mean.auc_interval for mean in means],
        ),
        "sweep_sensitivity": dots(
            "Sensitivity, pooled",
            shares(""),
            [outcome.sensitivity for outcome in outcomes],
            [outcome.sensitivity_interval for outcome in outcomes],
        ),
        "sweep_false_alarms": dots(
            "False alarms a day, pooled" if all_time else "False alarms an interictal day, pooled",
            numbers("", 0, max((span[1] for span in rates if span), default=1)),
            [outcome.false_alarms_a_day if outcome else None for outcome in alike],
            rates,
        ),
    }


def _intervals(spans: Sequence[Interval | None]) -> Line:
    places = [at for at, span in enumerate(spans) if span]
    lows, highs = ([span[side] for span in spans if span] for side in (0, 1))
    return Line(*segments(lows, highs, places, places), tint(BLUE, 0.35), "95% interval", width=3)
