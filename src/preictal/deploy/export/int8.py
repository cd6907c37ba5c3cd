"""Quantising an exported classifier to 8 bits on the patient's own windows, and what that changes."""

import logging
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import onnx
from onnxruntime import quantization

from preictal.arrays import EPSILON, Array, spread
from preictal.data.features import RowReader, features_of
from preictal.data.recording import Recording
from preictal.data.signal.reader import WindowReader
from preictal.deploy.export.alarm_code import AlarmLogic
from preictal.deploy.export.converters.graph import CLASSIFIER, session
from preictal.deploy.export.converters.recent import DeviceScaling
from preictal.deploy.export.onnx_file import input_name
from preictal.deploy.predict import open_recordings, windows_of
from preictal.errors import InputError, count
from preictal.learning.features.columns import FeatureColumns
from preictal.learning.model import FittedModel
from preictal.protocol.windows import WindowIndex

_WINDOWS = 256
_QUANTISED = ["Conv", "MatMul", "Gemm"]
_MOST_HOURS = 12  # of signal in which alarms are compared
_PROBES = 6  # windows of an hour that say how near it is to an alarm
_WORTHWHILE = 0.75  # of the size or the time in floating point
_TOLERATED = 0.05  # the share of windows that may cross the threshold; with more, other alarms will change


def own_recordings(model: FittedModel, paths: Sequence[Path]) -> tuple[Recording, ...]:
    """These recordings, or else the training files that the model points to."""
    paths = paths or [path for path in model.examples if path.exists()]
    if not paths:
        raise _no_windows("its training files are no longer where they were")
    recordings = open_recordings(paths).recordings
    if features_of(recordings) and not model.columns:
        raise _no_windows(f"{paths[0]} holds features, where the export takes signal")
    return recordings


def own_windows(model: FittedModel, recordings: Sequence[Recording], of_training: bool) -> list[Array]:
    """Good windows: those of its training that the model points to, which hold both classes, or else any."""
    places: list[tuple[Recording, float]] = []
    if of_training:
        examples = {path.resolve(): np.array(starts) for path, starts in model.examples.items()}
        for recording in recordings:
            assert recording.source.path is not None
            offsets = examples[recording.source.path.resolve()] - recording.file_start
            within = (offsets >= 0) & (offsets + model.window <= recording.duration + EPSILON)
            places += [(recording, offset) for offset in offsets[within]]
    else:
        windows = windows_of(model, recordings)
        places = [(recordings[windows.recording[at]], windows.offset[at]) for at in spread(len(windows), _WINDOWS)]
    read = (input_at(model, recording, offset) for recording, offset in places)
    good = [given for given, codes in read if not codes.any()]
    if len(good) < 2:
        raise _no_windows("these recordings hold too few good ones")
    return good


def input_at(model: FittedModel, recording: Recording, offset: float) -> tuple[Array, Array]:
    """What a device would give the export for the window that starts here, and each channel's fault code."""
    if not isinstance(model.transform, FeatureColumns):
        return WindowReader(recording, model.montage, model.rate, model.window, model.may_lack).read(offset)
    (row,), (codes,) = RowReader(recording, model.channels, model.columns, model.may_lack).read_many([offset])
    faulty = np.r_[codes != 0, codes.all()]  # the last is for the columns of no channel
    return np.where(faulty[model.transform.legend.owner], np.float32("nan"), row), codes


def _no_windows(cause: str) -> InputError:
    return InputError(f"Quantising needs the patient's own windows, and {cause}. Name recordings with --data.")


def _feeds(proto: onnx.ModelProto, windows: Sequence[Array]) -> Iterator[dict[str, Array]]:
    """For windows of no known time. Where the file asks for the recent past, that is like the training side."""
    given, *recent = proto.graph.input
    usual = {
        part.name: np.array([[[0], [1]]], np.float32).repeat(part.type.tensor_type.shape.dim[2].dim_value, 2)
        for part in recent
    }
    return ({given.name: window[None], **usual} for window in windows)


