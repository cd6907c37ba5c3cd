"""Simulated patients, written as real EDF files. No score on them says anything about people."""

import math
import os
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.montage import DOUBLE_BANANA
from preictal.data.patient import DAY, Span
from preictal.errors import InputError, check_choice
from preictal.files import csv_text, write_atomically
from preictal.reading.formats.edf_header import SIMULATED_MARK
from preictal.simulation.eeg import Brain, add_artefacts, add_seizure, transients
from preictal.simulation.states import HOUR, States, check_strengths, draw_course, draw_onsets

CHANGES = ("rhythm", "transients")
_FIRST_MIDNIGHT = datetime(2030, 3, 14)
_ADMISSION = 9 * HOUR  # after the first midnight
_LEAD_IN, _LEAD_OUT = 2400, 300  # seconds recorded before and after each onset; the change fills the lead-in
_RANGE = 2000.0  # µV


def simulate(
    folder: str | os.PathLike[str],
    *,
    hours: float = 24,
    seizures: int = 4,
    channels: int = 8,
    rate: int = 256,
    change: str = "rhythm",
    strength: float = 1.0,
    focus: Sequence[int] | None = None,
    seizure_hour: float | None = None,
    daily_rhythm: float = 0.0,
    sleep: float = 0.0,
    naps: float = 0.0,
    seizures_in_sleep: bool = True,
    list_sleep: bool = False,
    withdrawal: float = 0.0,
    clusters: float = 0.0,
    postictal: float = 0.0,
    drift: float = 1.0,
    electrode_drift: float = 0.0,
    seed: int = 0,
) -> Path:
    """Write a simulated patient as a plain folder of EDF files with a seizure list.

    The states from `daily_rhythm` on are no preictal change, and can be mixed. For each strength, 0 is none and 1 is
    plain to see. With `strength=0` they make patients who should get no verdict of a preictal change.

    Parameters
    ----------
    folder : path
        A new or empty folder.
    hours : float
        Recorded time. If it is short, gaps between the files keep some of it interictal. Where sleep, withdrawal or
        clusters time the seizures, the recording has no gaps.
    seizures, channels : int
        How many of each.
    rate : int
        Hz, 64 or more.
    change : {"rhythm", "transients"}
        What the focus carries for 40 minutes before each seizure: a 20 Hz rhythm, or sharp waves.
    strength : float
        Of that change. At 0 there is nothing to find.
    focus : sequence of int, optional
        The indices of the channels that carry it. By default, the first half.
    seizure_hour : float, optional
        The time of day of every seizure, in hours: to within 5 minutes, or 90 where other states time them too.
    daily_rhythm : float
        The strength of 6 Hz activity that waxes and wanes with the clock, and peaks at that hour.
    sleep : float
        How strongly each night's sleep raises slow activity and lowers the rest.
    naps : float
        Naps a day, on average. They also make the nights shorter and irregular.
    seizures_in_sleep : bool
        Whether a patient who sleeps has seizures only then.
    list_sleep : bool
        Whether to write the times of sleep as `sleep.csv`.
    withdrawal : float
        How strongly a drug withdrawal changes the EEG. It lasts for two days, or half of a shorter stay, and all
        seizures fall in it.
    clusters : float
        The share of seizures that come 70 to 150 minutes after another, from 0 to 1.
    postictal : float
        The strength of the slowing after each seizure, which fades over a few hours.
    drift : float
        How strongly the background wanders over hours, on all channels alike.
    electrode_drift : float
        How strongly each channel's bands drift by themselves, with a memory of a day.
    seed : int
        The same seed gives the same files.

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> folder = preictal.simulate("patient", hours=3, seizures=3, channels=2, rate=64, postictal=1)
    >>> len(preictal.load(folder).seizures)
    3
    """
    folder = Path(folder)
    check_choice("preictal change", change, CHANGES)
    focus = tuple(range(math.ceil(channels / 2))) if focus is None else tuple(focus)
    if channels < 1 or rate < 64 or seizures < 1 or hours < seizures or not set(focus) <= set(range(channels)):
        raise InputError(
            "A simulated patient needs a channel, 64 Hz, a seizure, an hour for each seizure, "
            "and a focus among its channels."
        )
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty. Choose a new folder for the simulated patient.")
    check_strengths(drift=drift)
    states = States(sleep, naps, seizures_in_sleep, withdrawal, clusters, postictal, electrode_drift)
    # The states draw from a stream of their own, so that adding one leaves the rest of the patient as it was.
    rng, of_states = np.random.default_rng(seed), np.random.default_rng([seed, 0, 1])
    if states.time_seizures:
        sessions = [(_ADMISSION, round(hours * HOUR))]
        course = draw_course(states, _stay(sessions), channels, of_states)
        onsets = draw_onsets(course, [_stay(sessions)], seizures, seizure_hour, of_states)
    else:
        sessions, onsets = _schedule(hours, seizures, seizure_hour, rng)
        course = draw_course(states, _stay(sessions), channels, of_states)
    events = [(onset, onset + int(rng.integers(30, 90))) for onset in onsets]
    brain = Brain.draw(channels, rate, drift, rng)
    files = _files(sessions, rng)
    for number, (start, seconds) in enumerate(files, 1):
        noise = np.random.default_rng([seed, number])
        clock = start + np.arange(seconds)
        samples = brain.background(clock, course.log_gains(clock, events), noise)
        if daily_rhythm:
            phase = 2 * np.pi * (clock - HOUR * (seizure_hour or 0)) / DAY
            samples += brain.band(6, channels, 20 * daily_rhythm * ((1 + np.cos(phase)) / 2) ** 2, noise)
        add_artefacts(samples, rate, noise)
        for onset, offset in events:
            build_up = strength * np.interp(clock - onset, [-_LEAD_IN, 0], [0.7, 1.0], left=0, right=0)
            if build_up.any() and change == "rhythm":
                samples[list(focus)] += brain.band(20, len(focus), 20 * build_up, noise)
            elif build_up.any():
                samples[list(focus)] += transients(120 * build_up, rate, noise)
            add_seizure(samples, rate, onset - start, offset - start)
        _write(folder / _name(number), samples, rate, start)
    _write_list(folder / "seizures.csv", events, files)
    if list_sleep:
        _write_list(folder / "sleep.csv", course.sleep, files)
    return folder


