import contextlib
import json
import os
import shutil
import signal
from dataclasses import replace

import psutil
import pytest
from support import cli, ok, running, sets, tiny_patient, wait_for

import preictal
from preictal.progress import silent
from preictal.reading.formats.edf import EdfSource
from preictal.study.execution.cluster import batches
from preictal.study.execution.local import pack_patient, pack_tasks
from preictal.study.patients import select_patients
from preictal.study.planning.plan import make_plan
from preictal.study.planning.setups import Options, make_setups

SETTINGS = sets(epochs=3, max_windows=48, step=60, alarm_seconds=60)
WORK = ["--method", "spectral", "--method", "repnet-mmcd", "--threads", 1, *SETTINGS]


def stored(run):
    return len(list(run.glob("folds/*.safetensors")))


def outputs(run):
    return {path.name: path.read_bytes() for path in [run / "results.json", *run.glob("predictions/*")]}


@pytest.fixture(scope="module")
def serial(small, tmp_path_factory):
    ok("evaluate", small, "--out", out := tmp_path_factory.mktemp("serial"), "--jobs", 1, *WORK)
    return outputs(out)


@pytest.mark.slow
def test_local_processes_give_the_serial_result_though_one_is_killed(small, tmp_path, serial):
    with running("-m", "preictal", "evaluate", small, "--out", tmp_path, "--jobs", 2, *WORK) as process:
        wait_for(lambda: stored(tmp_path) >= 4)
        workers = [
            child for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())
        ]
        assert [worker.environ()["OMP_NUM_THREADS"] for worker in workers] == ["1", "1"]
        workers[0].kill()
        said = process.communicate()[1]
    assert process.returncode == 0, said
    assert outputs(tmp_path) == serial


@contextlib.contextmanager
def cluster(folder):
    """The address of a scheduler on loopback, and its two workers."""
    file = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
    with contextlib.ExitStack() as stack:
        quiet = {"stderr": stack.enter_context((folder / "log").open("w")), "cwd": folder}
        stack.enter_context(running("-m", "dask", "scheduler", "--port", 0, *local, **quiet))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        workers = [
            stack.enter_context(running("-m", "dask", "worker", "--nthreads", 1, "--no-nanny", *local, **quiet))
            for _ in range(2)
        ]
        wait_for(lambda: (folder / "log").read_text().count("Registered to") == 2)
        yield json.loads(file.read_text())["address"], workers


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_result_though_a_worker_is_killed(small, tmp_path, serial):
    run = tmp_path / "run"
    with (
        cluster(tmp_path) as (address, workers),
        running("-m", "preictal", "evaluate", small, "--out", run, "--scheduler", address, *WORK) as process,
    ):
        wait_for(lambda: stored(run) >= 4)
        os.kill(workers[0].pid, signal.SIGKILL)
        assert stored(run) < 8
        said = process.communicate()[1]
    assert process.returncode == 0, said
    assert outputs(run) == serial


@pytest.mark.slow
def test_a_cohort_is_read_on_the_workers_alone(small, tmp_path, monkeypatch):
    shutil.copytree(small, tmp_path / "cohort" / "eeg")
    preictal.write_features(small, tmp_path / "cohort" / "table", "spectral")
    preictal.evaluate(tmp_path / "cohort", out=tmp_path / "here", threads=1)
    counts, read = [], EdfSource.read
    monkeypatch.setattr(EdfSource, "read", lambda *given: counts.append(given[-1]) or read(*given))
    monkeypatch.setattr(EdfSource, "fingerprint", lambda source: pytest.fail("the client hashed a file"))
    with cluster(tmp_path) as (address, _):
        preictal.evaluate(tmp_path / "cohort", out=tmp_path / "there", threads=1, scheduler=address)
    assert max(counts, default=0) <= 128  # the second by which copies of a file are told
    assert len(outputs(tmp_path / "there")) == 3
    assert outputs(tmp_path / "there") == outputs(tmp_path / "here")


def test_a_patients_folds_stay_on_one_worker_unless_others_would_stand_idle(small):
    tasks = planned(small).tasks
    patients = [replace(tasks[0].patient, id=name) for name in "abc"]
    cohort = [replace(task, data=patient.id, patient=patient) for patient in patients for task in tasks]
    assert [[task.data for task in batch] for batch in batches(cohort, slots=4)] == [[name] * 4 for name in "abc"]
    assert [[task.fold.number for task in batch] for batch in batches(tasks, slots=2)] == [[1, 2], [3, 4]]


def planned(data):
    return make_plan(
        select_patients(data), make_setups(["spectral"], "standard", "seizure", {}), Options(), True, silent
    )


def test_no_signal_is_sent_to_a_scheduler(small):
    plan = planned(small)
    assert len(pack_patient(plan.tasks[0].patient).content + pack_tasks(plan.tasks)) < 20_000
    with pytest.raises(preictal.InputError, match="held in memory"):
        preictal.evaluate(tiny_patient(), settings={"least_preictal": 1}, scheduler="tcp://127.0.0.1:1")


def test_jobs_and_a_scheduler_exclude_each_other(small, tmp_path):
    assert (
        "Give one of them"
        in cli("evaluate", small, "--out", tmp_path, "--jobs", 2, "--scheduler", "tcp://127.0.0.1:1").err
    )
