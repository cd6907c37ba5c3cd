"""A finished run, and carrying one out with its report."""

import contextlib
import html
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from preictal.api.arguments import Data, PathLike, is_path, several
from preictal.api.methods import PLUGIN_OF
from preictal.errors import InputError, count, warn
from preictal.files import check_free, write_atomically
from preictal.methods.registry import REGISTERED
from preictal.progress import Progress
from preictal.protocol.intervals import contains, union
from preictal.report.drawing import Figure
from preictal.report.figures.gallery import figures_of
from preictal.report.pages import opening
from preictal.report.pages.run import run_page
from preictal.report.text import verdict
from preictal.scoring.predictions import Predictions
from preictal.study import evaluation
from preictal.study.execution.fold_task import FoldOutput, FoldTask
from preictal.study.patients import Loaders
from preictal.study.planning.plan import Plan
from preictal.study.planning.setups import Options, Setup
from preictal.study.results.folder import REPORT, RunFolder, command_line, note_data, noted_data, read_run
from preictal.study.results.record import StoredRun
from preictal.study.results.schema import PatientResult, RunResults

if TYPE_CHECKING:
    import pandas as pd

_DATA = "DATA"  # stands for the data's path in results.json, which is the same wherever the data lie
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
        Paired differences between methods that share their folds.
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
        return f"<p>{html.escape(repr(self)[1:-1])}</p><ul>{''.join(lines)}</ul>"

    def to_frame(self) -> "pd.DataFrame":
        """A pandas data frame with a row for each result, and a column for each of its single values.

        Each rival's outcome and p-value, and each key that a sweep varied, has a column too.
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
        """The report's figures by name. Each shows in a notebook, and saves to SVG or PDF.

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
        write_atomically(Path(path), _page(self._record, self._data))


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


def rerun_command(
    words: Sequence[str],
    data: Data,
    methods: Sequence[PathLike],
    options: Options,
    patients: Sequence[str],
    channels: Sequence[str] | None,
    **flags: Any,
) -> tuple[str, ...]:
    """The command that gives a run again; none if its data or a method exist only in memory."""
    own = [name for name in methods if name in REGISTERED]
    if not is_path(data) or any(name not in PLUGIN_OF for name in own):
        return ()
    return command_line(
        *words,
        _DATA,
        method=list(methods),
        patient=several(patients),
        channels=channels and ",".join(several(channels)),
        **flags,
        quick=options.quick,
        controls=options.controls,
        seed=options.seed,
        plugin=list(dict.fromkeys(PLUGIN_OF[str(name)] for name in own)),
    )


def _page(record: StoredRun, data: PathLike | None) -> str:
    command = tuple(str(data) if word == _DATA and data else word for word in record.findings.command_line)
    return run_page(StoredRun(replace(record.findings, command_line=command), record.predictions))


def run_and_report(
    command: str,
    loaders: Loaders,
    setups: Sequence[Setup],
    options: Options,
    out: PathLike | None,
    overwrite: bool,
    progress: Progress,
    *,
    data: Data | None = None,
    command_line: tuple[str, ...] = (),
    extend: Callable[[Plan, RunResults], RunResults] | None = None,
    on_fold: Callable[[Plan, FoldTask, FoldOutput], None] | None = None,
) -> Run:
    """`data` is what the loaders were made from, so that the report and the viewer can find it again."""
    path = data if is_path(data) else None

    def complete(plan: Plan, findings: RunResults) -> RunResults:
        return replace(extend(plan, findings) if extend else findings, command_line=command_line)

    def write_report(record: StoredRun) -> None:
        if out is not None:
            write_atomically(Path(out) / REPORT, _page(record, path))
            if path is not None:
                note_data(Path(out), Path(path))

    folder = None if out is None else RunFolder(Path(out), overwrite)
    record = evaluation.evaluate(command, loaders, setups, options, folder, progress, complete, write_report, on_fold)
    for failure in record.findings.failed:
        warn(f"{failure.patient}: fold {failure.fold} of {failure.method} failed. {failure.error}")
    return Run(record, path)
