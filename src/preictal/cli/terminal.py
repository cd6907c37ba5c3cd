"""Tables on standard output, and progress on standard error."""

import contextlib
import json
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import typer

from preictal.cli.columns import WIDTH, printable, table_lines, wrap
from preictal.progress import Progress
from preictal.report.text.words import duration

_LINE_EVERY = 10.0  # seconds between progress lines where there is no terminal

RESUME = "Finished folds are stored. Run the same command again to go on."


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=1, allow_nan=False))


def print_paragraph(text: str, bullet: str = "") -> None:
    """Wrapped for a person, and on one line for a program."""
    lines = wrap(printable(text), WIDTH - len(bullet)) if sys.stdout.isatty() else [printable(text)]
    print(bullet + f"\n{' ' * len(bullet)}".join(lines))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """At most 80 columns wide. A heading that starts with < marks text, which is aligned left and may wrap."""
    print("\n".join(table_lines(headings, rows)))


@contextlib.contextmanager
def progress(resume: str = "Nothing was written.") -> Iterator[Progress]:
    """Shows the work and the time that it has left. `resume` is what to say after Ctrl-C."""
    try:
        with _bar() if sys.stderr.isatty() else contextlib.nullcontext(_Lines()) as show:
            yield from _interruptible(show)
    except KeyboardInterrupt:
        say(f"Stopped. {resume}")
        raise typer.Exit(130) from None


def _interruptible(show: Progress) -> Iterator[Progress]:
    """A library can swallow Ctrl-C, above all while it is being imported. The next sign of progress raises it again."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield show
        return
    pressed = threading.Event()

    def on_press(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def show_or_stop(name: str, fraction: float) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        show(name, fraction)

    signal.signal(signal.SIGINT, on_press)
    try:
        yield show_or_stop
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class _Lines:
    def __init__(self) -> None:
        self.name, self.began, self.shown = "", 0.0, 0.0

    def __call__(self, name: str, fraction: float) -> None:
        now = time.monotonic()
        if name != self.name:
            self.name, self.began, self.shown = name, now, now
            if fraction < 1:
                say(f"{name} ...")
        elif now - self.shown > _LINE_EVERY and fraction > 0:
            self.shown = now
            say(f"{name}: {fraction:.0%}, about {duration((now - self.began) * (1 - fraction) / fraction)} left")


@contextlib.contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
    )
    tasks: dict[str, bars.TaskID] = {}
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, speed_estimate_period=600
    ) as bar:

        def show(name: str, fraction: float) -> None:
            if name not in tasks:
                tasks[name] = bar.add_task(name, total=1)
            bar.update(tasks[name], completed=fraction, visible=fraction < 1)

        yield show
