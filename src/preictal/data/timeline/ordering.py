"""Which files follow one another at known distances, and which dates cannot be taken at their word."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, tzinfo
from functools import cache
from itertools import pairwise
from statistics import median

from preictal.data.recording import SignalFile
from preictal.data.timeline.duplicates import Comparer

# What anonymisers and unset clocks write: the zeros of spreadsheets, Unix and EDF, and MNE's default.
_PLACEHOLDERS = {date(1, 1, 1), date(1899, 12, 30), *(date(year, 1, 1) for year in (1900, 1970, 1985, 2000))}
# Between them, these cover the nights on which clocks change in most places.
_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "America/Chicago", "America/Denver",
    "America/Los_Angeles", "America/Halifax", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland",
)  # fmt: skip
ROUNDING = 2.0  # headers give whole seconds, so neighbouring files may seem to overlap by this much
_HOUR = 3600.0
_RESTART = 600.0  # what starting a new file may add to a clock change
_SAME_STAY = timedelta(days=7)
ZONE_FIX = "State the time zone in overrules.csv"


def is_placeholder(moment: datetime) -> bool:
    return moment.date() in _PLACEHOLDERS


def zone_named(name: str) -> tzinfo | None:
    from dateutil import tz

    return tz.gettz(name) if name and ".." not in name and not name.startswith(("/", ":")) else None


@cache
def _usual_zones() -> list[tzinfo]:
    return [zone for name in _ZONES if (zone := zone_named(name))]


def _offset(zone: tzinfo, moment: datetime) -> timedelta:
    return moment.replace(tzinfo=zone).utcoffset() or timedelta()


def clock_changes(first: datetime, second: datetime) -> set[float]:
    """The seconds by which wall clocks, somewhere, were put forward between two readings. Back is negative."""
    if not 1970 < first.year <= second.year < 2100:
        return set()
    # A reading within the hour that occurs twice may be from either side of the change.
    later = second + timedelta(hours=1)
    return {(_offset(zone, later) - _offset(zone, first)).total_seconds() for zone in _usual_zones()} - {0.0}


def zone_of(moments: Sequence[datetime]) -> tzinfo | None:
    """A zone in which each of these moments has the UTC offset that it states."""
    for zone in _usual_zones():
        if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in moments):
            return zone
    return None


@dataclass(frozen=True)
class Order:
    groups: list[list[SignalFile]]  # within each, all gaps are known
    cause: str | None = None  # why there is more than one
    real_times: bool = True  # whether the files' times of day can be believed


def lag(first: SignalFile, second: SignalFile) -> float:
    """Seconds from one file's start to another's."""
    assert first.started is not None
    assert second.started is not None
    apart = second.started - first.started
    if first.zone and second.zone:
        offsets = [file.zone.utcoffset(file.started) or timedelta() for file in (first, second) if file.zone]
        apart -= offsets[1] - offsets[0]
    return apart.total_seconds()


def is_dated(file: SignalFile) -> bool:
    return file.started is not None and file.dated


def with_new_year_trusted(files: Sequence[SignalFile]) -> list[SignalFile]:
    """1 January looks like a placeholder, but is real if the other files' dates run on from it."""
    real = [file.started for file in files if file.started and file.dated]
    suspects = {file.started.date() for file in files if file.started and not file.dated}
    new_years = {day for day in suspects if (day.month, day.day) == (1, 1)}
    trusted = {day for day in new_years if any(timedelta() < abs(other.date() - day) <= _SAME_STAY for other in real)}
    return [replace(file, dated=True) if file.started and file.started.date() in trusted else file for file in files]


def order(files: Sequence[SignalFile], comparer: Comparer) -> Order:
    """`files` have signal, and come in the order of their names. One with breaks is taken apart there."""
    parts = {file.name: _parts(file) for file in files}
    groups, cause = _group([first for first, *_ in parts.values()], comparer)
    real_times = not cause or _has_real_times(files)
    if broken := next((file for file in files if file.breaks), None):
        cause = cause or f"{broken.name} pauses at {broken.breaks[0]:g} s, and does not say for how long"
    divided: list[list[SignalFile]] = []
    for group in groups:
        divided.append([])
        for file in group:
            divided[-1].append(file)
            if later := parts[file.name][1:]:
                divided += [*([part] for part in later), []]
    return Order([group for group in divided if group], cause, real_times)


