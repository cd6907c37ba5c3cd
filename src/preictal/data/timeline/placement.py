"""Placing files on one timeline, without inventing the gaps that are not known."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from preictal.data import limits
from preictal.data.patient import DAY, Block, Patient, Seizure, Span
from preictal.data.recording import Recording, SignalFile
from preictal.data.timeline.duplicates import Comparer
from preictal.data.timeline.ordering import ROUNDING, ZONE_FIX, is_dated, lag, order, spring_gaps, with_new_year_trusted
from preictal.errors import InputError, warn
from preictal.files import natural_order

BLOCK_SPACING = 2 * DAY  # the placeholder between blocks: longer than any protocol or alarm rule reaches
OVERRUN = 3600.0  # a seizure that ends later than this after its file is taken for a slip
_SAME_SEIZURE = 1.0  # rows for the epochs of one seizure may end on their last sample, or their last second


class Anchor(NamedTuple):
    """One moment, in a file's own seconds and on the timeline."""

    in_file: float
    on_timeline: float


@dataclass(frozen=True)
class Timeline:
    files: tuple[SignalFile, ...]  # those with signal in order of time, then those without
    anchors: Mapping[str, Sequence[Anchor]]  # of each file, by name: its start, and the end of each pause
    recordings: tuple[Recording, ...]
    blocks: tuple[Block, ...]
    notes: tuple[str, ...] = ()

    @property
    def started(self) -> datetime | None:
        return self.files[0].started if len(self.blocks) == 1 else None

    @cached_property
    def starts(self) -> Mapping[str, float]:
        """Of each file, by name."""
        return {name: anchors[0].on_timeline for name, anchors in self.anchors.items()}

    def at(self, file: SignalFile, seconds: float) -> float:
        """Where a file's own seconds lie on the timeline."""
        anchors = self.anchors[file.name]
        anchor = anchors[max(0, bisect_right(anchors, seconds, key=lambda anchor: anchor.in_file) - 1)]
        return anchor.on_timeline + seconds - anchor.in_file

    def span(self, file: SignalFile, start: float, end: float) -> Span:
        """The same for a stretch. It does not reach over a pause of unknown length into another block."""
        first, last = self.at(file, start), self.at(file, end - 1e-6) + 1e-6
        if end <= start or abs(last - first - (end - start)) < 1e-3 or self.block_at(first) != self.block_at(last):
            return first, first + end - start
        return first, last

    def locate(self, time: float) -> tuple[str, float]:
        """The recording that holds a time or last precedes it, and the time in that file's own seconds."""
        recording = self._latest(time)
        return recording.name, recording.file_start + time - recording.start

    def is_recorded(self, time: float) -> bool:
        recording = self._latest(time)
        return recording.start <= time <= recording.end + ROUNDING

    def _latest(self, time: float) -> Recording:
        return self.recordings[max(0, bisect_right(self.recordings, time, key=lambda r: r.start) - 1)]

    def block_at(self, time: float) -> int:
        """The number of the block that holds a time, or lies closest to it."""
        return max(0, bisect_right(self.blocks, time + BLOCK_SPACING / 2, key=lambda block: block.start) - 1)

    def seizure(self, file: SignalFile, onset: float, offset: float, where: str) -> Seizure:
        """Check a seizure given in seconds from its file's start, and place it."""
        length = file.length or DAY  # an absent file may not say how long it is
        if not 0 <= onset <= length:
            raise InputError(
                f"{where}: the seizure starts at {onset:g} s, but {file.name} is {length:g} s long. "
                "Onsets count from the start of the file named in the row."
            )
        if offset < onset:
            raise InputError(f"{where}: the seizure ends at {offset:g} s, before it starts at {onset:g} s. Correct it.")
        seizure = Seizure(*self.span(file, onset, offset))
        if offset > length + ROUNDING:
            ends = f"{where}: the seizure ends at {offset:g} s, after the end of {file.name} at {length:g} s."
            if offset > length + OVERRUN:
                raise InputError(f"{ends} Offsets count from the start of the file; correct it.")
            if not self.is_recorded(seizure.offset):
                warn(f"{ends} It is kept as given; check it.")
        return seizure

    def patient(self, id: str, seizures: Iterable[Seizure], unknown: Iterable[Span] = ()) -> Patient:
        merged, doubtful = merge_seizures(seizures, id), list(unknown)
        events = [(seizure.onset, seizure.offset) for seizure in merged] + doubtful
        blocks, notes = self._blocks_around(events), list(self.notes)
        if adrift := self._adrift(blocks):
            notes.append(
                f"{adrift[0].name} has neither signal nor a start time, so its seizures may lie in any gap. "
                "Give its start in overrules.csv."
            )
            doubtful += self._gaps(min(file.length for file in adrift))
        for note in notes:
            warn(f"{id}: {note}")
        return Patient(
            id,
            self.recordings,
            merged,
            tuple(blocks.values()),
            started=self.files[0].started if len(blocks) == 1 else None,
            notes=tuple(notes),
            unknown=merge_spans(doubtful),
        )

    def _blocks_around(self, events: Sequence[Span]) -> dict[int, Block]:
        """The blocks that hold signal or events, by number. Among several, each grows to hold its events."""
        blocks = {number: self.blocks[number] for number in sorted({self.block_at(r.start) for r in self.recordings})}
        homes = [self.block_at(start) for start, _ in events]
        if len(blocks.keys() | homes) > 1:
            for number, (start, _) in zip(homes, events, strict=True):
                block = blocks.get(number, self.blocks[number])
                earlier = max(0.0, block.start - start)
                time_of_day = None if block.time_of_day is None else (block.time_of_day - earlier) % DAY
                blocks[number] = Block(block.start - earlier, max(block.end, start), time_of_day)
        return dict(sorted(blocks.items()))

    def _adrift(self, blocks: Mapping[int, Block]) -> list[SignalFile]:
        """Files without signal whose events are in a block of their own."""
        unrecorded = blocks.keys() - {self.block_at(recording.start) for recording in self.recordings}
        return [file for file in self.files if self.block_at(self.starts[file.name]) in unrecorded]

    def _gaps(self, least: float) -> list[Span]:
        """The gaps within blocks that last at least so many seconds."""
        gaps = [(first.end, second.start) for first, second in pairwise(self.recordings)]
        return [(a, b) for a, b in gaps if b - a >= max(least, 60.0) and self.block_at(a) == self.block_at(b)]


