"""A whole stay in few numbers: its files, marks and annotations, and what must be said about them."""

from dataclasses import asdict
from typing import Any

from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.data.timeline.clock import Clock
from preictal.web.marks import marks_of
from preictal.web.montages import heart_rows, montages
from preictal.web.run_output import run_json
from preictal.web.saving import draft_of, revision, timeline_key, why_unsavable
from preictal.web.subjects import RunResult
from preictal.web.traces import feature_groups

_SIGNAL_PAGES = (5, 10, 15, 20, 30, 60)  # seconds
_FEATURE_PAGES = (600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 24 * 3600)
_ROWS_ON_A_PAGE = 300
_MOST_NOTES = 30
LONGEST_SIGNAL_PAGE, LONGEST_FEATURE_PAGE = _SIGNAL_PAGES[-1], _FEATURE_PAGES[-1]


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
        "unknown": () if patient.account.is_unmarked else patient.unknown,
        "marks": [asdict(mark) for mark in marks_of(patient)],
        "cannot_save": why_unsavable(patient),
        "revision": revision(patient),
        "timeline": timeline_key(patient),
        "draft": draft_of(patient),
        "notes": _notes(patient),
        "caveats": _caveats(patient, run),
        "run": run and run_json(run),
        **_ways_to_show(patient),
    }


def _notes(patient: Patient) -> list[str]:
    """What explains an empty or a doubtful stretch of the overview. Plain gaps need no word."""
    clock, notes = Clock(patient.recordings, patient.blocks), list(patient.notes)
    by_reason: dict[str, list[str]] = {}
    for file in patient.account.of("file", "set aside"):
        by_reason.setdefault(file.reason, []).append(file.name)
    for reason, (first, *others) in by_reason.items():
        notes.append(f"{first} is excluded: {reason}." + (f" So too for {len(others)} more." if others else ""))
    for time in patient.account.of("time"):
        if (
            time.fate != "taken"
            and time.start is not None
            and time.code != "unmarked"
            and not time.name.endswith("gap")
        ):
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
    ways = {"has_signal": True, "montages": titles, "page_lengths": _SIGNAL_PAGES, "page_length": 10}
    return ways | {"has_ecg": any(map(heart_rows, channel_sets))}


def _caveats(patient: Patient, run: RunResult | None) -> list[str]:
    caveats = []
    if patient.simulated:
        caveats.append("This EEG is simulated.")
    if patient.account.is_unmarked:
        caveats.append("No seizure list exists yet. Once you save one, all time without a mark counts as seizure-free.")
    if len(patient.blocks) > 1:
        caveats.append("The gaps between some files are unknown, and are drawn as dashed lines.")
    if run and run.result.leaks:
        caveats.append("This run's split leaks: its model was trained on the neighbours of the windows shown.")
    if run and not run.has_marks_of(patient):
        caveats.append(
            "The seizures have changed since this run, which judged its alarms by the old marks. Run it again."
        )
    return caveats