class _Reader(quantization.CalibrationDataReader):
    def __init__(self, feeds: Iterator[dict[str, Array]]) -> None:
        self._feeds = feeds

    def get_next(self) -> dict[str, Array] | None:
        return next(self._feeds, None)


def quantise(proto: onnx.ModelProto, windows: Sequence[Array]) -> onnx.ModelProto:
    """The windows set the ranges. The quality check and the transform stay in floating point."""
    weights = {constant.name for constant in proto.graph.initializer}
    nodes = [
        node.name
        for node in proto.graph.node
        if node.name.startswith(CLASSIFIER) and node.op_type in _QUANTISED and node.input[1] in weights
    ]
    if not nodes:  # to the quantiser, an empty list would mean every node
        return proto
    level = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with tempfile.TemporaryDirectory() as folder:
            plain, small = Path(folder, "float.onnx"), Path(folder, "int8.onnx")
            onnx.save(proto, plain)
            quantization.quantize_static(
                plain, small, _Reader(_feeds(proto, windows)), per_channel=True, nodes_to_quantize=nodes,
                op_types_to_quantize=_QUANTISED, activation_type=quantization.QuantType.QUInt8,
                reduce_range=True,  # with all 8 bits of the weights, sums overflow on x86 processors without VNNI
                # A logit that is rounded to 256 levels loses far more than the weights do.
                extra_options={"OpTypesToExcludeOutputQuantization": ["MatMul", "Gemm"]},
            )  # fmt: skip
            quantised = onnx.load(small)
    finally:
        logging.disable(level)
    quantised.graph.ClearField("value_info")
    onnx.helper.set_model_props(quantised, {entry.key: entry.value for entry in proto.metadata_props})
    return quantised


@dataclass(frozen=True)
class AlarmChange:
    change: Literal["lost", "added", "moved"]
    recording: str
    seconds_in_recording: float  # of the alarm in floating point; if it was added, in 8 bits
    moved_seconds: float | None = None


@dataclass(frozen=True)
class Int8Report:
    float_bytes: int
    float_milliseconds: float
    milliseconds: float
    windows_compared: int
    decisions_changed: int
    largest_probability_change: float
    hours_compared: float
    float_alarms: int
    alarms: int
    alarms_changed: tuple[AlarmChange, ...]


def compare(
    model: FittedModel, files: Sequence[onnx.ModelProto], held_out: Sequence[Array], recordings: Sequence[Recording]
) -> Int8Report:
    """`files` are the export in floating point and in 8 bits. `held_out` windows had no part in the quantising."""
    sessions = [session(proto, optimised=True) for proto in files]
    (before, slow), (after, fast) = (_timed(opened, _feeds(files[0], held_out)) for opened in sessions)
    windows = _telling_hours(model, sessions[0], recordings)
    float_alarms, alarms = _alarms(model, sessions, recordings, windows)
    return Int8Report(
        float_bytes=files[0].ByteSize(),
        float_milliseconds=slow,
        milliseconds=fast,
        windows_compared=len(before),
        decisions_changed=int(((before >= model.threshold) != (after >= model.threshold)).sum()),
        largest_probability_change=float(np.nanmax(np.abs(before - after), initial=0)),
        hours_compared=len(windows) * model.method.hop / 3600,
        float_alarms=len(float_alarms),
        alarms=len(alarms),
        alarms_changed=alarm_changes(float_alarms, alarms, model.rule.span, recordings),
    )


def advice(report: Int8Report, size: int) -> tuple[str, str]:
    """The better choice, "float32" or "int8", and a sentence that says why. `size` is the 8-bit file's."""
    smaller = size <= _WORTHWHILE * report.float_bytes
    faster = report.milliseconds <= _WORTHWHILE * report.float_milliseconds
    prefer = "Floating point is the better choice"
    if report.alarms_changed:
        return "float32", f"{prefer}: 8 bits change {count(len(report.alarms_changed), 'alarm')}."
    if report.decisions_changed > _TOLERATED * report.windows_compared:
        return "float32", f"{prefer}: 8 bits change {report.decisions_changed} of {report.windows_compared} decisions."
    if not smaller and not faster:
        return "float32", f"{prefer}: 8 bits save less than a quarter of the size and of the time."
    if not report.float_alarms:
        return (
            "float32",
            f"{prefer} until 8 bits are compared on recordings that raise an alarm. Name some with --data.",
        )
    gain = " and ".join(word for word, holds in (("smaller", smaller), ("faster", faster)) if holds)
    return "int8", f"8 bits are the better choice: the file is {gain}, and gave the same alarms."


