"""The annotations of all of a patient's files, checked against those files and read together."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from preictal.data.account import Decision
from preictal.data.patient import DAY
from preictal.data.recording import Annotation, SignalFile
from preictal.data.timeline.placement import OVERRUN, Timeline
from preictal.errors import count
from preictal.reading.intake.clocks import stated_zone
from preictal.reading.intake.overrules import Overrules, meaning_by
from preictal.reading.seizures.annotation_pairing import Note, decide
from preictal.reading.seizures.annotation_text import NOTHING, Meaning, meaning_of

_LONG = 600.0  # seconds; a mark that lasts longer and covers its file says what was searched, not what was found
_NO_EEG = re.compile(
    r"(comment/|bad_)?(impd|imp[eé]dan[a-z]+([ _-]?(check|test|measurement))?|calibration)", re.IGNORECASE
)
# EDF+ spreads its annotations among the samples. Where a table gives the seizures, they are still read, for sleep
# and for seizures that the table forgot, up to this many seconds of recordings.
_MOST_SEARCHED = 14 * DAY


def annotated_marks(marks: Mapping[str, Sequence[Annotation]], timeline: Timeline, rules: Overrules) -> list[Decision]:
    """Seizures, doubts and denials. Other notes are only counted, since they may hold names."""
    by_block: defaultdict[int, list[Note]] = defaultdict(list)
    outside, total = [], 0
    for file in timeline.files:
        for mark in marks.get(file.name, ()):
            total += 1
            overruling = rules.applying("mark", mark.text, file.name, mark.onset)
            meaning = meaning_by(overruling[-1]) if overruling else _meaning_in(file, mark)
            if meaning.claim == "nothing":
                continue
            start, end = timeline.span(file, mark.onset, mark.onset + max(mark.duration, 0.0))
            note = Note(start, end, mark.text, meaning, file.name, mark.onset)
            if overruling or meaning.claim == "denial" or _fits(file, mark, note, timeline):
                # On the common clock, a seizure's start mark and its end mark may lie in different files.
                by_block[timeline.block_at(start)].append(note)
            elif meaning.claim != "faint":
                outside.append(_misplaced(note, file, timeline))
    decisions = [decision for notes in by_block.values() for decision in decide(notes)] + outside
    if others := total - len(decisions):
        decisions.append(Decision("mark", count(others, "other note"), "set aside", "nothing in them names a seizure"))
    return decisions


def _meaning_in(file: SignalFile, mark: Annotation) -> Meaning:
    meaning = meaning_of(mark.text)
    if meaning is NOTHING:
        return meaning
    if file.ictal and meaning.claim in ("bare", "faint") and meaning.edge == "start":
        return Meaning("seizure", "it marks the start in a run that is stated to be ictal", "start")
    covers_file = mark.duration > max(_LONG, 0.95 * file.length) and not file.ictal
    if covers_file and meaning.code == "detector":
        return Meaning("denial", "it gives the stretch that a detector searched")
    if covers_file and meaning.claim == "seizure" and mark.onset < 0.05 * file.length:
        return Meaning("doubt", "it covers its whole file, and so may only say that the file holds a seizure")
    return meaning


def _fits(file: SignalFile, mark: Annotation, note: Note, timeline: Timeline) -> bool:
    """A seizure may begin before the first stored sample, and end after the last."""
    if not file.length:
        return abs(mark.onset) < 30 * 86400
    just_after = mark.onset <= file.length + OVERRUN and (
        note.meaning.edge == "end" or timeline.is_recorded(note.start)
    )
    starts_well = mark.onset >= -OVERRUN and (mark.onset <= file.length + 1 or just_after)
    return starts_well and mark.onset + mark.duration <= file.length + OVERRUN


def _misplaced(note: Note, file: SignalFile, timeline: Timeline) -> Decision:
    """Its time or its unit is wrong, so the seizure may lie anywhere in its file, or at the time that it gives."""
    reason = f"at {note.seconds_in_file:g} s, it does not fit its file of {file.length:g} s"
    last = note.seconds_in_file if file.length < note.seconds_in_file <= file.length + OVERRUN else file.length
    start, end = timeline.at(file, 0.0), timeline.at(file, last)
    return replace(note.decided("doubtful", reason, end), start=start, seconds_in_file=0.0)


def checks_of_equipment(marks: Mapping[str, Sequence[Annotation]], timeline: Timeline) -> list[Decision]:
    """Impedance checks and calibrations that have a duration."""
    return [
        not_eeg(mark.text, file.name, mark.onset, *timeline.span(file, mark.onset, mark.onset + mark.duration))
        for file in timeline.files
        for mark in marks.get(file.name, ())
        if mark.duration >= 1 and is_check(mark.text)
    ]


def is_check(text: str) -> bool:
    return _NO_EEG.fullmatch(text.strip()) is not None


def not_eeg(text: str, file: str | None, seconds: float | None, start: float, end: float) -> Decision:
    name = "calibration" if "calib" in text.lower() else "impedance check"
    return Decision("time", name, "set aside", "the amplifier records no EEG meanwhile", file, seconds, start, end)


@dataclass(frozen=True)
class AllAnnotations:
    """Reads the files' own annotations and their sidecars' events, when it is called."""

    timeline: Timeline

    def __call__(self) -> list[Annotation]:
        found = set()
        for file in self.timeline.files:
            for mark in (*(file.marks() if file.marks else ()), *(file.events or ())):
                start, end = self.timeline.span(file, mark.onset, mark.onset + max(mark.duration, 0.0))
                found.add(Annotation(start, end - start, mark.text))
        return sorted(found)

    def __reduce__(self) -> tuple[Any, ...]:
        """A patient who is sent to a worker goes without them."""
        return partial, (tuple,)


@dataclass(frozen=True)
class Gathered:
    in_force: Mapping[str, Sequence[Annotation]]  # by file: its sidecar's events, or else its own annotations
    replaced: Mapping[str, Sequence[Annotation]]  # the own annotations of files that have events
    unread: tuple[Decision, ...]


def _state_zones(files: Sequence[SignalFile]) -> bool:
    """Whether the recorder notes its offset from UTC, without which its files cannot be placed. One file shows it."""
    shortest = min(files, key=lambda file: file.length)
    return shortest.length <= 2 * DAY and shortest.marks is not None and stated_zone(shortest.marks()) is not None


def gather(files: Sequence[SignalFile], needed: bool) -> Gathered:
    """`needed` says that no list gives the seizures."""
    optional = [file for file in files if file.scattered_marks and not (needed and file.events is None)]
    is_slow = sum(file.length for file in optional) > _MOST_SEARCHED and not _state_zones(optional)
    skipped = {file.name for file in optional} if is_slow else set()
    own = {file.name: file.marks() for file in files if file.marks and file.name not in skipped}
    events = {file.name: file.events for file in files if file.events is not None}
    reason = f"the seizures are listed, and in over {_MOST_SEARCHED / DAY:g} days of EDF+ they are slow to reach"
    return Gathered(
        {**own, **events},
        {name: marks for name, marks in own.items() if name in events},
        (Decision("mark", "annotations", "set aside", reason),) if skipped else (),
    )
