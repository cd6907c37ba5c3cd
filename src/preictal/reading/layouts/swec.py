"""SWEC-ETHZ: weeks of intracranial EEG without a gap, as MATLAB files of an hour or as parts of one HDF5 set."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.from_arrays import check_rate
from preictal.data.patient import Block, Patient, Seizure
from preictal.data.recording import Channel, Recording, SignalFile
from preictal.data.timeline.placement import Anchor, Timeline
from preictal.errors import InputError
from preictal.reading.formats import hdf5, matlab, visible
from preictal.reading.formats.unreadable import check_present
from preictal.reading.intake import Intake
from preictal.reading.unread_files import files_under

_HOURS = re.compile(r"(ID\d+)_(?:(\d+)h|info)\.mat", re.IGNORECASE)
_PARTS = re.compile(r"(ID\d+)_(?:part_(\d+)|total)\.h5", re.IGNORECASE)
_SAMPLES = "data/ieeg"


@dataclass(frozen=True)
class _Index:
    """What ID01_info.mat or ID01_total.h5 states."""

    path: Path
    rate: float
    onsets: Array  # seconds from the first file's start
    offsets: Array
    files: list[Path]  # in order of time
    lengths: list[int] | None = None  # of each, in samples


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    names = [path.name for path in visible(folder)]
    in_hours, in_parts = ({match[1] for match in map(form.fullmatch, names) if match} for form in (_HOURS, _PARTS))
    # The two releases number their patients differently, so neither may stand in for the other.
    if both := sorted(in_hours & in_parts):
        raise InputError(f"{folder} holds {both[0]} as .mat and as .h5 files. Give each release a folder of its own.")
    alone = len(in_hours | in_parts) == 1
    readers = dict.fromkeys(in_hours, _hours) | dict.fromkeys(in_parts, _parts)
    return {id: partial(read, id, folder, readers[id], alone) for id in sorted(readers)}


def read(id: str, folder: Path, read_index: Callable[[str, Path], _Index], alone: bool) -> Patient:
    """Tables in a folder that several patients share are nobody's."""
    index, intake = read_index(id, folder), Intake(id, folder if alone else None, _end_to_end)
    check_rate(index.rate, str(index.path))
    intake.take(index.path.name, "it gives the rate and the seizures")
    files = intake.open(index.files, partial(_open, index))
    if unknown := [file.name for file in files if not file.length]:
        raise InputError(f"{folder / unknown[0]} cannot be read, and later times count on it. Download it again.")
    counts = {len(file.recordings[0].channels): file.name for file in files if file.recordings}
    if len(counts) > 1:
        differing = " and ".join(f"{name} has {channels}" for channels, name in counts.items())
        raise InputError(
            f"{folder}: the channels have no names to match them by, and {differing}. Download them again."
        )
    if alone:
        intake.pass_over(files_under(folder))
    return intake.patient(files, partial(_seizures, index))


def _needed(path: Path, why: str) -> Path:
    if not path.exists() and not path.is_symlink():
        raise InputError(f"{path} is missing. {why} Download it.")
    check_present(path)
    return path


def _hours(id: str, folder: Path) -> _Index:
    path = _needed(folder / f"{id}_info.mat", "It gives the rate and the seizures.")
    matches = (_HOURS.fullmatch(entry.name) for entry in visible(folder))
    last = max((int(match[2]) for match in matches if match and match[1] == id and match[2]), default=1)
    why = "Seizure times count from the first hour's start, so every hour is needed."
    files = [_needed(folder / f"{id}_{hour}h.mat", why) for hour in range(1, last + 1)]
    rate, onsets, offsets = matlab.small_variables(path, ["fs", "seizure_begin", "seizure_end"])
    if rate.size != 1 or onsets.size != offsets.size:
        raise InputError(f"{path} needs one fs, and as many seizure_end as seizure_begin. Download it again.")
    return _Index(path, float(rate[0]), onsets, offsets, files)


