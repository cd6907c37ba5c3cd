"""A run from start to end: plan the folds, run those that are not stored, and score them."""

import contextlib
from collections.abc import Callable, Sequence

from preictal.errors import InputError, count, warn
from preictal.learning.compute import default_threads
from preictal.progress import Progress
from preictal.study.execution import local
from preictal.study.execution.cluster import on_cluster
from preictal.study.execution.fold_task import FoldFailure, FoldOutput, FoldTask
from preictal.study.patients import Loaders, nothing_left
from preictal.study.planning.plan import Plan, make_plan
from preictal.study.planning.setups import Options, Setup
from preictal.study.results.folder import RunFolder
from preictal.study.results.record import StoredRun
from preictal.study.summaries import collect_results

_NETWORK_WEIGHT = 50  # in the progress bar, against an estimator's fold


def plan_run(loaders: Loaders, setups: Sequence[Setup], options: Options, stored: bool, progress: Progress) -> Plan:
    """Refuse a run in which nothing can be evaluated, and say what is skipped."""
    if any(setup.method.is_network for setup in setups) and not options.scheduler:
        from preictal.learning.networks.devices import choose_device

        choose_device(options.device)
    plan = make_plan(loaders, setups, options, stored, progress)
    if not plan.patient_folds:
        raise nothing_left(plan.skipped)
    for reason in dict.fromkeys(entry.reason for entry in plan.skipped):
        warn(f"Skipped. {reason}")
    return plan


def evaluate(
    command: str,
    plan: Plan,
    options: Options,
    folder: RunFolder | None,
    progress: Progress,
    on_fold: Callable[[Plan, FoldTask, FoldOutput], None] | None = None,
) -> StoredRun:
    """Run the folds that the folder lacks, and score all. The caller holds the folder's lock, and writes the results.

    `on_fold` hears of each fold that was not stored, as soon as it is done.
    """
    if folder:
        folder.check_nothing_is_lost([trial.key for trial in plan.with_shams])

    def keep(task: FoldTask, outcome: FoldOutput) -> None:
        if folder:
            folder.save_fold(task.key, outcome)
        if on_fold:
            on_fold(plan, task, outcome)

    stored = {task.key: outcome for task in plan.tasks if folder and (outcome := folder.load_fold(task.key))}
    return collect_results(command, plan, options, *_run(plan.tasks, stored, options, keep, progress))


def _run(
    tasks: list[FoldTask],
    stored: dict[str, FoldOutput],
    options: Options,
    keep: Callable[[FoldTask, FoldOutput], None],
    progress: Progress,
) -> tuple[dict[str, FoldOutput], dict[str, FoldFailure]]:
    outcomes = dict(stored)
    failures: dict[str, FoldFailure] = {}
    pending = [task for task in tasks if task.key not in outcomes]
    if not pending:
        return outcomes, failures
    weights = {task.key: _NETWORK_WEIGHT if task.method.is_network else 1 for task in pending}
    done, whole, so_far = dict.fromkeys(weights, 0.0), sum(weights.values()), 0.0
    name = f"Running {count(len(pending), 'fold')}" + (f" ({len(outcomes)} are stored)" if outcomes else "")

    def report(key: str, fraction: float) -> None:
        nonlocal so_far
        gained = max(0.0, weights[key] * fraction - done[key])
        done[key], so_far = done[key] + gained, so_far + gained
        progress(name, min(1.0, round(so_far / whole, 9)))

    progress(name, 0.0)
    if options.scheduler:
        results = on_cluster(pending, options.scheduler, options.threads or 1)
    else:
        # By all tasks, not the pending ones, so that a resumed run rounds as an undisturbed one does.
        jobs = options.local_jobs(sum(task.method.is_network for task in tasks))
        threads = options.threads or default_threads(jobs)
        results = (
            local.in_processes(pending, jobs, threads, report) if jobs > 1 else local.in_turn(pending, threads, report)
        )
    with contextlib.closing(results):
        for task, result in results:
            if isinstance(result, FoldFailure):
                failures[task.key] = result
            else:
                outcomes[task.key] = result
                keep(task, result)
                if warning := result.notes.device_warning:  # nobody hears a warning in another process
                    warn(warning)
            report(task.key, 1.0)
    if not outcomes and all(failure.bad_input for failure in failures.values()):
        raise InputError("\n".join(dict.fromkeys(failure.message for failure in failures.values())))
    return outcomes, failures
