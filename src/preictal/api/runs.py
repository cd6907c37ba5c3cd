"""A finished run, and carrying one out with its report."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from preictal.api.arguments import PathLike
from preictal.errors import InputError
from preictal.files import check_free, write_atomically
from preictal.progress import Progress
from preictal.report.pages import run_page
from preictal.scoring.predictions import Predictions
from preictal.study import evaluation
from preictal.study.arms import Arm
from preictal.study.folder import REPORT, RunFolder, read_run
from preictal.study.options import Options
from preictal.study.patients import Loaders
from preictal.study.record import Record


class Run:
    """What `evaluate` and `open_run` return. The lists are the sections of results.json."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.results: list[dict[str, Any]] = record.document["results"]
        self.cohort: list[dict[str, Any]] = record.document["cohort"]
        self.skipped: list[dict[str, Any]] = record.document["skipped"]
        self.failed: list[dict[str, Any]] = record.document["failed"]

    def __repr__(self) -> str:
        return f"<Run: {len(self.results)} results, {len(self.skipped)} skipped, {len(self.failed)} failed folds>"

    def predictions(self, patient: str | None = None, method: str | None = None) -> Predictions:
        """The test predictions of one result. A name can be left out where there is only one."""
        found = [r for r in self.results if patient in (None, r["patient"]) and method in (None, r["method"])]
        if len(found) != 1:
            pairs = "; ".join(f"{result['patient']}, {result['method']}" for result in self.results)
            raise InputError(f"{len(found)} results match. Name one patient and method from: {pairs}.")
        return self._record.predictions(found[0]["predictions"])

    def save_report(self, path: PathLike, *, overwrite: bool = False) -> None:
        check_free(Path(path), overwrite)
        write_atomically(Path(path), run_page(self._record))


def open_run(folder: PathLike) -> Run:
    """Read a run folder."""
    return Run(read_run(Path(folder)))


def carry_out(
    command: str,
    loaders: Loaders,
    arms: Sequence[Arm],
    options: Options,
    out: PathLike | None,
    overwrite: bool,
    progress: Progress,
    extend: Callable[[dict[str, Any]], dict[str, Any]] | None = None,
) -> Record:
    def write_report(record: Record) -> None:
        if out is not None:
            write_atomically(Path(out) / REPORT, run_page(record))

    folder = None if out is None else RunFolder(Path(out), overwrite)
    return evaluation.evaluate(command, loaders, arms, options, folder, progress, extend, write_report)
