"""Persyst's pairs of files: a `.lay` with sections of text, and a `.dat` with integers, samples by channels.

MNE's reader is not used, as it fails on fields that are optional, such as a birth date, and crops the comments.
"""

import contextlib
import re
from datetime import date, datetime, time, timedelta
from pathlib import Path, PureWindowsPath

import numpy as np

from preictal.data.from_arrays import check_rate
from preictal.data.recording import Annotation, Channel, Recording, SignalFile
from preictal.data.timeline.ordering import is_placeholder
from preictal.data.timeline.pauses import is_pause, with_marked_pauses, with_pauses
from preictal.errors import InputError, warn
from preictal.reading.formats.epilepsiae import DataSource
from preictal.reading.formats.segments import DRIFT, pauses_between
from preictal.reading.formats.unreadable import check_present
from preictal.reading.tables.cells import clock_seconds
from preictal.reading.tables.table import read_text

_TYPES = {"0": "<i2", "7": "<i4"}


def open_layout(path: Path, name: str) -> SignalFile:
    sections = _sections(read_text(path))
    info, places = _pairs(sections.get("fileinfo", [])), _pairs(sections.get("channelmap", []), keep_case=True)
    try:
        rate, gain = float(info["samplingrate"]), float(info["calibration"])
        labels = [label.upper().split("-REF")[0] for label in sorted(places, key=lambda label: int(places[label]))]
        count, lead = int(info.get("waveformcount") or len(labels)), int(info.get("headerlength") or 0)
        if not 0 < count == len(labels):
            raise ValueError(f"it names {len(labels)} of its {count} channels")
        if info["datatype"] not in _TYPES or info.get("filetype", "").lower() not in ("", "interleaved"):
            raise ValueError("only interleaved samples of DataType 0 or 7 are read")
        if lead < 0 or not np.isfinite(gain) or not gain:
            raise ValueError("its Calibration or HeaderLength cannot be right")
        marks = [_comment(line) for line in sections.get("comments", [])]
        sample_times = [(int(at), float(seconds)) for at, seconds in _pairs(sections.get("sampletimes", [])).items()]
    except (KeyError, ValueError) as error:
        cause = f"it has no line {error.args[0]}=" if isinstance(error, KeyError) else error
        raise InputError(f"{path} cannot be read: {cause}. Correct it, or export the recording as EDF+.") from None
    check_rate(rate, str(path))
    source = DataSource(_data_of(path, info.get("file", "")), count, _TYPES[info["datatype"]], gain, lead)
    samples = (source.path.stat().st_size - lead) // (count * np.dtype(source.dtype).itemsize)
    if samples < 1:
        raise InputError(f"{source.path} holds no samples. Export the recording again.")
    started, dated = _start(_pairs(sections.get("patient", [])), path)
    whole = Recording(name, 0.0, samples / rate, tuple(Channel(label, rate) for label in labels), source)
    file = SignalFile(name, started, (whole,), dated, [mark for mark in marks if not is_pause(mark)].copy)
    # [SampleTimes] gives the seconds since the first midnight, also where signal runs on, to correct for drift.
    pauses = pauses_between([(at / rate, seconds) for at, seconds in sorted(sample_times)])
    file = with_pauses(file, [pause for pause in pauses if pause.length is None or pause.length > DRIFT])
    return with_marked_pauses(file, marks)


def _sections(text: str) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in filter(None, map(str.strip, text.split("\n"))):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].lower(), [])
        else:
            lines.append(line)
    return sections


def _pairs(lines: list[str], keep_case: bool = False) -> dict[str, str]:
    parts = (line.partition("=") for line in lines)
    return {key.strip() if keep_case else key.strip().lower(): value.strip() for key, sign, value in parts if sign}


def _comment(line: str) -> Annotation:
    with contextlib.suppress(ValueError):
        onset, duration, _, _, text = line.split(",", 4)
        if np.isfinite(times := [float(onset), float(duration or 0)]).all():
            return Annotation(times[0], times[1], text)
    raise ValueError(f"the comment that starts {line[:12]!r} is not onset, duration, two numbers and a text")


def _data_of(layout: Path, stated: str) -> Path:
    """The stated path is that of the computer which wrote it, and the pair may have been renamed since."""
    named = layout.parent / PureWindowsPath(stated).name
    candidates = (named, layout.with_suffix(".dat"), layout.with_suffix(".DAT"))
    data = next((path for path in candidates if path.is_file() or path.is_symlink()), None)
    if data is None:
        raise InputError(f"{layout} cannot be read without {named.name if stated else 'its .dat'}. Put that beside it.")
    check_present(data)
    return data.absolute()


def _start(patient: dict[str, str], path: Path) -> tuple[datetime | None, bool]:
    """The start, and whether its date is real."""
    day_text, time_text = patient.get("testdate", ""), patient.get("testtime", "")
    day, seconds = _date(day_text), clock_seconds(time_text)
    for key, text, value in (("TestDate", day_text, day), ("TestTime", time_text, seconds)):
        if value is None and re.search("[1-9]", text):
            warn(f"{path}: its {key} cannot be read, and is not used. Write them as 2024.03.31 and 23:59:00.")
    if seconds is None:
        return None, False
    started = datetime.combine(day or date(1985, 1, 1), time()) + timedelta(seconds=seconds)
    return started, not is_placeholder(started)


def _date(text: str) -> date | None:
    """Persyst writes the month first between slashes, and otherwise the day."""
    forms = ("%Y/%m/%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y") if "/" in text else ("%Y/%m/%d", "%d/%m/%Y", "%d/%m/%y")
    for form in forms:
        with contextlib.suppress(ValueError):
            return datetime.strptime(re.sub("[.-]", "/", text), form).date()
    return None
