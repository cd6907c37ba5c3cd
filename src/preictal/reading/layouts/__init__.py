"""Recognising a data set's layout from its content.

A layout is a module with a function `find(folder)`, and one entry in `LAYOUTS`. `find` returns the patients that it
recognises there, each as its id and a function that reads it. `reading.intake` has the steps that layouts share.
"""

import contextlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from preictal.data.patient import Patient
from preictal.errors import InputError, warn
from preictal.reading.channel_choice import with_channels
from preictal.reading.formats import is_recording, open_file, visible
from preictal.reading.formats.unreadable import is_vendor_format
from preictal.reading.layouts import (
    bids,
    chbmit,
    epilepsiae,
    feature_folder,
    kaggle,
    melbourne,
    plain,
    siena,
    swec,
    tusz,
)
from preictal.reading.unread_files import files_under, is_system_folder, why_locked, why_unread

_DEPTH = 5  # levels of folders that are searched for patients
LAYOUTS = (
    bids,
    chbmit,
    siena,
    kaggle,
    melbourne,
    swec,
    epilepsiae,
    tusz,
    plain,
    feature_folder,
)  # the most specific first


def find_patients(data: Path, channels: Sequence[str] | None = None) -> dict[str, Callable[[], Patient]]:
    """The patients in a data set's root, a patient's folder or a recording, by id. Each is read when it is called."""
    if not data.exists():
        raise InputError(f"{data} does not exist. Give a patient's folder, or a data set's root.")
    place = Path(os.path.abspath(data))  # noqa: PTH100 - a link keeps its own name
    if is_recording(place):
        found = plain.find_file(place)
    elif not data.is_dir():
        if data.suffix.lower() == ".seizures":
            open_file(data)
        raise InputError(
            f"{data} is a file, and {why_unread(data) or 'no recording'}. Give a recording, or the folder that holds "
            "the patient's recordings and seizure list."
        )
    elif cause := why_locked(place):
        raise InputError(f"{data} cannot be opened: {cause}. Check its permissions.")
    else:
        found = _search(place, _DEPTH)
    if not found:
        _refuse(data)
    return {id: partial(_read, id, read, channels) for id, read in found.items()}


def _search(folder: Path, depth: int) -> dict[str, Callable[[], Patient]]:
    found = _recognised(folder)
    if folder.name in found or not depth:
        return found
    children = _open_folders(folder)  # also where patients were found, since a locked folder may hold one more
    for child in [] if found else children:
        for id, read in _search(child, depth - 1).items():
            found[f"{child.name}/{id}" if id in found else id] = read
    if not found and any(map(is_vendor_format, visible(folder))):  # a patient all the same, who cannot be read
        return {folder.name: partial(_refuse, folder)}
    return found


def _recognised(folder: Path) -> dict[str, Callable[[], Patient]]:
    for layout in LAYOUTS:
        # A layout may look into the folders below. Where one is locked, the others are searched one by one.
        with contextlib.suppress(PermissionError):
            if found := layout.find(folder):
                return found
    return {}


def _open_folders(folder: Path) -> list[Path]:
    """The folders in it that may hold patients. The user is told of those that are locked."""
    children = []
    for child in visible(folder):
        if not os.path.isdir(child) or child.name.lower() in plain.UNLABELLED or is_system_folder(child):  # noqa: PTH112
            continue
        if cause := why_locked(child):
            warn(f"{child} cannot be opened ({cause}), so any patient in it is left out.")
        else:
            children.append(child)
    return children


def _refuse(folder: Path) -> NoReturn:
    for path in files_under(folder).values():
        if cause := why_unread(path):
            raise InputError(f"{path} cannot be read: {cause}. Give a folder with the recordings as EDF+ files.")
    raise InputError(
        f"{folder} holds no recordings, down to {_DEPTH} folders deep. Give a folder of EDF or BDF files with a "
        "seizures.csv, or a public data set as downloaded."
    )


def _read(id: str, read: Callable[[], Patient], channels: Sequence[str] | None) -> Patient:
    patient = replace(read(), id=id)
    return with_channels(patient, channels if channels is not None else patient.channels or None)
