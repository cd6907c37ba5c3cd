"""The files in a patient's folder, and what can be said about those that are not opened."""

import os
from itertools import islice
from pathlib import Path

from preictal.reading.formats import is_recording, visible
from preictal.reading.formats.edf import is_edf
from preictal.reading.formats.unreadable import vendor_cause

_DEPTH = 6
_LEAST_EDF_BYTES = 512
# Parts of BrainVision's, EEGLAB's, Persyst's, Nihon Kohden's, Curry's and EPILEPSIAE's recordings.
_COMPANIONS = (".eeg", ".vmrk", ".fdt", ".dat", ".pnt", ".log", ".21e", ".dpa", ".dpo", ".cef", ".ceo", ".data")
_HEADERS = {".vmrk": ".vhdr", ".fdt": ".set"}
_SYSTEM_FOLDERS = (
    "system volume information", "$recycle.bin", "recycler", "config.msi", "lost+found", "#recycle", "#snapshot",
    "@eadir", "@recycle",
)  # fmt: skip


def files_under(folder: Path) -> dict[str, Path]:
    """Every file in a folder and its subfolders, by its path from there.

    A folder that is a recording counts as one file, and so does a folder that cannot be opened.
    """
    found: dict[str, Path] = {}
    seen = {folder.resolve(), *folder.resolve().parents}  # a link may lead back up

    def walk(place: Path, depth: int) -> None:
        for path in visible(place):
            if is_system_folder(path):
                continue
            if not os.path.isdir(path) or why_locked(path) or is_recording(path):  # noqa: PTH112 - it never raises
                found[path.relative_to(folder).as_posix()] = path
            elif depth and path.resolve() not in seen:
                seen.add(path.resolve())
                walk(path, depth - 1)

    walk(folder, _DEPTH)
    return found


def is_system_folder(path: Path) -> bool:
    """What an operating system or a file server keeps at a drive's root. Some of these hold deleted recordings."""
    return path.name.lower() in _SYSTEM_FOLDERS


def why_locked(folder: Path) -> str | None:
    """Why a folder's files cannot be reached. Only trying shows it, as Windows and file servers have own rules."""
    try:
        for entry in islice(folder.iterdir(), 1):
            entry.lstat()
    except OSError as error:
        return (error.strerror or "it cannot be listed").lower()
    return None


def stem_of(path: Path) -> Path:
    """What the files of one recording share: `a` for a.vhdr, a.cdt.dpa and a.edf.gz."""
    stem = path.with_suffix("")
    return stem.with_suffix("") if stem.suffix.lower() in (".cdt", ".edf", ".bdf", ".fif") else stem


def is_companion(path: Path) -> bool:
    return path.suffix.lower() in _COMPANIONS


def why_unread(path: Path) -> str | None:
    """For a file that was not opened: why not, if it may hold signal. None for any other."""
    if os.path.isdir(path) and (cause := why_locked(path)):  # noqa: PTH112 - it never raises
        return f"it is a folder that cannot be opened: {cause}"
    if header := _HEADERS.get(path.suffix.lower()):
        return f"its {header} file is missing"
    if is_recording(path):
        return "it is no part of this data set's layout"
    if cause := vendor_cause(path):
        return cause
    if path.is_file() and os.access(path, os.R_OK) and path.stat().st_size >= _LEAST_EDF_BYTES and is_edf(path):
        return "it looks like EDF, and its name does not end in .edf"
    return None