def _parts(id: str, folder: Path) -> _Index:
    """The parts are read themselves, because the virtual set gives zeros for one that is missing."""
    path = _needed(folder / f"{id}_total.h5", "It gives the order of the parts, and the seizures.")
    with hdf5.opened(path) as file:
        rate, matrix, seizures = float(np.ravel(file.attrs["sampling_rate"])[0]), file[_SAMPLES], file["data/seizures"]
        onsets, offsets = (np.ravel(seizures[name]).astype(float) for name in ("onsets", "offsets"))
        if not matrix.is_virtual:
            return _Index(path, rate, onsets, offsets, [path])
        parts = []
        for source in matrix.virtual_sources():
            (_, first), (_, last) = source.vspace.get_select_bounds()
            parts.append((first, last + 1, _base_name(source.file_name)))
        starts, ends, names = zip(*sorted(parts), strict=True)
        if (*starts, matrix.shape[1]) != (0, *ends):
            raise ValueError("its parts do not follow each other")
        listed = [_base_name(name.decode()) for name in np.ravel(file["info/files"])] if "info/files" in file else []
    files = [_needed(folder / name, f"{path.name} lists it as a part.") for name in _own_parts(id, names, listed)]
    return _Index(path, rate, onsets, offsets, files, [end - start for start, end in zip(starts, ends, strict=True)])


def _base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def _own_parts(id: str, names: Sequence[str], listed: Sequence[str]) -> list[str]:
    """In the release, some virtual sets name another patient's parts. Those are never read, even if they are there."""
    renamed = [id + name[match.end(1) :] if (match := _PARTS.fullmatch(name)) else name for name in names]
    is_own_list = len(listed) == len(names) and all(name.startswith(f"{id}_") for name in listed)
    return list(listed) if is_own_list and set(listed) != set(renamed) else renamed


def _open(index: _Index, path: Path, name: str) -> SignalFile:
    source: hdf5.Hdf5Source | matlab.MatrixSource
    if path.suffix.lower() == ".h5":
        source = hdf5.open_dataset(path, _SAMPLES, time_axis=1)
    elif matlab.is_hdf5(path):
        source = hdf5.open_dataset(path, "EEG", time_axis=0)
    else:
        source = matlab.open_matrix(path, "EEG")
    count, samples = source.shape
    if index.lengths and samples != (stated := index.lengths[index.files.index(path)]):
        raise InputError(f"{path} holds {samples} samples, and {index.path.name} states {stated}. Download it again.")
    if not 0 < count <= samples:
        raise InputError(f"{path} holds {count} by {samples} numbers, not channels by samples. Download it again.")
    channels = tuple(Channel(f"E{number + 1}", index.rate, kind="ECOG") for number in range(count))
    return SignalFile(name, None, (Recording(name, 0.0, samples / index.rate, channels, source),))


def _end_to_end(files: Sequence[SignalFile]) -> Timeline:
    """Without a gap, and without a clock."""
    *starts, end = accumulate((file.length for file in files), initial=0.0)
    placed = list(zip(files, starts, strict=True))
    recordings = tuple(replace(part, start=start + part.start) for file, start in placed for part in file.recordings)
    anchors = {file.name: [Anchor(0.0, start)] for file, start in placed}
    with_signal_first = sorted(files, key=lambda file: not file.recordings)
    return Timeline(tuple(with_signal_first), anchors, recordings, (Block(0.0, end),))


def _seizures(index: _Index, timeline: Timeline) -> list[Seizure]:
    end = timeline.blocks[-1].end
    for number, (onset, offset) in enumerate(zip(index.onsets, index.offsets, strict=True), 1):
        where = f"{index.path}: seizure {number}"
        if not 0 <= onset <= offset < np.inf:
            raise InputError(f"{where} runs from {onset:g} to {offset:g} s. Download the file again.")
        if onset > end:
            lacking = re.sub(r"\d+(?=h\.mat$)", str(len(index.files) + 1), index.files[-1].name)
            fix = f"Download {lacking} and those after it." if lacking != index.files[-1].name else "Download it again."
            raise InputError(f"{where} starts at {onset / 3600:.1f} h, and the files end at {end / 3600:.1f} h. {fix}")
    return [Seizure(*times) for times in zip(index.onsets.tolist(), index.offsets.tolist(), strict=True)]
