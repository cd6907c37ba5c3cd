"""The times at which a recording resumed, which some formats state and MNE does not read."""

import re
import struct
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

from preictal.data.timeline.pauses import Pause

Stamp: TypeAlias = tuple[float, float | None]  # seconds of stored signal, and the clock there if it is stated
_ANT_DAY_ZERO = datetime(1899, 12, 30)
DRIFT = 1.0  # seconds by which a stamp may stray from the count of samples


def stated_pauses(path: Path, rate: float, samples: int, started: datetime | None) -> list[Pause]:
    suffix = path.suffix.lower()
    if suffix == ".cnt":
        return pauses_between(_ant_stamps(path.with_suffix(".seg"), rate, samples, started))
    if suffix == ".vhdr":
        return pauses_between(_brainvision_stamps(path, rate))
    if suffix == ".eeg":
        return pauses_between(_nihon_kohden_stamps(path))
    return []


def pauses_between(stamps: Sequence[Stamp]) -> list[Pause]:
    pauses = []
    for (stored, clock), (next_stored, next_clock) in pairwise(stamps):
        length = None if clock is None or next_clock is None else (next_clock - clock) - (next_stored - stored)
        pauses.append(Pause(next_stored, None if length is None or length < -DRIFT else max(length, 0.0)))
    return pauses


def marker_file(header: Path) -> Path | None:
    """The .vmrk that a BrainVision header names."""
    named = re.search(rb"^MarkerFile=(.*?)\s*$", header.read_bytes(), re.MULTILINE)
    candidates = [header.parent / Path(named[1].decode(errors="replace")).name] if named else []
    return next((path for path in (*candidates, header.with_suffix(".vmrk")) if path.is_file()), None)


def _brainvision_stamps(header: Path, rate: float) -> list[Stamp]:
    """Each 'New Segment' marker has its position, counted from 1, and may have the date to the microsecond."""
    markers = marker_file(header)
    text = markers.read_text("latin-1") if markers else ""
    stamps: dict[float, float | None] = {0.0: None}
    for position, date in re.findall(r"^Mk\d+=New Segment,[^,]*,(\d+),[^,]*,[^,\n]*,?(\d*)", text, re.MULTILINE):
        stamps[max(int(position) - 1, 0) / rate] = _clock(date, "%Y%m%d%H%M%S%f")
    return sorted(stamps.items())


def _ant_stamps(path: Path, rate: float, samples: int, started: datetime | None) -> list[Stamp]:
    """ANT's .seg has a row for each segment but the first: its start in days, a fraction of a second, its samples."""
    text = path.read_text("latin-1") if path.is_file() else ""
    stamps: list[Stamp] = []
    for days, fraction, count in reversed(re.findall(r"^(\d\S*) +(\d\S*) +(\d+)\s*$", text, re.MULTILINE)):
        samples -= int(count)
        stamps.append((samples / rate, round(float(days) * 86400) + float(fraction)))
    first = None if started is None else (started - _ANT_DAY_ZERO).total_seconds()
    return [(0.0, first), *reversed(stamps)]


def _nihon_kohden_stamps(path: Path) -> list[Stamp]:
    """Each block of waveforms has its start in binary-coded decimal, and its length in tenths of a second."""
    stamps: list[Stamp] = []
    stored = 0.0
    with path.open("rb") as file:

        def read(at: int, layout: str) -> tuple:
            file.seek(at)
            return struct.unpack(layout, file.read(struct.calcsize(layout)))

        (control,) = read(0x92, "<I")
        (blocks,) = read(control + 17, "B")
        for number in range(blocks):
            (block,) = read(control + 18 + 20 * number, "<I")
            date, tenths = read(block + 0x14, "<6s2xI")
            stamps.append((stored, _clock(date.hex(), "%y%m%d%H%M%S")))
            stored += tenths / 10
    return stamps


def _clock(text: str, form: str) -> float | None:
    try:
        return (datetime.strptime(text, form) - datetime(2000, 1, 1)).total_seconds()
    except ValueError:
        return None
