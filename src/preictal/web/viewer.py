"""The viewer's page and what it asks for. A request names a subject by its number, and never a file."""

import math
import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from flask import Blueprint, Flask, abort, request

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.signal.bad_segments import survey
from preictal.data.timeline.clock import Clock
from preictal.errors import InputError, check_choice
from preictal.reading.intake import tables_called
from preictal.reading.intake.overrules import OVERRULES
from preictal.reading.unread_files import files_under
from preictal.study.sleep_estimate import sleep_of
from preictal.web.filters import Filters
from preictal.web.marks import is_placed, marks_from, marks_of
from preictal.web.montages import ANALYSED
from preictal.web.overview import LONGEST_FEATURE_PAGE, LONGEST_SIGNAL_PAGE, stay_json
from preictal.web.run_output import output_at, output_json
from preictal.web.saving import keep_draft, revision, save_marks, timeline_key
from preictal.web.server import guarded_app
from preictal.web.stretches import StretchSearch
from preictal.web.subjects import Subject
from preictal.web.traces import Trace, feature_groups, feature_traces, overlapping, packed, page_json, signal_traces
from preictal.web.trends import HIGHEST_HERTZ, STEP, trends

_SURVEYED_SAMPLES = 80e6  # about a second's work
_ROUTES = {
    "GET": ("stay", "page", "activity", "annotations", "stretches", "faults", "sleep", "output", "moment"),
    "POST": ("draft", "marks"),
}


@dataclass(frozen=True)
class _Opened:
    """A patient as it was last read."""

    patient: Patient
    files: dict[str, bytes]  # the state of its folder then
    timeline: str
    search: StretchSearch


def _files_of(patient: Patient) -> dict[str, bytes]:
    """The names in its folder, and the content of the tables that the user edits."""
    paths = files_under(patient.folder) if patient.folder else {}
    tables = [path for name in (patient.list_name, "sleep", OVERRULES) for path in tables_called(name, paths.values())]
    return {name: path.read_bytes() if path in tables else b"" for name, path in paths.items()}


class _Viewer:
    """Holds the patients that have been opened, and answers each kind of request as JSON."""

    def __init__(self, subjects: Sequence[Subject]) -> None:
        self._subjects = subjects
        self._opened: dict[int, _Opened] = {}
        self._locks = [threading.RLock() for _ in subjects]

    def open(self, number: int, afresh: bool = False) -> _Opened:
        """With `afresh`, the patient is read again if its folder has changed."""
        if number >= len(self._subjects):
            abort(404, "There is no such patient.")
        with self._locks[number]:
            known = self._opened.get(number)
            if known is None or (afresh and _files_of(known.patient) != known.files):
                self._hold(number, self._subjects[number].read())
            return self._opened[number]

    def _hold(self, number: int, patient: Patient) -> None:
        known = self._opened.get(number)
        search = known.search if known and known.search.fits(patient) else StretchSearch(patient)
        self._opened[number] = _Opened(patient, _files_of(patient), timeline_key(patient), search)

    def _shown(self, number: int) -> _Opened:
        """The patient, if the times of the page that asks still mean the same."""
        opened = self.open(number)
        if request.args.get("timeline", opened.timeline) != opened.timeline:
            abort(409, "The patient's recordings have changed since this page was opened. Reload it.")
        return opened

    def stay(self, number: int) -> dict[str, Any]:
        return stay_json(self.open(number, afresh=True).patient, self._subjects[number].run)

    def page(self, number: int) -> dict[str, Any]:
        patient, run = self._shown(number).patient, self._subjects[number].run
        start, seconds = _number("start"), _number("seconds", 10.0)
        longest = LONGEST_FEATURE_PAGE if features_of(patient.recordings) else LONGEST_SIGNAL_PAGE
        if not 0 < seconds <= longest:
            raise InputError(f"A page cannot be {seconds:g} s long. Give up to {longest:g} s.")
        rows = page_json(_traces(patient, start, start + seconds))
        return {"rows": rows, "output": run and output_at(run.predictions, _number("output_at", start))}

    def activity(self, number: int) -> dict[str, Any]:
        found = trends(self._shown(number).patient, _number("start"))
        spectra = {side: packed(decibels) for side, decibels in found.spectra.items()}
        return {"step": STEP, "values": packed(found.activity), "spectra": spectra, "highest_hertz": HIGHEST_HERTZ}

    def annotations(self, number: int) -> dict[str, Any]:
        return {"annotations": self._shown(number).patient.read_annotations()}

    def stretches(self, number: int) -> dict[str, Any]:
        """Each request takes the search a little further, so that it ends when the page stops asking."""
        opened = self._shown(number)
        share = opened.search.advance(_SURVEYED_SAMPLES)
        if share < 1:
            return {"share_read": share}
        marked = [(mark.onset, mark.offset) for mark in marks_of(opened.patient) if is_placed(mark)]
        return {"share_read": share, "stretches": [asdict(stretch) for stretch in opened.search.ranked(marked)]}

    def faults(self, number: int) -> dict[str, Any]:
        return asdict(survey(self._shown(number).patient, math.inf if "whole" in request.args else _SURVEYED_SAMPLES))

    def sleep(self, number: int) -> dict[str, Any]:
        sleep = sleep_of(self._shown(number).patient)
        return {"spans": [] if sleep.time is None else sleep.time.tolist(), "why_unknown": sleep.why_unknown}

    def output(self, number: int) -> dict[str, Any]:
        self._shown(number)
        run = self._subjects[number].run
        return output_json(run.predictions) if run else abort(404, "This is no run.")

    def moment(self, number: int) -> dict[str, Any]:
        patient = self._shown(number).patient
        return {"time": Clock(patient.recordings, patient.blocks).seconds(request.args.get("text", ""))}

    def draft(self, number: int) -> dict[str, Any]:
        patient, sent = self.open(number).patient, request.get_json()
        if not isinstance(sent, list):
            raise InputError("The request holds no list of changes.")
        keep_draft(patient, sent)
        return {}

    def marks(self, number: int) -> dict[str, Any]:
        self.open(number)
        subject, sent = self._subjects[number], request.get_json()
        with self._locks[number]:
            patient = self.open(number, afresh=True).patient
            if not (isinstance(sent, dict) and sent.get("revision") == revision(patient)):
                abort(409, "Nothing was saved: the seizure list or the files have changed since this page was opened.")
            saved, message = save_marks(patient, marks_from(sent, patient), subject.read)
            self._hold(number, saved)
            keep_draft(saved, [])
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
    with_ecg = request.args.get("ecg") == "true"
    return [signal_traces(found, patient.channels, montage, filters, start, end, with_ecg) for found in recordings]


def viewer_app(subjects: Sequence[Subject]) -> Flask:
    viewer, api = _Viewer(subjects), Blueprint("api", __name__)
    if len(subjects) == 1:
        viewer.open(0)  # what cannot be read is refused in the terminal; in a cohort, on that patient's page
    for method, names in _ROUTES.items():
        for name in names:
            api.add_url_rule(f"/<int:number>/{name}", view_func=getattr(viewer, name), methods=[method])
    return guarded_app("viewer.html", api, titles=[subject.title for subject in subjects])