def alarm_changes(before: Array, after: Array, span: float, recordings: Sequence[Recording]) -> tuple[AlarmChange, ...]:
    """An alarm has moved if the other file raises one within the rule's span. Otherwise it is lost or added."""
    changes: list[tuple[float, Any, float | None]] = []
    unmatched = np.setdiff1d(after, before).tolist()
    for moment in np.setdiff1d(before, after).tolist():
        near = [other for other in unmatched if abs(other - moment) <= span]
        if near:
            unmatched.remove(near[0])
        changes.append((moment, "moved", near[0] - moment) if near else (moment, "lost", None))
    changes += [(moment, "added", None) for moment in unmatched]
    placed = []
    for moment, change, shift in sorted(changes):
        recording = next(recording for recording in reversed(recordings) if recording.start < moment)
        placed.append(AlarmChange(change, recording.name, moment - recording.start + recording.file_start, shift))
    return tuple(placed)


def _timed(opened: Any, feeds: Iterator[dict[str, Array]]) -> tuple[Array, float]:
    """Probabilities, and the median milliseconds for a window."""
    probabilities, seconds = [], []
    for feed in feeds:
        started = time.perf_counter()
        probabilities.append(opened.run(["probability"], feed)[0][0])
        seconds.append(time.perf_counter() - started)
    return np.array(probabilities), 1000 * float(np.median(seconds))


def _outputs(
    model: FittedModel, sessions: Sequence[Any], recordings: Sequence[Recording], windows: WindowIndex
) -> Array:
    """[sessions, probability and blind, windows]."""
    rows, scaling = [], model.recent and DeviceScaling(model.recent)
    for index, offset, start in zip(windows.recording, windows.offset, windows.start, strict=True):
        feed = {input_name(model): input_at(model, recordings[index], offset)[0][None]}
        if scaling:
            feed["recent"] = scaling.recent(start)
            scaling.add(start, sessions[0].run(["moments"], feed)[0])
        rows.append([np.ravel(opened.run(["probability", "blind"], feed)) for opened in sessions])
    return np.array(rows, float).transpose(1, 2, 0)


def _telling_hours(model: FittedModel, opened: Any, recordings: Sequence[Recording]) -> WindowIndex:
    """All windows; or, of a long stay, those of the hours that come nearest to an alarm."""
    windows = windows_of(model, recordings)
    hour = np.arange(len(windows)) * model.method.hop // 3600
    hours = np.unique(hour)
    if len(hours) <= _MOST_HOURS:
        return windows
    nearness = []
    for rows in np.split(np.arange(len(windows)), np.searchsorted(hour, hours[1:])):
        probes = windows[rows[spread(len(rows), _PROBES)]]
        nearness.append(np.nan_to_num(_outputs(model, [opened], recordings, probes)[0, 0]).mean())
    return windows[np.isin(hour, hours[np.argsort(nearness)[-_MOST_HOURS:]])]


def _alarms(
    model: FittedModel, sessions: Sequence[Any], recordings: Sequence[Recording], windows: WindowIndex
) -> list[Array]:
    breaks = (np.diff(windows.recording) != 0) | (np.diff(windows.offset) > 1.5 * model.method.hop)
    run, logic = np.cumsum(np.r_[False, breaks]), AlarmLogic.of(model)
    outputs = _outputs(model, sessions, recordings, windows)
    return [logic.alarms(windows.end, probability, blind > 0, run) for probability, blind in outputs]
