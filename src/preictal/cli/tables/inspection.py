"""What `inspect` found."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from preictal.cli.terminal import print_paragraph, print_table
from preictal.data.patient import Block
from preictal.data.timeline.clock import Clock
from preictal.errors import count, first_few
from preictal.report.text.words import FATES, duration, number
from preictal.study.results.schema import RecordingSummary

_KINDS = ("file", "channel", "column", "mark", "time")
_MOST_LINES, _MOST_NAMES = 10, 3


def show_inspection(found: Mapping[str, Any]) -> None:
    patients = found["patients"]
    print_table(
        ["<patient", "hours", "channels", "seizures", "preictal h", "interictal h", "faulty", "<usable seizures"],
        (
            [
                p["id"],
                number(p["recorded_hours"], 1),
                len(p["channels"]),
                p["seizures"],
                number(p["preictal_hours"]),
                number(p["interictal_hours"]),
                ("~" if p["quality"]["share_read"] < 1 else "") + f"{p['quality']['bad_share']:.1%}",
                " ".join(map(str, p["lead_seizures"])) or "none",
            ]
            for p in patients
        ),
    )
    notes = [patient["cannot_evaluate"] for patient in patients if patient["cannot_evaluate"]]
    if len(patients) == 1:
        notes += _details(patients[0])
    elif any(entry["fate"] != "taken" for patient in patients for entry in patient["account"]):
        notes.append("--patient shows what was excluded for one patient, and --json for all.")
    if any(patient["quality"]["share_read"] < 1 for patient in patients):
        notes.append("~ is from a sample of the signal; --quality reads it all.")
    if any(patient["simulated"] for patient in patients):
        notes.append("The EEG is simulated.")
    print()
    for note in notes:
        print_paragraph(note, "* ")


def _details(patient: Mapping[str, Any]) -> Iterator[str]:
    rate = f" at {patient['rate']:g} Hz" if patient["rate"] else ""
    yield f"Channels{rate}: {', '.join(patient['channels'])}."
    for seizure in patient["seizure_details"]:
        if seizure["left_out"]:
            yield f"Seizure {seizure['number']} is excluded. {seizure['left_out']}"
    yield from _account(patient["account"])
    stretches = patient["quality"]["stretches"]
    recordings = [RecordingSummary(**recording) for recording in patient["recordings"]]
    clock = Clock(recordings, [Block(**block) for block in patient["blocks"]])
    for stretch in stretches[:_MOST_LINES]:
        when = f"{duration(stretch['end'] - stretch['start'])} from {clock.moment(stretch['start'])}"
        yield f"Faulty for {when}: {stretch['fault']} on {', '.join(stretch['channels'])}."
    if len(stretches) > _MOST_LINES:
        yield f"--json lists all {len(stretches)} faulty stretches."


def _account(entries: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """One line for each reason to doubt something or to exclude it, the doubts first."""
    groups = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry["fate"] != "doubtful", _KINDS.index(entry["kind"]))):
        if entry["fate"] != "taken":
            groups[entry["fate"], entry["kind"], entry["reason"]].append(entry)
    for (fate, kind, reason), members in list(groups.items())[:_MOST_LINES]:
        yield f"{FATES[fate].capitalize()}: {_named(kind, members)} ({reason})."
    if groups:
        rest = f"{len(groups) - _MOST_LINES} more reasons" if len(groups) > _MOST_LINES else "what was used"
        yield f"--json gives the whole account, with {rest}. An overrules.csv in the patient's folder changes it."


def _named(kind: str, members: Sequence[Mapping[str, Any]]) -> str:
    first = members[0]
    if kind == "time" and len(members) > 1:
        seconds = sum(member["end"] - member["start"] for member in members)
        return count(len(members), first["name"]) + (f", {duration(seconds)} in all" if seconds else "")
    names, word = [_with_place(member) for member in members], "annotation" if kind == "mark" else kind
    noun = "" if kind == "time" or (kind == "mark" and first["start"] is None) else f"{word}{'s' * (len(members) > 1)} "
    return f"{noun}{first_few(names, _MOST_NAMES)}"


def _with_place(entry: Mapping[str, Any]) -> str:
    if entry["kind"] == "column":
        return f"{entry['name']!r} of {entry['file']}" if entry["file"] else repr(entry["name"])
    if entry["seconds_in_file"] is None:
        return str(entry["name"])
    name = repr(entry["name"]) if entry["kind"] == "mark" else entry["name"]
    return f"{name} in {entry['file']} at {entry['seconds_in_file']:.0f} s"
