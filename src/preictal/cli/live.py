"""The command that follows a live signal: monitor."""

import contextlib
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

from preictal.cli import flags
from preictal.cli.view import NoBrowser, Port
from preictal.errors import InputError, warn


def monitor(
    model: flags.ModelFile,
    lsl: Annotated[str | None, Option(metavar="NAME", help="The Lab Streaming Layer stream to follow.")] = None,
    replay: Annotated[
        list[Path] | None, Option(metavar="RECORDING", help="Replay a file or folder; may be repeated.")
    ] = None,
    speed: Annotated[str, Option(metavar="X|max", help="Of a replay, in times real time.")] = "1",
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Append the lines here. A restart goes on from it.")
    ] = None,
    channels: Annotated[
        str | None, Option(metavar="A,B,...", help="Names for a stream that gives none, in order.")
    ] = None,
    unit: Annotated[
        str | None, Option(metavar="uV|mV|V", help="The stream's unit, if it gives none or a wrong one.")
    ] = None,
    duration: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop following the stream after this long.")
    ] = None,
    plugin: flags.Plugins = None,
    source: Annotated[
        str | None, Option(metavar="ID|HOST", help="Among streams of one name, the source id or the host to follow.")
    ] = None,
    web: Annotated[bool, Option("--web", help="Also show traces, trend and alarms in the browser.")] = False,
    port: Port = 0,
    no_browser: NoBrowser = False,
    on_alarm: Annotated[
        str | None, Option(metavar="COMMAND", help="Run this at each alarm, with the event as JSON on standard input.")
    ] = None,
    on_blind: Annotated[
        str | None, Option(metavar="COMMAND", help="The same, each time that the monitor goes blind, or ends unasked.")
    ] = None,
    markers: Annotated[
        str | None, Option(metavar="NAME", help="Send alarms as an LSL marker stream of this name.")
    ] = None,
    seizures: Annotated[
        Path | None,
        Option(metavar="LIST", help="For prior=cycles: the patient's seizure list or folder. New rows are noticed."),
    ] = None,
) -> None:
    """Predict live: a panel on a terminal, and one JSON line for each window into a pipe or the log.

    Example: preictal monitor patient.model --lsl EEG --web --log alarms.jsonl
    """
    from preictal.cli.live_outputs import Outputs, follow
    from preictal.cli.live_streams import guarded_messages
    from preictal.data.fingerprint import hash_file
    from preictal.deploy.live.log import MonitorLog
    from preictal.deploy.live.lsl import LiveStream
    from preictal.deploy.live.monitor import LiveSource, Monitor, Replay
    from preictal.deploy.predict import own_list
    from preictal.deploy.prior import cycles_for

    if (lsl is None) == (not replay):
        raise InputError("Give one source: --lsl NAME, or --replay RECORDING.")
    if replay and (channels or unit or source or duration is not None):
        raise InputError(
            "--channels, --unit, --source and --duration describe a live stream. Leave them out with --replay."
        )
    if not web and (port or no_browser):
        raise InputError("--port and --no-browser belong to the page. Add --web, or leave them out.")
    if markers is not None and markers == lsl:
        raise InputError(f"--markers {markers} is the name of the EEG's stream. Give the markers another.")
    try:
        pace = float("inf" if speed == "max" else speed)
    except ValueError:
        raise InputError(f"The speed is {speed!r}. Give a number, or max.") from None
    with guarded_messages() as messages, contextlib.suppress(KeyboardInterrupt):  # Ctrl-C is its usual end
        loaded = flags.open_model(model, plugin)
        signal: LiveSource
        if replay:
            signal = Replay(loaded, replay, pace)
        else:
            signal = LiveStream(loaded, str(lsl), flags.names(channels), unit, duration, source)
        seizures = seizures or own_list(loaded, replay or [])
        cycles = cycles_for(loaded, seizures, signal.timeline or datetime.fromtimestamp(signal.clock(0.0)))
        if lsl and not log and loaded.method.has_budget and loaded.method.alarms.budget_days:
            warn("Without --log, a restart forgets the scores that the budget's threshold follows. Add --log FILE.")
        kept = MonitorLog(log, signal, hash_file(model)) if log else None
        running = Monitor(loaded, signal, kept.earlier_alarms() if kept else (), cycles)
        follow(running, Outputs(kept, on_alarm, on_blind, markers, port if web else None, not no_browser), messages)
