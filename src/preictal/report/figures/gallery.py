"""A run's figures by name. The report shows these, and `Run.figures` returns them."""

from collections.abc import Sequence

from preictal.errors import InputError
from preictal.report.drawing import Figure
from preictal.report.figures.cohort import cohort_figure, sweep_figures
from preictal.report.figures.comparison import comparison_figure, prior_figure
from preictal.report.figures.importance import drivers_figure
from preictal.report.figures.papers import paper_figures
from preictal.report.figures.scores import curve_figures, lead_up_figure, protocol_figure
from preictal.report.figures.timeline import overview, predicted_timeline
from preictal.report.figures.weeks import weeks_figure
from preictal.study.results.record import StoredRun
from preictal.study.results.schema import PatientResult

_POINTS_IN_PAGE, _POINTS = 30_000, (1000, 4000)  # of all timelines together; and the least and most for one


def result_figures(record: StoredRun, result: PatientResult) -> dict[str, Figure]:
    """Those that need the predictions, which are read here and then let go."""
    patient = next(patient for patient in record.findings.patients if patient.id == result.patient)
    predictions = record.predictions(result.predictions)
    points = min(max(_POINTS_IN_PAGE // len(record.findings.results), _POINTS[0]), _POINTS[1])
    figures = {
        "overview": overview(patient, result, predictions),
        "timeline": predicted_timeline(patient, result, predictions, points),
        "before_seizures": lead_up_figure(result, predictions),
        "drivers": drivers_figure(result),
        "weeks": weeks_figure(result),
        "prior": prior_figure(patient, result),
    }
    return {name: figure for name, figure in figures.items() if figure}


def figures_of(record: StoredRun, patient: str | None = None, method: str | None = None) -> dict[str, Figure]:
    """The figures of the results that match. Where several share a kind, their names follow it: 'timeline chb01'."""
    findings = record.findings
    results = [
        result for result in findings.results if patient in (None, result.patient) and method in (None, result.method)
    ]
    if not results:
        pairs = "; ".join(f"{result.patient}, {result.method}" for result in findings.results)
        raise InputError(f"No result matches. Name a patient or a method from: {pairs}.")
    by_patient, by_method = _grouped(results, "patient"), _grouped(results, "method")

    def named(figures: dict[str, Figure], patient: str = "", method: str = "") -> dict[str, Figure]:
        names = [patient if len(by_patient) > 1 else "", method if len(by_method) > 1 else ""]
        return {" ".join(filter(None, [kind, *names])): figure for kind, figure in figures.items()}

    found = {"protocol": protocol_figure(results[0].protocol)}
    if comparison := comparison_figure(findings.patients, results):
        found["comparison"] = comparison
    if len(by_patient) > 1:
        for name, own in by_method.items():
            found |= named({"cohort": cohort_figure(own)}, method=name)
    if len(results) == len(findings.results):
        found |= (sweep_figures(findings.cohort) if findings.sweep else {}) | paper_figures(findings)
    for name, own in by_patient.items():
        for result in own:
            found |= named(result_figures(record, result), name, result.method)
        found |= named(curve_figures(findings.patients, own), name)
    return found


def _grouped(results: Sequence[PatientResult], by: str) -> dict[str, list[PatientResult]]:
    groups: dict[str, list[PatientResult]] = {}
    for result in results:
        groups.setdefault(getattr(result, by), []).append(result)
    return groups
