"""The header of an EDF or BDF file. The fields that identify the patient are never decoded."""

import contextlib
import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path

import xxhash

from preictal.data import limits
from preictal.data.timeline.ordering import is_placeholder
from preictal.errors import InputError, warn

SIMULATED_MARK = "preictal-simulator"
_MONTHS = (b"JAN", b"FEB", b"MAR", b"APR", b"MAY", b"JUN", b"JUL", b"AUG", b"SEP", b"OCT", b"NOV", b"DEC")
_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8,
    "digital minimum": 8, "digital maximum": 8, "filter": 80, "samples per record": 8,
}  # fmt: skip


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    gain: float  # 0 where a range is empty, as in dummy channels
    offset: float
    samples: int  # per record
    position: int  # of its first sample within a record

    @property
    def is_annotations(self) -> bool:
        return self.label in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class EdfHeader:
    path: Path
    width: int  # bytes per sample
    records: int
    claimed_records: int
    record_seconds: float
    signals: tuple[SignalHeader, ...]
    started: datetime | None
    dated: bool
    discontinuous: bool
    simulated: bool
    layout: int  # a hash of all that says how to read the samples

    @property
    def has_signal(self) -> bool:
        """A hypnogram, for one, holds only annotations."""
        return any(signal.samples and not signal.is_annotations for signal in self.signals)

    @property
    def size(self) -> int:
        return 256 * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.width * (self.signals[-1].position + self.signals[-1].samples)


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        head = file.read(256)
        _check_format(path, head)
        count = _whole(path, "number of signals", head[252:256])
        if not 0 < count <= limits.MAX_CHANNELS:
            raise _damaged(path, f"it claims {count} signals, and 1 to {limits.MAX_CHANNELS} are read")
        table = file.read(256 * count)
    if len(table) < 256 * count:
        raise _damaged(path, "it ends inside its header")
    signals = _signals(path, table, count)
    width = 3 if head[0] == 0xFF else 2
    record_bytes = width * sum(signal.samples for signal in signals)
    if not 0 < record_bytes <= limits.MAX_RECORD_BYTES:
        raise _damaged(path, f"it claims data records of {record_bytes} bytes")
    seconds = _number(path, "record length", head[244:252])
    most = max((signal.samples for signal in signals if not signal.is_annotations), default=0)
    if most and (seconds <= 0 or most / seconds > limits.MAX_RATE):
        raise _damaged(path, f"records of {seconds:g} s give a rate outside 0 to {limits.MAX_RATE:g} Hz")
    present = (path.stat().st_size - 256 * (count + 1)) // record_bytes
    claimed = _whole(path, "number of records", head[236:244])
    records = _record_count(path, claimed, present)
    if records * seconds > limits.MAX_SECONDS:
        raise _damaged(path, f"it claims to last {records * seconds:g} s")
    started, dated = _start(head)
    discontinuous = head[192:197] in (b"EDF+D", b"BDF+D")
    simulated = SIMULATED_MARK.encode() in head[88:168] or head[8:88].strip() == b"Stand-in"
    layout = _layout(head, table)
    return EdfHeader(path, width, records, claimed, seconds, signals, started, dated, discontinuous, simulated, layout)


def still_describes_file(header: EdfHeader) -> bool:
    """Records may have been added since it was read."""
    with header.path.open("rb") as file:
        return _layout(file.read(256), file.read(header.size - 256)) == header.layout


def _layout(head: bytes, table: bytes) -> int:
    return xxhash.xxh3_64_intdigest(head[:8] + head[244:] + table)


def has_signature(head: bytes) -> bool:
    return head[:8].strip(b" \0") == b"0" or head[:8] == b"\xffBIOSEMI"


def _check_format(path: Path, head: bytes) -> None:
    if path.suffix.lower() == ".seizures" or b"## time resolution" in head[:32]:
        raise InputError(
            f"{path} is a PhysioNet annotation file, which holds seizure times and no signal. "
            f"Use the recording that it belongs to, {path.name.removesuffix('.seizures')}."
        )
    if len(head) < 256 or not has_signature(head):
        cause = "is empty" if not head else "does not start with an EDF or BDF header"
        raise InputError(
            f"{path} is not an EDF file: it {cause}. Export or download it again, or move it out of the folder."
        )


def _signals(path: Path, table: bytes, count: int) -> tuple[SignalHeader, ...]:
    fields, at = {}, 0
    for name, width in _SIGNAL_FIELDS.items():
        fields[name] = [table[at + width * index : at + width * (index + 1)] for index in range(count)]
        at += width * count
    signals, position = [], 0
    for index in range(count):
        label = _text(fields["label"][index])
        samples = _whole(path, f"samples per record of {label!r}", fields["samples per record"][index])
        if samples < 0:
            raise _damaged(path, f"{label!r} claims {samples} samples per record")
        low, high, digital_low, digital_high = (
            _number(path, f"{name} of {label!r}", fields[name][index].strip(b" \0") or b"0")
            for name in ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
        )
        gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0
        unit = fields["unit"][index].decode("latin-1").strip(" \0")
        signals.append(SignalHeader(label, unit, gain, low - gain * digital_low, samples, position))
        position += samples
    return tuple(signals)


def _record_count(path: Path, claimed: int, present: int) -> int:
    if present < 1:
        raise _damaged(path, "it holds no whole data record")
    if claimed <= 0:  # the recorder stopped before it could fill the count in
        return present
    if claimed > present:
        warn(f"{path} is cut short: its header claims {claimed} records, and the {present} whole ones are read.")
    elif claimed < present:
        warn(f"{path} goes on after the {claimed} records that its header claims. The rest is not read.")
    return min(claimed, present)


def _start(head: bytes) -> tuple[datetime | None, bool]:
    """The start, and whether its date is more than an anonymiser's placeholder."""
    try:
        hour, minute, second = (int(part) for part in re.findall(rb"\d+", head[176:184]))
        time_of_day = time(hour, minute, second)
    except ValueError:
        return None, False
    day = _date(head[168:176], head[88:168])
    started = datetime.combine(day or date(1985, 1, 1), time_of_day)
    # Many programs write "Startdate X" and keep the true date, so it takes 1 January too to make a placeholder.
    withheld = head[88:168].upper().startswith(b"STARTDATE X ") and (started.month, started.day) == (1, 1)
    return started, not (withheld or is_placeholder(started))


def _date(short: bytes, recording: bytes) -> date | None:
    """EDF+ repeats the date with its century. After 2084 only that one has a year."""
    full = None
    if found := re.match(rb"STARTDATE (\d\d)-(\w{3})-(\d{4})\b", recording.upper()):
        with contextlib.suppress(ValueError):
            full = date(int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1]))
    try:
        day, month, year = (int(part) for part in re.findall(rb"\d+", short))
        if full and full.year % 100 == year:
            return date(full.year, month, day)
        return date(year + (1900 if year >= 85 else 2000), month, day)
    except ValueError:
        return full


def _text(raw: bytes) -> str:
    try:
        return raw.decode().strip(" \0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(" \0")


def _number(path: Path, name: str, raw: bytes) -> float:
    try:
        value = float(_text(raw).replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < 1e15:
        raise _damaged(path, f"its {name} is {_text(raw)!r}, not a usable number")
    return value


def _whole(path: Path, name: str, raw: bytes) -> int:
    value = _number(path, name, raw)
    if not value.is_integer():
        raise _damaged(path, f"its {name} is {value}, not a whole number")
    return int(value)


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged: {cause}. Export or download it again, or move it out of the folder.")
