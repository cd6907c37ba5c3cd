"""Reading and applying the file in which a user overrules decisions on files, channels, columns, marks and time."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from functools import cached_property
from pathlib import Path

from preictal.data.account import Decision, Fate
from preictal.data.channels.electrodes import canonical
from preictal.data.channels.names import INTRACRANIAL_KINDS
from preictal.data.channels.units import microvolts_per
from preictal.data.recording import Channel, SignalFile
from preictal.data.timeline.ordering import lag, zone_named
from preictal.data.timeline.pauses import Pause, with_pause_stated
from preictal.data.timeline.placement import Timeline
from preictal.errors import InputError, warn
from preictal.files import natural_order
from preictal.reading.channel_corrections import restated
from preictal.reading.seizures.annotation_text import Claim, Edge, Meaning
from preictal.reading.tables import cells
from preictal.reading.tables.answers import COLUMN_DECISIONS, OVERRULES, matches, read_overrules_table
from preictal.reading.tables.table import TextTable

# For each kind, the decisions as the user writes them. A word in capitals stands for a value.
_DECISIONS = {
    "file": ("take", "set aside", "starts DATE"),
    "channel": ("take", "set aside", "bad", "intracranial", "unit UNIT", "reference NAME"),
    "column": COLUMN_DECISIONS,
    "mark": ("seizure", "start", "end", "doubtful", "set aside"),
    "time": ("take", "set aside", "doubtful", "pause SECONDS", "zone ZONE"),
}
_SYNONYMS = {"taken": "take", "eeg": "take", **dict.fromkeys(map(str.lower, INTRACRANIAL_KINDS), "intracranial")}
_FATES: dict[str, Fate] = {"doubtful": "doubtful", "set aside": "set aside"}  # any other decision takes
_MEANINGS: dict[str, tuple[Claim, Edge | None]] = {
    "seizure": ("seizure", None), "start": ("seizure", "start"), "end": ("seizure", "end"),
    "doubtful": ("doubt", None), "set aside": ("denial", None),
}  # fmt: skip


@dataclass(frozen=True)
class Rule:
    row: int
    kind: str
    action: str  # a decision without its value
    value: str = ""
    name: str = ""  # empty for any; * stands for any text
    file: str = ""
    start: float = -math.inf  # in the file's own seconds
    end: float = math.inf
    source: str = f"{OVERRULES}.csv"

    @property
    def reason(self) -> str:
        return f"{self.source} says so in row {self.row}"

    @cached_property
    def moment(self) -> datetime:
        return datetime.fromisoformat(self.value)

    @cached_property
    def zone(self) -> tzinfo | None:
        return zone_named(self.value)

    def covers(self, name: str, file: str | None, seconds: float | None = None) -> bool:
        """A time may be given to the second, as `inspect` shows it."""
        in_time = seconds is None or self.start - 1 < seconds < self.end + 1
        return in_time and matches(self.name, name) and matches(self.file, file or "")


@dataclass
class Overrules:
    """The rules, and which of them have met something to apply to."""

    path: Path | None = None
    rules: tuple[Rule, ...] = ()
    used: set[int] = field(default_factory=set)

    def of(self, kind: str, *actions: str) -> list[Rule]:
        return [rule for rule in self.rules if rule.kind == kind and (not actions or rule.action in actions)]

    def applying(self, kind: str, name: str, file: str | None = None, seconds: float | None = None) -> list[Rule]:
        """The rules for one thing, in order. A later one overrules an earlier one."""
        found = [rule for rule in self.of(kind) if rule.covers(name, file, seconds)]
        self.used.update(rule.row for rule in found)
        return found

    def fate_of_file(self, name: str) -> Rule | None:
        return next((rule for rule in reversed(self.applying("file", name)) if rule.action != "starts"), None)

    def takes_file(self, name: str, by_full_name: bool = False) -> bool:
        rule = self.fate_of_file(name)
        return rule is not None and rule.action == "take" and not (by_full_name and rule.name.endswith("*"))

    def warn_of_unused(self) -> None:
        for rule in self.rules:
            if rule.row not in self.used:
                warn(
                    f"{self.path}, row {rule.row}: no {rule.kind} matches it, so it changes nothing. "
                    "Write names and times as `inspect --json` gives them."
                )


def read_overrules(path: Path | None) -> Overrules:
    if path is None:
        return Overrules()
    table = read_overrules_table(path)
    times = {name: cells.seconds(table, name).tolist() for name in ("from", "to") if name in table.columns}
    rules = []
    for index in range(len(table.rows)):
        start, end = (times[name][index] if name in times else math.nan for name in ("from", "to"))
        rules.append(_rule(table, index, start, end))
    return Overrules(path, tuple(rules))


def _rule(table: TextTable, index: int, start: float, end: float) -> Rule:
    where, kind = table.where(index), table.columns["kind"][index].lower()
    name, file = (table.columns[key][index] if key in table.columns else "" for key in ("name", "file"))
    if kind not in _DECISIONS:
        raise InputError(f"{where}: there is no kind {kind!r}. Choose from: {', '.join(_DECISIONS)}.")
    action, value = _decision(kind, table.columns["decision"][index], where)
    if kind == "file":
        name, file = name or file, ""
    if kind == "time":
        name = ""
    if kind == "mark" and math.isnan(end):
        end = start
    rule = Rule(
        table.rows[index], kind, action, value, name.removeprefix("'"), file.removeprefix("'"),
        -math.inf if math.isnan(start) else start, math.inf if math.isnan(end) else end, table.path.name,
    )  # fmt: skip
    if problem := _problem(rule):
        raise InputError(f"{where}: {problem}")
    return rule


def _decision(kind: str, cell: str, where: str) -> tuple[str, str]:
    text = " ".join(cell.split())
    word, _, value = text.partition(" ")
    for decision in _DECISIONS[kind]:
        if decision == _SYNONYMS.get(text.lower(), text.lower()):
            return decision, ""
        if not decision.islower() and decision.split()[0] == word.lower() and value:
            return word.lower(), value
    raise InputError(f"{where}: {cell!r} is no decision on a {kind}. Choose from: {', '.join(_DECISIONS[kind])}.")


def _problem(rule: Rule) -> str | None:
    if rule.start > rule.end:
        return f"it ends at {rule.end:g} s, before it starts at {rule.start:g} s. Correct it."
    if rule.kind != "time" and not (rule.name or rule.file):
        return f"it names no {rule.kind}. Fill in its name, or write * for all."
    if rule.kind == "time" and rule.action != "zone" and not rule.file:
        return "it names no file. Times count from the start of the file named in the row."
    if rule.action == "unit" and microvolts_per(rule.value) is None:
        return f"{rule.value!r} is no unit of voltage. Choose from: uV, mV, V."
    if rule.action == "zone" and rule.zone is None:
        return f"there is no time zone {rule.value!r}. Write it as Europe/Berlin, or UTC if the clock never changed."
    if rule.action == "pause" and not (re.fullmatch(r"\d{1,9}(\.\d+)?", rule.value) and math.isfinite(rule.start)):
        return "a pause needs its place under 'from' and its length in seconds, as in 'pause 120'."
    if rule.action == "starts" and not _is_moment(rule.value):
        return f"{rule.value!r} is not a date with a time of day. Write it as 'starts 2024-03-31 23:59:00'."
    return None


def _is_moment(text: str) -> bool:
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return False
    return ":" in text


def overruled_files(files: Sequence[SignalFile], rules: Overrules) -> list[SignalFile]:
    """With the starts, pauses, time zone and channels that the user states."""
    if not rules.rules:
        return list(files)
    changed: list[SignalFile] = []
    for file in sorted(files, key=lambda file: natural_order(file.name)):
        file = _with_times(file, rules)
        if file.recordings and rules.of("channel"):
            file = restated(file, [_channel(channel, file.name, rules) for channel in file.recordings[0].channels])
        changed.append(_in_second_hour(file, changed[-1]) if changed else file)
    return changed


def _with_times(file: SignalFile, rules: Overrules) -> SignalFile:
    for rule in rules.applying("file", file.name):
        if rule.action == "starts":
            file = replace(file, started=rule.moment.replace(tzinfo=None), zone=rule.moment.tzinfo, dated=True)
    for rule in rules.applying("time", "", file.name):
        if rule.action == "zone":
            file = replace(file, zone=file.zone or rule.zone)
        elif rule.action == "pause":
            file = with_pause_stated(file, Pause(rule.start, float(rule.value)))
    return file


def _in_second_hour(file: SignalFile, previous: SignalFile) -> SignalFile:
    """When clocks go back, an hour comes twice. A file that would overlap the one before it is from the second."""
    if (
        file.zone
        and previous.zone
        and file.started
        and previous.started
        and lag(previous, file) < previous.duration - 60
    ):
        return replace(file, started=file.started.replace(fold=1))
    return file


def _channel(channel: Channel, file: str, rules: Overrules) -> Channel:
    applying = {
        *rules.applying("channel", channel.label, file),
        *rules.applying("channel", canonical(channel.label), file),
    }
    for rule in sorted(applying, key=lambda rule: rule.row):
        if rule.action in ("take", "intracranial"):
            intracranial = rule.action == "intracranial" or channel.kind.upper() in ("SEEG", "ECOG", "DBS")
            channel = replace(channel, kind="SEEG" if intracranial else "EEG", aside="", bad=False)
        elif rule.action == "set aside":
            channel = replace(channel, aside=rule.reason)
        elif rule.action == "bad":
            channel = replace(channel, bad=True)
        elif rule.action == "unit":
            channel = replace(channel, unit=rule.value)
        else:
            channel = replace(channel, reference=rule.value)
    return channel


def meaning_by(rule: Rule) -> Meaning:
    """What a rule says that an annotation means."""
    claim, edge = _MEANINGS[rule.action]
    return Meaning(claim, rule.reason, edge, "overruled")


def overruled_mark(mark: Decision, rules: Overrules) -> Decision:
    """A row of a list, or a seizure that a data set states."""
    if mark.start is None or not (applying := rules.applying("mark", mark.name, mark.file, mark.seconds_in_file)):
        return mark
    return replace(mark, fate=_FATES.get(applying[-1].action, "taken"), reason=applying[-1].reason, code="overruled")


def overruled_time(stretches: Sequence[Decision], timeline: Timeline, rules: Overrules) -> list[Decision]:
    """The stretches that were set aside or doubted, less what the user decides on, and with those decisions."""
    decided = list(stretches)
    for rule in rules.of("time", "take", "set aside", "doubtful"):
        for file in timeline.files:
            first, last = max(rule.start, 0.0), file.length if math.isinf(rule.end) else rule.end
            if not rule.covers("", file.name):
                continue
            if first > (file.length or first):
                rules.used.discard(rule.row)
                continue
            start, end = timeline.at(file, first), timeline.at(file, last - 1e-6) + 1e-6
            decided = [part for stretch in decided for part in _outside(stretch, start, round(end, 6))]
            fate = _FATES.get(rule.action, "taken")
            place = file.name, first, start, round(end, 6)
            decided.append(Decision("time", "overruled time", fate, rule.reason, *place, code="overruled"))
    return decided


def _outside(stretch: Decision, start: float, end: float) -> list[Decision]:
    assert stretch.start is not None
    assert stretch.end is not None
    if stretch.end <= start or stretch.start >= end:
        return [stretch]
    in_file = (stretch.seconds_in_file or 0.0) + end - stretch.start
    before = [replace(stretch, end=start)] if stretch.start < start else []
    return before + ([replace(stretch, start=end, seconds_in_file=in_file)] if stretch.end > end else [])
