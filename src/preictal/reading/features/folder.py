"""Feature tables on disk: finding them, and opening them as recordings."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from preictal.arrays import Array
from preictal.data.recording import Recording
from preictal.errors import InputError
from preictal.reading.features.file_formats import read_batches
from preictal.reading.features.header import ColumnChoices
from preictal.reading.features.patients import recordings_of
from preictal.reading.features.rows import Rows, Spool, collect
from preictal.reading.features.timeline_json import StatedTimeline, read_timeline
from preictal.reading.formats import visible
from preictal.reading.tables.answers import answers_for

_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".xlsx")
_SPOOLS: WeakValueDictionary[str, Spool] = WeakValueDictionary()  # those that this process holds, by content
_PARSING = threading.Lock()


def is_feature_table(path: Path) -> bool:
    """Whether a file that was named as a recording is a table instead."""
    return path.suffix.lower() in _SUFFIXES and not path.is_dir()


def feature_paths(folder: Path) -> list[Path]:
    return [path for path in visible(folder) if path.name.lower().startswith("features") and is_feature_table(path)]


class FileValues:
    """The numbers of some tables. Only the paths travel to another process, which parses them once for itself."""

    def __init__(self, paths: Sequence[Path], choices: Sequence[ColumnChoices], spool: Spool) -> None:
        self.paths, self._content = tuple(path.absolute() for path in paths), spool.fingerprint()
        self._choices = choices
        self._spool: Spool | None = spool

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_spool": None}

    @property
    def path(self) -> Path:
        return self.paths[0]

    def fingerprint(self) -> str:
        return self._content

    def rows(self, numbers: Array) -> Array:
        self._spool = self._spool or self._parse_again()
        return self._spool.rows(numbers)

    def _parse_again(self) -> Spool:
        with _PARSING:
            spool = _SPOOLS.get(self._content) or _parse(self.paths, self._choices).spool
            if spool.fingerprint() != self._content:
                raise InputError(f"{self.path} has changed since the run began. Run the command again.")
            _SPOOLS[self._content] = spool
            return spool


def _parse(paths: Sequence[Path], choices: Sequence[ColumnChoices]) -> Rows:
    return collect({path: read_batches(path, own) for path, own in zip(paths, choices, strict=True)})


@dataclass(frozen=True)
class OpenTables:
    rows: Rows
    recordings: tuple[Recording, ...]  # on the tables' own clock; dates count from the first row
    stated: StatedTimeline | None


def read_tables(paths: Sequence[Path]) -> OpenTables:
    """With the decisions on columns that `overrules.csv` beside them holds."""
    choices = [tuple(found for found in answers_for(path) if found.action in ("take", "set aside")) for path in paths]
    rows = _parse(paths, choices)
    values = FileValues(paths, choices, rows.spool)
    stated = None if rows.times.origin else read_timeline(paths[0].parent)
    original = stated.recordings_of(rows, values) if stated else None
    return OpenTables(rows, original or recordings_of(rows, values), stated)
