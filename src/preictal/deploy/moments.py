"""From a moment as a user gives it, to a file and a time on a timeline."""

import contextlib
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import TypeAlias

from preictal.arrays import EPSILON
from preictal.data.patient import Patient
from preictal.data.recording import Recording
from preictal.data.timeline.clock import Clock
from preictal.data.timeline.placement import Timeline
from preictal.deploy.predict import open_recordings
from preictal.errors import InputError, InputWarning
from preictal.reading.layouts import find_patients

_DEPTH = 3  # folders between a patient's own and a recording, at most
Recorded: TypeAlias = Patient | Timeline


@dataclass(frozen=True)
class Place:
    timeline: Recorded  # of all the recordings that were looked at
    at: float  # the moment on it
    shows_day: bool = False  # whether it is a whole patient's, so that a day's number means what it does in a report

    @property
    def recording(self) -> Recording:
        """The last that starts by then, or else the first."""
        recordings = self.timeline.recordings
        return recordings[max(bisect_right(recordings, self.at + EPSILON, key=attrgetter("start")) - 1, 0)]

    def when(self, seconds: float) -> str:
        return _clock(self.timeline).moment(seconds).when if self.shows_day else ""


def locate(path: Path, at: float | str) -> Place:
    """`path` is a recording, or a patient's folder. A number counts from its start, or on a table's own clock."""
    text = str(at).strip()
    if path.is_dir() and not path.suffix:
        return _place(path, _timeline_of(path), text, shows_day=True)
    if (seconds := _number(text)) is not None:
        return Place(open_recordings([path]), seconds)
    if not re.search(r"^day\s*\d|from the start", text, re.IGNORECASE):
        return _place(path, _timeline_of(path), text)
    try:  # days count from the patient's first recording, which may be another file than this one
        place = _place(path, _timeline_of(_patient_folder(path)), text, shows_day=True)
        ending = Place(place.timeline, place.at - 2 * EPSILON)
        if not any(_is_file(near.recording, path) for near in (place, ending)):
            raise InputError(
                f"{text!r} lies in {place.recording.name}, not in {path.name}. Name that file, or its folder."
            )
    except InputError:
        with contextlib.suppress(InputError):  # or they count from this file's, as in an older replay's log
            return _place(path, _timeline_of(path), text)
        raise
    return place


def views_of(place: Place) -> Iterator[Place]:
    """Itself; and then the same moment in its file alone, or among the patient's files, whichever it was not."""
    yield place
    own = Place(place.timeline, place.at - 1).recording  # a prediction's time is the end of its window
    if (path := own.source.path) is None:
        return
    try:
        timeline = _timeline_of(path if place.shows_day else _patient_folder(path))
    except (InputError, OSError):
        return
    for twin in timeline.recordings:
        if _is_file(twin, path) and abs(twin.file_start - own.file_start) < EPSILON:
            yield Place(timeline, place.at - own.start + twin.start, not place.shows_day)


def _is_file(recording: Recording, path: Path) -> bool:
    return recording.source.path is not None and recording.source.path.resolve() == path.resolve()


def _clock(timeline: Recorded) -> Clock:
    return Clock(timeline.recordings, timeline.blocks)


def _place(path: Path, timeline: Recorded, text: str, shows_day: bool = False) -> Place:
    clock = _clock(timeline)
    seconds = clock.seconds(_with_own_name(text, {recording.name for recording in timeline.recordings}))
    if clock.moment(seconds).offset is None:
        raise InputError(f"{path} holds no signal at {text!r}. Give a moment outside any gap.")
    return Place(timeline, seconds, shows_day)


def _with_own_name(text: str, names: set[str]) -> str:
    """A report names a file in a subfolder with that folder, and a replay of that file without."""
    named = re.search(r"(?:^|\()([^(]+) at [\d.]+ s\)?$", text)
    if not named or named[1] in names:
        return text
    alike = [name for name in names if Path(name).name == Path(named[1]).name]
    is_same = len(alike) == 1 and not ("/" in alike[0] and "/" in named[1])
    return text.replace(named[1], alike[0]) if is_same else text


def _number(text: str) -> float | None:
    try:
        return float(text.removesuffix("s"))
    except ValueError:
        return None


def _patient_folder(file: Path) -> Path:
    """The nearest folder above a recording that is a BIDS subject or has a seizure list; else the one that holds it."""
    folders = file.absolute().parents[: _DEPTH + 1]
    own = (folder for folder in folders if folder.name.startswith("sub-") or any(folder.glob("[Ss]eizures.*")))
    return next(own, folders[0])


def _timeline_of(path: Path) -> Recorded:
    """The timeline that a report of this patient uses; for a file, or files that are no patient, their own."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they concern the patient, not the moment
        try:
            (load,) = find_patients(path).values()
            return load()
        except ValueError:  # an InputError, or several patients
            return open_recordings([path])
