"""Running folds in this process or in local processes. A patient is packed once, however many folds need it.

cloudpickle carries a user's own classes along. The bytes pass between processes, and are never stored.
"""

import contextlib
import multiprocessing.connection
import os
import pickle
import queue
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from preictal.data.patient import Patient
from preictal.errors import InputWarning
from preictal.learning.compute import allot, memory, working
from preictal.study.execution.fold_task import FoldFailure, FoldOutput, FoldTask, Worker

Report: TypeAlias = Callable[[str, float], None]  # a task's key, and the fraction of it that is done
Results: TypeAlias = Generator[tuple[FoldTask, FoldOutput | FoldFailure], None, None]
_RESTARTS = 3
_updates: Any = None  # in a local worker, the queue that carries its progress


@dataclass(frozen=True)
class PackedPatient:
    """A patient: paths and headers, but no signal that lies in a file."""

    name: str  # unique to this run
    content: bytes


def pack_patient(patient: Patient) -> PackedPatient:
    import cloudpickle

    return PackedPatient(uuid.uuid4().hex, cloudpickle.dumps(patient))


def pack_tasks(tasks: Sequence[FoldTask]) -> bytes:
    """Without their patient."""
    import cloudpickle

    return bytes(cloudpickle.dumps([replace(task, patient=None) for task in tasks]))  # type: ignore[arg-type]


def pack_call(function: Callable[[Any], object], argument: object) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(partial(function, argument)))


def call_packed(call: bytes) -> object:
    with working():
        return pickle.loads(call)()


class _ThreadState(threading.local):
    """The patient that this thread worked on last, and the worker that holds its features."""

    name = ""
    patient: Patient
    worker: Worker


_latest = _ThreadState()


def run_packed(
    parcel: PackedPatient, tasks: bytes, threads: int, report: Callable[[str, float], None] | None = None
) -> list[FoldOutput | FoldFailure]:
    """`report` hears a task's key, and the fraction of it that is done."""
    if _latest.name != parcel.name:
        _latest.name, _latest.patient, _latest.worker = parcel.name, pickle.loads(parcel.content), Worker(threads)

    def run(task: FoldTask) -> FoldOutput | FoldFailure:
        whole = replace(task, patient=_latest.patient)
        return _latest.worker.run(whole, lambda done: report(task.key, done) if report else None)

    return [run(task) for task in pickle.loads(tasks)]


def in_turn(tasks: Sequence[FoldTask], threads: int, report: Report) -> Results:
    worker = Worker(threads)
    for task in tasks:
        yield task, worker.run(task, partial(report, task.key))


def in_processes(tasks: Sequence[FoldTask], jobs: int, threads: int, report: Report) -> Results:
    """If a worker dies, the pool starts afresh with the unfinished tasks."""
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    left, deaths = list(reversed(tasks)), 0
    patient, parcel = tasks[0].patient, pack_patient(tasks[0].patient)
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), str(threads))
    limits["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e15"  # the features that a worker keeps are no leak
    while left:
        updates = get_context("loky").Queue()
        lifeline, held_end = multiprocessing.Pipe(duplex=False)  # the system closes it, however this process ends
        running: dict[Any, FoldTask] = {}
        pool = ProcessPoolExecutor(
            min(jobs, len(left)),
            initializer=_start_worker,
            initargs=(lifeline, updates, memory() // jobs),
            env=limits,
        )
        try:
            while left or running:
                while left and len(running) < jobs:
                    if left[-1].patient is not patient:
                        patient, parcel = left[-1].patient, pack_patient(left[-1].patient)
                    future = pool.submit(_run_and_report, parcel, pack_tasks(left[-1:]), threads)
                    running[future] = left.pop()
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    result, deaths = future.result(), 0
                    yield running.pop(future), result
                with contextlib.suppress(queue.Empty):
                    while True:
                        report(*updates.get_nowait())
        except BrokenExecutor:
            deaths += 1
            if deaths < _RESTARTS:
                left += running.values()
                continue
            deaths = 0
            for task in running.values():
                yield task, FoldFailure("Its process died repeatedly, most likely for lack of memory. Lower --jobs.")
        finally:
            pool.shutdown(kill_workers=bool(running))
            updates.close()
            lifeline.close()
            held_end.close()


def _run_and_report(parcel: PackedPatient, task: bytes, threads: int) -> FoldOutput | FoldFailure:
    last = 0.0

    def report(key: str, done: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.5:
            last = time.monotonic()
            _updates.put((key, done))

    return run_packed(parcel, task, threads, report)[0]


def _start_worker(lifeline: Any, updates: Any, own_memory: int) -> None:
    global _updates
    allot(own_memory)
    _updates = updates
    updates.cancel_join_thread()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    warnings.simplefilter("ignore", InputWarning)  # the parent has given them already

    def end_with_parent() -> None:
        multiprocessing.connection.wait([lifeline])  # nothing is ever sent
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
