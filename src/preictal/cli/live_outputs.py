"""Running the monitor, and handing what it says to each output that was asked for."""

import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from preictal.cli.live_view import live_view
from preictal.cli.terminal import say
from preictal.deploy.live.display_state import Watch
from preictal.deploy.live.monitor import LiveSource, monitor
from preictal.deploy.live.outputs import Command, Markers
from preictal.errors import warn
from preictal.learning.model import FittedModel

_FAREWELL = 1.5  # seconds in which an open page learns that the monitor has ended


@dataclass(frozen=True)
class Outputs:
    log: Path | None
    on_alarm: str | None
    on_blind: str | None
    markers: str | None
    port: int | None  # of the page, if there is one; 0 takes a free port
    open_browser: bool


def follow(model: FittedModel, source: LiveSource, outputs: Outputs) -> None:
    """Until the source ends. A page outlasts it for as long as an alarm is unacknowledged."""
    watch = Watch(model, source)
    if outputs.port is None:
        _tell_outputs(watch, outputs)
        return
    from preictal.web.live import live_app
    from preictal.web.server import open_in_browser, serving

    with serving(live_app(watch), outputs.port) as address:
        say(f"The monitor's page is at {address}")
        if outputs.open_browser:
            open_in_browser(address)
        _tell_outputs(watch, outputs)
        if watch.alarm_stands:
            say("The signal has ended. The page stays until its alarm is acknowledged, or until Ctrl-C.")
        while watch.alarm_stands:
            watch.wait(1.0)
        time.sleep(_FAREWELL)


def _tell_outputs(watch: Watch, outputs: Outputs) -> None:
    def report(problem: str) -> None:
        watch.report(problem)
        warn(problem)

    with ExitStack() as stack:

        def command(flag: str, line: str | None) -> Command | None:
            return None if line is None else stack.enter_context(Command(flag, line, report, say))

        on_alarm, on_blind = command("--on-alarm", outputs.on_alarm), command("--on-blind", outputs.on_blind)
        markers = None if outputs.markers is None else stack.enter_context(Markers(outputs.markers))
        terminal = next((stream for stream in (sys.stderr, sys.stdout) if stream.isatty()), None)
        console = stack.enter_context(live_view(watch, terminal)) if terminal else None
        stack.callback(watch.end)
        for status in monitor(watch.model, watch.source, outputs.log):
            turns_blind = watch.take(status)
            if status.alarm and markers:
                markers.send()
            if status.alarm and on_alarm:
                on_alarm.send(status.to_json(event="alarm"), watch.source.when(status.end))
            if turns_blind and on_blind:
                on_blind.send(status.to_json(event="blind"), watch.source.when(status.end))
            if console and (status.alarm or turns_blind):
                console.bell()
            if not sys.stdout.isatty():
                print(status.to_json(), flush=True)
