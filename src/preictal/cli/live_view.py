"""The monitor's panel on a terminal. Its rows and its width never change."""

import contextlib
import math
import re
from collections.abc import Iterator
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from preictal.deploy.live.display_state import TREND_SECONDS, Outlook, OutputScale, Watch

_WIDTH, _BAR, _TREND = 78, 30, 48  # characters; on 80 columns, the echo of Ctrl-C still fits beside the panel
_LEVELS = "▁▂▃▄▅▆▇█"


def panel(outlook: Outlook, scale: OutputScale, patient: str) -> Panel:
    """Without a trusted probability it says so, and shows no number at all."""
    status, value, uncertainty = outlook.status, "unknown", "unknown"
    if status and status.probability is not None and not outlook.blind:
        filled = round(_BAR * status.probability)
        side = "at or above" if status.probability >= outlook.threshold else "below"
        value = f"{'█' * filled}{'·' * (_BAR - filled)} {status.probability:.3g}, {side} {outlook.threshold:.3g}"
        uncertainty = f"{status.entropy:.2f} bits"
    rows = Table.grid(padding=(0, 1))
    rows.add_column(width=11)
    rows.add_column(no_wrap=True, overflow="ellipsis", max_width=_WIDTH - 16)
    rows.add_row("State", _state(outlook))
    rows.add_row("Warning", _warning(outlook.warning_seconds_left))
    rows.add_row("Time", _plain(outlook.when))
    rows.add_row(scale.name, value)
    rows.add_row("", Text(scale.meaning, "dim"))
    rows.add_row("Last hour", _trend(outlook))
    rows.add_row("Uncertainty", uncertainty)
    rows.add_row("Signal", _signal(outlook))
    rows.add_row("Last alarm", _plain(outlook.alarms[0].when if outlook.alarms else "none"))
    rows.add_row("Source", _plain(outlook.title))
    return Panel(rows, title="preictal: not a medical device", subtitle=_plain(f"Model of {patient}"), width=_WIDTH)


def _plain(text: str) -> Text:
    """Names come from files and streams, and must not steer the terminal."""
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text))


def _state(outlook: Outlook) -> Text:
    if outlook.blind:
        return Text(f" BLIND: {outlook.blind} ", "bold reverse yellow")
    return Text("watching" if outlook.status else "waiting for the first window")


def _signal(outlook: Outlook) -> Text:
    quality = Text("unknown" if outlook.quality is None else f"{outlook.quality:.0%} of channels good")
    return Text.assemble(quality, " ", (" unlike the training data ", "reverse")) if outlook.drift else quality


def _warning(seconds_left: float) -> Text:
    if not seconds_left:
        return Text("none")
    return Text(f" ALARM: {math.ceil(seconds_left / 60)} min left ", "bold reverse red")


def _trend(outlook: Outlook) -> str:
    """The highest value in each slice of the hour; ? where it was blind throughout."""
    slices = [" "] * _TREND
    for status in outlook.trend:
        at = _TREND - 1 - int(max(0.0, outlook.now - status.end) / TREND_SECONDS * _TREND)
        if at >= 0:
            level = "?" if status.probability is None else _LEVELS[min(int(status.probability * 8), 7)]
            slices[at] = max(slices[at], level)  # the characters are in this order
    return "".join(slices)


@contextlib.contextmanager
def live_view(watch: Watch, terminal: TextIO) -> Iterator[Console]:
    """Keeps the panel up to date on this terminal. Messages scroll above it."""
    console = Console(file=terminal)
    live = Live(
        console=console,
        get_renderable=lambda: panel(watch.outlook(), watch.scale, watch.patient),
        redirect_stdout=False,
    )
    with contextlib.suppress(OSError):  # a terminal may close at any time
        live.start(refresh=True)
    try:
        yield console
    finally:
        with contextlib.suppress(OSError):
            live.stop()
