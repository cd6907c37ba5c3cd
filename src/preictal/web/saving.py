"""Writing the viewer's marks as seizures.csv. The earlier list is kept, and no recording is touched."""

import hashlib
import itertools
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from preictal.data.patient import Patient, Seizure
from preictal.data.timeline.placement import merge_seizures
from preictal.errors import InputError, count
from preictal.files import replace_file, write_atomically
from preictal.web.earlier_list import list_paths
from preictal.web.marks import SAME_TIME, EditableMark
from preictal.web.new_list import new_list

KEPT = "earlier-seizure-lists"


def why_unsavable(patient: Patient) -> str | None:
    if patient.folder is None or patient.clips:
        return "This data set's labels are its publisher's, and cannot be changed here."
    if not os.access(patient.folder, os.W_OK):
        return "The marks cannot be changed, as the patient's folder is read-only."
    return None


def revision(patient: Patient) -> str:
    """It changes whenever the list on disk does, or what the patient's marks are and where they lie."""
    marks = repr((timeline_key(patient), patient.account.of("mark"), patient.unknown)).encode(errors="replace")
    return hashlib.sha256(b"\0".join([marks, *(path.read_bytes() for path in list_paths(patient))])).hexdigest()


def timeline_key(patient: Patient) -> str:
    """It changes whenever a time on the timeline comes to mean other signal, as when an earlier file is added."""
    starts = [(recording.name, recording.start) for recording in patient.recordings]
    return hashlib.sha256(repr(starts).encode(errors="replace")).hexdigest()[:16]


def keep_draft(patient: Patient, changes: Sequence[object]) -> None:
    """Changes that are not saved yet, in the page's own form, so that they outlast the page and the viewer."""
    if refusal := why_unsavable(patient):
        raise InputError(refusal)
    if changes:
        write_atomically(_draft_path(patient), json.dumps(changes))
    else:
        _draft_path(patient).unlink(missing_ok=True)


def draft_of(patient: Patient) -> str | None:
    """What `keep_draft` was last given, as JSON. The page checks it, as it does a file of changes."""
    if why_unsavable(patient) or not _draft_path(patient).is_file():
        return None
    return _draft_path(patient).read_text(errors="replace")


def _draft_path(patient: Patient) -> Path:
    assert patient.folder is not None
    return patient.folder / f".unsaved-{patient.list_name}.json"


def save_marks(patient: Patient, marks: Sequence[EditableMark], read: Callable[[], Patient]) -> tuple[Patient, str]:
    """Returns the patient as `read` afterwards, and what was done. Further lines say what could not be kept.

    Unless the new list gives back these very marks, the earlier one returns to its place.
    """
    if refusal := why_unsavable(patient):
        raise InputError(refusal)
    assert patient.folder is not None
    new, earlier = new_list(patient, marks), list_paths(patient)
    copies = {path: _keep(path, patient.list_name) for path in earlier}
    # On some file systems Seizures.csv is seizures.csv, so a list keeps the spelling that it has.
    name = f"{patient.list_name}.csv"
    target = next((path for path in earlier if path.name.lower() == name.lower()), patient.folder / name)
    try:
        saved = _write_and_read(target, new.texts, copies, lambda: _checked(read(), marks))
    except OSError as error:
        _restore(target, copies)
        raise InputError(f"Nothing was saved: {error.filename} cannot be used: {error.strerror}.") from error
    except InputError as error:
        _restore(target, copies)
        raise InputError(f"Nothing was saved. {error}") from error
    except BaseException:
        _restore(target, copies)
        raise
    message = f"Saved {count(len(saved.seizures), 'seizure')} in {target.name}."
    if earlier:
        message += f" The earlier list is {KEPT}/{copies[earlier[0]].name}."
    ended = ["All time that has no mark now counts as free of seizures."] if patient.account.is_unmarked else []
    return saved, "\n".join([message, *ended, *new.changes])


def _keep(path: Path, list_name: str) -> Path:
    taken = {other.stem for other in (path.parent / KEPT).glob("*")}
    stem = next(stem for number in itertools.count(1) if (stem := f"{list_name}-{number}") not in taken)
    copy = path.parent / KEPT / f"{stem}{path.suffix}"
    write_atomically(copy, path.read_bytes())
    copy.chmod(path.stat().st_mode)
    return copy


def _write_and_read(
    target: Path, texts: Sequence[str], copies: dict[Path, Path], read: Callable[[], Patient]
) -> Patient:
    """With the first of these texts that can be read."""
    write_atomically(target, texts[0])
    if target in copies:
        target.chmod(copies[target].stat().st_mode)
    for path in copies.keys() - {target}:
        path.unlink(missing_ok=True)
    try:
        return read()
    except InputError:
        if len(texts) == 1:
            raise
    return _write_and_read(target, texts[1:], copies, read)


def _restore(target: Path, copies: dict[Path, Path]) -> None:
    for path, copy in copies.items():
        if path.exists() and path.read_bytes() == copy.read_bytes():  # as when another program holds it
            copy.unlink()
        else:
            replace_file(copy, path)
    if target not in copies:
        target.unlink(missing_ok=True)


def _checked(saved: Patient, marks: Sequence[EditableMark]) -> Patient:
    if not (_has_seizures(saved, marks) and _has_doubts(saved, marks)):
        raise InputError(
            "Read back, the new list gives other marks than those shown. "
            "Remove any row of overrules.csv that applies to a mark you changed, or edit the list by hand."
        )
    return saved


def _has_seizures(saved: Patient, marks: Sequence[EditableMark]) -> bool:
    meant = merge_seizures((Seizure(mark.onset, mark.offset) for mark in marks if mark.status == "seizure"), saved.id)
    return len(meant) == len(saved.seizures) and all(
        abs(one.onset - other.onset) + abs(one.offset - other.offset) <= SAME_TIME
        for one, other in zip(meant, saved.seizures, strict=True)
    )


def _has_doubts(saved: Patient, marks: Sequence[EditableMark]) -> bool:
    return all(
        any(start - SAME_TIME <= mark.onset and mark.offset <= end + SAME_TIME for start, end in saved.unknown)
        for mark in marks
        if mark.status == "doubtful"
    )
