"""A folder of recordings, with `seizures.csv` or with annotations in the files."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path, PurePosixPath

from preictal.data.patient import Patient
from preictal.data.recording import SignalFile
from preictal.errors import InputError, warn
from preictal.reading.features.folder import feature_paths
from preictal.reading.formats import is_recording, signal_paths, visible
from preictal.reading.intake import Intake, tables_called
from preictal.reading.tables.answers import OVERRULES
from preictal.reading.tables.table import TABLES
from preictal.reading.unread_files import files_under, stem_of

UNLABELLED = ("unlabelled", "unlabeled")
_LABEL_FILES = (*TABLES, ".csv_bi", ".tse", ".tse_bi", ".seizures", ".xml")
_OWN_LIST = re.compile(r"seizures(-list-.*)?\.(csv|tsv|txt|xlsx?)|chb\d+-summary\.txt|dataset_description\.json")


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    return {folder.name: partial(read, folder)} if signal_paths(folder) or _keeps_all_in_subfolders(folder) else {}


def _keeps_all_in_subfolders(folder: Path) -> bool:
    """Only a list shows that subfolders are days of one patient, and not several patients."""
    entries = visible(folder)
    if not (tables_called("seizures", entries) or tables_called(OVERRULES, entries)) or feature_paths(folder):
        return False
    paths = files_under(folder)
    foreign = _of_other_patients(paths)
    return any(is_recording(path) and name not in foreign and not _is_unlabelled(name) for name, path in paths.items())


def read(folder: Path) -> Patient:
    intake, paths = Intake(folder.name, folder), files_under(folder)
    foreign = _of_other_patients(paths)
    labelled: dict[str, Path] = {}
    unlabelled: dict[str, Path] = {}
    for name, path in paths.items():
        if name in foreign and is_recording(path) and not intake.rules.takes_file(name):
            intake.set_aside(name, "its folder has a seizure list of its own, as another patient's would")
        elif is_recording(path) or intake.rules.takes_file(name, by_full_name=True):
            (unlabelled if _is_unlabelled(name) else labelled)[name] = path
    files, extra = intake.open(labelled), intake.open(unlabelled)
    intake.pass_over(paths)
    return _patient(intake, files, extra, f"{folder} has no seizures.csv{_hint(paths)}")


def find_file(path: Path) -> dict[str, Callable[[], Patient]]:
    """One recording as a patient. Beside other recordings, which may be other people's, its tables bear its name."""
    entries, id = visible(path.parent), stem_of(path).name
    alone = not any(other != path and (other.is_dir() or is_recording(other)) for other in entries)
    if not alone and (lists := tables_called("seizures", entries)):
        raise InputError(
            f"{path} is a file of the patient whose list is {lists[0].name}. Give the folder {path.parent}."
        )
    has_own_list = bool(tables_called(f"{id}-seizures", entries))
    return {id: partial(_read_file, path, id, "" if alone and not has_own_list else f"{id}-")}


def _read_file(path: Path, id: str, prefix: str) -> Patient:
    intake = Intake(id, path.parent, prefix=prefix)
    return _patient(intake, intake.open([path]), [], f"{path} has no {intake.list_name}.csv beside it")


def _patient(intake: Intake, files: list[SignalFile], extra: list[SignalFile], missing: str) -> Patient:
    patient = intake.patient(files, unlabelled=extra, needs_marks=True)
    if patient.account.is_unmarked:
        warn(
            f"{missing}, and no annotation names a seizure. So no time counts as interictal. Mark the seizures with "
            f"`preictal view`, or add {intake.list_name}.csv with the columns file,onset,offset, in seconds from each "
            "file's start. If there was no seizure, that list needs only its header."
        )
    elif not (intake.lists or patient.seizures or patient.unknown):
        warn(f"{missing}, and no annotation in its files names a seizure.")
    return patient


def _is_unlabelled(name: str) -> bool:
    return any(part.lower() in UNLABELLED for part in PurePosixPath(name).parent.parts)


def _of_other_patients(paths: Mapping[str, Path]) -> set[str]:
    listed = [name for name, path in paths.items() if "/" in name and _OWN_LIST.fullmatch(path.name.lower())]
    folders = tuple(name.rpartition("/")[0] + "/" for name in listed)
    return {name for name in paths if name.startswith(folders)}


def _hint(paths: Mapping[str, Path]) -> str:
    known = ("sleep", OVERRULES)
    others = [name for name, path in paths.items() if path.suffix.lower() in _LABEL_FILES and path.stem not in known]
    return f" (is it {others[0]}?)" if others else ""
