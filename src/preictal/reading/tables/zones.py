"""Time zones as tables and annotations state them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo

from preictal.data.timeline.ordering import zone_named

# Abbreviations with one usual meaning: the hours from UTC, and the region whose wall clock people mean by it.
_ABBREVIATIONS = {
    "CET": (1, "Europe/Berlin"), "CEST": (2, "Europe/Berlin"), "MEZ": (1, "Europe/Berlin"),
    "MESZ": (2, "Europe/Berlin"), "BST": (1, "Europe/London"), "EET": (2, "Europe/Athens"),
    "EEST": (3, "Europe/Athens"), "EST": (-5, "America/New_York"), "EDT": (-4, "America/New_York"),
    "CDT": (-5, "America/Chicago"), "MST": (-7, "America/Denver"), "MDT": (-6, "America/Denver"),
    "PST": (-8, "America/Los_Angeles"), "PDT": (-7, "America/Los_Angeles"), "JST": (9, "Asia/Tokyo"),
    "KST": (9, "Asia/Seoul"), "AEST": (10, "Australia/Sydney"), "AEDT": (11, "Australia/Sydney"),
    "NZST": (12, "Pacific/Auckland"), "NZDT": (13, "Pacific/Auckland"),
}  # fmt: skip
OFFSETS = {name: 3600 * hours for name, (hours, _) in _ABBREVIATIONS.items()}  # in seconds, for a single reading
_OFFSET = r"(?P<sign>[+−-])\s*(?P<hours>1[0-4]|0?\d)(?::?(?P<minutes>[0-5]\d))?(?::00)?(?!\d)\s*h?"
_ZONE = re.compile(
    rf"(?<![A-Za-z])(?:(?i:utc|gmt|zulu)(?:\s*{_OFFSET})?|(?P<short>{'|'.join(_ABBREVIATIONS)})"
    r"|(?P<region>(?:Africa|America|Asia|Atlantic|Australia|Canada|Europe|Indian|Pacific|US)(?:/[A-Za-z_-]+)+))"
    r"(?![A-Za-z])"
)
_ABOUT_TIMES = re.compile(r"time ?zone|zeitzone|\btz\b|\b(times|timestamps|zeiten)\b|local time\s*=", re.IGNORECASE)
_ZONE_HEADING = re.compile(r"(time)?zone(offset|name)?|tz(offset|name)?|(utc|gmt)offset|offset(from|to)utc|zeitzone")


def _zone_of(match: re.Match[str]) -> tzinfo | None:
    if region := match["region"] or (match["short"] and _ABBREVIATIONS[match["short"]][1]):
        return zone_named(region)
    if not match["sign"]:
        return UTC
    offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
    return timezone(offset if match["sign"] == "+" else -offset)


def _apart(title: str) -> str:
    return re.sub(r"(?<=[a-z])(?=UTC|Utc|GMT)|(?<=utc)(?=[A-Z])", " ", title)


def names_zones(title: str) -> bool:
    """Whether a heading says that its cells are zones, or offsets from UTC."""
    return bool(_ZONE_HEADING.fullmatch(re.sub(r"\(.*?\)|[\W_]", "", title.lower())))


def zone_in_heading(title: str) -> tzinfo | None:
    """Of 'Time (UTC)', 'start_utc', 'Onset UTC+1' or 'Onset [Europe/Rome]'."""
    match = _ZONE.search(_apart(title))
    return _zone_of(match) if match and not names_zones(title) else None


def without_zone(title: str) -> str:
    return title if names_zones(title) else _ZONE.sub(" ", _apart(title))


def zone_in_cell(cell: str) -> tzinfo | None:
    """Of a cell that holds a zone alone, such as 'Europe/Rome', 'CET' or '+01:00'."""
    if cell in OFFSETS:
        return timezone(timedelta(seconds=OFFSETS[cell]))
    spelt = "UTC" if cell == "Z" else f"UTC{cell}" if cell.startswith(("+", "-", "−")) else cell
    match = _ZONE.fullmatch(f"UTC+{cell}" if cell[:1].isdecimal() else spelt)
    return _zone_of(match) if match else None


def zone_in_remark(text: str) -> tzinfo | None:
    """Of 'All times are in UTC' above a table, or of an annotation such as 'LOCAL TIME = UTC+01h'."""
    if offset := re.fullmatch(r"(?:utc|gmt|time ?zone)[ _]?(?:offset)?\s*[:=]?\s*([+−-][\d:]+h?)", text, re.IGNORECASE):
        return zone_in_cell(offset[1])
    about = _ABOUT_TIMES.search(text)
    match = _ZONE.search(text, about.end()) if about else None
    return _zone_of(match) if match else None
