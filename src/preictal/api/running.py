"""Carrying out a run, with its folder and its report."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from preictal.api.arguments import Data, PathLike, is_path, several
from preictal.api.methods import PLUGIN_OF
from preictal.api.runs import DATA, Run, write_report_and_tables
from preictal.errors import warn
from preictal.methods.registry import REGISTERED
from preictal.progress import Progress
from preictal.study import evaluation
from preictal.study.execution.fold_task import FoldOutput, FoldTask
from preictal.study.patients import Loaders
from preictal.study.planning.plan import Plan
from preictal.study.planning.setups import Options, Setup
from preictal.study.results.folder import RunFolder, command_line, note_data
from preictal.study.results.record import StoredRun
from preictal.study.results.schema import RunResults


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
    own += [name for name in REGISTERED if name in (flags.get("choose") or {}).get("method", ())]
    if not is_path(data) or any(name not in PLUGIN_OF for name in own):
        return ()
    return command_line(
        *words,
        DATA,
        method=list(methods),
        patient=several(patients),
        channels=channels and ",".join(several(channels)),
        **flags,
        quick=options.quick,
        controls=options.controls,
        seed=options.seed,
        plugin=list(dict.fromkeys(PLUGIN_OF[str(name)] for name in own)),
    )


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
    extend: Callable[[Plan, StoredRun], RunResults] | None = None,
    on_fold: Callable[[Plan, FoldTask, FoldOutput], None] | None = None,
) -> Run:
    """`data` is what the loaders were made from, so that the report and the viewer can find it again."""
    path = data if is_path(data) else None

    folder = None if out is None else RunFolder(Path(out), overwrite)
    plan = evaluation.plan_run(loaders, setups, options, folder is not None, progress)
    with folder.locked() if folder else contextlib.nullcontext():
        record = evaluation.evaluate(command, plan, options, folder, progress, on_fold)
        findings = extend(plan, record) if extend else record.findings
        record = StoredRun(replace(findings, command_line=command_line), record.predictions)
        if folder:
            folder.write(record)
            write_report_and_tables(folder.path, record, path)
            if path is not None:
                note_data(folder.path, Path(path))
    for failure in record.findings.failed:
        warn(f"{failure.patient}: fold {failure.fold} of {failure.method} failed. {failure.error}")
    return Run(record, path)
