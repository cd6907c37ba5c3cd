"""Figures with a row for each channel: traces of EEG, as around a seizure's onset, and tables of shaded cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array
from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.data.signal.reader import WindowReader
from preictal.data.timeline.clock import Clock
from preictal.report.drawing import HALF_PAGE, Axis, Boxes, Figure, Line, Mark, Panel, Tick, columns, rows
from preictal.report.drawing.shapes import BLUE, VERMILION, tint
from preictal.report.text.words import feature_name

MOST_ROWS, _MOST_COLUMNS = 24, 14
_TRACE = "#30363d"
_ROW, _LEAST_HEIGHT = 26, 180  # pixels for a channel, and for all
_SPACINGS = [factor * 10.0**power for power in range(-3, 7) for factor in (1, 1.5, 2, 3, 5, 7)]
_BEFORE, _SECONDS = 3.0, 10.0
_RATE = 128.0  # Hz; about what a page's width can show
_MOST_TRACES = 2000  # for each patient, which is some 25 MB


def spacing_for(signal: Array) -> float:
    """A round number of µV between channels, at which most of the signal stays in its own row."""
    wanted = 2.2 * float(np.quantile(np.abs(signal), 0.98))
    return next((spacing for spacing in _SPACINGS if spacing >= wanted), _SPACINGS[-1]) if wanted else 100.0


def trace(times: Array, samples: Array, row: int, spacing: float, colour: str = _TRACE, width: float = 0.7) -> Line:
    """Negative is up, as neurophysiologists read it."""
    return Line(times, row + samples / spacing, colour, width=width)


def traces_panel(channels: Sequence[str], good: Sequence[bool], marks: Sequence[Mark]) -> Panel:
    names = [name if is_good else f"{name} (faulty)" for name, is_good in zip(channels, good, strict=True)]
    axis = Axis("", len(names), -1, rows(names).ticks, grid=False)  # with a spare half row for swings at each end
    return Panel(axis, marks, max(_ROW * (len(names) + 1), _LEAST_HEIGHT))


def scale_note(spacing: float, good: Sequence[bool]) -> str:
    faulty = "" if all(good) else " A faulty channel is drawn flat, whatever it holds."
    return f"Channels lie {spacing:g} µV apart, and negative is up.{faulty}"


def heat_table(
    title: str, caption: str, table: Array, channels: Sequence[str], headings: Sequence[str], signed: bool = False
) -> Figure:
    """[channels, headings] as cells that darken with the value. These are shares, unless they are `signed`."""
    size, limit = np.abs(table), float(np.abs(table).max()) or 1.0
    shown_rows, shown_columns = largest(size.sum(axis=1), MOST_ROWS), largest(size.sum(axis=0), _MOST_COLUMNS)
    if len(shown_rows) * len(shown_columns) < table.size:
        caption += (
            f" These are the leading {len(shown_rows)} of {len(channels)} channels "
            f"and {len(shown_columns)} of {len(headings)} columns."
        )
    table = table[np.ix_(shown_rows, shown_columns)]
    channels, headings = [channels[at] for at in shown_rows], [feature_name(headings[at]) for at in shown_columns]
    positive, written = (VERMILION, "{:+.2g}".format) if signed else (BLUE, "{:.1%}".format)

    def colour(value: float) -> str:
        return tint(BLUE if value < 0 else positive, 0.06 + 0.94 * abs(value) / limit)

    steps = [limit, limit / 2, 0.0] + ([-limit / 2, -limit] if signed else [])
    marks = [Boxes([], [], 0, 0, colour(step), written(step) if step else "0") for step in steps]
    for (row, column), value in np.ndenumerate(table):
        note = f"{channels[row]}, {headings[column]}: {written(value)}"
        marks.append(Boxes(column - 0.47, column + 0.47, row - 0.44, row + 0.44, colour(value), notes=[note]))
    return Figure(title, columns(headings), [Panel(rows(channels), marks)], caption, width=HALF_PAGE)


def largest(sizes: Array, most: int) -> Array:
    """Where the largest are, in their own order."""
    return np.sort(np.argsort(-sizes, kind="stable")[:most])


@dataclass(frozen=True)
class Onsets:
    figures: list[Figure]
    notes: list[str]  # on the seizures that have no figure


def onsets_of(patient: Patient) -> Onsets:
    if features_of(patient.recordings):
        return Onsets([], ["This patient comes as features, so there is no EEG to draw."])
    clock = Clock(patient.recordings, patient.blocks)
    figures: list[Figure] = []
    notes: list[str] = []
    starts = [recording.start for recording in patient.recordings]
    for number, seizure in enumerate(patient.seizures, 1):
        recording = patient.recordings[max(int(np.searchsorted(starts, seizure.onset, "right")) - 1, 0)]
        if not recording.start <= seizure.onset <= recording.end:
            notes.append(f"Seizure {number} starts where nothing was recorded.")
        elif figures and (len(figures) + 1) * len(patient.channels) > _MOST_TRACES:
            notes.append(f"Seizures from number {number} on would make this page too heavy. `preictal view` shows all.")
            break
        else:
            title = f"Seizure {number}: {clock.moment(seizure.onset)}"
            figures.append(_onset_figure(patient, recording, seizure.onset - recording.start, title))
    return Onsets(figures, notes)


def _onset_figure(patient: Patient, recording: Recording, onset: float, title: str) -> Figure:
    """`onset` counts from the recording's start. Near one of its ends, the page is moved to lie inside."""
    seconds, rate = min(_SECONDS, recording.duration), min(patient.rate, _RATE)
    first = min(max(onset - _BEFORE, 0), recording.duration - seconds)
    signal, faults = WindowReader(recording, patient.channels, rate, seconds).read(first)
    signal = signal - np.median(signal, axis=1, keepdims=True)
    times, spacing = first - onset + np.arange(signal.shape[1]) / rate, spacing_for(signal)
    marks = [trace(times, samples, row, spacing) for row, samples in enumerate(signal)]
    marks.append(Line(0, [-1, len(signal)], VERMILION, "the annotated onset"))
    whole_seconds = range(int(np.ceil(times[0])), int(times[0] + seconds) + 1)
    ticks = [Tick(second, str(second), 1 if second % 2 else 2) for second in whole_seconds]
    x = Axis("Seconds from the annotated onset", times[0], times[0] + seconds, ticks)
    good = (faults == 0).tolist()
    return Figure(title, x, [traces_panel(patient.channels, good, marks)], scale_note(spacing, good))