def _parts(file: SignalFile) -> list[SignalFile]:
    """The stretches between pauses of unknown length. Only the first has a start time."""
    if not file.breaks:
        return [file]
    breaks = set(file.breaks)
    edges = [at for at, recording in enumerate(file.recordings) if at and recording.file_start in breaks]
    parts = []
    for first, last in pairwise([0, *edges, len(file.recordings)]):
        origin = file.recordings[first].start if first else 0.0
        recordings = tuple(replace(r, start=r.start - origin) for r in file.recordings[first:last])
        parts.append(replace(file, recordings=recordings, started=None if first else file.started, breaks=()))
    return parts


def _has_real_times(files: Sequence[SignalFile]) -> bool:
    """Not if files share a time of day, or follow within seconds, as when stamped by the program that saved them."""
    times = sorted(3600 * s.hour + 60 * s.minute + s.second for file in files if (s := file.started))
    steps = [later - earlier for earlier, later in pairwise(times)]
    return not steps or (min(steps) > 0 and median(steps) >= 60)


def _group(files: list[SignalFile], comparer: Comparer) -> tuple[list[list[SignalFile]], str | None]:
    if len(files) == 1:
        return [files], None
    apart = [[file] for file in files]
    dated, undated = [file for file in files if is_dated(file)], [file for file in files if not is_dated(file)]
    if not dated:
        return apart, "their dates are anonymised or missing"
    dates = [file.started for file in dated if file.started]
    if all((date.month, date.day) == (1, 1) for date in dates) and dates != sorted(dates):
        return apart, "all are dated 1 January, and their times contradict the order of their names"
    room = min((file.duration for file in undated), default=float("inf"))
    groups, cause = _by_dates(dated, room, comparer)
    if cause and len({date.date() for date in dates}) == 1:
        return apart, f"all have the same date, and {cause}"
    if undated:
        lacks = "has a placeholder for a date" if undated[0].started else "has no start time"
        cause = cause or f"{undated[0].name} {lacks}"
    return groups + [[file] for file in undated], cause


def _by_dates(files: list[SignalFile], room: float, comparer: Comparer) -> tuple[list[list[SignalFile]], str | None]:
    """A group ends at a contradiction, and at a gap of `room` seconds, in which a file without a date could lie."""
    ordered = sorted(files, key=lambda file: lag(files[0], file))
    groups, cause, last = [[ordered[0]]], None, ordered[0]
    for file in ordered[1:]:
        distance = lag(last, file)
        overlap = last.duration - distance
        if overlap > min(ROUNDING, file.duration / 2) and not comparer.overlap_agrees(last, file, distance):
            cause = cause or _contradiction(last, file, overlap)
            groups.append([])
        elif -overlap >= room - ROUNDING:
            groups.append([])
        if not groups[-1] or distance + file.duration > last.duration:
            last = file
        groups[-1].append(file)
    return groups, cause


def _contradiction(first: SignalFile, second: SignalFile, overlap: float) -> str:
    cause = f"{second.name} starts before {first.name} ends, with other signal"
    if overlap <= _HOUR + ROUNDING and -_HOUR in _possible_changes(first, second):
        return f"{cause}, in a night when clocks go back for the winter (a possible clock change. {ZONE_FIX})"
    return cause


def _possible_changes(first: SignalFile, second: SignalFile) -> set[float]:
    if not (first.started and second.started) or (first.zone and second.zone):
        return set()
    return clock_changes(first.started, second.started)


def spring_gaps(group: Sequence[SignalFile]) -> list[tuple[SignalFile, SignalFile]]:
    """Neighbours that are an hour apart in a night when clocks go forward, and so may really follow at once."""
    return [
        (first, second)
        for first, second in pairwise(group)
        if -ROUNDING <= lag(first, second) - first.duration - _HOUR <= _RESTART
        and _HOUR in _possible_changes(first, second)
    ]
