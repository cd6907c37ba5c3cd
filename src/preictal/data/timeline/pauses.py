"""Opening up the pauses that a format has closed."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace

from preictal.data.recording import Annotation, Recording, SignalFile

_EDGE = 0.05  # seconds; a pause this close to a recording's edge is that edge
# MNE's name for a join, BrainVision's and ANT's for a restart, and EEGLAB's for removed signal.
_JOINS = ("edge boundary", "new segment/", "new segment", "bad_disconnection")
_REMOVAL = "boundary"
_FILLED = "bad_acq_skip"  # MNE's name for a pause that it has filled with zeros


@dataclass(frozen=True)
class Pause:
    at: float  # in the file's own seconds
    length: float | None  # None if it is not stated


def is_pause(mark: Annotation) -> bool:
    return mark.text.lower() in (*_JOINS, _REMOVAL, _FILLED)


def with_marked_pauses(file: SignalFile, marks: Iterable[Annotation]) -> SignalFile:
    """Open the pauses that these annotations stand for."""
    pauses, filled = [], []
    for onset, duration, text in marks:
        if text.lower() in _JOINS:
            pauses.append(Pause(onset, None))
        elif text.lower() == _REMOVAL:
            # Its duration is that of the removed signal, unless MNE has cropped it to the end of the file.
            stated = duration > _EDGE and abs(onset + duration - file.held) > _EDGE
            pauses.append(Pause(onset, duration if stated else None))
        elif text.lower() == _FILLED:
            filled.append((file_seconds_to_start(file, onset), duration))
    if filled and file.recordings:
        spans = sorted((start, start + duration) for start, duration in filled)
        file = replace(file, recordings=without(file.recordings, spans))
    return with_pauses(file, pauses)


def file_seconds_to_start(file: SignalFile, seconds: float) -> float:
    """From a file's own seconds to the clock that its recordings' `start` is on."""
    before = [recording for recording in file.recordings if recording.file_start <= seconds]
    return seconds + (before[-1].start - before[-1].file_start if before else 0.0)


def with_pauses(file: SignalFile, pauses: Iterable[Pause]) -> SignalFile:
    """Split the file's recordings at each pause that lies within one, and move the later ones on."""
    waiting = sorted(pauses, key=lambda pause: (-pause.at, pause.length is None))
    if not waiting:
        return file
    recordings: list[Recording] = []
    breaks, delay = list(file.breaks), 0.0
    for recording in file.recordings:
        rest = replace(recording, start=recording.start + delay)
        while waiting and waiting[-1].at < rest.file_start + rest.duration - _EDGE:
            pause = waiting.pop()
            if (before := pause.at - rest.file_start) <= _EDGE:
                continue
            recordings.append(replace(rest, duration=before))
            rest = rest.trimmed(before)
            rest = replace(rest, start=rest.start + (pause.length or 0.0))
            delay += pause.length or 0.0
            if pause.length is None:
                breaks.append(rest.file_start)
        recordings.append(rest)
    return replace(file, recordings=tuple(recordings), breaks=tuple(sorted(breaks)))


def with_pause_stated(file: SignalFile, pause: Pause) -> SignalFile:
    """Give a length to the pause within a second of `pause.at`, or open one there."""
    for number, recording in enumerate(file.recordings[1:], 1):
        if abs(recording.file_start - pause.at) <= 1:
            delay = file.recordings[number - 1].end + (pause.length or 0.0) - recording.start
            later = [replace(other, start=other.start + delay) for other in file.recordings[number:]]
            breaks = tuple(at for at in file.breaks if at != recording.file_start)
            return replace(file, recordings=(*file.recordings[:number], *later), breaks=breaks)
    return with_pauses(file, [pause])


def without(recordings: Iterable[Recording], spans: list[tuple[float, float]]) -> tuple[Recording, ...]:
    """What is left of recordings outside these sorted and disjoint stretches of their clock."""
    left = []
    for recording in recordings:
        rest = recording
        for start, end in spans[bisect_right(spans, recording.start, key=lambda span: span[1]) :]:
            if start >= rest.end:
                break
            if start > rest.start:
                left.append(replace(rest, duration=start - rest.start))
            rest = rest.trimmed(min(max(end - rest.start, 0.0), rest.duration))
        if rest.duration > 1e-6:
            left.append(rest)
    return tuple(left)
