"""Recognising a data set's layout from its content.

A layout is a module with a function `find(folder)`, and one entry in `LAYOUTS`. `find` returns the patients that it
recognises there, each as its id and a function that reads it. `reading.intake` has the steps that layouts share.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.reading.channel_choice import with_channels
from preictal.reading.formats import open_file, visible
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
from preictal.reading.unread_files import files_under, why_unread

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
    """The patients in a data set's root or in one patient's folder, by id, each unread until it is called."""
    if not data.exists():
        raise InputError(f"{data} does not exist. Give a patient's folder, or a data set's root.")
    if not data.is_dir():
        if data.suffix.lower() == ".seizures":
            open_file(data)
        raise InputError(f"{data} is a file. Give the folder that holds the patient's recordings and seizure list.")
    found = _search(Path(os.path.abspath(data)), _DEPTH)  # noqa: PTH100 - a link keeps its own name
    if not found:
        _refuse(data)
    return {id: partial(_read, id, read, channels) for id, read in found.items()}


def _search(folder: Path, depth: int) -> dict[str, Callable[[], Patient]]:
    for layout in LAYOUTS:
        if found := layout.find(folder):
            return found
    found = {}
    for child in visible(folder) if depth else []:
        if child.is_dir() and child.name.lower() not in plain.UNLABELLED:
            for id, read in _search(child, depth - 1).items():
                found[f"{child.name}/{id}" if id in found else id] = read
    if not found and any(map(is_vendor_format, visible(folder))):  # a patient all the same, who cannot be read
        return {folder.name: partial(_refuse, folder)}
    return found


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
