"""Running the monitor, and handing what it says to each output that was asked for."""

import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Self

from preictal.cli.live_streams import LinePrinter, Messages
from preictal.cli.live_view import live_view
from preictal.deploy.live.display_state import ENDED, Watch
from preictal.deploy.live.log import MonitorLog
from preictal.deploy.live.monitor import Monitor, Status
from preictal.deploy.live.outputs import LAST_CHANCE, Command, Markers, Output
from preictal.deploy.live.watchdog import STOP_SIGNALS, Watchdog
from preictal.errors import warn
from preictal.protocol.intervals import total
from preictal.report.text.words import duration

_FAREWELL = 1.5  # seconds in which an open page learns that the monitor has ended
_SAVE_AFTER_SIGNAL, _SAVE_AFTER_WALL = 600.0, 1.0  # seconds of each, between two savings of the monitor's state


@dataclass(frozen=True)
class Outputs:
    log: MonitorLog | None
    on_alarm: str | None
    on_blind: str | None
    markers: str | None
    port: int | None  # of the page, if there is one; 0 takes a free port
    open_browser: bool


def follow(monitor: Monitor, outputs: Outputs, messages: Messages) -> None:
    """Until the source ends. A page outlasts it for as long as an alarm is unacknowledged."""
    watch = Watch(monitor)
    messages.listener = watch.report
    if outputs.log:
        outputs.log.restore_state(monitor)
    if monitor.learned is not None and len(monitor.learned):
        warn(
            f"The model learned from {duration(total(monitor.learned))} of this replay. Its output there says nothing "
            "of how well it predicts. Those lines have learned: true."
        )
    start = watch.outlook()
    if start.alarms and (left := start.alarms[0].end + 60 * monitor.model.rule.refractory - start.now) > 0:
        messages.say(f"The log holds an alarm at {start.alarms[0].when}, so no other is raised for {duration(left)}.")
    if outputs.port is None:
        _tell_outputs(watch, outputs, messages)
        return
    from preictal.web.live import live_app
    from preictal.web.server import open_in_browser, serving

    with serving(live_app(watch), outputs.port) as address:
        messages.say(f"The monitor's page is at {address}")
        if outputs.open_browser:
            open_in_browser(address)
        _tell_outputs(watch, outputs, messages)
        if watch.alarm_stands:
            messages.say("The signal has ended. The page stays until its alarm is acknowledged, or until Ctrl-C.")
        while watch.alarm_stands:
            watch.wait(1.0)
        time.sleep(_FAREWELL)


def _tell_outputs(watch: Watch, outputs: Outputs, messages: Messages) -> None:
    with _stopping_on_signals(), _Dispatcher(watch, outputs, messages) as dispatcher:
        for status in watch.monitor:
            dispatcher.send(status)
            if dispatcher.has_no_audience:
                raise SystemExit(1)


class _Stopped(SystemExit):
    """By a signal, as when the computer shuts down or the terminal closes."""

    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.args = (f"it was stopped by {signal.Signals(number).name}",)


