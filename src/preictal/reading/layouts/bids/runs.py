"""A subject's runs and their starts from `scans.tsv`, also those of which only sidecars or a link are on this disk."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from preictal.data.recording import SignalFile
from preictal.data.timeline.ordering import is_placeholder
from preictal.errors import InputError
from preictal.files import natural_order
from preictal.reading.formats import is_recording, visible
from preictal.reading.formats.unreadable import absence, check_present, vendor_cause
from preictal.reading.layouts.bids.sidecars import Entities, entities_of, kind_of
from preictal.reading.tables.table import TextTable, is_absent, read_table
from preictal.reading.unread_files import is_companion

MODALITIES = ("eeg", "ieeg")
_COLUMNS = {"file": ["filename"], "time": ["acqtime"], "undated": ["starttimeofday"]}


@dataclass(frozen=True)
class BidsRun:
    path: Path  # of its main file; without an extension if there is none
    absence: str = ""  # why its signal cannot be read

    @property
    def modality(self) -> str:
        return self.path.parent.name

    @property
    def is_ictal(self) -> bool:
        return "task-ictal" in map(str.lower, entities_of(self.path))


def signal_folders(subject: Path) -> list[Path]:
    patterns = [f"{session}{modality}" for session in ("", "ses-*/") for modality in MODALITIES]
    return [path for pattern in patterns for path in sorted(subject.glob(pattern)) if path.is_dir()]


def runs_of(subject: Path, scanned: Iterable[Path]) -> list[BidsRun]:
    """In the order of their names. `scanned` are the files that scans.tsv names."""
    entries = [path for folder in signal_folders(subject) for path in visible(folder)]
    by_stem = defaultdict(list)
    for path in entries:
        by_stem[path.with_suffix("")].append(path)
    runs = [run for paths in by_stem.values() for run in _stored_runs(paths)]
    stored = [entities_of(run.path) for run in runs]
    described = [
        path
        for path in entries
        if kind_of(path) in (*MODALITIES, "events") and path.suffix.lower() in (".tsv", ".json")
    ]
    # A sidecar that names fewer entities than a run does is inherited by it, so the most specific go first.
    for path in [*scanned, *sorted(described, key=lambda path: -len(entities_of(path)))]:
        if not any(entities_of(path) <= other for other in stored):
            stored.append(entities_of(path))
            named = f"{path.name.rpartition('_')[0]}_{path.parent.name}"
            runs.append(BidsRun(path.with_name(named) if path in described else path, "its signal file is absent"))
    return sorted(runs, key=lambda run: natural_order(run.path.name))


def _stored_runs(paths: list[Path]) -> list[BidsRun]:
    """Among files that differ only in their extensions."""
    if mains := list(filter(is_recording, paths)):
        return [BidsRun(main, _absence_among([main, *filter(is_companion, paths)])) for main in mains]
    unread = [BidsRun(path, cause) for path in paths if kind_of(path) in MODALITIES and (cause := vendor_cause(path))]
    return unread[:1]


def _absence_among(parts: list[Path]) -> str:
    main = parts[0]
    if main.suffix == ".vhdr" and not any(part.suffix in (".eeg", ".dat") for part in parts):
        return "its .eeg file is absent"
    for part in parts:
        if found := absence(part):
            cause, fix = found
            subject = "it" if part == main else f"its {part.suffix} file"
            return f"{subject} {cause}; {fix[0].lower()}{fix[1:-1]}"
    return ""


@dataclass(frozen=True)
class Scans:
    tables: list[Path]
    files: list[Path] = field(default_factory=list)
    # By run, since a table may name any file of a BrainVision recording. None if it gives the time of day alone.
    starts: dict[tuple[Entities, str], datetime | None] = field(default_factory=dict)


def read_scans(subject: Path) -> Scans:
    entries = sorted([*subject.glob("sub-*"), *subject.glob("ses-*/sub-*")])
    scans = Scans([path for path in entries if path.name.lower().endswith("_scans.tsv")])
    for path in scans.tables:
        check_present(path)
        table = read_table(path, _COLUMNS, lambda columns: "file" in columns, "filename and acq_time")
        for index, cell in enumerate(table.columns["file"]):
            file = path.parent / cell.replace("\\", "/")
            if file.parent.name in MODALITIES and kind_of(file) in MODALITIES:
                scans.files.append(file)
            if (start := _start(table, index)) or "undated" in table.columns:
                scans.starts[_key(file)] = start
    return scans


def _key(path: Path) -> tuple[Entities, str]:
    return entities_of(path), kind_of(path)


def _start(table: TextTable, index: int) -> datetime | None:
    cell = table.columns["time"][index] if "time" in table.columns else ""
    if is_absent(cell):
        return None
    try:
        start = datetime.fromisoformat(cell)
    except ValueError:
        raise InputError(f"{table.where(index)}: acq_time is {cell!r}. Write it as 2024-03-31T23:59:00.") from None
    return start if "T" in cell or ":" in cell else None  # a date alone is not midnight


def with_stated_start(file: SignalFile, scans: Scans) -> SignalFile:
    key = _key(Path(file.name))
    if start := scans.starts.get(key):
        return replace(file, started=start.replace(tzinfo=None), zone=start.tzinfo, dated=not is_placeholder(start))
    # BIDS shifts dates in scans.tsv alone, so a header's date cannot be set beside those.
    return replace(file, dated=False) if key in scans.starts or any(scans.starts.values()) else file
