"""MNE's `Raw` objects, and through them any format that MNE reads, with plain causes where it cannot."""

import contextlib
import glob
import re
import sys
import threading
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import xxhash

from preictal.arrays import Array
from preictal.data.fingerprint import FileStamp, check_unchanged, remembered
from preictal.data.from_arrays import check_rate
from preictal.data.recording import Annotation, Channel, Recording, SignalFile
from preictal.data.timeline.ordering import is_placeholder
from preictal.data.timeline.pauses import Pause, is_pause, with_marked_pauses, with_pauses
from preictal.errors import InputError, require, warn
from preictal.reading.formats.segments import marker_file, stated_pauses

_ANT = (b"RIFF", b"RF64")
_MEANINGS = {
    "No raw data|Could not find measurement data": "it holds no continuous recording",
    "number of trials": "it holds epochs, and no continuous recording",
    "file id tag": "it does not start as a FIF file does",
    r"mne\.io\.read_raw_cnt": "its header is damaged, or does not say whether its samples have 16 or 32 bits",
}
_IN_TURN = threading.RLock()  # standard output belongs to the process, and must be put back in order
SUFFIXES = (".fif", ".vhdr", ".set", ".gdf", ".cnt", ".mff", ".eeg", ".nxe", ".nedf", ".cdt", ".ns3", ".mefd")
_OPTIONS = {".fif": {"allow_maxshield": "yes"}}  # the shielding distorts MEG, and not EEG


def refusal(path: Path, error: Exception) -> InputError:
    opening = _opening(path)
    if package := _missing_package(path, said(error)):
        return InputError(f"{path} cannot be read by MNE without the package {package}. Run: pip install {package}")
    meant = (meaning for words, meaning in _MEANINGS.items() if re.search(words, said(error)))
    cause = _by_content(path.suffix.lower(), opening) or next(meant, said(error))
    return InputError(f"{path} cannot be read by MNE: {cause}. Export it as EDF+, or move it away.")


def is_ant(path: Path) -> bool:
    """Whether this is ANT Neuro's kind of .cnt, and not Neuroscan's."""
    return path.suffix.lower() == ".cnt" and (_opening(path) or b"").startswith(_ANT)


def said(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".") or f"its reader fails with {type(error).__name__}"


def _opening(path: Path) -> bytes | None:
    """None for a recording that is a folder."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return file.read(16)


def _missing_package(path: Path, message: str) -> str | None:
    if named := re.search(r"the module (\w+) is needed", message):
        return named[1]
    if "HDF reader" in message:
        return "pymatreader"
    return "antio" if is_ant(path) and not find_spec("antio") else None


def _by_content(suffix: str, opening: bytes | None) -> str | None:
    if opening is None:
        return None
    if not opening:
        return "it is empty"
    if suffix == ".eeg" and not re.match(rb"EEG-|QI-|DAE-", opening):
        return "it is not Nihon Kohden's .EEG. If it is BrainVision's, its .vhdr is missing; Natus's is not read"
    if suffix == ".set" and not opening.startswith(b"MATLAB"):
        return "it is no MATLAB file, and so not EEGLAB's"
    if suffix == ".cnt" and opening.startswith(_ANT):
        return "it is a damaged file of ANT Neuro's"
    return None


class _OthersOnly:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._hushed = stream, threading.get_ident()

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() == self._hushed else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextlib.contextmanager
def without_prints() -> Iterator[None]:
    """Drop what this thread prints. Another's lines go through, since one may be an alarm."""
    with _IN_TURN, contextlib.redirect_stdout(_OthersOnly(sys.stdout)):
        yield


@dataclass(frozen=True, eq=False)
class RawSource:
    raw: Any
    length: int  # the samples that can be read
    path: Path | None = None
    opened: tuple[FileStamp, ...] = ()  # of the files from which `raw` has its gains

    def read(self, channels: Array, first: int, count: int) -> Array:
        return (self._volts(channels, first, first + count) * 1e6).astype(np.float32)

    def fingerprint(self) -> str:
        if self.path is None:  # the user's own Raw may have been changed since it was read
            return self._hash()
        stored = [Path(name) for name in self.raw.filenames if name]
        # Gains and labels may lie in further files of the same name, or within a folder.
        beside = (
            self.path.rglob("*") if self.path.is_dir() else self.path.parent.glob(f"{glob.escape(self.path.stem)}.*")
        )
        check_unchanged(self.opened)
        return remembered(sorted({*stored, *beside}), f"mne {metadata.version('mne')} {self.path.name}", self._hash)

    def _hash(self) -> str:
        digest, step = xxhash.xxh3_128(str(self.raw.ch_names).encode()), (1 << 22) // len(self.raw.ch_names)
        for first in range(0, self.length, step):
            digest.update(self._volts(None, first, min(first + step, self.length)).tobytes())
        return digest.hexdigest()

    def _volts(self, channels: Array | None, first: int, last: int) -> Array:
        is_egi = any(".mff" in str(name).lower() for name in self.raw.filenames)  # its reader prints at every read
        try:
            with without_prints() if is_egi else contextlib.nullcontext():
                return self.raw.get_data(channels, first, last, verbose="error")
        except Exception as error:  # each of MNE's readers fails in its own way
            raise InputError(
                f"{self.path or 'The Raw object'} cannot be read at {first / self.raw.info['sfreq']:g} s: "
                f"{said(error)}. Export or download it again."
            ) from None


