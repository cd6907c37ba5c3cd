"""Running tasks on Dask. Workers read the recordings themselves, and only predictions come back."""

import contextlib
import uuid
from collections.abc import Callable, Iterator, Sequence
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np

from preictal.data.features import features_of
from preictal.data.fingerprint import fingerprint, hash_sources
from preictal.data.patient import Patient
from preictal.data.recording import SampleSource
from preictal.errors import InputError, require
from preictal.learning.compute import allot
from preictal.study.execution.fold_task import FoldFailure, FoldOutput, FoldTask
from preictal.study.execution.local import (
    PackedPatient,
    Results,
    call_packed,
    pack_call,
    pack_patient,
    pack_tasks,
    run_packed,
)

_T = TypeVar("_T")
_R = TypeVar("_R")


def _connect(address: str, seconds: float) -> Any:
    distributed = require("distributed", "cluster", "--scheduler")
    try:
        return distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None


def _lies_in_files(patient: Patient) -> bool:
    return all(recording.source.path for recording in patient.recordings)


def _workers_can_read(patient: Patient) -> bool:
    """A feature table is parsed here already, and an array must not travel."""
    return _lies_in_files(patient) and not features_of(patient.recordings)


class Readers:
    """Does the reading of signal that a run needs beside its folds: on the workers, if there are any.

    Whatever they cannot do is done in this process. It is left to the folds to say what is wrong with the cluster.
    """

    def __init__(self, client: Any = None) -> None:
        self._client = client

    def fingerprint(self, patient: Patient) -> str:
        def hash_all(sources: Sequence[SampleSource]) -> list[str]:
            return self._on_workers(methodcaller("fingerprint"), sources) or hash_sources(sources)

        return fingerprint(patient, hash_all if _workers_can_read(patient) else hash_sources)

    def map(self, function: Callable[[Patient], _R], patients: Sequence[Patient]) -> list[_R]:
        sent = [at for at, patient in enumerate(patients) if _workers_can_read(patient)]
        done = dict(zip(sent, self._on_workers(function, [patients[at] for at in sent]), strict=False))
        return [done[at] if at in done else function(patient) for at, patient in enumerate(patients)]

    def _on_workers(self, function: Callable[[_T], _R], items: Sequence[_T]) -> list[_R]:
        """Empty if they did not do it."""
        if self._client and items:
            with contextlib.suppress(Exception):
                if self._client.nthreads():
                    calls = [pack_call(function, item) for item in items]
                    return list(self._client.gather(self._client.map(call_packed, calls, pure=False)))
        return []


@contextlib.contextmanager
def readers_at(address: str | None) -> Iterator[Readers]:
    """Without a scheduler that answers, they read here, so a run whose folds are all stored needs none."""
    client = None
    with contextlib.suppress(InputError):
        client = _connect(address, seconds=2) if address else None
    with client or contextlib.nullcontext():
        yield Readers(client)


def on_cluster(tasks: Sequence[FoldTask], address: str, threads: int) -> Results:
    """Dask itself hands a dead worker's tasks to the others."""
    distributed = require("distributed", "cluster", "--scheduler")
    patients = {id(task.patient): task.patient for task in tasks}
    for patient in patients.values():
        if not _lies_in_files(patient):
            raise InputError(f"{patient.id} is held in memory, and workers read recordings by path. Save it as files.")
    with _connect(address, seconds=10) as client:
        parcels = {key: pack_patient(patient) for key, patient in patients.items()}
        run, pending = uuid.uuid4().hex, {}
        for order, batch in enumerate(batches(tasks, sum(client.nthreads().values()))):
            work = parcels[id(batch[0].patient)], pack_tasks(batch), threads
            pending[client.submit(_run_on_worker, *work, key=f"folds-{batch[0].key}-{run}", priority=-order)] = batch
        for future in distributed.as_completed(list(pending), loop=client.loop, raise_errors=False):
            batch = pending.pop(future)
            try:
                results = future.result()
            except Exception as error:  # workers keep dying on it, or lack the package, or the scheduler is gone
                results = [FoldFailure(f"{type(error).__name__}: {error}")] * len(batch)
            yield from zip(batch, results, strict=True)
            future.release()


def _run_on_worker(parcel: PackedPatient, tasks: bytes, threads: int) -> list[FoldOutput | FoldFailure]:
    from distributed import get_worker

    allot(get_worker().memory_manager.memory_limit or 0)  # Dask ends a worker that goes beyond it
    return run_packed(parcel, tasks, threads)


def batches(tasks: Sequence[FoldTask], slots: int) -> list[list[FoldTask]]:
    """The tasks that one worker runs in turn, on a cluster that can run `slots` at once.

    An estimator's folds cost little beside their features, so a patient's stay together, where those are computed.
    Only if slots would stand idle are they divided, into stretches of time. A network's folds are spread singly.
    """
    together: dict[str, list[FoldTask]] = {}
    for task in tasks:
        if not task.method.is_network:
            together.setdefault(task.data, []).append(task)
    found: dict[tuple[int, int], list[FoldTask]] = {}
    for own in together.values():
        numbers = sorted({task.fold.number for task in own})
        parts = np.array_split(numbers, max(1, slots // len(together)))
        part_of = {number: at for at, part in enumerate(parts) for number in part.tolist()}
        for task in own:
            found.setdefault((id(task.patient), part_of[task.fold.number]), []).append(task)
    return [*found.values(), *([task] for task in tasks if task.method.is_network)]
