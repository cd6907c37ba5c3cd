"""The Melbourne contest of 2016, as Epilepsy Ecosystem serves it and as Kaggle did."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from preictal.data.patient import Patient
from preictal.errors import InputError, count, warn
from preictal.reading.formats import visible
from preictal.reading.formats.contest_clips import is_test_clip
from preictal.reading.layouts.clip_runs import UNLABELLED, patient_of
from preictal.reading.tables import cells
from preictal.reading.tables.table import read_table

SAFE_LIST = "train_and_test_data_labels_safe.csv"
_FOLDER = re.compile(r"Pat(\d+)Train|train_(\d+)", re.IGNORECASE)
_CLIP = re.compile(r"(?:Pat(?P<ecosystem>\d+)Train|(?P<kaggle>\d))_(?P<number>\d+)_(?P<label>[01])\.mat", re.IGNORECASE)
_LAST_IN_AN_HOUR = 150  # later preictal clips come from the contest's first test set, in no order


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    entries, found = visible(folder), {}
    for holder in [folder, *(path for path in entries if _FOLDER.fullmatch(path.name) and path.is_dir())]:
        for match in filter(None, (_CLIP.fullmatch(path.name) for path in visible(holder))):
            id = _id_of(match)
            found[id] = partial(read, id, holder)
    return dict(found)


def _id_of(match: re.Match[str]) -> str:
    return f"Pat{match['ecosystem'] or match['kaggle']}"


def read(id: str, folder: Path) -> Patient:
    clips = {path: match for path in visible(folder) if (match := _CLIP.fullmatch(path.name)) and _id_of(match) == id}
    from_kaggle = any(match["kaggle"] for match in clips.values())
    safe = _safe_list(id, folder, clips) if from_kaggle else None
    classes: dict[str, list[tuple[int, Path]]] = {"0": [], "1": []}
    aside = {path.name: UNLABELLED for path in visible(folder) if is_test_clip(path)}
    for path, match in clips.items():
        number, label = int(match["number"]), match["label"]
        if safe is not None and path.name not in safe:
            aside[path.name] = f"{SAFE_LIST} does not call it safe"
        elif label == "1" and number > _LAST_IN_AN_HOUR and not from_kaggle:
            aside[path.name] = "it belongs to no known hour, so it could precede a seizure that is being tested"
        else:
            classes[label].append((number, path))
    if not any(classes.values()):
        raise InputError(f"{folder} holds no clip that can be used: {next(iter(aside.values()))}. Download the rest.")
    return patient_of(id, classes["0"], classes["1"], aside, numbers_give_places=True)


def _safe_list(id: str, folder: Path, clips: dict[Path, re.Match[str]]) -> set[str]:
    """The clips that the organisers kept, after they found that others overlapped the test set."""
    path = next((place / SAFE_LIST for place in (folder, *folder.parents[:3]) if (place / SAFE_LIST).exists()), None)
    if path is None:
        raise InputError(
            f"{folder}: {SAFE_LIST} is missing. Some of these clips overlap the contest's test set, and only that "
            "file says which. Download it, and put it beside this folder."
        )
    columns = {"image": ["image"], "class": ["class"], "safe": ["safe"]}
    table = read_table(path, columns, lambda found: len(found) == len(columns), "image, class and safe")
    rows = zip(table.columns["image"], cells.numbers(table, "class"), cells.numbers(table, "safe"), strict=True)
    safe = {name: label for name, label, is_safe in rows if is_safe == 1}
    for clip, match in clips.items():
        if safe.get(clip.name, int(match["label"])) != int(match["label"]):
            raise InputError(f"{path} gives {clip.name} another class than its name does. Download both again.")
    present = {clip.name for clip in clips}
    own = [name for name in safe if (listed := _CLIP.fullmatch(name)) and _id_of(listed) == id]
    if missing := [name for name in own if name not in present]:
        warn(f"{folder} lacks {count(len(missing), 'clip')} of those that {SAFE_LIST} lists, first {missing[0]}.")
    return set(safe)
