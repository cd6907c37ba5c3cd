"""The monitor outlives each of its outputs, and --on-blind hears of its end."""

import contextlib
import errno
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from monitoring import alarming_recordings, quick_model
from support import cli, ok, running, wait_for

from preictal.data.signal.reader import WindowReader
from preictal.deploy.live import outputs
from preictal.deploy.live.outputs import Command, Markers, Output
from preictal.report.text.shell import shell_command

posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals, terminals or limits of POSIX")


@pytest.fixture(scope="module")
def slow_replay(model_of, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    return "monitor", quick_model(model_of, folder), "--replay", alarming_recordings(folder)


@pytest.fixture
def replay(slow_replay):
    return *slow_replay, "--speed", "max"


def appending(path):
    code = "import sys; open(sys.argv[1], 'a').write(sys.stdin.read())"
    return shell_command([sys.executable, "-S", "-c", code, str(path)])


def events(path):
    return [json.loads(line) for line in path.read_text().splitlines(True) if "\n" in line] if path.exists() else []


def fail(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@posix
@pytest.mark.slow
def test_a_full_disk_costs_no_alarm_and_the_log_goes_on_when_there_is_room(replay, tmp_path):
    import resource

    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (1000, 1000))
    flags = "--log", tmp_path / "log", "--on-alarm", appending(tmp_path / "alarms")
    with running("-B", "-m", "preictal", *replay, *flags, preexec_fn=limit) as run:
        out, err = run.communicate()
    assert (run.returncode, out) == (0, ok(*replay).out)
    assert err.count(f"The log {tmp_path / 'log'} cannot be written") == 1
    assert [event["end"] for event in events(tmp_path / "alarms")] == [65]
    ok(*replay, "--log", tmp_path / "log")
    assert (tmp_path / "log").read_text().endswith("\n" + out)


@posix
@pytest.mark.slow
@pytest.mark.parametrize("kind", ["closed pipe", "full disk", "closed terminal"])
def test_it_goes_on_without_standard_output_and_error(replay, tmp_path, kind):
    if kind == "full disk" and not Path("/dev/full").exists():
        pytest.skip("this system has no device that is always full")
    reading, writing = os.openpty() if kind == "closed terminal" else os.pipe()
    if kind == "full disk":
        os.dup2(os.open("/dev/full", os.O_WRONLY), writing)
    flags = "--log", tmp_path / "log", "--on-alarm", appending(tmp_path / "alarms"), "--on-blind", "exit 3"
    with running("-m", "preictal", *replay, "--speed", 100, *flags, stdout=writing, stderr=writing) as run:
        os.close(writing)
        if kind == "closed terminal":
            shown = b""
            while b"Last alarm" not in shown:
                shown += os.read(reading, 4096)
        os.close(reading)
        assert run.wait() == 0
    assert (tmp_path / "log").read_text() == ok(*replay).out
    assert [event["end"] for event in events(tmp_path / "alarms")] == [65]


@pytest.mark.slow
def test_it_ends_when_its_only_reader_has_gone(slow_replay):
    with running("-m", "preictal", *slow_replay, "--speed", 20) as run:
        run.stdout.close()
        assert run.wait() == 1
        assert "Traceback" not in run.stderr.read()


def test_an_output_that_hangs_holds_nothing_up_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(outputs, "_PATIENCE", 0.01)
    monkeypatch.setattr(outputs, "SLOW", 0.0)
    said, written, freed = [], [], threading.Event()
    output = Output("The pipe", said.append)
    output.send(freed.wait)
    for number in range(1000):
        output.send(partial(written.append, number))
    assert (written, [message[:24] for message in said]) == ([], ["The pipe does not answer"])
    freed.set()
    output.close(None)
    assert written == list(range(1000))


def test_a_failure_is_told_once_and_so_is_its_end():
    said = []
    output = Output("The log", said.append)
    for write in (list, fail, fail, lambda: 1 / 0, list, list):
        output.send(write)
    output.close(None)
    assert said == [
        "The log cannot be written: No space left on device. The monitor goes on, and keeps trying.",
        "The log works again. It missed 3 updates.",
    ]


def test_failing_markers_and_a_full_folder_for_temporary_files_cost_no_command(replay, tmp_path, monkeypatch):
    pytest.importorskip("pylsl")
    monkeypatch.setattr(Markers, "send", fail)
    monkeypatch.setattr(tempfile, "TemporaryFile", fail)
    done = ok(*replay, "--markers", f"alarms-{os.getpid()}", "--on-alarm", appending(tmp_path / "alarms"))
    assert "The stream of markers cannot be written" in done.err
    assert [event["end"] for event in events(tmp_path / "alarms")] == [65]


def test_on_blind_is_told_when_a_fault_ends_the_monitor_although_it_was_blind_already(replay, tmp_path, monkeypatch):
    read = WindowReader.read
    monkeypatch.setattr(WindowReader, "read", lambda reader, offset: read(reader, offset) if offset < 15 else fail())
    assert cli(*replay, "--on-blind", appending(tmp_path / "blind"), "--log", tmp_path / "log").code == 1
    wait_for(lambda: len(events(tmp_path / "blind")) == 2)
    (event,) = (event for event in events(tmp_path / "blind") if "cause" in event)
    assert (event["event"], event["end"], event["reason"]) == ("blind", 15, "the monitor has ended")
    assert "No space left" in event["cause"]
    assert events(tmp_path / "log")[-1]["reason"] == "the monitor has ended"


@posix
@pytest.mark.slow
@pytest.mark.parametrize(("name", "cause"), [("SIGKILL", "killed"), ("SIGTERM", "SIGTERM"), ("SIGINT", None)])
def test_on_blind_is_told_of_every_signal_but_ctrl_c(slow_replay, tmp_path, name, cause):
    command = "-m", "preictal", *slow_replay[:-1], slow_replay[-1] / "b.edf", "--speed", 5
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with running(*command, "--on-blind", appending(tmp_path / "blind"), preexec_fn=heed_ctrl_c) as run:
        run.stdout.readline()
        run.send_signal(getattr(signal, name))
        run.communicate()  # the watchdog holds standard error open until it has done its work
    assert [cause in event["cause"] for event in events(tmp_path / "blind")] == ([True] if cause else [])


def test_on_windows_a_commands_children_are_ended_before_its_shell(monkeypatch):
    done = []
    monkeypatch.setattr(outputs, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "run", lambda words, **_: done.append(words))
    outputs._kill(SimpleNamespace(pid=77, kill=lambda: done.append("shell"), wait=list))
    assert done == [["taskkill", "/F", "/T", "/PID", "77"], "shell"]


def test_a_command_that_is_too_slow_is_ended_with_its_children(tmp_path, monkeypatch):
    psutil, said = pytest.importorskip("psutil"), []
    code = "import os, sys, time; print(os.getpid(), file=open(sys.argv[1], 'w'), flush=True); time.sleep(3600)"
    line = shell_command([sys.executable, "-S", "-c", code, str(tmp_path / "pid")]) + " && echo done"
    with Command("--on-alarm", line, said.append, said.append) as command:
        command.send("{}", "noon")
        wait_for(lambda: events(tmp_path / "pid"))
        child = psutil.Process(events(tmp_path / "pid")[0])
        monkeypatch.setattr(outputs, "LIMIT", 0.0)
    assert "was too slow, and was stopped" in said[-1]

    def is_gone():
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    wait_for(is_gone)
