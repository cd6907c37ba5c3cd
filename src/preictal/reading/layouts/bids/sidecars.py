"""Which sidecars apply to a recording, and what they state about its channels.

A sidecar applies if it lies at or above the recording's level, and all its entities are among the recording's own.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from preictal.data.channels.electrodes import canonical
from preictal.data.channels.units import microvolts_per
from preictal.data.recording import Channel, SignalFile
from preictal.errors import InputError, warn
from preictal.reading.channel_corrections import restated
from preictal.reading.formats import visible
from preictal.reading.formats.unreadable import check_present
from preictal.reading.tables.table import is_absent, read_table, read_text

Entities: TypeAlias = frozenset[str]  # such as {"sub-01", "task-rest", "run-2"}
_COLUMNS = {"name": ["name"], "type": ["type"], "unit": ["units"], "status": ["status"], "reference": ["reference"]}


def entities_of(path: Path) -> Entities:
    """run-01 and run-1 are one run."""
    pairs = (part.partition("-") for part in _stem(path).split("_") if "-" in part)
    return frozenset(f"{key}-{value.lstrip('0') if key == 'run' else value}" for key, _, value in pairs)


def kind_of(path: Path) -> str:
    """What BIDS calls the suffix: 'events' for sub-01_events.tsv."""
    return _stem(path).rpartition("_")[2].lower()


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


class Sidecars:
    """The sidecars under a data set's root. Each folder is listed once."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._listings: dict[Path, dict[str, list[tuple[Entities, Path]]]] = {}
        self.used: dict[Path, None] = {}  # in the order of first use

    def table(self, recording: Path, kind: str) -> Path | None:
        """Of tables, only the nearest counts."""
        found = self._applying(recording, f"{kind}.tsv")
        return self._use(found[-1]) if found else None

    def values(self, recording: Path, kind: str) -> dict[str, Any]:
        """The keys of all JSON files. A nearer file overrides a farther one."""
        merged: dict[str, Any] = {}
        for path in self._applying(recording, f"{kind}.json"):
            merged |= _read_json(self._use(path))
        return merged

    def _use(self, path: Path) -> Path:
        check_present(path)
        self.used[path] = None
        return path

    def _applying(self, recording: Path, ending: str) -> list[Path]:
        """From the most general to the most specific."""
        own = entities_of(recording)
        levels = [folder for folder in reversed(recording.parents) if folder.is_relative_to(self._root)]
        return [path for folder in levels for named, path in self._listing(folder).get(ending, ()) if named <= own]

    def _listing(self, folder: Path) -> dict[str, list[tuple[Entities, Path]]]:
        if folder not in self._listings:
            listing = defaultdict(list)
            for path in sorted(visible(folder) if folder.is_dir() else [], key=lambda path: len(entities_of(path))):
                if all("-" in part for part in path.stem.split("_")[:-1]) or path.name.startswith("sub-"):
                    listing[kind_of(path) + path.suffix.lower()].append((entities_of(path), path))
            self._listings[folder] = listing
        return self._listings[folder]


def _read_json(path: Path) -> dict[str, Any]:
    if not path.stat().st_size:
        return {}
    text = read_text(path)
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Correct it, or download it again.") from None
    if not isinstance(found, dict):
        raise InputError(f"{path} holds no keys and values between braces. Correct it, or download it again.")
    return found


def with_stated_channels(file: SignalFile, path: Path | None, described: Mapping[str, Any]) -> SignalFile:
    common = described.get("EEGReference") or described.get("iEEGReference")
    reference = common if isinstance(common, str) and not is_absent(common) else ""
    channels = [replace(channel, reference=reference) for channel in file.recordings[0].channels]
    if path:
        rows = _rows_for(channels, path)
        if not any(rows):
            warn(f"{path} names none of the channels of {file.name}, so their types are guessed from their names.")
        channels = [_as_stated(channel, row) for channel, row in zip(channels, rows, strict=True)]
    return restated(file, channels)


def _rows_for(channels: list[Channel], path: Path) -> list[dict[str, str]]:
    """Each channel's cells that state something. Of rows with one name, that in the channel's own place is meant."""
    table = read_table(path, _COLUMNS, lambda columns: {"name", "type"} <= set(columns), "name and type")
    by_label, by_name = defaultdict(list), defaultdict(list)
    for row, label in enumerate(table.columns["name"]):
        by_label[label].append(row)
        by_name[canonical(label)].append(row)
    found = []
    for at, channel in enumerate(channels):
        rows = by_label[channel.label] or by_name[canonical(channel.label)]
        cells = {name: column[at if at in rows else rows[0]] for name, column in table.columns.items()} if rows else {}
        found.append({name: cell for name, cell in cells.items() if not is_absent(cell)})
    return found


def _as_stated(channel: Channel, row: Mapping[str, str]) -> Channel:
    # A header's own unit goes with its calibration, so the table's counts only where the header has none.
    unit = row.get("unit", channel.unit) if microvolts_per(channel.unit) is None else channel.unit
    return replace(
        channel,
        kind=row.get("type", channel.kind).upper(),
        unit=unit,
        bad=row["status"].lower() == "bad" if "status" in row else channel.bad,
        reference=row.get("reference", channel.reference),
    )
