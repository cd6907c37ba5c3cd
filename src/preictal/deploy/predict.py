"""Predictions for recordings, and why some windows were blind."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.montage import choose_channels
from preictal.data.features import features_of
from preictal.data.patient import DAY, Block, Patient
from preictal.data.quality import advice_on, reason
from preictal.data.recording import Recording
from preictal.data.signal.bad_segments import fault_codes
from preictal.data.timeline.clock import Clock
from preictal.data.timeline.placement import Timeline, place
from preictal.deploy.prior import cycles_for, predictions_of
from preictal.errors import InputError, count, warn
from preictal.learning.calibration import alarm_machine
from preictal.learning.compute import default_threads, working
from preictal.learning.drift import DriftDetector
from preictal.learning.input_check import another_patients_id, check_recordings, store_for, unlike_from_the_start
from preictal.learning.model import FittedModel
from preictal.methods.registry import pipeline_behind
from preictal.progress import Progress
from preictal.protocol.intervals import overlaps
from preictal.protocol.windows import WindowIndex, grid
from preictal.reading.features.folder import feature_paths, is_feature_table, read_tables
from preictal.reading.formats import open_file, signal_paths, visible
from preictal.reading.formats.contest_clips import is_test_clip, submission_text
from preictal.scoring.predictions import Predictions, average, with_alarms
from preictal.study.execution.training_data import Stores
from preictal.study.planning.starting_models import suited_to

_MUCH = 0.1  # the share of blind windows from which a warning is given


def blind_reasons(
    recordings: Sequence[Recording], windows: WindowIndex, blind: Array, montage: tuple[str, ...], may_lack: int
) -> Array:
    """For each window its faults, or '' if it is not blind. Only the blind ones are read again."""
    reasons = np.full(len(windows), "", object)
    for index in np.unique(windows.recording[blind]):
        rows = np.flatnonzero(blind & (windows.recording == index))
        codes = fault_codes(recordings[index], montage, windows.seconds, windows.offset[rows].tolist(), may_lack)
        reasons[rows] = list(map(reason, codes))
    if blind.mean() >= _MUCH:
        commonest = Counter(reasons[blind]).most_common(1)[0][0]
        first = recordings[windows.recording[np.argmax(blind & (reasons == commonest))]]
        warn(
            f"{blind.mean():.0%} of the windows are blind, most of them because of faulty signal ({commonest}), "
            f"first in {first.name}. They can raise no alarm.{advice_on(commonest)}"
        )
    return reasons


def open_recordings(paths: Sequence[Path]) -> Timeline:
    """Files on one timeline. A folder stands for the test clips, recordings or feature tables directly in it."""
    files = [file for path in paths for file in (_in_folder(path) if path.is_dir() and not path.suffix else [path])]
    files = list({file.resolve(): file for file in files}.values())
    if not files:
        raise InputError(f"{', '.join(map(str, paths)) or 'The list'} holds no recordings. Name EDF or BDF files.")
    if tables := list(filter(is_feature_table, files)):
        if len(tables) < len(files):
            raise InputError(
                f"{tables[0]} is a table, and other files hold signal. Give tables alone, or signal alone."
            )
        opened = read_tables(tables)
        rows, first = opened.recordings, opened.rows.times.origin
        time_of_day = None if first is None else 3600.0 * first.hour + 60 * first.minute + first.second
        return Timeline((), {}, rows, (Block(rows[0].start, rows[-1].end, time_of_day),))
    unique = len({file.name for file in files}) == len(files)
    timeline = place([open_file(file, file.name if unique else str(file)) for file in files])
    if len(timeline.blocks) > 1:
        warn("The gaps between these files are unknown, so each stands at a placeholder time, days from the next.")
    return timeline


def own_list(model: FittedModel, paths: Sequence[Path]) -> Path | None:
    """The folder whose seizures a model with a prior takes by default: the one that is predicted."""
    return paths[0] if model.prior and len(paths) == 1 and paths[0].is_dir() else None


def _in_folder(folder: Path) -> list[Path]:
    return list(filter(is_test_clip, visible(folder))) or signal_paths(folder) or feature_paths(folder)


def windows_of(model: FittedModel, recordings: Sequence[Recording]) -> WindowIndex:
    """A table's rows are taken as they lie, and signal is cut as the model's method says."""
    check_recordings(model, recordings)
    if features := features_of(recordings):
        return grid(recordings, features.window, features.step)
    windows = grid(recordings, model.window, model.method.hop)
    if not len(windows):
        longest = max(recordings, key=lambda recording: recording.duration)
        raise InputError(
            f"{longest.name} holds {longest.duration:g} s of continuous signal, "
            f"and the model needs {model.window:g} s. "
            "Use a longer recording."
        )
    if short := [recording for recording in recordings if recording.duration < model.window]:
        warn(
            f"Shorter than one window, and without predictions: {count(len(short), 'recording')}, "
            f"first {short[0].name}."
        )
    return windows


def predict(
    model: FittedModel,
    signal: Timeline | Patient,
    progress: Progress,
    seizures: str | os.PathLike[str] | Patient | None = None,
) -> Predictions:
    """`seizures` are for a model with a prior. By default they are the patient's, if that is what is predicted."""
    given = signal.recordings
    cycles = cycles_for(model, signal if seizures is None and isinstance(signal, Patient) else seizures, signal)
    path = given[0].source.path
    id = signal.id if isinstance(signal, Patient) else path.absolute().parent.name if path else ""
    if warning := another_patients_id(model, id):
        warn(warning)
    with working():
        recordings = _as_means(model, signal) if model.is_montage_free else given
        windows, store = windows_of(model, recordings), store_for(model, recordings)
        logits, good, drift, detector = model.read_with_drift(store, windows, partial(progress, "Predicting"))
        learned = overlaps(model.learned_time(given), windows.start, windows.end)
    single = predictions_of(model, cycles, windows.start, logits, good)
    names, origins = np.array([r.name for r in recordings], object), np.array([r.file_start for r in recordings])
    extra = {
        "recording": names[windows.recording],
        "end_in_recording": origins[windows.recording] + windows.offset + model.window,
        "reason": blind_reasons(recordings, windows, single.blind, store.channels, model.may_lack),
        "learned": learned,
        "drift": drift,
    }
    features = features_of(recordings)
    position = np.rint(windows.offset / (features.step if features else model.method.hop)).astype(int)
    single = replace(single, extra={**extra, **single.extra})
    averaged = average(single, windows.recording, position, model.method.averaged, model.rule.base_rate)
    if detector:
        _tell_of_drift(model, detector, signal)
    return with_alarms(averaged, alarm_machine(model))


