"""A whole stay in few numbers: its files and marks, a run's output, and the EEG's activity around a page."""

from dataclasses import asdict
from typing import Any

import numpy as np

from preictal.arrays import Array, spread
from preictal.data.channels.derivation import Derivation, derive
from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.data.timeline.clock import Clock
from preictal.scoring.predictions import Predictions, trusted
from preictal.web.marks import marks_of
from preictal.web.montages import montages
from preictal.web.saving import revision, why_unsavable
from preictal.web.subjects import RunResult
from preictal.web.traces import feature_groups, overlapping, packed, read_channels

_SIGNAL_PAGES = (5, 10, 15, 20, 30, 60)  # seconds
_FEATURE_PAGES = (600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 24 * 3600)
_ROWS_ON_A_PAGE = 300
_MOST_NOTES = 30
LONGEST_SIGNAL_PAGE, LONGEST_FEATURE_PAGE = _SIGNAL_PAGES[-1], _FEATURE_PAGES[-1]
MOST_WINDOWS = 50_000  # that are sent one by one; a year has a million
ACTIVITY_STEP, ACTIVITY_POINTS = 4.0, 600
_ACTIVITY_CHANNELS = 32
_FAST_DENSITY = 20_000  # samples a second in all of a file's channels, above which it is only sampled
_SLOW_FILES, _FAST_FILES = (ACTIVITY_STEP, 30), (0.5, 1)  # the seconds judged for a point, and the points in one read
_LAG = 1 / 50  # seconds; over this lag, mains hum cancels or nearly so


def stay_json(patient: Patient, run: RunResult | None) -> dict[str, Any]:
    recordings = [
        {"name": recording.name, "start": recording.start, "end": recording.end, "file_start": recording.file_start}
        for recording in patient.recordings
    ]
    return {
        "id": patient.id,
        "channels": len(patient.channels),
        "seizures": len(patient.seizures),
        "recordings": recordings,
        "blocks": [asdict(block) for block in patient.blocks],
        "sleep": patient.sleep,
        "unknown": patient.unknown,
        "marks": [asdict(mark) for mark in marks_of(patient)],
        "cannot_save": why_unsavable(patient),
        "revision": revision(patient),
        "notes": _notes(patient),
        "caveats": _caveats(patient, run),
        "run": run and _run_json(run),
        **_ways_to_show(patient),
    }


def _notes(patient: Patient) -> list[str]:
    """What explains an empty or a doubtful stretch of the overview. Plain gaps need no word."""
    clock, notes = Clock(patient.recordings, patient.blocks), list(patient.notes)
    by_reason: dict[str, list[str]] = {}
    for file in patient.account.of("file", "set aside"):
        by_reason.setdefault(file.reason, []).append(file.name)
    for reason, (first, *others) in by_reason.items():
        notes.append(f"{first} is set aside: {reason}." + (f" So too for {len(others)} more." if others else ""))
    for time in patient.account.of("time"):
        if time.fate != "taken" and time.start is not None and not time.name.endswith("gap"):
            notes.append(f"{time.name.capitalize()} from {clock.moment(time.start)} is {time.fate}: {time.reason}.")
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"`preictal inspect --json` lists {len(notes) - _MOST_NOTES} more."]
    return notes


def _ways_to_show(patient: Patient) -> dict[str, Any]:
    if features := features_of(patient.recordings):
        length = min(_FEATURE_PAGES, key=lambda seconds: abs(seconds - _ROWS_ON_A_PAGE * features.step))
        titles = list(feature_groups(features))
        return {"has_signal": False, "montages": titles, "page_lengths": _FEATURE_PAGES, "page_length": length}
    channel_sets = dict.fromkeys(recording.channels for recording in patient.recordings)
    titles = list(dict.fromkeys(title for held in channel_sets for title in montages(patient.channels, held)))
    return {"has_signal": True, "montages": titles, "page_lengths": _SIGNAL_PAGES, "page_length": 10}


def _run_json(run: RunResult) -> dict[str, Any]:
    result, protocol = run.result, run.result.protocol
    terms = (
        f"An alarm is true if a seizure starts {protocol.horizon:g} to {protocol.horizon + protocol.occurrence:g} min "
        "after it. One that is early or late for a seizure counts as false. One during or just after a seizure, or "
        "beside a doubtful mark, counts as neither."
    )
    if not run.is_risk:
        terms += " The score is the EEG's likeness to that before seizures, not the chance of one."
    return {
        "method": result.method,
        "scale": "Risk" if run.is_risk else "Score",
        "alarms": [{"time": alarm.time, "kind": alarm.kind} for alarm in result.alarm_details],
        "terms": terms,
    }


