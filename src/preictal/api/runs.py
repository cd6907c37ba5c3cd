"""A finished run, as users hold it."""

import contextlib
import html
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from preictal.api.arguments import PathLike
from preictal.errors import InputError, count
from preictal.files import check_free, write_atomically
from preictal.protocol.intervals import contains, union
from preictal.report import manuscript
from preictal.report.drawing import Figure
from preictal.report.figures.gallery import figures_of
from preictal.report.pages import opening
from preictal.report.pages.run import run_page
from preictal.report.text import verdict
from preictal.report.text.comparison import conclusion_of
from preictal.scoring.predictions import Predictions
from preictal.study.results.comparisons import MANUSCRIPT_TABLES
from preictal.study.results.folder import REPORT, noted_data, read_run
from preictal.study.results.record import StoredRun
from preictal.study.results.schema import PatientResult

if TYPE_CHECKING:
    import pandas as pd

DATA = "DATA"  # stands for the data's path in results.json, which is the same wherever the data lie
_FIRST_COLUMNS = ("patient", "method", "preictal_change", "above_chance", "seizures", "all_predicted", "auc")
_SHOWN = 12  # results in a notebook's display


class Run:
    """What `evaluate`, `sweep`, `reproduce` and `open_run` return.

    Attributes
    ----------
    results : list of dict
        One for each patient and method, as in results.json.
    cohort : list of dict
        One for each method, over all its patients.
    comparisons : list of dict
        Paired differences between methods that share their folds, also at the same time under warning.
    skipped, failed : list of dict
        Patients that could not be evaluated, and folds that failed, each with the reason.
    sweep, published : dict or None
        What a sweep varied, and a paper's figures beside ours.
    repeats : list of dict
        Means and deviations, if several seeds were asked for.

    Examples
    --------
    >>> run = preictal.evaluate("my-patient")
    >>> run.results[0]["seizures"], sorted(run.predictions().to_frame()["label"].unique().tolist())
    (4, [-1, 0, 1])
    """

    def __init__(self, record: StoredRun, data: PathLike | None = None) -> None:
        self._record, self._data = record, data
        document = record.document
        self.results: list[dict[str, Any]] = document["results"]
        self.cohort: list[dict[str, Any]] = document["cohort"]
        self.comparisons: list[dict[str, Any]] = document["comparisons"]
        self.skipped: list[dict[str, Any]] = document["skipped"]
        self.failed: list[dict[str, Any]] = document["failed"]
        self.sweep: dict[str, Any] | None = document.get("sweep")
        self.published: dict[str, Any] | None = document.get("published")
        self.repeats: list[dict[str, Any]] = document.get("repeats") or []

    def __repr__(self) -> str:
        counts = (
            count(len(self.results), "result"),
            f"{len(self.skipped)} skipped",
            count(len(self.failed), "failed fold"),
        )
        return f"<Run: {', '.join(counts)}>"

    def _repr_html_(self) -> str:
        results = self._record.findings.results
        lines = [
            f"<li><b>{html.escape(f'{result.patient}, {result.method}')}</b>{' (simulated EEG)' * result.simulated}: "
            f"{html.escape(verdict.headline(result))} {html.escape(opening.paragraph(result))}</li>"
            for result in results[:_SHOWN]
        ]
        if len(results) > _SHOWN:
            lines.append(f"<li>{len(results) - _SHOWN} more are in <code>to_frame()</code>.</li>")
        conclusion = conclusion_of(self._record.findings)
        sentence = f"<p><b>{html.escape(conclusion.sentence)}</b></p>" if conclusion else ""
        return f"<p>{html.escape(repr(self)[1:-1])}</p>{sentence}<ul>{''.join(lines)}</ul>"

    def to_frame(self) -> "pd.DataFrame":
        """A pandas data frame with a row for each result, and a column for each of its single values.

        Each confounder's outcome and p-value, and each key that a sweep varied, has a column too.
        """
        import pandas as pd

        frame = pd.DataFrame([_flat(result) for result in self.results])
        return frame[sorted(frame.columns, key=lambda name: (*_FIRST_COLUMNS, name).index(name))]

    def predictions(self, patient: str | None = None, method: str | None = None) -> Predictions:
        """The test predictions of one result, with each window's label.

        Parameters
        ----------
        patient, method : str, optional
            Which result. A name can be left out where there is only one.
        """
        result = self._result(patient, method)
        predictions = self._record.predictions(result.predictions)
        label = np.full(len(predictions), -1)
        for value, time in enumerate((result.labels.interictal, result.labels.preictal)):
            # The stored labels are rounded to a millisecond.
            label[contains(union(time), predictions.start + 1e-3, predictions.end - 1e-3)] = value
        return replace(predictions, label=label)

    def _result(self, patient: str | None, method: str | None) -> PatientResult:
        results = self._record.findings.results
        found = [result for result in results if patient in (None, result.patient) and method in (None, result.method)]
        if len(found) != 1:
            pairs = "; ".join(f"{result.patient}, {result.method}" for result in results)
            raise InputError(f"{len(found)} results match. Name one patient and method from: {pairs}.")
        return found[0]

    def figures(self, patient: str | None = None, method: str | None = None) -> dict[str, Figure]:
        """The report's figures by name. Each shows in a notebook, saves to SVG or PDF, and has `to_matplotlib`.

        Parameters
        ----------
        patient, method : str, optional
            Whose figures. A name can be left out where there is only one.
        """
        return figures_of(self._record, patient, method)

    def save_report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the report as one HTML file.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool
            Replace it if it exists.
        """
        check_free(Path(path), overwrite)
        write_atomically(Path(path), page_of(self._record, self._data))

    def save_table(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the table of all methods for a manuscript. A run folder has it as table.csv and table.tex.

        Parameters
        ----------
        path : path
            The file. Its ending chooses the format: .csv, or .tex for LaTeX.
        overwrite : bool
            Replace it if it exists.
        """
        file = Path(path)
        if (written := manuscript.FORMATS.get(file.suffix.lower())) is None:
            raise InputError(f"{file} is no kind of file that the table can be saved as. End it in .csv or .tex.")
        check_free(file, overwrite)
        write_atomically(file, written(self._record.findings))


