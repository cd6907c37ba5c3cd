"""Standard output and standard error while the monitor runs. Either may close, fill up or stop being read."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TextIO

from preictal.cli.terminal import say
from preictal.deploy.live.outputs import LAST_CHANCE, Output
from preictal.errors import InputWarning


class Messages:
    """Everything for standard error, Python's warnings included. `listener` also hears those about the input."""

    def __init__(self) -> None:
        self.output = Output("Standard error", lambda problem: None)  # there is nowhere left to say it
        self.listener: Callable[[str], None] = lambda message: None

    def say(self, text: str) -> None:
        self.output.send(partial(say, text))


@contextlib.contextmanager
def guarded_messages() -> Iterator[Messages]:
    messages, show = Messages(), warnings.showwarning

    def pass_on(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            messages.listener(str(message))
        messages.output.send(partial(show, message, category, *place, **more))

    warnings.showwarning = pass_on
    try:
        yield messages
    finally:
        warnings.showwarning = show
        messages.output.close(LAST_CHANCE)
        if messages.output.failure:  # or Python would fail once more at its exit, in writing what is left
            with contextlib.suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


class LinePrinter:
    """Prints without Python's buffer, whose lock a write that hangs would hold until the program's exit."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._rest = stream, b""

    def __call__(self, line: str) -> None:
        try:
            descriptor = self._stream.fileno()
        except io.UnsupportedOperation:
            print(line, file=self._stream, flush=True)
            return
        self._write(descriptor, self._rest)  # of a line that a full disk cut
        self._write(descriptor, line.encode() + b"\n")

    def _write(self, descriptor: int, data: bytes) -> None:
        while data:
            data = self._rest = data[os.write(descriptor, data) :]
