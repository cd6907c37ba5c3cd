"""CHB-MIT as PhysioNet serves it.

Time comes from the EDF headers, since the summaries carry no dates and lose whole days. Seizures come from the
summaries, which are right where `RECORDS-WITH-SEIZURES` and one `.seizures` file are not.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from preictal.data.channels.montage import can_supply
from preictal.data.channels.references import DOUBLE_BANANA
from preictal.data.patient import Patient, Seizure
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError
from preictal.reading.formats import signal_paths, visible
from preictal.reading.intake import Intake
from preictal.reading.tables.table import read_text
from preictal.reading.unread_files import files_under


@dataclass
class SummaryEntry:
    line: int
    claimed: int | None = None
    onsets: list[float] = field(default_factory=list)
    offsets: list[float] = field(default_factory=list)


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    summaries = [path for path in visible(folder) if re.fullmatch(r"chb\d+-summary\.txt", path.name.lower())]
    return {summaries[0].name.partition("-")[0]: partial(read, summaries[0])} if summaries else {}


def read(summary: Path) -> Patient:
    case, entries = summary.name.partition("-")[0], read_summary(summary)
    paths = signal_paths(summary.parent, (".edf",))
    if not paths:
        raise InputError(f"{summary.parent} holds no recordings. Download them with: preictal fetch chbmit {case}")
    intake = Intake(case, summary.parent)
    files = intake.open(paths)
    intake.take(summary.name, "it lists the seizures")
    for name in sorted(entries.keys() - {path.name.lower() for path in paths}):
        intake.set_aside(name, "the summary lists it, and the folder lacks it")
    for path in signal_paths(summary.parent, (".seizures",)):
        intake.set_aside(path.name, "the summary gives the seizures", quietly=True)
    intake.pass_over(files_under(summary.parent))
    patient = intake.patient(files, partial(_seizures, summary, entries))
    return replace(patient, channels=tuple(can_supply(patient.recordings, DOUBLE_BANANA)))


def _seizures(summary: Path, entries: dict[str, SummaryEntry], timeline: Timeline) -> list[Seizure]:
    files = {file.name.lower(): file for file in timeline.files}
    if lost := [name for name, entry in entries.items() if name not in files and entry.onsets]:
        raise InputError(
            f"{summary} lists seizures in {', '.join(lost)}, which the folder lacks. The time around them would "
            f"pass for interictal. Complete the case with: preictal fetch chbmit {summary.name.partition('-')[0]}"
        )
    for name, file in files.items():
        if not (name in entries and entries[name].onsets) and (summary.parent / f"{file.name}.seizures").exists():
            raise InputError(f"{summary} gives no seizure for {name}, which has a .seizures file. Restore the summary.")
    return [
        timeline.seizure(files[name], onset, offset, f"{summary}, line {entry.line}")
        for name, entry in entries.items()
        for onset, offset in zip(entry.onsets, entry.offsets, strict=True)
    ]


def read_summary(path: Path) -> dict[str, SummaryEntry]:
    """Entries by file name. Seizure lines are taken in order, as their numbers are sometimes absent or wrong."""
    entries: dict[str, SummaryEntry] = {}
    entry = None
    for number, line in enumerate(read_text(path).split("\n"), 1):
        key, _, value = (part.strip() for part in line.lower().partition(":"))
        time = re.fullmatch(r"seizure\s*\d*\s*(start|end) time", key)
        if key == "file name":
            entry = entries[value] = SummaryEntry(number)
        elif time or key.startswith("number of seizures"):
            given = re.fullmatch(r"(\d{1,9}(?:\.\d+)?)\s*(s|secs?|seconds?)?", value)
            if entry is None or given is None:
                raise InputError(f"{path}, line {number}: {line.strip()!r} cannot be read. Restore the summary.")
            if time:
                (entry.onsets if time[1] == "start" else entry.offsets).append(float(given[1]))
            else:
                entry.claimed = int(float(given[1]))
    for name, entry in entries.items():
        if len(entry.onsets) != len(entry.offsets) or entry.claimed not in (None, len(entry.onsets)):
            raise InputError(
                f"{path}, line {entry.line}: {name} is said to have {entry.claimed} seizures, with "
                f"{len(entry.onsets)} start and {len(entry.offsets)} end times. Restore the summary."
            )
    if not entries:
        raise InputError(f"{path} names no file. Restore the summary.")
    return entries
