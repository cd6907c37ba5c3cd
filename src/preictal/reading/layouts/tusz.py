"""The TUH EEG Seizure Corpus: each subject's folder of sessions, with a .csv_bi of labels beside each EDF file."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from preictal.data.patient import Patient, Seizure
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError
from preictal.reading.formats import visible
from preictal.reading.intake import Intake
from preictal.reading.tables import cells
from preictal.reading.tables.table import read_table
from preictal.reading.unread_files import files_under

_SESSION = re.compile(r"s\d{3}_\d{4}(_\d\d_\d\d)?")
_FILE = re.compile(r"(\w+)_s\d{3}_t\d{3}\.(edf|csv_bi)")
_COLUMNS = {"onset": ["starttime"], "offset": ["stoptime"], "label": ["label"]}


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    """A subject's folder, or a folder of one session or montage in it."""
    entries = visible(folder)
    sessions = [path for path in entries if path.is_dir() and _SESSION.fullmatch(path.name)]
    if _SESSION.fullmatch(folder.name):
        sessions = [folder]
    paths = [path for session in sessions for path in sorted(session.rglob("*"))]
    if not sessions and any(path.suffix == ".csv_bi" for path in entries):
        paths = entries
    subjects: dict[str, dict[str, Path]] = {}
    for path in paths:
        if match := _FILE.fullmatch(path.name):
            signal = path.with_suffix(".edf")
            if subjects.setdefault(match[1], {}).setdefault(signal.name, signal) != signal:
                raise InputError(f"{folder} holds {signal.name} in two folders. Keep one.")
    return {id: partial(read, id, folder if len(subjects) == 1 else None, files) for id, files in subjects.items()}


def read(id: str, folder: Path | None, paths: Mapping[str, Path]) -> Patient:
    intake = Intake(id, folder)
    for path in paths.values():
        labels = path.with_suffix(".csv_bi")
        if not path.exists() and not path.is_symlink():
            raise InputError(f"{path} is missing, and {labels.name} labels it. Download it.")
        if intake.lists:
            continue
        if not labels.exists():
            raise InputError(f"{labels} is missing, so nothing says whether {path.name} holds a seizure. Download it.")
        intake.take(labels.name, f"it labels {path.name}")
    files, used = intake.open(paths), {*paths.values(), *(path.with_suffix(".csv_bi") for path in paths.values())}
    if folder:
        intake.pass_over({name: path for name, path in files_under(folder).items() if path not in used})
    return intake.patient(files, partial(_seizures, paths))


def _seizures(paths: Mapping[str, Path], timeline: Timeline) -> Iterator[Seizure]:
    for file in timeline.files:
        if file.name not in paths:
            continue
        labels = paths[file.name].with_suffix(".csv_bi")
        table = read_table(labels, _COLUMNS, lambda found: len(found) == 3, "start_time, stop_time and label")
        rows = zip(cells.numbers(table, "onset"), cells.numbers(table, "offset"), table.columns["label"], strict=True)
        for index, (onset, offset, label) in enumerate(rows):
            if label.lower() not in ("seiz", "bckg") or not onset <= offset:
                raise InputError(
                    f"{table.where(index)}: it needs a start_time, a later stop_time, and the label seiz or bckg. "
                    "Download the file again, or correct it."
                )
            if label.lower() == "seiz":
                yield timeline.seizure(file, onset, offset, table.where(index))
