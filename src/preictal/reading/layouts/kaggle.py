"""Kaggle's 2014 contest."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.reading.formats import visible
from preictal.reading.formats.contest_clips import CLIP_NAME
from preictal.reading.layouts.clip_runs import UNLABELLED, patient_of


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    ids = [match[1] for path in visible(folder) if (match := CLIP_NAME.fullmatch(path.name))]
    return {id: partial(read, id, folder) for id in ids}


def read(id: str, folder: Path) -> Patient:
    clips: dict[str, list[tuple[int, Path]]] = {"interictal": [], "preictal": [], "test": []}
    for path in visible(folder):
        if (match := CLIP_NAME.fullmatch(path.name)) and match[1] == id:
            clips[match[2].lower()].append((int(match[3]), path))
    if not clips["interictal"] and not clips["preictal"]:
        raise InputError(f"{folder} holds only test clips of {id}, which have no labels. Score them with `predict`.")
    aside = {path.name: UNLABELLED for _, path in clips["test"]}
    return patient_of(id, clips["interictal"], clips["preictal"], aside)
