"""The Siena Scalp EEG Database. Its dates are anonymised, so each file stands alone; times of day are real."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from preictal.data.channels.electrodes import canonical, other_signal
from preictal.data.patient import DAY, Patient, Seizure
from preictal.data.recording import SignalFile
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError, warn
from preictal.reading.channel_corrections import restated
from preictal.reading.formats import signal_paths, visible
from preictal.reading.intake import Intake
from preictal.reading.tables.table import read_text
from preictal.reading.unread_files import files_under


@dataclass
class SienaEntry:
    line: int
    file: str
    registered: float | None
    times: dict[str, float] = field(default_factory=dict)  # "start" and "end", in seconds after midnight


def find(folder: Path) -> dict[str, Callable[[], Patient]]:
    for path in visible(folder):
        if match := re.fullmatch(r"seizures-list-(.+)\.txt", path.name, re.IGNORECASE):
            return {match[1]: partial(read, match[1], path)}
    return {}


def read(id: str, listing: Path) -> Patient:
    entries, paths = read_list(listing), signal_paths(listing.parent, (".edf",))
    if not paths:
        raise InputError(f"{listing.parent} holds no recordings. Download the patient's EDF files into it.")
    intake, listed = Intake(id, listing.parent), read_channels(listing)
    files = [_with_listed_types(replace(file, dated=False), listed) for file in intake.open(paths)]
    intake.take(listing.name, "it lists the seizures and the channels")
    for absent in _absent_files(entries, files):
        intake.set_aside(absent.name, "the seizure list names it, and the folder lacks it")
        files.append(absent)
    intake.pass_over(files_under(listing.parent))
    return intake.patient(files, partial(_seizures, listing, entries))


def _absent_files(entries: list[SienaEntry], files: Sequence[SignalFile]) -> list[SignalFile]:
    """Every file of this data set has a seizure. So while one that is present has none, a name may be misspelt."""
    found = [_file(entry.file, files) for entry in entries]
    if len({file.name for file in found if file}) < len(files):
        return []
    starts = {entry.file: entry.registered for entry, file in zip(entries, found, strict=True) if not file}
    return [
        SignalFile(name, datetime.min + timedelta(seconds=start), (), dated=False)
        for name, start in starts.items()
        if start is not None
    ]


def _seizures(listing: Path, entries: list[SienaEntry], timeline: Timeline) -> list[Seizure]:
    seizures = []
    for entry in entries:
        where = f"{listing}, line {entry.line}"
        if (file := _file(entry.file, timeline.files)) is None:
            raise InputError(
                f"{where}: the file {entry.file!r} is not in the folder. Download it, or correct the name."
            )
        if file.started is None:
            raise InputError(f"{listing.parent / file.name} has no start time in its header. Download it again.")
        origin = 3600.0 * file.started.hour + 60 * file.started.minute + file.started.second
        if entry.registered is not None and entry.registered != origin:
            warn(f"{where}: the registration start differs from the header of {file.name}. The header is followed.")
        onset = (entry.times["start"] - origin) % DAY
        seizures.append(timeline.seizure(file, onset, onset + (entry.times["end"] - entry.times["start"]) % DAY, where))
    return seizures


def read_channels(path: Path) -> dict[int, str]:
    """The list's channels, by their number in the files."""
    lines = re.findall(r"^\s*channel\s*(\d+)\s*:(.*)$", read_text(path), re.IGNORECASE | re.MULTILINE)
    names = {int(number): canonical(name) for number, name in lines}
    return {number: "O1" if name == "1" else name for number, name in names.items()}  # the lists lost its O


def _with_listed_types(file: SignalFile, listed: dict[int, str]) -> SignalFile:
    """The files also hold unused inputs, some under the names of electrodes. Only what the list names is EEG."""
    if not listed or not file.recordings:
        return file
    eeg = {name for name in listed.values() if not other_signal(name)}
    channels = []
    for number, channel in enumerate(file.recordings[0].channels, 1):
        if canonical(channel.label) in eeg:
            channels.append(replace(channel, kind="EEG"))
        elif number in listed and listed[number] not in eeg:
            channels.append(replace(channel, aside=f"the seizure list calls it {listed[number]}"))
        else:
            channels.append(replace(channel, aside="the seizure list does not name it among the channels"))
    return restated(file, channels)


def _file(name: str, files: Sequence[SignalFile]) -> SignalFile | None:
    def key(text: str) -> str:
        return re.sub(r"\s|\.edf$", "", text.lower()).replace("pno", "pn0").strip("-")

    matches = [file for file in files if key(file.name) == key(name)]
    if not matches and len(files) == 1 and key(files[0].name).startswith(key(name)):
        matches = list(files)
    return matches[0] if matches else None


def read_list(path: Path) -> list[SienaEntry]:
    entries: list[SienaEntry] = []
    file, registered = None, None
    for number, line in enumerate(read_text(path).split("\n"), 1):
        key, _, value = (part.strip() for part in line.partition(":"))
        key, where = " ".join(key.lower().split()), f"{path}, line {number}"
        if key == "file name":
            file, registered = value, None
        elif key == "registration start time":
            registered = _times(value, where)[0]
        elif edge := re.fullmatch(r"(?:seizure )?(start|end) time", key):
            if edge[1] == "start" and file:
                entries.append(SienaEntry(number, file, registered))
            if not entries or edge[1] in entries[-1].times:
                raise InputError(f"{where}: this time belongs to no file or seizure. Restore the list.")
            times = _times(value, where)
            # Of alternatives, the earliest start and the latest end keep ictal signal out of both classes.
            lags = [(time - times[0] + DAY / 2) % DAY for time in times]
            entries[-1].times[edge[1]] = times[lags.index(min(lags) if edge[1] == "start" else max(lags))]
            if len(times) > 1:
                warn(f"{where} gives {len(times)} times. The one that makes the seizure longest is used.")
    for entry in entries:
        if "end" not in entry.times:
            raise InputError(f"{path}, line {entry.line}: the seizure has no end time. Restore the list.")
    if not entries:
        raise InputError(f"{path} lists no seizure. Restore the list.")
    return entries


def _times(text: str, where: str) -> list[float]:
    text = re.sub(r"(?<![\d.:])(\d) (\d[.:])", r"\1\2", text)  # "1 6.49.25"
    found = re.findall(r"(?<!\d)([01]?\d|2[0-4])[.:]([0-5]\d)[.:]([0-5]\d)(?!\d)", text)
    if not found:
        raise InputError(f"{where}: {text!r} is not a time of day. Write it as 19.58.36.")
    return [3600.0 * int(hour) + 60 * int(minute) + int(second) for hour, minute, second in found]
