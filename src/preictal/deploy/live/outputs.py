"""Telling other programs of an alarm: by running a command, or as an LSL marker. Neither can hold the monitor up."""

import contextlib
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import IO, Self

from preictal.errors import InputError, count, require

SLOW, LIMIT = 5.0, 60.0  # seconds after which a command is reported, and stopped
LAST_CHANCE = 5.0  # seconds that commands get once the monitor has ended
_AT_ONCE, _MOST_WAITING = 8, 200
_SHOWN_BYTES = 500  # of a command's output, from its end


class Command:
    """A shell command that is run for each event. The event goes to its standard input, and nowhere else.

    `report` is told of a command that fails or is slow, and `relay` of what a successful one printed.
    """

    def __init__(self, flag: str, line: str, report: Callable[[str], None], relay: Callable[[str], None]) -> None:
        if not line.strip():
            raise InputError(f"{flag} is empty. Give a command, or leave the flag out.")
        self.flag, self.line, self._report, self._relay = flag, line, report, relay
        self._pool = ThreadPoolExecutor(_AT_ONCE)
        self._unfinished: list[Future[None]] = []
        self._stopping = threading.Event()
        if program := _missing_program(line):
            report(f"The {flag} command will fail, as there is no program {program!r}. Correct it and start again.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            wait(self._unfinished, LAST_CHANCE)
        finally:
            dropped = sum(future.cancel() for future in self._unfinished)
            self._stopping.set()
            self._pool.shutdown()
        if dropped:
            self._report(f"The monitor ended before the {self.flag} command was run for {count(dropped, 'event')}.")

    def send(self, event: str, when: str) -> None:
        """Returns at once. `when` names the event in messages."""
        subject = f"The {self.flag} command for {when}"
        self._unfinished = [future for future in self._unfinished if not future.done()]
        if len(self._unfinished) >= _MOST_WAITING:
            self._report(f"{subject} was not run, as {_MOST_WAITING} earlier ones have not finished.")
        else:
            self._unfinished.append(self._pool.submit(self._run, event, subject))

    def _run(self, event: str, subject: str) -> None:
        try:
            # Files, not pipes: neither a command that never reads nor one that leaves a child behind can block.
            with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as printed:
                given.write(event.encode() + b"\n")
                given.seek(0)
                process = subprocess.Popen(
                    self.line, shell=True, stdin=given, stdout=printed, stderr=printed, start_new_session=True
                )
                failure, output = self._await(process, subject), _tail(printed)
        except OSError as error:
            failure, output = f"could not be started: {error.strerror}", ""
        if failure:
            self._report(f"{subject} {failure}." + (f" It printed: {output}" if output else ""))
        elif output:
            self._relay(f"{subject} printed: {output}")

    def _await(self, process: subprocess.Popen[bytes], subject: str) -> str | None:
        """How the command failed, if it did."""
        began, reported = time.monotonic(), False
        while process.poll() is None:
            stopping, taken = self._stopping.wait(0.02), time.monotonic() - began
            if stopping or taken > LIMIT:
                _kill(process)
                return f"was too slow, and was stopped after {taken:.0f} s"
            if taken > SLOW and not reported:
                reported = True
                self._report(f"{subject} is slow: it has been running for {SLOW:g} s.")
        return f"failed with exit code {process.returncode}" if process.returncode else None


def _missing_program(line: str) -> str | None:
    """A misspelt command should show now, and not at the first alarm."""
    first = line.split()[0]
    if os.name != "posix" or not re.fullmatch(r"[\w./-]+", first):
        return None
    found = subprocess.run(["/bin/sh", "-c", 'command -v -- "$0"', first], capture_output=True, check=False)
    return first if found.returncode else None


def _kill(process: subprocess.Popen[bytes]) -> None:
    """The shell, and what it has started."""
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _SHOWN_BYTES))
    return re.sub(r"[\x00-\x20\x7f-\x9f]+", " ", file.read().decode(errors="replace")).strip()


class Markers:
    """An LSL stream of type Markers, which carries the word 'alarm' at each alarm."""

    def __init__(self, name: str) -> None:
        if not name.strip():
            raise InputError("--markers is empty. Give a name for the stream of markers.")
        pylsl = require("pylsl", "live", "--markers")
        info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"preictal-{name}")
        self._outlet = pylsl.StreamOutlet(info)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._outlet.have_consumers():
            time.sleep(1.0)  # what an inlet has not pulled by the outlet's end is lost
        del self._outlet

    def send(self) -> None:
        self._outlet.push_sample(["alarm"])