def _flat(result: dict[str, Any]) -> dict[str, Any]:
    row = {key: value for key, value in result.items() if not isinstance(value, list | dict)}
    for name, rival in (result.get("rivals") or {}).items():
        row |= {f"{name}_beaten": rival["beaten"], f"{name}_p_value": rival["p_value"]}
    return {**result["varied"], **row}


def open_run(folder: PathLike) -> Run:
    """Read a run folder.

    Parameters
    ----------
    folder : path
        What ``--out`` or `out` named, in this or any earlier release.

    Returns
    -------
    Run

    Examples
    --------
    >>> _ = preictal.evaluate("my-patient", out="stored-run")
    >>> preictal.open_run("stored-run")
    <Run: 1 result, 0 skipped, 0 failed folds>
    """
    record, data = read_run(Path(folder)), None
    with contextlib.suppress(InputError):  # only the report's command needs it
        data = noted_data(Path(folder))
    return Run(record, data)


def record_in(run: Run) -> StoredRun:
    """For the command line's tables."""
    return run._record


def page_of(record: StoredRun, data: PathLike | None) -> str:
    command = tuple(str(data) if word == DATA and data else word for word in record.findings.command_line)
    return run_page(StoredRun(replace(record.findings, command_line=command), record.predictions))


def write_report_and_tables(folder: Path, record: StoredRun, data: PathLike | None) -> None:
    write_atomically(folder / REPORT, page_of(record, data))
    for name in MANUSCRIPT_TABLES:
        write_atomically(folder / name, manuscript.FORMATS[Path(name).suffix](record.findings))