def is_main_file(path: Path) -> bool:
    """BrainVision's .eeg is read through its .vhdr."""
    return not (path.suffix.lower() == ".eeg" and path.with_suffix(".vhdr").exists())


def open_with_mne(path: Path, name: str) -> SignalFile:
    mne = require("mne", "mne", f"Reading {path}")
    try:
        with _hushed() as complaints:
            raw = _reader_for(mne, path)(path.absolute(), verbose="warning", **_OPTIONS.get(path.suffix.lower(), {}))
            marks = _whole_marks(mne, raw, path)
            pauses = stated_pauses(path, float(raw.info["sfreq"]), int(raw.n_times), _start(raw)[0])
    except Exception as error:  # each of MNE's readers fails in its own way
        raise refusal(path, error) from None
    file = wrap_raw(raw, name, path.absolute(), marks, pauses)
    complained = " ".join(str(complaint.message) for complaint in complaints)
    if "Invalid tag" in complained and not file.claimed:
        warn(f"{path} is cut short, and the {file.held:g} s that it holds are read.")
    if marks is None and (lost := re.search(r"Omitted (\d+) annotation", complained)):
        warn(f"{path}: MNE drops {lost[1]} of its annotations, as they lie outside its signal. Is the file cut short?")
    parts = [Path(part) for part in raw.filenames[1:] if part]
    return replace(file, continued_in=tuple(parts))


def _reader_for(mne: Any, path: Path) -> Any:
    """Two makers use .cnt. MNE would try both readers, and ANT's crashes the process on a file that is not its own."""
    if path.suffix.lower() == ".cnt":
        return mne.io.read_raw_ant if is_ant(path) else mne.io.read_raw_cnt
    return mne.io.read_raw


@contextlib.contextmanager
def _hushed() -> Iterator[list[warnings.WarningMessage]]:
    """Some readers print whatever `verbose` says, birth dates among it. Their warnings are handed over."""
    with without_prints(), warnings.catch_warnings(record=True, action="always") as caught:
        assert caught is not None
        yield caught


def _whole_marks(mne: Any, raw: Any, path: Path) -> list[Annotation] | None:
    """MNE crops a Raw's annotations to its signal, which loses marks and the lengths of pauses."""
    if path.suffix.lower() == ".set":
        return _as_marks(mne.read_annotations(path), 0.0)
    if path.suffix.lower() == ".vhdr" and (markers := marker_file(path)):
        return _as_marks(mne.read_annotations(markers, raw.info["sfreq"]), 0.0)
    return None


def _as_marks(annotations: Any, origin: float) -> list[Annotation]:
    columns = annotations.onset - origin, np.nan_to_num(annotations.duration), annotations.description
    return [
        Annotation(float(onset), float(duration), str(text)) for onset, duration, text in zip(*columns, strict=True)
    ]


def wrap_raw(
    raw: Any, name: str, path: Path | None = None, marks: list[Annotation] | None = None, pauses: Sequence[Pause] = ()
) -> SignalFile:
    """Pauses become gaps. `marks` replace the Raw's annotations, and `pauses` are those that the format states."""
    rate = float(raw.info["sfreq"])
    check_rate(rate, name)
    marks = _as_marks(raw.annotations, raw.first_time) if marks is None else marks
    # "eeg" is MNE's default for a signal of any kind, and so states nothing.
    channels = tuple(
        Channel(label, rate, bad=label in raw.info["bads"], kind="" if kind == "eeg" else kind.upper())
        for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    )
    length = _readable_samples(raw, str(path or name))
    files = sorted({path, *map(Path, filter(None, raw.filenames))}) if path else []
    whole = Recording(name, 0.0, length / rate, channels, RawSource(raw, length, path, tuple(map(FileStamp.of, files))))
    started, zone = _start(raw)
    file = SignalFile(
        name,
        started,
        (whole,),
        dated=not (started and is_placeholder(started)),
        marks=[mark for mark in marks if not is_pause(mark)].copy,
        zone=zone,
        claimed=float(raw.n_times / rate) if length < raw.n_times else 0.0,
    )
    file = with_marked_pauses(with_pauses(file, pauses), marks)
    if not file.recordings:
        raise InputError(f"{name} holds no acquired signal. Leave it out.")
    return file


def _start(raw: Any) -> tuple[datetime | None, tzinfo | None]:
    """MNE calls every wall clock UTC. Only a stated offset shows that the time really is."""
    if not (measured := raw.info["meas_date"]):
        return None, None
    offset = raw.info.get("utc_offset") or ""
    zone = datetime.strptime(offset, "%z").tzinfo if re.fullmatch(r"[+-][01]\d:?[0-5]\d", offset) else None
    local = measured.astimezone(zone) if zone else measured
    return local.replace(tzinfo=None) + timedelta(seconds=raw.first_time), zone


def _readable_samples(raw: Any, where: str) -> int:
    """How many of the samples that the header claims are there."""
    total, source = int(raw.n_times), RawSource(raw, 0)

    def is_lost(sample: int) -> bool:
        try:
            with _hushed():
                return not source.read(np.arange(len(raw.ch_names)), sample, 1).size
        except InputError:
            return True

    if total and not is_lost(total - 1):
        return total
    length, rate = bisect_left(range(total), True, key=is_lost), raw.info["sfreq"]
    if not length:
        raise InputError(
            f"{where} is cut short or damaged: none of its signal can be read. Export or download it again."
        )
    warn(f"{where} is cut short: it claims {total / rate:g} s, and the {length / rate:g} s that it holds are read.")
    return length
