"""Commands that use a model: predict, explain, export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import preictal
from preictal.cli import flags
from preictal.cli.terminal import print_paragraph, progress, say
from preictal.errors import InputError, count
from preictal.files import check_free, write_atomically


def predict(
    model: flags.ModelFile,
    recordings: Annotated[list[Path], Argument(metavar="RECORDING...", help="Files, or a folder of them.")],
    out: Annotated[Path | None, Option(metavar="PREDICTIONS.csv", help="Where to write a row for each window.")] = None,
    submission: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Where to write Kaggle's clip,preictal.")
    ] = None,
    seizures: Annotated[
        Path | None, Option(metavar="LIST", help="For prior=cycles: the patient's seizure list or folder.")
    ] = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write probabilities and alarms for recordings.

    Example: preictal predict patient.model night2.edf --out predictions.csv
    """
    from preictal.deploy import predict

    targets = [path for path in (out, submission) if path]
    if not targets or out == submission:
        raise InputError(
            "Say where to write: give --out PREDICTIONS.csv, --submission FILE.csv, or both with two names."
        )
    for path in targets:
        check_free(path, overwrite)
    with progress() as show:
        loaded, placed = flags.open_model(model, plugin), predict.open_recordings(recordings)
        predictions = predict.predict(loaded, placed, show, seizures or predict.own_list(loaded, recordings))
    if out:
        predictions.save(out, overwrite=overwrite)
    if submission:
        write_atomically(submission, predict.submission(predictions, placed.recordings))
    rows = f"{count(len(predictions), 'prediction')}, {predictions.blind.sum()} of them blind"
    say(f"Wrote {' and '.join(map(str, targets))}: {rows}, and {count(len(predictions.alarms), 'alarm')}.")
    if learned := int(predictions.extra["learned"].sum()):
        say(f"The model learned from {learned} of these windows. They are marked, and say nothing of how good it is.")


def explain(
    model: flags.ModelFile,
    recording: Annotated[Path, Argument(metavar="RECORDING", help="A file, or a patient's folder.")],
    at: Annotated[
        str, Option(metavar="MOMENT", help="Seconds from the start, 'day 2, 03:14:05' or 'night2.edf at 845 s'.")
    ],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Show a model's reasoning at one moment.

    Example: preictal explain patient.model my-patient --at "day 2, 03:14:05" --out why.html
    """
    found = preictal.explain(flags.open_model(model, plugin), recording, at, out=out, overwrite=overwrite)
    from preictal.report.figures.importance import summary

    print_paragraph(summary(found))
    say(f"Wrote {out}.")


def export(
    model: flags.ModelFile,
    out: Annotated[Path, Option(metavar="FILE.onnx", help="The file to write.")],
    int8: Annotated[
        bool, Option("--int8", help="Quantise on the patient's own windows, and report the change.")
    ] = False,
    data: Annotated[
        list[Path] | None, Option(metavar="RECORDING", help="Recordings for --int8. Default: the training files.")
    ] = None,
    faults: Annotated[bool, Option("--faults", help="Add a third output: why each channel is not EEG.")] = False,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write a model as ONNX, from µV to probability, with its alarm logic in C.

    Example: preictal export patient.model --out patient.onnx
    """
    from preictal.cli.tables.costs import show_int8_report

    with progress():
        loaded = flags.open_model(model, plugin)
        found = preictal.export(loaded, out, int8=int8, data=data or (), faults=faults, overwrite=overwrite)
    if int8:
        show_int8_report(found)
    say(f"Wrote {out}: {found['bytes'] / 1000:.0f} kB. Its alarm logic: {', '.join(found['files'][1:])}.")