def merge_spans(spans: Iterable[Span], gap: float = 0.0) -> tuple[Span, ...]:
    """Sorted; those that overlap, touch or lie at most `gap` apart become one."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + gap:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return tuple(merged)


def merge_seizures(seizures: Iterable[Seizure], where: str) -> tuple[Seizure, ...]:
    """Sorted; repeated, overlapping and adjoining entries become one seizure."""
    merged = merge_spans(((seizure.onset, seizure.offset) for seizure in seizures), _SAME_SEIZURE)
    if len(merged) > limits.MAX_SEIZURES:
        raise InputError(f"{where} lists {len(merged)} seizures, and the limit is {limits.MAX_SEIZURES}. Shorten it.")
    return tuple(Seizure(*span) for span in merged)


def place(files: Sequence[SignalFile]) -> Timeline:
    """Order files by their start times. Where those cannot be right, the timeline falls into blocks."""
    files = with_new_year_trusted(sorted(files, key=lambda file: natural_order(file.name)))
    present = [file for file in files if file.recordings]
    comparer = Comparer(present)
    _refuse_copies(comparer)
    ordered = order(present, comparer)
    layout = _Layout()
    for group in ordered.groups:
        layout.add_block(group, ordered.real_times)
    by_name = {file.name: file for file in present}
    placed = [by_name[name] for name in layout.anchors]
    absent = [file for file in files if not file.recordings]
    dated = [file for file in placed if is_dated(file)] if ordered.real_times else []
    for file in absent:
        layout.add_absent(file, dated, _annotated_by(file, placed))
    notes = [
        f"{second.name} starts an hour after {first.name} ends, in a night when clocks go forward for the summer. "
        f"That is a possible clock change, and the gap is kept as stated. {ZONE_FIX}."
        for group in ordered.groups
        for first, second in spring_gaps(group)
    ]
    if ordered.cause:
        notes.append(
            f"The gaps between some files are unknown: {ordered.cause}. Only time whose label holds for every possible "
            "gap is labelled. With true start times, in the files or in overrules.csv, all of it can be used."
        )
    return Timeline((*placed, *absent), layout.anchors, tuple(layout.recordings), tuple(layout.blocks), tuple(notes))


class _Layout:
    """A timeline as it grows."""

    def __init__(self) -> None:
        self.anchors: dict[str, list[Anchor]] = {}
        self.recordings: list[Recording] = []
        self.blocks: list[Block] = []

    def add_block(self, group: Sequence[SignalFile], real_times: bool) -> None:
        origin = self.blocks[-1].end + BLOCK_SPACING if self.blocks else 0.0
        for file in group:
            start = origin + (lag(group[0], file) if file is not group[0] else 0.0)
            for recording in file.recordings:
                placed = replace(recording, start=start + recording.start)
                self._anchor(file.name, Anchor(placed.file_start, placed.start))
                overlap = self.recordings[-1].end - placed.start if self.recordings else 0.0
                if overlap < placed.duration:
                    self.recordings.append(placed.trimmed(overlap) if overlap > 0 else placed)
        self.blocks.append(Block(origin, self.recordings[-1].end, _time_of_day(group[0]) if real_times else None))

    def _anchor(self, name: str, anchor: Anchor) -> None:
        first = Anchor(0.0, anchor.on_timeline - anchor.in_file)
        self.anchors.setdefault(name, [first]).append(anchor)

    def add_absent(self, file: SignalFile, dated: Sequence[SignalFile], twin: SignalFile | None) -> None:
        """With its twin, or beside the last dated file that starts before it, or else in a block of its own."""
        if twin:
            self.anchors[file.name] = self.anchors[twin.name]
            return
        if is_dated(file) and dated:
            neighbour = dated[max(0, bisect_right(dated, 0.0, key=lambda other: lag(file, other)) - 1)]
            distance = lag(neighbour, file)
            if len(self.blocks) == 1 or abs(distance) < BLOCK_SPACING / 4:
                self.anchors[file.name] = [Anchor(0.0, self.anchors[neighbour.name][0].on_timeline + distance)]
                return
        latest = max(self.blocks[-1].end, *(anchors[0].on_timeline for anchors in self.anchors.values()))
        self.anchors[file.name] = [Anchor(0.0, latest + BLOCK_SPACING)]
        self.blocks.append(Block(latest + BLOCK_SPACING, latest + BLOCK_SPACING + file.length))


def _annotated_by(notes: SignalFile, files: Sequence[SignalFile]) -> SignalFile | None:
    """A file of annotations alone, whose date is withheld, goes with the one recording that starts as it does."""
    if notes.length or not notes.started or notes.dated:
        return None
    alike = [file for file in files if file.started == notes.started]
    named = [file for file in alike if notes.name.startswith(file.name.rpartition(".")[0])]
    return (named or alike)[0] if len(named or alike) == 1 else None


def _time_of_day(file: SignalFile) -> float | None:
    if file.started is None:
        return None
    seconds = (file.started - file.started.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    return seconds if file.dated or seconds else None  # midnight on a placeholder date is a placeholder too


def _refuse_copies(comparer: Comparer) -> None:
    """A file that is there twice would put the same samples into training and test."""
    for first, second in comparer.copies():
        # Copies that state the same start overlap as they should, and the overlap is cut.
        if not (is_dated(first) and is_dated(second) and lag(first, second) == 0) or first.breaks or second.breaks:
            raise InputError(
                f"{first.name} and {second.name} hold the same signal, which could then be both trained and tested on. "
                "Remove the copy, or set it aside in overrules.csv."
            )
