"""A small process beside the monitor, which runs the --on-blind command if the monitor ends without being asked to.

A monitor that is killed, or that crashes in a library, can tell nobody. But the system closes its pipe to this
process. The pipe's first line is the command as JSON, each later one is the event to give it, and an empty one says
that all is well.
"""

import contextlib
import json
import signal
import subprocess
import sys
from collections.abc import Callable
from functools import partial

from preictal.deploy.live.outputs import DETACHED, LAST_CHANCE, Command, Output

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


class Watchdog:
    def __init__(self, line: str, event: str, report: Callable[[str], None]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__], 0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **DETACHED
        )
        assert self._process.stdin
        self._pipe, self._output = self._process.stdin, Output("The pipe to the watchdog of --on-blind", report)
        self.expect(json.dumps(line))
        self.expect(event)

    def expect(self, event: str) -> None:
        """What the command is told if the monitor ends now."""
        self._output.send(partial(self._pipe.write, event.encode() + b"\n"))

    def end(self, event: str = "") -> bool:
        """With an event, the command is run, and may outlast the monitor. Returns whether the watchdog took it."""
        self.expect(event)
        self._output.close(LAST_CHANCE)
        if self._output.is_busy:
            self._process.kill()
        self._pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(LAST_CHANCE)
        return not (self._output.failure or self._process.returncode)


def _say(message: str) -> None:
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)


def _watch() -> None:
    for number in STOP_SIGNALS:  # a service manager sends its signal to all of the monitor's processes
        signal.signal(number, lambda *_: None)
    line, event = json.loads(sys.stdin.readline()), ""
    for text in sys.stdin:
        event = text.strip()
    if event:
        with Command("--on-blind", line, _say, _say) as command:
            command.run(event, "The --on-blind command for the monitor's end")


if __name__ == "__main__":
    _watch()
