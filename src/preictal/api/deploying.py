"""Using a trained model."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeGuard

from preictal.api.arguments import PathLike, is_path, several
from preictal.data.patient import Patient
from preictal.deploy import explanation
from preictal.deploy.export import alarm_code
from preictal.deploy.loading import as_model
from preictal.deploy.model import Model
from preictal.errors import InputError
from preictal.files import check_free, write_atomically
from preictal.progress import Progress, silent
from preictal.scoring.predictions import Predictions

BUDGET_KB = 200.0  # of a device's memory, unless the user names another


def predict(
    model: Model | PathLike,
    recordings: PathLike | Sequence[PathLike] | Patient,
    *,
    seizures: PathLike | Patient | None = None,
    progress: Progress = silent,
) -> Predictions:
    """Probabilities and alarms for files, or for a patient.

    Parameters
    ----------
    model : Model or path
        From `train` or `load_model`, or its file.
    recordings : path, sequence of paths, or Patient
        Recordings or feature tables, a folder of them, or a patient.
    seizures : path or Patient, optional
        For a model with ``prior=cycles``: all the patient's seizures so far, as a list or the patient's folder. By
        default, those of the patient or folder that is predicted.
    progress : callable, optional
        Is called with the name of a step and the share of it that is done.

    Returns
    -------
    Predictions
        Times are seconds from the first recording's start. `extra` has each window's `recording`, its
        `end_in_recording` in seconds, the `reason` if it is blind, whether the model `learned` from it, its
        `percentile` among the recent scores, and whether the input shows `drift`.

    Examples
    --------
    >>> predictions = preictal.predict(preictal.train("my-patient"), "my-patient")
    >>> bool(predictions.blind.any()), len(predictions.alarms) > 0
    (False, True)
    """
    return as_model(model).predict(recordings, seizures=seizures, progress=progress)


def explain(
    model: Model | PathLike,
    recording: PathLike,
    at: float | str,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """The model's reasoning for the window that holds one moment, or for the alarm that it raises then.

    Parameters
    ----------
    model : Model or path
        From `train` or `load_model`, or its file.
    recording : path
        A recording or a feature table, or a patient's folder.
    at : float or str
        Seconds from its start; or what a report prints for an event, such as "day 2, 03:14:05" or
        "night2.edf at 845 s".
    out : path, optional
        Where to draw the reasoning as a page.
    overwrite : bool
        Whether `out` may replace a file.

    Returns
    -------
    dict
        The `recording`, the window's `start` and `end` in seconds from that file's start, its `probability`, and in
        `by_channel` what each of the `channels` adds to the logit. The other keys depend on the `kind` of reasoning.
        For a blind window, these three are None. At an alarm's time, the window is the one that ends there, and
        `alarm` has the mean reasoning over the windows that raised it, and the `trend` of the probability.

    Examples
    --------
    >>> reasons = preictal.explain(preictal.train("my-patient"), "my-patient", "0:01:10 from the start")
    >>> reasons["start"], reasons["end"], len(reasons["by_channel"]) == len(reasons["channels"])
    (60.0, 90.0, True)
    """
    if out is not None:
        check_free(Path(out), overwrite)
    reasons = explanation.explain(as_model(model), Path(recording), at)
    if out is not None:
        from preictal.report.pages.run import explanation_page

        write_atomically(Path(out), explanation_page(reasons))
    return reasons


def export(
    model: Model | PathLike,
    out: PathLike,
    *,
    int8: bool = False,
    data: PathLike | Sequence[PathLike] = (),
    faults: bool = False,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Write a model as ONNX, from µV or a row of features to a probability, with its alarm logic in C.

    Parameters
    ----------
    model : Model or path
        From `train` or `load_model`, or its file.
    out : path
        The ONNX file. For NAME.onnx, the others are NAME_alarm.h, NAME_alarm.c and NAME_alarm_vectors.csv.
    int8 : bool
        Quantise the classifier to 8 bits, and measure what that changes.
    data : path or sequence of paths
        Recordings to quantise and compare on. By default, the model's training files.
    faults : bool
        Give the file a third output, `fault`, that says for each channel why it is not EEG.
    overwrite : bool
        Whether existing files may be replaced.

    Returns
    -------
    dict
        The ONNX file's `bytes`, and the paths of all `files`. With `int8`, also the size, speed, decisions and
        alarms of both versions, `alarms_changed`, and the `better_choice` with the `advice` that explains it.

    Examples
    --------
    >>> preictal.export(preictal.train("my-patient"), "patient.onnx")["files"]
    ['patient.onnx', 'patient_alarm.h', 'patient_alarm.c', 'patient_alarm_vectors.csv']
    """
    from preictal.deploy.export.onnx_file import to_onnx

    model, out, paths = as_model(model), Path(out), list(map(Path, several(data)))
    check_free(out, overwrite)
    alarm_code.check_companions_free(out, overwrite)
    if paths and not int8:
        raise InputError("--data names recordings to quantise on. Add --int8, or leave it out.")
    proto = to_onnx(model, faults)
    changes: dict[str, Any] = {}
    if int8:
        proto, changes = _in_8_bits(model, proto, paths)
    contents = {out: proto.SerializeToString(), **alarm_code.companions(alarm_code.AlarmLogic.of(model), out)}
    for path, content in reversed(contents.items()):  # the ONNX file last, so that it never stands without the others
        write_atomically(path, content)
    return {"bytes": proto.ByteSize(), "files": list(map(str, contents)), **changes}


def _in_8_bits(model: Model, proto: Any, paths: Sequence[Path]) -> tuple[Any, dict[str, Any]]:
    """Every other window sets the ranges, and the rest measure the change."""
    from preictal.deploy.export.int8 import advice, compare, own_recordings, own_windows, quantise

    recordings = own_recordings(model, paths)
    windows = own_windows(model, recordings, of_training=not paths)
    quantised = quantise(proto, windows[::2])
    report = compare(model, (proto, quantised), windows[1::2], recordings)
    choice, why = advice(report, quantised.ByteSize())
    changed = list(map(asdict, report.alarms_changed))
    return quantised, asdict(report) | {"alarms_changed": changed, "better_choice": choice, "advice": why}


def is_model_file(data: object) -> TypeGuard[PathLike]:
    """Whether this is the path of a file that begins as a model's does."""
    if not (is_path(data) and Path(data).is_file()):
        return False
    with Path(data).open("rb") as file:
        return file.read(10)[8:] == b'{"' or Path(data).suffix == ".model"


def inspect_model(model: Model | PathLike) -> dict[str, Any]:
    """What `inspect MODEL --json` prints."""
    from preictal.deploy.export.costs import model_card

    return {"model": model_card(as_model(model), 1000 * BUDGET_KB)}
