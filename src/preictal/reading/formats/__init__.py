"""Opening a signal file of any supported format.

A format is a file with a function `(path, name) -> SignalFile`, and one line in `FORMATS`.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from preictal.data.recording import SignalFile
from preictal.errors import InputError
from preictal.files import natural_order
from preictal.reading.formats import contest_clips, edf, epilepsiae, mne_raw, nwb, persyst, xdf
from preictal.reading.formats.unreadable import check_present, vendor_cause


@dataclass(frozen=True)
class Format:
    suffixes: tuple[str, ...]  # in lower case
    open: Callable[[Path, str], SignalFile]  # given the path, and the name that the recording is to have
    recognises: Callable[[Path], bool] = lambda path: True  # where other files have the same suffix
    anywhere: bool = True  # False if such a file counts as a recording only within its own data set's layout


FORMATS = (  # the first that recognises a file opens it
    Format(edf.SUFFIXES, edf.open_edf),
    Format((".rec",), edf.open_edf, edf.is_edf),
    Format(mne_raw.SUFFIXES, mne_raw.open_with_mne, mne_raw.is_main_file),
    Format((".lay",), persyst.open_layout),
    Format((".xdf",), xdf.open_xdf),
    Format((".nwb",), nwb.open_nwb),
    Format((".mat",), contest_clips.open_clip, anywhere=False),
    Format((".head",), epilepsiae.open_pair),
    Format((".data",), epilepsiae.open_pair, epilepsiae.has_head, anywhere=False),
)


def visible(folder: Path) -> list[Path]:
    """A folder's entries in natural order, without hidden files and Office's lock files."""
    entries = (path for path in folder.iterdir() if not path.name.startswith((".", "~$", "__MACOSX")))
    return sorted(entries, key=lambda path: natural_order(path.name))


def _suffix(path: Path) -> str:
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def format_of(path: Path) -> Format | None:
    suffix = _suffix(path)
    return next((known for known in FORMATS if suffix in known.suffixes and known.recognises(path)), None)


def is_recording(path: Path) -> bool:
    known = format_of(path)
    return known is not None and known.anywhere


def signal_paths(folder: Path, suffixes: Collection[str] | None = None) -> list[Path]:
    """The recordings directly in a folder, or the files there that have one of these suffixes."""
    if suffixes is None:
        return [path for path in visible(folder) if is_recording(path)]
    return [path for path in visible(folder) if _suffix(path) in suffixes]


def open_file(path: Path, name: str | None = None) -> SignalFile:
    """A file that must hold signal."""
    file = open_signal_or_marks(path, name or path.name)
    if not file.recordings:
        raise InputError(f"{path} has no signals, only annotations. Use the file that holds the EEG.")
    return file


def open_signal_or_marks(path: Path, name: str) -> SignalFile:
    """A file of no known suffix is tried as EDF."""
    check_present(path)
    if known := format_of(path):
        return known.open(path, name)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name one recording in it.")
    if _suffix(path) in mne_raw.SUFFIXES:
        return mne_raw.open_with_mne(path, name)
    if (cause := vendor_cause(path)) and not edf.is_edf(path):
        raise InputError(f"{path} cannot be read: {cause}. Export it as EDF+.")
    return edf.open_edf(path, name)
