"""The viewer's page and what it asks for. A request names a subject by its number, and never a file."""

import math
import threading
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from flask import Blueprint, Flask, abort, request

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.signal.bad_segments import survey
from preictal.data.timeline.clock import Clock
from preictal.errors import InputError, check_choice
from preictal.study.sleep_estimate import sleep_of
from preictal.web.filters import Filters
from preictal.web.marks import marks_from
from preictal.web.montages import ANALYSED
from preictal.web.overview import (
    ACTIVITY_STEP,
    LONGEST_FEATURE_PAGE,
    LONGEST_SIGNAL_PAGE,
    activity,
    output_at,
    output_json,
    stay_json,
)
from preictal.web.saving import revision, save_marks
from preictal.web.server import guarded_app
from preictal.web.subjects import Subject
from preictal.web.traces import Trace, feature_groups, feature_traces, overlapping, packed, page_json, signal_traces

_SURVEYED_SAMPLES = 80e6  # about a second's work


class _Viewer:
    """Holds the patients that have been opened, and answers each kind of request as JSON."""

    def __init__(self, subjects: Sequence[Subject]) -> None:
        self._subjects = subjects
        self._read: dict[int, tuple[Patient, str]] = {}  # each patient, with the revision of its list
        self._lock = threading.Lock()

    def patient(self, number: int) -> Patient:
        if number >= len(self._subjects):
            abort(404, "There is no such patient.")
        with self._lock:
            if number not in self._read:
                self._read_afresh(number)
            return self._read[number][0]

    def _read_afresh(self, number: int) -> None:
        patient = self._subjects[number].read()
        self._read[number] = patient, revision(patient)

    def stay(self, number: int) -> dict[str, Any]:
        patient = self.patient(number)
        with self._lock:
            if revision(patient) != self._read[number][1]:  # the list was edited elsewhere
                self._read_afresh(number)
        return stay_json(self.patient(number), self._subjects[number].run)

    def page(self, number: int) -> dict[str, Any]:
        patient, run = self.patient(number), self._subjects[number].run
        start, seconds = _number("start"), _number("seconds", 10.0)
        longest = LONGEST_FEATURE_PAGE if features_of(patient.recordings) else LONGEST_SIGNAL_PAGE
        if not 0 < seconds <= longest:
            raise InputError(f"A page cannot be {seconds:g} s long. Give up to {longest:g} s.")
        rows = page_json(_traces(patient, start, start + seconds))
        return {"rows": rows, "output": run and output_at(run.predictions, _number("output_at", start))}

    def activity(self, number: int) -> dict[str, Any]:
        return {"step": ACTIVITY_STEP, "values": packed(activity(self.patient(number), _number("start")))}

    def faults(self, number: int) -> dict[str, Any]:
        return asdict(survey(self.patient(number), math.inf if "whole" in request.args else _SURVEYED_SAMPLES))

    def sleep(self, number: int) -> dict[str, Any]:
        sleep = sleep_of(self.patient(number))
        return {"spans": [] if sleep.time is None else sleep.time.tolist(), "why_unknown": sleep.why_unknown}

    def output(self, number: int) -> dict[str, Any]:
        self.patient(number)
        run = self._subjects[number].run
        return output_json(run.predictions) if run else abort(404, "This is no run.")

    def moment(self, number: int) -> dict[str, Any]:
        patient = self.patient(number)
        return {"time": Clock(patient.recordings, patient.blocks).seconds(request.args.get("text", ""))}

    def marks(self, number: int) -> dict[str, Any]:
        patient, subject, sent = self.patient(number), self._subjects[number], request.get_json()
        with self._lock:
            if not (isinstance(sent, dict) and sent.get("revision") == revision(patient) == self._read[number][1]):
                abort(409, "The seizure list has changed since this page was opened. Nothing was saved: reload it.")
            saved, message = save_marks(patient, marks_from(sent, patient), subject.read)
            self._read[number] = saved, revision(saved)
        return {"stay": stay_json(saved, subject.run), "message": message}


def _number(name: str, default: float = math.nan) -> float:
    value = request.args.get(name, math.nan, float) if name in request.args else default
    if not abs(value) < 1e12:
        raise InputError(f"The request gives no number for {name}.")
    return value


def _traces(patient: Patient, start: float, end: float) -> list[list[Trace]]:
    recordings = overlapping(patient.recordings, start, end)
    if features := features_of(patient.recordings):
        groups = feature_groups(features)
        title = request.args.get("montage", next(iter(groups)))
        check_choice("group of features", title, groups)
        return [feature_traces(recording, groups[title], start, end) for recording in recordings]
    montage = request.args.get("montage", ANALYSED)
    filters = Filters(_number("high_pass", 0.0), _number("low_pass", 0.0), _number("notch", 0.0))
    return [signal_traces(recording, patient.channels, montage, filters, start, end) for recording in recordings]


def viewer_app(subjects: Sequence[Subject]) -> Flask:
    viewer, api = _Viewer(subjects), Blueprint("api", __name__)
    if len(subjects) == 1:
        viewer.patient(0)  # what cannot be read is refused in the terminal; in a cohort, on that patient's page
    answers = viewer.stay, viewer.page, viewer.activity, viewer.faults, viewer.sleep, viewer.output, viewer.moment
    for answer in answers:
        api.add_url_rule(f"/<int:number>/{answer.__name__}", view_func=answer)
    api.add_url_rule("/<int:number>/marks", view_func=viewer.marks, methods=["POST"])
    return guarded_app("viewer.html", api, titles=[subject.title for subject in subjects])