def _as_means(model: FittedModel, signal: Timeline | Patient) -> Sequence[Recording]:
    """For a model of other patients: the means over this patient's channels."""
    if isinstance(signal, Patient):
        patient = signal
    else:
        channels = choose_channels(signal.recordings, None)
        patient = Patient(signal.recordings[0].name, signal.recordings, (), signal.blocks, channels=channels)
    suited_to(model, model.method, patient)
    return Stores(default_threads()).read_by(model, patient.id, patient, pipeline_behind(model)).recordings


def _tell_of_drift(model: FittedModel, detector: DriftDetector, signal: Timeline | Patient) -> None:
    def place(seconds: float) -> str:
        moment = Clock(signal.recordings, signal.blocks).moment(seconds)
        if moment.time_of_day is None and moment.elapsed is not None:  # hundreds of hours are hard to read
            return f"day {int(moment.elapsed // DAY) + 1} ({moment.where or moment.gap})"
        return str(moment)

    spells = detector.spells
    if (unlike := detector.unlike_at_first()) and not model.notes.patients:
        warn(unlike_from_the_start(model, unlike))
    if spells:
        ended = "" if spells[-1].until is None else f" It was as before again by {place(spells[-1].until)}."
        earlier = f" The column drift shows {count(len(spells) - 1, 'earlier spell')} too." * (len(spells) > 1)
        warn(f"Drift. {spells[-1].sentence(place(spells[-1].since))}{ended}{earlier}")


def submission(predictions: Predictions, recordings: Sequence[Recording]) -> str:
    """A contest's file: each clip with the mean of its windows."""
    seen: dict[str, list[float]] = {recording.name: [] for recording in recordings}
    usable = ~predictions.blind
    for name, probability in zip(predictions.extra["recording"][usable], predictions.probability[usable], strict=True):
        seen[name].append(probability)
    if unseen := [name for name, own in seen.items() if not own]:
        warn(
            f"The submission needs a number, and gets 0.5, for {count(len(unseen), 'clip')} with no usable window: "
            f"{', '.join(unseen)}."
        )
    return submission_text([(Path(name).name, float(np.mean(own)) if own else 0.5) for name, own in seen.items()])
