"""The monitor's view on a terminal."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

_BAR = 30


def panel(line: Mapping[str, Any] | None, threshold: float) -> Panel:
    """Without a trusted probability it says so, and shows no risk at all."""
    rows = Table.grid(padding=(0, 2))
    if line is None or line["blind"]:
        rows.add_row(
            "Risk", Text(f"BLIND: {line['reason'] if line else 'waiting for the first window'}", "bold reverse")
        )
        rows.add_row("Uncertainty", "unknown")
    else:
        filled, side = round(_BAR * line["probability"]), "at or above" if line["probability"] >= threshold else "below"
        rows.add_row("Risk", f"{'█' * filled}{'·' * (_BAR - filled)} {line['probability']:.2f}, {side} {threshold:.2f}")
        rows.add_row("Uncertainty", f"{line['entropy']:.2f} bits")
    if line is not None:
        left = line["warning_seconds_left"]
        rows.add_row("Signal", f"{line['quality']:.0%} of channels good, at {line['end']:.0f} s")
        rows.add_row("Warning", Text(f"ALARM: {left / 60:.0f} min left", "bold reverse yellow") if left else "none")
    return Panel(rows, title="preictal: not a medical device", expand=False)


@contextlib.contextmanager
def live_view(threshold: float) -> Iterator[Callable[[Mapping[str, Any]], None]]:
    if not sys.stderr.isatty():
        yield lambda line: None
        return
    # JSON lines that go to the same terminal scroll above the view; those that go elsewhere are left alone.
    with Live(panel(None, threshold), console=Console(stderr=True), redirect_stdout=sys.stdout.isatty()) as live:
        yield lambda line: live.update(panel(line, threshold))
