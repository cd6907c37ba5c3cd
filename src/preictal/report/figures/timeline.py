"""The timeline of one patient: strips for what was recorded and labelled, and curves for what was predicted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from preictal.arrays import Array
from preictal.data.patient import DAY, Block
from preictal.data.timeline.clock import Clock
from preictal.protocol.intervals import union
from preictal.report.drawing import Axis, Band, Boxes, Dots, Figure, Line, Mark, Panel, Tick, rows, segments
from preictal.report.drawing.shapes import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, tint
from preictal.report.text.headline_scores import SeizureRow, seizure_rows
from preictal.report.text.words import listed
from preictal.scoring.predictions import Predictions, covered, trusted
from preictal.study.inspection import InspectedPatient
from preictal.study.results.schema import LabelledTime, PatientResult, PatientSummary

_SHOWN_GAP = 900.0  # seconds that stand for a gap of unknown length
_MOST_TICKS = 200
# Each step divides the next, so that zooming in only adds ticks.
_DAYS = (1, 5, 10, 50, 100, 500)
_STEPS = (60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, *(int(DAY) * days for days in _DAYS))
_MOST_NOTES = 400  # more stretches or alarms than this carry no notes, and are drawn as one shape
_FINEST = 20_000  # a gap shorter than this share of the axis is not drawn
_SHORTEST_GAP = 120.0  # seconds without a prediction that break a fold's strip
_OVERVIEW_POINTS = 600
_NIGHT, _FOLD = "#5b6b9e", "#8c7a5b"
_ENDS = (Tick(0, "0"), Tick(1, "1"))


@dataclass(frozen=True)
class Groups:
    """Each method gives a value for each group, and NaN at each gap between them, where a curve should break."""

    size: int  # windows in a whole group
    firsts: Array  # each group's first window
    breaks: Array  # the groups that follow a gap

    def last(self, values: Array) -> Array:
        return self._broken(values[np.r_[self.firsts[1:], len(values)] - 1])

    def least(self, values: Array) -> Array:
        return self._broken(np.fmin.reduceat(values, self.firsts))

    def most(self, values: Array) -> Array:
        return self._broken(np.fmax.reduceat(values, self.firsts))

    def mean(self, values: Array) -> Array:
        known = np.add.reduceat(~np.isnan(values), self.firsts, dtype=int)
        return self._broken(np.add.reduceat(np.nan_to_num(values), self.firsts) / np.where(known, known, np.nan))

    def _broken(self, values: Array) -> Array:
        return np.insert(values.astype(float), self.breaks, np.nan)


def thinned(predictions: Predictions, most: int) -> Groups:
    """About `most` groups. A gap of over four groups' length ends one."""
    size = -(-len(predictions) // most)
    length = float(np.median(predictions.end - predictions.start))
    after_gap = np.r_[False, predictions.start[1:] - predictions.end[:-1] > 4 * length * size]
    opens = after_gap.copy()
    opens[::size] = True
    firsts = np.flatnonzero(opens)
    return Groups(size, firsts, np.flatnonzero(after_gap[firsts]))


def clock_of(patient: PatientSummary) -> Clock:
    if patient.blocks:
        return Clock(patient.recordings, patient.blocks)
    # A run of format 1 holds no time of day, and each file starts with its first stretch.
    firsts = {recording.name: recording.start for recording in reversed(patient.recordings)}
    recordings = [replace(one, file_start=one.start - firsts[one.name]) for one in patient.recordings]
    return Clock(recordings, [Block(recordings[0].start, recordings[-1].end)] if patient.has_clock else [])


class TimeAxis:
    """Gaps that are only placeholders shrink to a sliver."""

    def __init__(self, patient: PatientSummary, last: float = -math.inf) -> None:
        """`last` is a moment to show though it may lie after the recordings."""
        self.clock = clock_of(patient)
        starts, ends = np.array([(recording.start, recording.end) for recording in patient.recordings]).T
        gaps = starts[1:] - ends[:-1]
        unknown = (gaps > DAY) & (not patient.has_clock)
        self._edges = (starts[1:] - gaps / 2)[unknown]
        self._removed = np.r_[starts[0], gaps[unknown] - _SHOWN_GAP].cumsum()
        length = float(self.place(max(ends[-1], last)))
        time_of_day = self.clock.moment(starts[0]).time_of_day if patient.has_clock else None
        if time_of_day is not None:
            title = ""
        else:
            title = "Time from the start" if patient.has_clock else "Hours (gaps between files are unknown)"
        self.axis = Axis(title, 0, length, _ticks(length, time_of_day))

    def place(self, seconds: ArrayLike) -> Array:
        """Where moments of the timeline lie on the axis."""
        seconds = np.asarray(seconds, float)
        return seconds - self._removed[np.searchsorted(self._edges, seconds)]


def _ticks(length: float, time_of_day: float | None) -> list[Tick]:
    steps = [step for step in _STEPS if length / step <= _MOST_TICKS] or [_STEPS[-1]]
    start, long_stay = 0.0 if time_of_day is None else DAY + time_of_day, length > 10 * DAY  # the first is day 1
    ticks = []
    for moment in range(math.ceil(start / steps[0]) * steps[0], int(start + length) + 1, steps[0]):
        day, hour, minute = moment // int(DAY), moment // 3600, moment // 60 % 60
        if time_of_day is not None:
            label = f"day {day}" if long_stay and not moment % DAY else f"{hour % 24:02d}:{minute:02d}\nday {day}"
        elif long_stay and not moment % DAY:
            label = f"{day} d"
        else:
            label = f"{hour}:{minute:02d}" if minute else f"{hour} h"
        ticks.append(Tick(moment - start, label, max(step for step in steps if moment % step == 0)))
    return ticks


@dataclass(frozen=True)
class Kind:
    word: str
    name: str
    meaning: str
    colour: str
    symbol: str
    hollow: bool = False


KINDS = {
    "true": Kind("True", "true alarm", "A seizure started in the occurrence period.", GREEN, "triangle"),
    "early": Kind(
        "Early",
        "early alarm",
        "A seizure followed within 2 h, but after the occurrence period. It counts as false.",
        ORANGE,
        "triangle",
        hollow=True,
    ),
    "late": Kind("Late", "late alarm", "The seizure started within the horizon. It counts as false.", PURPLE, "square"),
    "false": Kind("False", "false alarm", "No seizure followed within 2 h.", VERMILION, "cross"),
    "ictal": Kind(
        "Not judged",
        "alarm in or after a seizure",
        "It came during a seizure, in the 30 min after, or beside a doubtful annotation. It counts neither way.",
        GREY,
        "circle",
        hollow=True,
    ),
}


@dataclass(frozen=True)
class Strip:
    """Stretches of time in a row of the timeline."""

    row: str
    spans: ArrayLike  # [n, 2] seconds
    colour: str
    notes: Sequence[str] = ()


def labelled_timeline(patient: InspectedPatient) -> Figure:
    seizures = [SeizureRow(seizure.number, seizure.onset, seizure.left_out) for seizure in patient.seizure_details]
    faults = patient.quality.stretches
    notes = [f"{stretch.fault}: {listed(stretch.channels)}" for stretch in faults]
    more = [
        Strip("Doubtful", patient.unknown, VERMILION),
        Strip("Faulty", [(stretch.start, stretch.end) for stretch in faults], PURPLE, notes),
    ]
    time = TimeAxis(patient, max((seizure.onset for seizure in seizures), default=0))
    names, marks = _strips(time, [*_common_strips(patient, patient.labels), *more])
    marks += _seizures(time, seizures, len(names))
    return Figure("The recording and its labels", time.axis, [Panel(rows([*names, "Seizures"]), marks)], zooms=True)


def overview(patient: PatientSummary, result: PatientResult, predictions: Predictions) -> Figure:
    """The timeline at its simplest, for the top of a report."""
    seizures = seizure_rows(result)
    time = TimeAxis(patient, max((seizure.onset for seizure in seizures), default=0))
    panels = [Panel(rows(["Seizures", "Alarms"]), [*_seizures(time, seizures, 0), *_alarms(time, result, 1)])]
    if len(predictions):
        groups = thinned(predictions, _OVERVIEW_POINTS)
        curve = Line(time.place(groups.last(predictions.end)), groups.mean(trusted(predictions)), BLUE, width=1)
        panels.append(Panel(Axis("How preictal the EEG looks to the model", 0, 1, _ENDS), [curve], 50))
    return Figure("At a glance", time.axis, panels)


def predicted_timeline(
    patient: PatientSummary, result: PatientResult, predictions: Predictions, most_points: int
) -> Figure:
    seizures = seizure_rows(result)
    time = TimeAxis(patient, max((seizure.onset for seizure in seizures), default=0))
    strips = [
        *_common_strips(patient, result.labels),
        *_fold_strips(result, predictions),
        Strip("Faulty", covered(predictions, ~predictions.blind & (predictions.quality < 1)), PURPLE),
        Strip("Blind", covered(predictions, predictions.blind), INK),
        Strip("Drift", [(one.since, one.until or predictions.end[-1]) for one in result.drift], VERMILION),
    ]
    names, marks = _strips(time, strips)
    marks += [*_seizures(time, seizures, len(names)), *_alarms(time, result, len(names) + 1)]
    panels, caption = [Panel(rows([*names, "Seizures", "Alarms"]), marks)], ""
    if len(predictions):
        panels += _curves(time, predictions, seizures, most_points)
    if len(predictions) > most_points:
        caption = "The curves are means of neighbouring windows. The file of predictions holds each window."
    return Figure("Seizures, alarms and the model's output", time.axis, panels, caption, zooms=True)


def _fold_strips(result: PatientResult, predictions: Predictions) -> list[Strip]:
    """The time that each fold scored, in two shades by turns."""
    fold = predictions.extra.get("fold")
    if fold is None or not len(fold) or result.leaks:
        return []
    after_gap = predictions.start[1:] - predictions.end[:-1] > _SHORTEST_GAP
    firsts = np.flatnonzero(np.r_[True, (np.diff(fold) != 0) | after_gap])
    spans = np.column_stack([predictions.start[firsts], predictions.end[np.r_[firsts[1:], len(fold)] - 1]])
    numbers, is_dark = fold[firsts], np.r_[0, np.diff(fold[firsts]) != 0].cumsum() % 2 == 0
    return [
        Strip("Folds", spans[own], tint(_FOLD, strength), [f"Fold {number}" for number in numbers[own]])
        for own, strength in ((is_dark, 0.7), (~is_dark, 0.35))
    ]


def _common_strips(patient: PatientSummary, labels: LabelledTime) -> list[Strip]:
    recorded = [(recording.start, recording.end) for recording in patient.recordings]
    return [
        Strip("Recorded", recorded, GREY, [recording.name for recording in patient.recordings]),
        Strip("Sleep (est.)" if patient.sleep_source == "estimated" else "Sleep", patient.sleep or (), _NIGHT),
        Strip("Interictal", labels.interictal, SKY),
        Strip("Preictal", labels.preictal, ORANGE),
    ]


def _strips(time: TimeAxis, strips: Sequence[Strip]) -> tuple[list[str], list[Mark]]:
    """The names of the rows that hold anything, and their marks."""
    strips = [strip for strip in strips if np.size(strip.spans)]
    names = list(dict.fromkeys(strip.row for strip in strips))
    marks: list[Mark] = []
    for strip in strips:
        spans, notes, row = time.place(np.reshape(strip.spans, (-1, 2))), strip.notes, names.index(strip.row)
        if len(spans) > _MOST_NOTES:
            margin = np.array([0, time.axis.high / _FINEST])
            spans, notes = union(spans + margin) - margin, ()
        marks.append(Boxes(spans[:, 0], spans[:, 1], row - 0.3, row + 0.3, strip.colour, notes=notes))
    return names, marks


def _seizures(time: TimeAxis, seizures: Sequence[SeizureRow], row: int) -> list[Mark]:
    marks: list[Mark] = []
    for name, left_out in (("seizure, not tested", True), ("seizure", False)):
        if own := [seizure for seizure in seizures if bool(seizure.left_out) == left_out]:
            notes = [f"Seizure {seizure.number}: {time.clock.moment(seizure.onset)}" for seizure in own]
            marks.append(Dots(time.place([one.onset for one in own]), row, INK, name, "diamond", left_out, notes))
    return marks


def _alarms(time: TimeAxis, result: PatientResult, row: int) -> list[Mark]:
    marks: list[Mark] = []
    for key, kind in reversed(KINDS.items()):  # true alarms lie on top
        times = [alarm.time for alarm in result.alarm_details if alarm.kind == key]
        x = time.place(times)
        if len(times) > _MOST_NOTES:  # so many symbols would hide one another, and slow the page
            marks.append(Boxes(x, x, row - 0.35, row + 0.35, kind.colour, kind.name))
        elif times:
            notes = [f"{kind.name.capitalize()}: {time.clock.moment(moment)}" for moment in times]
            marks.append(Dots(x, row, kind.colour, kind.name, kind.symbol, kind.hollow, notes))
    return marks


def _curves(time: TimeAxis, predictions: Predictions, seizures: Sequence[SeizureRow], most_points: int) -> list[Panel]:
    groups = thinned(predictions, most_points)
    x, probability = time.place(groups.last(predictions.end)), trusted(predictions)
    onsets = time.place([seizure.onset for seizure in seizures])
    marks: list[Mark] = [Line(*segments(onsets, onsets, 0, 1), GREY if len(onsets) <= 40 else FAINT, width=0.8)]
    if groups.size > 1:
        marks.append(Band(x, groups.least(probability), groups.most(probability), tint(BLUE, 0.25), "range"))
    marks.append(Line(x, groups.mean(probability), BLUE, width=1))
    levels = groups.last(predictions.threshold)
    at, levels = x[~np.isnan(levels)], levels[~np.isnan(levels)]
    changes = np.r_[True, levels[1:] != levels[:-1]] | np.r_[levels[1:] != levels[:-1], True]
    marks.append(Line(at[changes], levels[changes], INK, "threshold", dashed=True, width=0.8))
    entropy = groups.mean(np.where(predictions.blind, np.nan, predictions.entropy))
    return [
        Panel(Axis("Probability of preictal", 0, 1, [*_ENDS, Tick(0.5, "0.5")]), marks, 130),
        Panel(Axis("Its uncertainty (entropy, in bits)", 0, 1, _ENDS), [Line(x, entropy, PURPLE, width=0.8)], 30),
    ]
