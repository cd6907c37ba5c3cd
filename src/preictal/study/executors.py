"""Running tasks: in this process, in local processes, or on Dask. Each yields results as they finish."""

import contextlib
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
from functools import cache, partial
from typing import Any, TypeAlias

from preictal.errors import InputError, InputWarning, require
from preictal.study.tasks import Failure, Outcome, Task, Worker

Report: TypeAlias = Callable[[str, float], None]  # a task's key, and the fraction of it that is done
Results: TypeAlias = Generator[tuple[Task, Outcome | Failure], None, None]
_RESTARTS = 3
_updates: Any = None  # in a local worker, the queue that carries its progress


def in_turn(tasks: Sequence[Task], threads: int, report: Report) -> Results:
    worker = Worker(threads)
    for task in tasks:
        yield task, worker.run(task, partial(report, task.key))


def in_processes(tasks: Sequence[Task], jobs: int, threads: int, report: Report) -> Results:
    """If a worker dies, the pool starts afresh with the unfinished tasks."""
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    left, deaths = list(reversed(tasks)), 0
    limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), str(threads))
    limits["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e15"  # the features that a worker keeps are no leak
    while left:
        updates = get_context("loky").Queue()
        running: dict[Any, Task] = {}
        pool = ProcessPoolExecutor(
            min(jobs, len(left)), initializer=_start_worker, initargs=(os.getpid(), updates), env=limits
        )
        try:
            while left or running:
                while left and len(running) < jobs:
                    future = pool.submit(_run_packed, _pack(left[-1]), threads)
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
                yield task, Failure("Its process died repeatedly, most likely for lack of memory. Lower --jobs.")
        finally:
            pool.shutdown(kill_workers=bool(running))
            updates.close()


def on_cluster(tasks: Sequence[Task], address: str, threads: int) -> Results:
    """Dask itself hands a dead worker's tasks to the others."""
    distributed = require("distributed", "cluster", "--scheduler")
    for task in tasks:
        if not all(recording.source.path for recording in task.patient.recordings):
            raise InputError(
                f"{task.patient.id} is held in memory, and workers read recordings by path. Save it as files."
            )
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        run = uuid.uuid4().hex
        pending = {
            client.submit(_run_packed, _pack(task), threads, key=f"fold-{task.key}-{run}", priority=-order): task
            for order, task in enumerate(tasks)
        }
        for future in distributed.as_completed(list(pending), loop=client.loop, raise_errors=False):
            try:
                result = future.result()
            except Exception as error:  # workers keep dying on it, or lack the package, or the scheduler is gone
                result = Failure(f"{type(error).__name__}: {error}")
            yield pending.pop(future), result
            future.release()


def _pack(task: Task) -> bytes:
    """cloudpickle carries a user's own classes along. The bytes pass between processes, and are never stored."""
    import cloudpickle

    return bytes(cloudpickle.dumps(task))


@cache
def _worker(threads: int) -> Worker:
    return Worker(threads)


def _run_packed(packed: bytes, threads: int) -> Outcome | Failure:
    task, last = pickle.loads(packed), 0.0

    def progress(done: float) -> None:
        nonlocal last
        if _updates is not None and time.monotonic() - last > 0.5:
            last = time.monotonic()
            _updates.put((task.key, done))

    return _worker(threads).run(task, progress)


def _start_worker(parent: int, updates: Any) -> None:
    global _updates
    _updates = updates
    updates.cancel_join_thread()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    warnings.simplefilter("ignore", InputWarning)  # the parent has given them already

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()
