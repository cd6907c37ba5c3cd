import contextlib
import errno
import os
import random
import shutil
import signal
import sys
import time

import psutil
import pytest
from support import cli, ok, patch, results, running, wait_for

SWEEP = ("--vary", "window=2,3,4", "--set", "step=20", "--set", "alarm_seconds=20")  # 12 folds


def command(data, out, *more):
    return ["sweep", data, "--out", out, *SWEEP, *more]


def folds(run):
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in run.glob("folds/*.safetensors")}


def content(run):
    return {
        str(path.relative_to(run)): path.read_bytes()
        for path in run.rglob("*")
        if path.is_file() and path.name != ".lock"
    }


@pytest.fixture(scope="module")
def undisturbed(small, tmp_path_factory):
    ok(*command(small, out := tmp_path_factory.mktemp("run")))
    assert len(folds(out)) == 12
    return content(out)


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_kills_at_random_moments_change_nothing_and_repeat_no_fold(small, tmp_path, undisturbed, jobs):
    rng, finished = random.Random(jobs), {}
    for target in (1, 5, 12):
        with running("-m", "preictal", *command(small, tmp_path, "--jobs", jobs)) as process:
            wait_for(lambda target=target: len(folds(tmp_path)) >= target)
            time.sleep(rng.uniform(0, 0.15))
            process.kill()
            process.communicate()  # returns only once its workers have ended too
        assert finished.items() <= folds(tmp_path).items()
        finished = folds(tmp_path)
    ok(*command(small, tmp_path))
    assert folds(tmp_path) == finished
    assert content(tmp_path) == undisturbed


@pytest.mark.parametrize("writes", [5, 13, 15, 17])
def test_a_full_disk_loses_nothing(small, tmp_path, undisturbed, monkeypatch, writes):
    room = iter(range(writes))

    def sync(descriptor):
        if next(room, None) is None:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", sync)
        done = cli(*command(small, tmp_path))
    assert done.code == 1
    assert "No space left on device. Free some space" in done.err
    finished = folds(tmp_path)
    assert len(finished) == min(writes, 12)
    ok(*command(small, tmp_path))
    assert finished.items() <= folds(tmp_path).items()
    assert content(tmp_path) == undisturbed


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_and_says_how_to_go_on(small, tmp_path, jobs):
    endless = [
        "--method",
        "spectral",
        "--method",
        "eegnet",
        "--set",
        "epochs=100000",
        "--set",
        "patience=0",
        "--jobs",
        jobs,
    ]
    restore = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "start_new_session": True}
    with running("-m", "preictal", "evaluate", small, "--out", tmp_path, *endless, **restore) as process:
        wait_for(lambda: len(folds(tmp_path)) == 4)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "Run the same command again" in said
    assert "Traceback" not in said


@pytest.mark.slow
def test_two_processes_in_one_folder_give_one_whole_run(small, tmp_path, undisturbed):
    with (
        running("-m", "preictal", *command(small, tmp_path)) as first,
        running("-m", "preictal", *command(small, tmp_path)) as second,
    ):
        said = first.communicate()[1] + second.communicate()[1]
    assert (first.returncode, second.returncode, said.count("Running 12 folds ...")) == (0, 0, 1)
    assert content(tmp_path) == undisturbed


def test_a_damaged_fold_is_run_again(small, tmp_path, undisturbed):
    ok(*command(small, tmp_path))
    damaged = next(tmp_path.glob("folds/*"))
    patch(damaged, damaged.stat().st_size - 3, "xyz")
    assert "Running 1 fold" in ok(*command(small, tmp_path)).err
    assert content(tmp_path) == undisturbed


def test_changes_are_never_served_stale_and_replace_nothing_unasked(small, tmp_path):
    data, run = shutil.copytree(small, tmp_path / "sim"), tmp_path / "run"
    ok("evaluate", data, "--out", run)
    before = content(run)
    for change in (
        ["--set", "shrinkage=0.5"],
        ["--set", "threshold=0.6"],
        ["--horizon", 4],
        ["--seed", 1],
        ["--channels", "FP1-F7"],
    ):
        assert cli("evaluate", data, "--out", run, *change).code == 2
    path = data / "part001.edf"
    status = path.stat()
    patch(path, 50_000, "z" * 999)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "--overwrite" in cli("evaluate", data, "--out", run).err
    assert content(run) == before
    assert "Running 4 folds" in ok("evaluate", data, "--out", run, "--overwrite").err
    assert len(list(run.glob("predictions/*"))) == 1
    assert content(run)["results.json"] != before["results.json"]


def test_a_run_can_grow_and_its_data_can_move(small, tmp_path):
    ok("evaluate", small, "--out", tmp_path / "run")
    (tmp_path / "averaged.toml").write_text('base = "spectral"\nuncertainty = "mmcd"\n')
    moved = shutil.copytree(small, tmp_path / "sim")
    done = ok(
        "evaluate", moved, "--out", tmp_path / "run", "--method", "spectral", "--method", tmp_path / "averaged.toml"
    )
    assert "Running" not in done.err
    assert len(results(tmp_path / "run")["results"]) == 2


def test_someone_elses_files_are_left_alone(small, tmp_path):
    for name in ("report.html", "results.json"):
        (tmp_path / name).write_text("mine")
        assert cli("evaluate", small, "--out", tmp_path).code == 2
        assert (tmp_path / name).read_text() == "mine"


@pytest.mark.slow
def test_workers_end_with_a_killed_run_where_they_keep_its_id_as_on_windows(small, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os\n\nos.getppid = lambda first=os.getppid(): first\n")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    with running("-m", "preictal", *command(small, run := tmp_path / "run", "--jobs", 2), env=environment) as process:
        wait_for(lambda: folds(run))
        children = psutil.Process(process.pid).children()
        process.kill()
        try:
            process.communicate(timeout=30)  # returns only once its workers have ended too
        finally:
            for child in children:
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
    assert len(children) >= 2