def _stay(sessions: Sequence[tuple[int, int]]) -> Span:
    return sessions[0][0], sum(sessions[-1])


def _name(number: int) -> str:
    return f"part{number:03}.edf"


def _write_list(path: Path, spans: Sequence[Span], files: Sequence[tuple[int, int]]) -> None:
    """Each span counts from the file that it starts in. One that starts in a gap is listed from the next file on."""
    rows = []
    for onset, offset in spans:
        number, start = next((at, start) for at, (start, seconds) in enumerate(files, 1) if onset < start + seconds)
        if start < offset:
            rows.append((_name(number), int(max(onset - start, 0)), int(offset - start)))
    write_atomically(path, csv_text(["file", "onset", "offset"], rows))


def _schedule(
    hours: float, seizures: int, seizure_hour: float | None, rng: np.random.Generator
) -> tuple[list[tuple[int, int]], list[int]]:
    """Recorded sessions as (start, seconds), and onsets, in seconds after the first midnight."""
    sessions, onsets, now = [], [], _ADMISSION
    quiet = round(hours * HOUR / seizures) - _LEAD_IN - _LEAD_OUT
    shifts = np.rint(quiet * 0.1 * rng.uniform(-1, 1, seizures)).astype(int)
    for seconds in (quiet + shifts - shifts.sum() // seizures).tolist():
        continuous = quiet > 5 * HOUR and seizure_hour is None
        before, after = (0, 0) if continuous else rng.integers(2 * HOUR, 3 * HOUR, 2).tolist()
        if seizure_hour is not None:  # quiet time falls on any hour of the day
            now += int(rng.integers(max(1, 17 * HOUR - seconds)))
        onset = now + seconds + before + _LEAD_IN
        if seizure_hour is not None:
            onset += round((seizure_hour * HOUR + rng.uniform(-300, 300) - onset) % DAY)
        sessions += [(now, seconds), (onset - _LEAD_IN, _LEAD_IN + _LEAD_OUT)]
        onsets.append(onset)
        now = onset + _LEAD_OUT + after
    return sessions, onsets


def _files(sessions: list[tuple[int, int]], rng: np.random.Generator) -> list[tuple[int, int]]:
    """Files of at most an hour. As on a real recorder, a few seconds are lost after each."""
    files = []
    for start, seconds in sessions:
        parts = np.linspace(start, start + seconds, math.ceil(seconds / HOUR) + 1).astype(int)
        files += list(
            zip(parts[:-1].tolist(), (np.diff(parts) - rng.integers(3, 10, len(parts) - 1)).tolist(), strict=True)
        )
    return files


def _write(path: Path, samples: Array, rate: int, start: int) -> None:
    import edfio

    started = _FIRST_MIDNIGHT + timedelta(seconds=start)
    names = [*DOUBLE_BANANA, *(f"E{number}" for number in range(len(DOUBLE_BANANA) + 1, len(samples) + 1))]
    signals = [
        edfio.EdfSignal(row, rate, label=name, physical_dimension="uV", physical_range=(-_RANGE, _RANGE))
        for name, row in zip(names, samples.clip(-_RANGE, _RANGE), strict=False)
    ]
    recording = edfio.Recording(startdate=started.date(), equipment_code=SIMULATED_MARK)
    write_atomically(path, edfio.Edf(signals, recording=recording, starttime=started.time()).to_bytes())
