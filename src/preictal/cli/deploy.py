"""Commands that use a model: predict, explain, monitor, export."""

import contextlib
import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import preictal
from preictal.cli import flags
from preictal.cli.terminal import progress, say
from preictal.errors import InputError, count, warn
from preictal.files import check_free, write_atomically


def _load(path: Path, plugins: list[Path] | None) -> "preictal.Model":
    flags.load_plugins(plugins)
    model = preictal.load_model(path)
    if model.about.get("simulated"):
        warn(f"{path} was trained on simulated EEG. Its output means nothing for a patient.")
    return model


def predict(
    model: flags.ModelFile,
    recordings: Annotated[list[Path], Argument(metavar="RECORDING...", help="Files, or a folder of them.")],
    out: Annotated[Path | None, Option(metavar="PREDICTIONS.csv", help="Where to write a row for each window.")] = None,
    submission: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Where to write Kaggle's clip,preictal.")
    ] = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write probabilities and alarms for recordings."""
    from preictal.deploy import offline

    targets = [path for path in (out, submission) if path]
    if not targets or out == submission:
        raise InputError(
            "Say where to write: give --out PREDICTIONS.csv, --submission FILE.csv, or both with two names."
        )
    for path in targets:
        check_free(path, overwrite)
    with progress() as show:
        loaded, placed = _load(model, plugin), offline.open_recordings(recordings).recordings
        predictions = offline.predict(loaded, placed, show)
    if out:
        predictions.save(out, overwrite=overwrite)
    if submission:
        write_atomically(submission, offline.submission(predictions, placed))
    rows = f"{count(len(predictions), 'prediction')}, {predictions.blind.sum()} of them blind"
    say(f"Wrote {' and '.join(map(str, targets))}: {rows}, and {count(len(predictions.alarms), 'alarm')}.")


def explain(
    model: flags.ModelFile,
    recording: Annotated[Path, Argument(metavar="RECORDING")],
    at: Annotated[float, Option(metavar="SECONDS", help="The moment, from the start of the file.")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Show a model's reasoning at one moment."""
    found = preictal.explain(_load(model, plugin), recording, at, out=out, overwrite=overwrite)
    leading = sorted(zip(found["by_channel"], found["channels"], strict=True), reverse=True)[:3]
    outcome = "blind" if found["probability"] is None else f"probability {found['probability']:.3f}"
    print(
        f"{found['start']:g} to {found['end']:g} s: {outcome}. Most for preictal: "
        f"{', '.join(name for _, name in leading)}."
    )
    say(f"Wrote {out}.")


def monitor(
    model: flags.ModelFile,
    lsl: Annotated[str | None, Option(metavar="NAME", help="The Lab Streaming Layer stream to follow.")] = None,
    replay: Annotated[
        list[Path] | None, Option(metavar="RECORDING", help="Replay a file or folder; may be repeated.")
    ] = None,
    speed: Annotated[str, Option(metavar="X|max", help="Of a replay, in times real time.")] = "1",
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Append the lines here. A restart reads its alarms.")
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
) -> None:
    """Predict live, as one JSON line for each window."""
    from preictal.cli.live_view import live_view
    from preictal.deploy.lsl import LiveStream
    from preictal.deploy.monitor import Replay, Source, monitor

    if (lsl is None) == (not replay):
        raise InputError("Give one source: --lsl NAME, or --replay RECORDING.")
    if replay and (channels or unit or duration is not None):
        raise InputError("--channels, --unit and --duration describe a live stream. Leave them out with --replay.")
    try:
        pace = float("inf" if speed == "max" else speed)
    except ValueError:
        raise InputError(f"The speed is {speed!r}. Give a number, or max.") from None
    loaded = _load(model, plugin)
    source: Source = (
        Replay(loaded, replay, pace) if replay else LiveStream(loaded, str(lsl), flags.names(channels), unit, duration)
    )
    with contextlib.suppress(KeyboardInterrupt), live_view(loaded.threshold) as show:  # Ctrl-C is its usual end
        for line in monitor(loaded, source, log):
            print(json.dumps(line), flush=True)
            show(line)


def export(
    model: flags.ModelFile,
    out: Annotated[Path, Option(metavar="FILE.onnx", help="The file to write.")],
    int8: Annotated[
        bool, Option("--int8", help="Quantise on the patient's own windows, and report the change.")
    ] = False,
    data: Annotated[
        list[Path] | None, Option(metavar="RECORDING", help="Recordings for --int8. Default: the training files.")
    ] = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write a model as one ONNX file, from µV to probability."""
    with progress():
        found = preictal.export(_load(model, plugin), out, int8=int8, data=data or (), overwrite=overwrite)
    if int8:
        print(f"Size: {found['float_bytes'] / 1000:.0f} kB in float32, {found['bytes'] / 1000:.0f} kB in int8")
        print(
            f"Speed on one thread: {found['float_milliseconds']:.2f} ms a window in float32, "
            f"{found['milliseconds']:.2f} ms in int8"
        )
        print(
            f"Decisions changed: {found['decisions_changed']} of {found['windows_compared']} windows; "
            f"a probability moved by {found['largest_probability_change']:.3f} at most"
        )
    say(f"Wrote {out}: {found['bytes'] / 1000:.0f} kB.")
