"""Where the monitor's news goes: files, commands and LSL markers. None of them can end the monitor or hold it up."""

import contextlib
import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import IO, Any, Self

from preictal.errors import InputError, count, require

SLOW, LIMIT = 5.0, 60.0  # seconds after which a command is reported, and stopped
LAST_CHANCE = 5.0  # seconds that commands get once the monitor has ended
_AT_ONCE, _MOST_WAITING = 8, 200
_SHOWN_BYTES = 500  # of a command's output, from its end
_PATIENCE = 1.0  # seconds that the monitor waits for an output, before it goes on without it
_LONGEST_QUEUE = 100_000  # a month of lines
# A process that Ctrl-C and the end of the monitor's terminal do not reach.
DETACHED: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    DETACHED = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}


class Output:
    """Does one output's writing, in order, in a thread of its own. Whatever fails or hangs there stays there.

    `report` is told when it begins to fail or to hang, and when it works again.
    """

    def __init__(self, name: str, report: Callable[[str], None]) -> None:
        self.name, self._report = name, report
        self.failure: Exception | None = None  # of the latest write
        self._queue: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._progress, self._pending = threading.Condition(), 0
        self._lost, self._said_stuck, self._began = 0, False, 0.0
        threading.Thread(target=self._work, daemon=True).start()

    @property
    def is_busy(self) -> bool:
        return self._pending > 0

    def send(self, write: Callable[[], object]) -> None:
        """Returns when it is written, unless the output is slow."""
        with self._progress:
            if self._pending >= _LONGEST_QUEUE:
                self._lost += 1
                return
            self._pending += 1
            if self._pending == 1:
                self._began = time.monotonic()
            self._queue.put(write)
            if self._pending == 1:
                self._progress.wait_for(lambda: not self._pending, _PATIENCE)
        if self.is_busy and not self._said_stuck and time.monotonic() - self._began > SLOW:
            self._said_stuck = True
            self._report(f"{self.name} does not answer. The monitor goes on, and keeps what is due there for later.")

    def close(self, seconds: float | None) -> None:
        """Wait this long for what is not written yet."""
        self._queue.put(None)
        with self._progress:
            self._progress.wait_for(lambda: not self._pending, seconds)
        if self.is_busy:
            missed = count(self._lost + self._pending, "update")
            self._report(f"{self.name} did not answer before the monitor ended, and missed {missed}.")

    def _work(self) -> None:
        while write := self._queue.get():
            self._began = time.monotonic()
            self._attempt(write)
            with self._progress:
                self._pending -= 1
                self._progress.notify_all()

    def _attempt(self, write: Callable[[], object]) -> None:
        try:
            write()
        except Exception as error:
            if self.failure is None:
                cause = getattr(error, "strerror", None) or error
                self._report(f"{self.name} cannot be written: {cause}. The monitor goes on, and keeps trying.")
            self.failure, self._lost = error, self._lost + 1
            return
        if self._lost or self._said_stuck:
            self._report(f"{self.name} works again. It missed {count(self._lost, 'update')}.")
        self.failure, self._lost, self._said_stuck = None, 0, False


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
            return
        try:
            self._unfinished.append(self._pool.submit(self.run, event, subject))
        except RuntimeError as error:  # the system has no thread left
            self._report(f"{subject} could not be started: {error}.")

    def run(self, event: str, subject: str) -> None:
        """Returns when the command has ended. `subject` opens each message."""
        try:
            # An event fits into any pipe, so a command that never reads cannot block. Nor can one that leaves a child
            # behind, as its output goes to a file.
            with _scratch_file() as printed:
                process = subprocess.Popen(
                    self.line, 0, shell=True, stdin=subprocess.PIPE, stdout=printed, stderr=printed, **DETACHED
                )
                assert process.stdin
                with contextlib.suppress(OSError), process.stdin as given:  # the command may have ended already
                    given.write(event.encode() + b"\n")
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


@contextlib.contextmanager
def _scratch_file() -> Iterator[IO[bytes]]:
    """On a full disk, one that takes everything and keeps nothing: the command must run all the same."""
    with contextlib.ExitStack() as stack:
        try:
            file: IO[bytes] = stack.enter_context(tempfile.TemporaryFile(buffering=0))
            file.write(b" ")
        except OSError:
            file = stack.enter_context(Path(os.devnull).open("r+b", buffering=0))
        yield file


def _kill(process: subprocess.Popen[bytes]) -> None:
    """The shell, and what it has started."""
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        if sys.platform == "win32":  # while the shell lives, as its children are found through it
            tree = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(tree, capture_output=True, timeout=SLOW, check=False)
        else:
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
