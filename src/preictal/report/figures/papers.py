"""The papers' own figures, drawn from our results."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from preictal.experiments.published.scores import fold_figures
from preictal.report.drawing import Boxes, Dots, Figure, Line, Mark, Panel, columns, numbers, rows, segments, shares
from preictal.report.drawing.shapes import series_style
from preictal.study.results.schema import FoldResult, PatientResult, RunResults

_BY_WINDOW = {"accuracy": "accuracy", "window_sensitivity": "sensitivity", "window_specificity": "specificity"}
_ERROR_BARS = "Means over each subject's held-out seizures, with their standard errors."
_BIN_MINUTES = 5

Score = Callable[[FoldResult], float | None]


def paper_figures(findings: RunResults) -> dict[str, Figure]:
    """By name. They show the run's first method, unless the paper's shows all."""
    if findings.published is None or not findings.results:
        return {}
    results = [result for result in findings.results if not result.leaks]
    first = [result for result in results if result.method == results[0].method]
    if first and findings.published.paper == "gao2023":
        return {"prediction_times": _prediction_times(first), "prediction_time_counts": _time_counts(first)}
    if first and findings.published.paper == "drbeeni2025":
        return {"scores_by_subject": _scores_by_subject(first), "auc_by_subject": _auc_by_subject(results)}
    return {}


def _minutes(result: PatientResult) -> list[float]:
    return [detail.warning_minutes for detail in result.seizure_details if detail.warning_minutes is not None]


def _longest_warning(results: Sequence[PatientResult]) -> float:
    return max(result.protocol.warning_seconds for result in results) / 60


def _prediction_times(results: Sequence[PatientResult]) -> Figure:
    """The left of Gao's Figure 5."""
    minutes = [value for result in results for value in _minutes(result)]
    places = [row for row, result in enumerate(results) for _ in _minutes(result)]
    mean = f"Their mean is {np.mean(minutes):.1f} min." if minutes else "No seizure was predicted."
    panel = Panel(rows([result.patient for result in results]), [Dots(minutes, places)], height=30 + 22 * len(results))
    return Figure(
        f"Prediction time of {results[0].method}, by patient",
        numbers("Minutes from the alarm to the onset", 0, _longest_warning(results)),
        [panel],
        caption=f"As in Figure 5 of the paper, each dot is a predicted seizure. {mean}",
    )


def _time_counts(results: Sequence[PatientResult]) -> Figure:
    """The right of Gao's Figure 5."""
    edges = _BIN_MINUTES * np.arange(math.ceil(_longest_warning(results) / _BIN_MINUTES) + 1)
    counts, _ = np.histogram([value for result in results for value in _minutes(result)], edges)
    panel = Panel(numbers("Seizures", 0, max(4, counts.max())), [Boxes(edges[:-1], edges[1:], 0, counts)], height=140)
    axis = numbers("Minutes from the alarm to the onset", 0, edges[-1])
    return Figure(f"Prediction time of {results[0].method}, over all seizures", axis, [panel])


def _scores_by_subject(results: Sequence[PatientResult]) -> Figure:
    """Drbeeni's Figure 7."""

    def by_window(key: str) -> Score:
        return lambda fold: fold_figures(fold)[key]

    series = {name: (results, by_window(key)) for key, name in _BY_WINDOW.items()}
    caption = f"As in Figure 7 of the paper. {_ERROR_BARS}"
    return _by_subject(f"Window scores of {results[0].method}, by subject", "Share of windows", series, caption)


def _auc_by_subject(results: Sequence[PatientResult]) -> Figure:
    """Drbeeni's Figure 9."""
    methods = dict.fromkeys(result.method for result in results)
    series = {name: ([r for r in results if r.method == name], _auc_of) for name in methods}
    return _by_subject("AUC by subject", "AUC", series, f"As in Figure 9 of the paper. {_ERROR_BARS}")


def _auc_of(fold: FoldResult) -> float | None:
    return fold.auc


def _by_subject(
    title: str, axis: str, series: Mapping[str, tuple[Sequence[PatientResult], Score]], caption: str
) -> Figure:
    """A column for each subject, in which each series has a dot with its error bar."""
    subjects = list(dict.fromkeys(result.patient for results, _ in series.values() for result in results))
    marks: list[Mark] = []
    for number, (name, (results, score)) in enumerate(series.items()):
        shift = 0.7 * ((number + 0.5) / len(series) - 0.5)
        x = [subjects.index(result.patient) + shift for result in results]
        mean, error = np.array([_mean_and_error(result, score) for result in results], float).T
        colour, symbol = series_style(number)
        marks += [Line(*segments(x, x, mean - error, mean + error), colour), Dots(x, mean, colour, name, symbol)]
    return Figure(title, columns(subjects), [Panel(shares(axis), marks, height=220)], caption=caption)


def _mean_and_error(result: PatientResult, score: Score) -> tuple[float, float]:
    values = [value for fold in result.folds if (value := score(fold)) is not None]
    error = np.std(values, ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return float(np.mean(values)) if values else math.nan, error