@contextlib.contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """So that the outputs are closed in order. A signal that is ignored, as under nohup, stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in STOP_SIGNALS if is_main and signal.getsignal(number) is signal.SIG_DFL]

    def stop(number: int, _: object) -> None:
        for each in taken:  # a closing terminal sends its signal twice
            signal.signal(each, lambda *_: None)
        raise _Stopped(number)

    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


class _Dispatcher:
    """The open outputs."""

    def __init__(self, watch: Watch, asked: Outputs, messages: Messages) -> None:
        self._watch, self._monitor, self._asked, self._messages = watch, watch.monitor, asked, messages
        self._latest: Status | None = None
        self._saved = -math.inf, -math.inf  # when the state was, by the signal and by the wall clock
        self._last_wait: float | None = LAST_CHANCE

    def __enter__(self) -> Self:
        asked, streams = self._asked, [stream for stream in (sys.stderr, sys.stdout) if stream]
        terminal = next((stream for stream in streams if stream.isatty()), None)
        with ExitStack() as stack:
            self._stdout = Output("Standard output", self._report)
            stack.callback(lambda: self._stdout.close(self._last_wait))
            self._print = LinePrinter(sys.stdout) if sys.stdout and not sys.stdout.isatty() else None
            self._log = self._output(stack, f"The log {asked.log and asked.log.path}")
            self._state = self._output(stack, f"The monitor's state, {asked.log and asked.log.state_path},")
            self._on_alarm = self._command(stack, "--on-alarm", asked.on_alarm)
            self._on_blind = self._command(stack, "--on-blind", asked.on_blind)
            self._markers = None if asked.markers is None else stack.enter_context(Markers(asked.markers))
            self._marking = self._output(stack, "The stream of markers")
            self._console = stack.enter_context(live_view(self._watch, terminal)) if terminal else None
            self._watchdog = self._start_watchdog(asked.on_blind) if asked.on_blind else None
            self._stack = stack.pop_all()
        return self

    def _output(self, stack: ExitStack, name: str) -> Output:
        output = Output(name, self._report)
        stack.callback(output.close, LAST_CHANCE)
        return output

    def _command(self, stack: ExitStack, flag: str, line: str | None) -> Command | None:
        return None if line is None else stack.enter_context(Command(flag, line, self._report, self._messages.say))

    def _start_watchdog(self, line: str) -> Watchdog | None:
        try:
            return Watchdog(line, self._event_if_killed(), self._report)
        except OSError as error:
            self._report(f"The watchdog cannot start ({error.strerror}), so --on-blind is not told of a crash.")
            return None

    def _report(self, problem: str) -> None:
        self._watch.report(problem, lasting=True)
        self._messages.say(f"Warning: {problem}")

    @property
    def has_no_audience(self) -> bool:
        """Whether a pipe was the only output, and its reader has gone."""
        asked = self._asked
        others = asked.log or asked.on_alarm or asked.on_blind or asked.markers or self._console
        return isinstance(self._stdout.failure, BrokenPipeError) and not others and asked.port is None

    def send(self, status: Status) -> None:
        self._latest, turns_blind = status, self._watch.take(status)
        if log := self._asked.log:  # first, so that a restart knows of every alarm that was told
            self._log.send(partial(log.append, status))
        if status.alarm and self._markers:
            self._marking.send(self._markers.send)
        if status.alarm and self._on_alarm:
            self._on_alarm.send(status.to_json(event="alarm"), status.when)
        if turns_blind and self._on_blind:
            self._on_blind.send(status.to_json(event="blind"), status.when)
        if self._console and (status.alarm or turns_blind):
            self._messages.output.send(self._console.bell)
        if news := self._watch.look_for_drift(status):
            self._messages.say(f"Warning: {news}" if self._watch.outlook().drift else news)
        if self._watchdog:
            self._watchdog.expect(self._event_if_killed())
        is_due = (
            status.end > self._saved[0] + _SAVE_AFTER_SIGNAL and time.monotonic() > self._saved[1] + _SAVE_AFTER_WALL
        )
        if is_due and not self._state.is_busy:
            self._save_state()
        if self._print:
            self._stdout.send(partial(self._print, status.to_json()))

    def _save_state(self) -> None:
        if (log := self._asked.log) and self._latest:
            self._saved = self._latest.end, time.monotonic()
            self._state.send(partial(log.save_state, log.state_of(self._monitor, self._latest)))

    def _last_status(self) -> Status:
        return self._monitor.blind(self._latest.end if self._latest else 0.0, ENDED)

    def _event_if_killed(self) -> str:
        return self._last_status().to_json(event="blind", cause="it was killed, or it crashed")

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """It was asked to end by Ctrl-C, by --duration and by the end of a replay."""
        with self._stack:
            self._watch.end()
            if error is None:
                self._last_wait = None  # a pager may take its time over the last lines
            if error is not None and not isinstance(error, KeyboardInterrupt):
                self._tell_of_end(str(error)[:500] or type(error).__name__)
            elif self._watchdog:
                self._watchdog.end()
            self._save_state()

    def _tell_of_end(self, cause: str) -> None:
        status = self._last_status()
        event = status.to_json(event="blind", cause=cause)
        if self._on_blind and not (self._watchdog and self._watchdog.end(event)):
            self._on_blind.send(event, status.when)
        if log := self._asked.log:
            self._log.send(partial(log.append, status))
