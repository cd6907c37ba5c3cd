"""The run folder. Every file in it is written whole or not at all, by the one process that holds its lock."""

import contextlib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from preictal.arrays import Array
from preictal.bundle import read_bundle, write_bundle
from preictal.errors import InputError, check_format_version, warn
from preictal.files import PARTIAL, check_free, csv_text, write_atomically
from preictal.scoring.predictions import Predictions
from preictal.study.execution.fold_task import FoldOutput
from preictal.study.results.comparisons import MANUSCRIPT_TABLES
from preictal.study.results.record import StoredRun
from preictal.study.results.results_json import findings_from, upgraded
from preictal.study.results.schema import FORMAT, FORMAT_VERSION

RESULTS, TABLE, REPORT = "results.json", "results.csv", "report.html"
_FOLD_FORMAT, _FOLD_VERSION = "preictal-fold", 1
_TABLE_COLUMNS = (
    "patient", "method", "split", "leaks", "quick", "simulated", "seizures", "predicted", "sensitivity", "false_alarms",
    "interictal_hours", "false_alarms_per_hour", "all_false_alarms_per_hour", "time_in_warning", "auc", "p_value",
    "p_value_verdict", "above_chance", "preictal_change", "best_possible_p", "all_predicted", "all_false_alarms",
    "all_hours",
)  # fmt: skip
NOTE = "data.json"
# How a run is carried out and where it is written do not change what it finds.
_LEFT_OUT = ("out", "report", "overwrite", "json", "jobs", "threads", "scheduler")
_DEFAULTS = {"protocol": "standard", "split": "seizure", "seed": 0, "device": "auto"}


class RunFolder:
    def __init__(self, path: Path, overwrite: bool) -> None:
        self.path, self.overwrite = path, overwrite
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Give a folder for the run.")
        check_free(path / ".lock", overwrite=True)
        if not (path / "folds").is_dir():  # no run has been here, so these files would be someone else's
            for name in (TABLE, REPORT, *MANUSCRIPT_TABLES):
                check_free(path / name, overwrite or (path / RESULTS).exists())

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """A second process waits, and then finds the first one's folds."""
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            warn(f"Another process is working in {self.path}. This one waits for it.")
            lock.acquire()
        try:
            for folder in ("", "folds", "predictions"):
                for leftover in (self.path / folder).glob(f".*{PARTIAL}"):
                    leftover.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    def check_nothing_is_lost(self, keys: Collection[str]) -> None:
        """A run may add to the results that are here. It may replace none unasked."""
        if self.overwrite or not (self.path / RESULTS).exists():
            return
        try:
            earlier = read_run(self.path).findings.results
        except InputError as error:
            raise InputError(f"{error} To replace it, pass --overwrite.") from None
        for result in earlier:
            if not set(result.keys) <= set(keys):
                raise InputError(
                    f"{self.path} holds a result for {result.patient} with {result.method} that this run would "
                    "not give again, as its data, settings or version differ. Choose another --out, "
                    "or pass --overwrite."
                )

    def _fold(self, key: str) -> Path:
        return self.path / "folds" / f"{key}.safetensors"

    def load_fold(self, key: str) -> FoldOutput | None:
        if not self._fold(key).exists():
            return None
        try:
            document, arrays = read_bundle(self._fold(key), _FOLD_FORMAT, _FOLD_VERSION, "The fold is run again.")
        except InputError as error:
            warn(str(error))
            return None
        return FoldOutput(arrays, document["about"]) if document["key"] == key else None

    def save_fold(self, key: str, outcome: FoldOutput) -> None:
        write_bundle(
            self._fold(key), _FOLD_FORMAT, _FOLD_VERSION, {"key": key, "about": outcome.about}, outcome.columns
        )

    def write(self, record: StoredRun) -> None:
        """results.json goes after the predictions that it names, so whichever version is there is whole."""
        results, replaced = record.findings.results, []
        with contextlib.suppress(InputError):
            replaced = [result.predictions for result in read_run(self.path).findings.results]
        (self.path / "folds").mkdir(exist_ok=True)
        for result in results:
            record.predictions(result.predictions).save(self.path / result.predictions, overwrite=True)
        write_atomically(self.path / RESULTS, json.dumps(record.document, indent=1, allow_nan=False) + "\n")
        rows = [[getattr(result, column) for column in _TABLE_COLUMNS] for result in results]
        write_atomically(self.path / TABLE, csv_text(_TABLE_COLUMNS, rows))
        for name in set(replaced) - {result.predictions for result in results}:
            _inside(self.path, name).unlink(missing_ok=True)


