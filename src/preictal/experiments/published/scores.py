"""Our scores beside a paper's, computed as the paper does: by patient, on average, and by seizure."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from preictal.experiments.papers import Paper
from preictal.experiments.published.tables import Quote, case_of, cases
from preictal.experiments.seeds import mean_and_deviation
from preictal.protocol.splits import SeizureSplit, get_split
from preictal.study.results.schema import Figures, FoldResult, PatientResult, ScoreRow

_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Measured:
    """One patient's figures, with the counts that weigh them in an average."""

    figures: Figures
    seizures: int
    interictal_hours: float


def fold_figures(fold: FoldResult) -> Figures:
    """The accuracy is that on as many preictal as interictal windows, as Wang and Drbeeni test."""
    sensitivity, specificity = fold.window_sensitivity, fold.window_specificity
    accuracy = None if sensitivity is None or specificity is None else (sensitivity + specificity) / 2
    return {"accuracy": accuracy, "window_sensitivity": sensitivity, "window_specificity": specificity}


def measured(paper: Paper, result: PatientResult) -> Measured:
    """Window scores are means over the folds, so that each seizure counts alike."""
    by_window, _ = mean_and_deviation([fold_figures(fold) for fold in result.folds])
    by_event = {
        "sensitivity": result.sensitivity,
        "false_alarms_per_hour": result.false_alarms_per_hour,
        "auc": result.auc,
        "p_value": getattr(result, paper.p_value),
        "mean_warning_minutes": result.mean_warning_minutes,
    }
    return Measured({**by_event, **by_window}, result.seizures, result.interictal_hours)


def average(paper: Paper, patients: Sequence[Measured]) -> Figures:
    """Over patients, in the paper's way. In place of the p-values stands the number below 0.05."""
    figures: dict[str, float | None] = {}
    for key in patients[0].figures:
        known = [(value, _weight(paper, key, each)) for each in patients if (value := each.figures[key]) is not None]
        whole = sum(weight for _, weight in known)
        if key == "p_value":
            figures["significant_patients"] = sum(value < _SIGNIFICANT for value, _ in known) if known else None
        else:
            figures[key] = sum(value * weight for value, weight in known) / whole if whole else None
    return figures


def _weight(paper: Paper, score: str, patient: Measured) -> float:
    if score == "mean_warning_minutes":  # over the seizures that were predicted
        return patient.seizures * (patient.figures["sensitivity"] or 0)
    if paper.average == "seizures" or (paper.average == "pooled" and score == "sensitivity"):
        return patient.seizures
    if paper.average == "pooled" and score == "false_alarms_per_hour":
        return patient.interictal_hours
    return 1


@dataclass(frozen=True)
class _Table:
    """One of the paper's tables for one setup, with our results for it."""

    paper: Paper
    quotes: Sequence[Quote]
    runs: Mapping[str, Sequence[PatientResult]]  # by patient, one for each seed

    @cached_property
    def by_case(self) -> dict[str, Quote]:
        """Where the paper has a row for each seizure, a patient's is their mean."""
        rows: dict[str, list[Quote]] = {}
        for quote in self.quotes:
            if quote.case:
                rows.setdefault(quote.case, []).append(quote)
        return {
            case: replace(own[0], seizure=None, figures=mean_and_deviation([quote.figures for quote in own])[0])
            for case, own in rows.items()
        }

    def patient_rows(self) -> list[ScoreRow]:
        return [
            _row(patient, quote, [measured(self.paper, result).figures for result in results])
            for patient, results in self.runs.items()
            if (quote := self.by_case.get(case_of(patient)))
        ]

    def seizure_rows(self) -> list[ScoreRow]:
        rows = []
        for patient, results in self.runs.items():
            held_out = [fold for result in results if _leaves_seizures_out(result) for fold in result.folds]
            for quote in self.quotes:
                ours = [fold_figures(fold) for fold in held_out if fold.seizures == (quote.seizure,)]
                if quote.case == case_of(patient) and ours:
                    rows.append(_row(patient, quote, ours))
        return rows

    def average_rows(self, evaluated: Collection[str], shared: Collection[str]) -> list[ScoreRow]:
        """One, or none if the table has no average or none of its patients ran."""
        printed = next((quote for quote in self.quotes if quote.case is None), None)
        patients = [patient for patient in self.runs if patient in shared and case_of(patient) in evaluated]
        if printed is None or not patients:
            return []
        ran = {case_of(patient) for patient in patients}
        everyone = ran == set(evaluated)
        theirs = printed
        if self.by_case:
            recomputed = average(self.paper, [self._published(case) for case in sorted(ran)])
            theirs = replace(printed, figures={**recomputed, **printed.figures} if everyone else recomputed)
            theirs = theirs if everyone else replace(theirs, deviation={})
        by_seed = zip(*(self.runs[patient] for patient in patients), strict=False)
        ours = [average(self.paper, [measured(self.paper, result) for result in results]) for results in by_seed]
        row = _row(f"average (ours of {len(patients)})", theirs, ours)
        return [replace(row, patients=tuple(patients), same_patients=everyone or bool(self.by_case))]

    def _published(self, case: str) -> Measured:
        counts = cases(self.paper.name)[case].counts
        return Measured(self.by_case[case].figures, counts.seizures, counts.interictal_hours or 0)


def _row(patient: str, quote: Quote, ours: Sequence[Figures]) -> ScoreRow:
    mean, deviation = mean_and_deviation([{key: run[key] for key in quote.figures} for run in ours])
    return ScoreRow(
        patient=patient,
        method=quote.method,
        source=quote.table,
        ours=mean,
        published=quote.figures,
        seizure=quote.seizure,
        upper_bounds=quote.upper_bounds,
        our_deviation=deviation,
        published_deviation=quote.deviation,
    )


def compare_scores(
    paper: Paper,
    quotes: Sequence[Quote],
    evaluated: Collection[str],
    names: Mapping[str, Sequence[str]],
    results: Sequence[PatientResult],
    shared: Collection[str],
) -> tuple[ScoreRow, ...]:
    """`evaluated` are the cases in the paper's averages, and `shared` the patients whom all our setups have.

    `names` gives each setup's name at every seed.
    """
    tables = []
    for setup, at_each_seed in names.items():
        runs: dict[str, list[PatientResult]] = {}
        for result in results:
            if result.method in at_each_seed:
                runs.setdefault(result.patient, []).append(result)
        own = [quote for quote in quotes if quote.method == setup]
        for source in dict.fromkeys(quote.table for quote in own):
            tables.append(_Table(paper, [quote for quote in own if quote.table == source], runs))
    order = list(dict.fromkeys(result.patient for result in results))

    def by_patient(row: ScoreRow) -> tuple[int, int]:
        return order.index(row.patient), row.seizure or 0

    patients = sorted((row for table in tables for row in table.patient_rows()), key=by_patient)
    averages = [row for table in tables for row in table.average_rows(evaluated, shared)]
    seizures = sorted((row for table in tables for row in table.seizure_rows()), key=by_patient)
    return (*patients, *averages, *seizures)


def _leaves_seizures_out(result: PatientResult) -> bool:
    return result.split is not None and isinstance(get_split(result.split), SeizureSplit)