def _caveats(patient: Patient, run: RunResult | None) -> list[str]:
    caveats = []
    if patient.simulated:
        caveats.append("This EEG is simulated.")
    if len(patient.blocks) > 1:
        caveats.append("The gaps between some files are unknown, and are drawn as dashed lines.")
    if run and run.result.leaks:
        caveats.append("This run's split leaks: its model was trained on the neighbours of the windows shown.")
    if run and not _same_onsets(patient, run):
        caveats.append(
            "The seizures have changed since this run, which judged its alarms by the old ones. Run it again."
        )
    return caveats


def _same_onsets(patient: Patient, run: RunResult) -> bool:
    judged = run.result.seizure_details
    pairs = zip(patient.seizures, judged, strict=False)
    return len(judged) == len(patient.seizures) and all(abs(now.onset - then.onset) < 0.01 for now, then in pairs)


def output_json(predictions: Predictions) -> dict[str, Any]:
    """Neighbouring windows are pooled if there are many. The highest value is kept, so that no peak is lost."""
    probability, start, end = trusted(predictions), predictions.start, predictions.end
    size = -(-len(predictions) // MOST_WINDOWS) or 1
    opens = np.arange(len(predictions)) % size == 0
    opens[1:] |= start[1:] > end[:-1] + size * (end[1:] - start[1:])  # no pool spans a long gap
    firsts, seen = np.flatnonzero(opens), ~np.isnan(probability)
    with np.errstate(invalid="ignore"):
        mean = np.add.reduceat(np.where(seen, probability, 0), firsts) / np.add.reduceat(seen * 1, firsts)
    return {
        "start": packed(start[firsts], "<f8"),
        "end": packed(np.maximum.reduceat(end, firsts), "<f8"),
        "highest": packed(np.fmax.reduceat(probability, firsts)),
        "mean": packed(mean),
        "threshold": packed(predictions.threshold[firsts]),
    }


def output_at(predictions: Predictions, time: float) -> dict[str, Any] | None:
    """The first window to end after this moment, if it holds the moment."""
    at = int(np.searchsorted(predictions.end, time))
    if at == len(predictions) or predictions.start[at] > time:
        return None
    probability = None if predictions.blind[at] else float(predictions.probability[at])
    return {"probability": probability, "threshold": float(predictions.threshold[at])}


def activity(patient: Patient, start: float) -> Array:
    """The line length of the EEG at each step from `start`, in which a seizure stands out. NaN in gaps."""
    times = start + ACTIVITY_STEP * np.arange(ACTIVITY_POINTS)
    lengths = np.full(ACTIVITY_POINTS, np.nan)
    shown = tuple(patient.channels[at] for at in spread(len(patient.channels), _ACTIVITY_CHANNELS))
    for recording in overlapping(patient.recordings, start, times[-1]):
        derivation = derive(shown, recording.channels, recording.name)
        density = derivation.rate * len(recording.channels)
        seconds, at_once = _SLOW_FILES if density <= _FAST_DENSITY else _FAST_FILES
        held = np.flatnonzero((times >= recording.start) & (times + seconds <= recording.end))
        for first in range(0, len(held), at_once):
            points = held[first : first + at_once]
            lengths[points] = _line_lengths(recording, derivation, times[points] - recording.start, seconds)
    return lengths


def _line_lengths(recording: Recording, derivation: Derivation, offsets: Array, seconds: float) -> Array:
    """Of the `seconds` after each offset, from one read."""
    rate = derivation.rate
    within = np.arange(0, int(seconds * rate), max(1, round(_LAG * rate)))
    wanted = (offsets * rate).astype(int)[:, None] + within  # [points, samples]
    first, last = int(wanted[0, 0]), int(wanted[-1, -1])
    read = read_channels(recording, derivation.sources.tolist(), rate, first, last + 1 - first)
    thinned = np.nan_to_num(read[:, wanted - first], posinf=0, neginf=0)
    mixed = thinned if derivation.weights is None else np.tensordot(derivation.weights, thinned, 1)
    return np.abs(np.diff(mixed)).mean((0, 2))