def read_run(path: Path) -> StoredRun:
    file = path / RESULTS
    if not file.is_file():
        raise InputError(f"{path} holds no {RESULTS}. Give the folder of a finished run.")
    try:
        document: dict[str, Any] = json.loads(file.read_bytes())
        if document["format"] != FORMAT:
            raise ValueError
        check_format_version(file, document["format_version"], FORMAT_VERSION)
        findings = upgraded(findings_from(document))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{file} is not the result of a preictal run, or is damaged.") from None
    return StoredRun(findings, partial(_read_predictions, path), document)


def _inside(folder: Path, name: str) -> Path:
    return folder / "predictions" / Path(name).name


def _read_predictions(folder: Path, name: str) -> Predictions:
    path = _inside(folder, name)
    try:
        with path.open(encoding="utf-8-sig") as file:
            header = file.readline().strip().split(",")
            lines = (re.sub(r",(?=,|$)", ",nan", line.rstrip()) for line in file)
            cells = np.loadtxt(lines, delimiter=",", ndmin=2)
        columns = dict(zip(header, cells.T, strict=True))
        numbers = {name: columns.pop(name) for name in ("start", "end", "probability", "quality", "threshold")}
        flags = {name: columns.pop(name) > 0 for name in ("blind", "alarm")}
    except (OSError, ValueError, KeyError):
        raise InputError(f"{path} is missing or has been changed. Run the same command again to restore it.") from None
    extra: dict[str, Array] = {name: columns[name].astype(int) for name in ("fold", "leaks") if name in columns}
    extra |= {name: columns[name] for name in ("base_rate", "cycles", "drift", "percentile") if name in columns}
    if "drift" in extra and not np.isnan(extra["drift"]).any():
        extra["drift"] = extra["drift"] > 0
    return Predictions(**numbers, **flags, extra=extra)


def note_data(run: Path, data: Path) -> None:
    """Record the data's folder. Delete the note before sharing a run, if the path says too much."""
    absolute = os.path.abspath(data)  # noqa: PTH100 - a link keeps its own name, which is the patient's
    write_atomically(run / NOTE, json.dumps({"data": absolute}) + "\n")


def noted_data(run: Path) -> Path:
    """The folder that the run was made from."""
    fix = "Name the folder that it was made from with --data."
    try:
        data = Path(json.loads((run / NOTE).read_bytes())["data"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{run} does not say where its data lie, as {NOTE} is missing or damaged. {fix}") from None
    if not data.exists():
        raise InputError(f"{run} was made from {data}, which is not there any more. {fix}")
    return data


def command_line(*words: Any, **flags: Any) -> tuple[str, ...]:
    """The words after `preictal`; none if something was given in memory, which no command can name.

    A flag's value may be True, a list for a flag that repeats, or a mapping for one that takes KEY=VALUE.
    """
    line = list(words)
    for name, value in flags.items():
        if name in _LEFT_OUT or value is None or value is False or _DEFAULTS.get(name) == value:
            continue
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            line.append(flag)
            continue
        if isinstance(value, Mapping):
            value = [f"{key}={_written(setting)}" for key, setting in value.items()]
        for one in value if isinstance(value, list | tuple) else [value]:
            line += [flag, one]
    if not all(isinstance(word, str | int | float | os.PathLike) for word in line):
        return ()
    return tuple(map(str, line))


def _written(setting: Any) -> str:
    if isinstance(setting, list | tuple):
        return ",".join(map(_written, setting))
    return str(setting).lower() if isinstance(setting, bool) else str(setting)
