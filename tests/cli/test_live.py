import io
import json
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace

import pytest
from monitoring import alarming_recordings, quick_model
from rich.console import Console
from support import cli, ok

import preictal
from preictal.cli import main
from preictal.cli.live_view import panel
from preictal.deploy.live import outputs
from preictal.deploy.live.display_state import OutputScale, Watch
from preictal.deploy.live.monitor import Monitor, Replay


@pytest.fixture(scope="module")
def files(model_of, tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    return quick_model(model_of, folder), alarming_recordings(folder)


@pytest.fixture
def replay(files):
    return "monitor", files[0], "--replay", files[1], "--speed", "max"


def test_commands_get_each_event_on_standard_input_alone(replay, tmp_path):
    def appending(name):
        return f'echo "arguments: $#"; cat >> {shlex.quote(str(tmp_path / name))}'

    done = ok(*replay, "--on-alarm", appending("alarms"), "--on-blind", appending("blind"))
    alarms, blind = (list(map(json.loads, (tmp_path / name).read_text().splitlines())) for name in ("alarms", "blind"))
    assert done.out == ok(*replay).out
    assert alarms == [line | {"event": "alarm"} for line in map(json.loads, done.out.splitlines()) if line["alarm"]]
    assert sorted((event["end"], event["event"]) for event in blind) == [(15, "blind"), (100, "blind")]  # once a spell
    assert "The --on-alarm command for day 1, 12:01:05 (a.edf at 65 s) printed: arguments: 0" in done.err


def test_failing_missing_and_endless_commands_are_reported_and_hold_nothing_up(replay, monkeypatch):
    monkeypatch.setattr(outputs, "LAST_CHANCE", 1.0)
    done = ok(*replay, "--on-alarm", "echo no pager >&2; exit 3", "--on-blind", "sleep 3600")
    assert done.out == ok(*replay).out
    assert "day 1, 12:01:05 (a.edf at 65 s) failed with exit code 3. It printed: no pager" in done.err
    assert done.err.count("was too slow, and was stopped") == 2  # the second did not wait for the first
    assert "there is no program 'no-such-pager'" in ok(*replay, "--on-alarm", "no-such-pager --now").err


def test_flags_that_do_not_go_together_are_refused(replay):
    for flags, message in (("--port=8123", "Add --web"), ("--source=a", "live stream"), ("--on-alarm= ", "is empty")):
        done = cli(*replay, flags)
        assert (done.code, message in done.err) == (2, True)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("output", [Terminal, io.StringIO])
def test_a_terminal_gets_the_panel_and_a_pipe_gets_the_lines(replay, output, tmp_path):
    with redirect_stdout(output()), redirect_stderr(Terminal()), pytest.raises(SystemExit):  # noqa: PT012
        out, err = sys.stdout, sys.stderr
        main([*map(str, replay), "--log", str(tmp_path / "log")])
    assert "ALARM: 33 min left" in err.getvalue()
    assert '"alarm"' not in err.getvalue()
    assert out.getvalue() == ("" if output is Terminal else (tmp_path / "log").read_text())


def test_the_panel_keeps_its_shape_and_shows_no_number_while_blind(files):
    model = preictal.load_model(files[0])
    source = Replay(model, [files[1]], float("inf"))
    watch, shown = Watch(Monitor(model, source)), {}
    for status in watch.monitor:
        watch.take(status)
        console = Console(file=io.StringIO(), width=200)
        console.print(panel(watch.outlook(), watch.scale, watch.patient))
        shown[status.end, status.blind] = console.file.getvalue()
    assert {tuple(map(len, text.splitlines())) for text in shown.values()} == {(78,) * 12}
    assert "BLIND: flat" in shown[15, True]
    assert "below" not in shown[15, True]
    assert all(text in shown[65, False] for text in ("ALARM: 35 min left", "day 1, 12:01:05", "at or above", "100%"))
    assert "of channels good" not in shown[100, True]  # a gap has no signal to judge
    assert not any("risk" in text.lower() for text in shown.values())
    assert OutputScale.of(replace(model, method=model.method.changed(calibrate="base-rate"))).name == "Risk"
