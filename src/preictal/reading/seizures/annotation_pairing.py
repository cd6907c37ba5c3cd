"""Joining the marks of one block of time into seizures, and telling which stay doubtful."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from preictal.data.account import Decision, Fate
from preictal.reading.seizures.annotation_text import Meaning

NEARBY = 120.0  # seconds; a note this close to a seizure is about that seizure
_RUNNING = 600.0  # the longest silence among the notes of a seizure that is still going on
_LONGEST = 3600.0  # an end mark later than this may belong to another seizure
_POINT = 1.0  # recorders give a mark without length one sample, or one second
_NO_END = "it names a seizure, and no mark gives its end"


@dataclass(frozen=True)
class Note:
    """A mark on the timeline, with what it means."""

    start: float
    end: float
    text: str
    meaning: Meaning
    file: str
    seconds_in_file: float

    def decided(self, fate: Fate, reason: str, end: float | None = None) -> Decision:
        end = self.end if end is None else end
        place = self.file, self.seconds_in_file, self.start, end
        return Decision("mark", self.text, fate, reason, *place, code=self.meaning.code)

    @property
    def has_length(self) -> bool:
        return self.end - self.start > _POINT


@dataclass
class _Episode:
    first: Note
    end: float  # as far as its marks have shown so far
    closed: bool
    others: list[Note] = field(default_factory=list)

    def add(self, note: Note, closes: bool) -> None:
        self.others.append(note)
        self.end = max(self.end, note.end if note.has_length else note.start)
        self.closed = self.closed or closes


def decide(notes: Sequence[Note]) -> list[Decision]:
    """One taken decision for each seizure, and a doubtful or set-aside one for each other note that bears on any."""
    denials = [note.decided("set aside", note.meaning.reason) for note in notes if note.meaning.claim == "denial"]
    relevant = [note for note in notes if note.meaning.claim not in ("denial", "nothing")]
    relevant.sort(key=lambda note: (note.start, note.meaning.edge == "end", -note.end))
    episodes, loose = _episodes(_with_bare_onsets_resolved(relevant))
    decisions = denials + _loose_ends(loose, episodes)
    for episode in episodes:
        has_end = episode.closed or episode.first.end - episode.first.start >= _POINT
        seizure = episode.first.decided("taken", episode.first.meaning.reason, episode.end)
        decisions.append(seizure if has_end else replace(seizure, reason=_NO_END, code="no end"))
        decisions += [note.decided("set aside", "it belongs to a seizure marked earlier") for note in episode.others]
    return sorted(decisions, key=lambda decision: decision.start or 0.0)


def _with_bare_onsets_resolved(notes: list[Note]) -> list[Note]:
    """A bare 'onset' is a seizure's if the next mark that names one comes at once, or is that seizure's end."""
    resolved: list[Note] = []
    following: Note | None = None
    for note in reversed(notes):
        if following and (note.meaning.claim, note.meaning.edge) == ("bare", "start"):
            reach = _LONGEST if following.meaning.edge == "end" else NEARBY
            if following.start - note.start <= reach:
                note = replace(note, meaning=Meaning("seizure", "the next mark shows it to be a seizure's", "start"))
        if note.meaning.claim == "seizure":
            following = note
        resolved.append(note)
    return resolved[::-1]


def _episodes(notes: list[Note]) -> tuple[list[_Episode], list[Note]]:
    """The seizures, and the notes that are part of none."""
    episodes: list[_Episode] = []
    loose = []
    for note, next_end in zip(notes, _next_ends(notes), strict=True):
        current, meaning = episodes[-1] if episodes else None, note.meaning
        if meaning.edge == "end":
            if current and meaning.claim != "doubt" and _ends(current, note):
                current.add(note, closes=True)
            else:
                loose.append(note)
        elif meaning.claim != "seizure":
            loose.append(note)
        elif current and _continues(current, note, next_end):
            current.add(note, closes=note.has_length and meaning.edge is None)
        else:
            episodes.append(
                _Episode(note, note.end if note.end - note.start >= _POINT else note.start, note.has_length)
            )
    return episodes, loose


def _next_ends(notes: list[Note]) -> list[float | None]:
    """For each note, the time of the next end mark, unless a start mark comes first."""
    ends: list[float | None] = []
    upcoming = None
    for note in reversed(notes):
        ends.append(upcoming)
        if note.meaning.claim in ("seizure", "bare") and note.meaning.edge in ("start", "end"):
            upcoming = note.start if note.meaning.edge == "end" else None
    return ends[::-1]


def _ends(episode: _Episode, note: Note) -> bool:
    silence = note.start - episode.end
    if note.meaning.claim == "faint":
        return not episode.closed and silence <= _RUNNING
    # A start mark may have a length of its own, and still wait for its end mark.
    waiting = not episode.closed or (episode.first.meaning.edge == "start" and not episode.others)
    return silence <= (_LONGEST if waiting else NEARBY)


def _continues(episode: _Episode, note: Note, next_end: float | None) -> bool:
    silence, edge = note.start - episode.end, note.meaning.edge
    if episode.closed:
        return silence <= (NEARBY if edge == "within" else 0.0)
    if silence <= (_RUNNING if edge == "within" else NEARBY):
        return True
    if edge == "start" or note.has_length or next_end is None or next_end - episode.first.start > _LONGEST:
        return False
    return silence <= _RUNNING or edge == "within" or episode.first.meaning.edge == "start"


def _loose_ends(notes: list[Note], episodes: list[_Episode]) -> list[Decision]:
    """What is close to a seizure is a note on it. The rest is doubtful, from each start to its end."""
    onsets = [episode.first.start for episode in episodes]
    decisions: list[Decision] = []
    opened: int | None = None  # the doubtful mark that an end mark would close
    for note in notes:
        at = bisect_right(onsets, note.start + NEARBY)
        before = episodes[at - 1] if at else None
        is_end = note.meaning.edge == "end"
        if before and note.end <= before.end + NEARBY:
            decisions.append(note.decided("set aside", "it is a note on the seizure beside it"))
        elif is_end and opened is not None and note.start - (decisions[opened].start or 0.0) <= _LONGEST:
            decisions[opened] = replace(decisions[opened], end=max(note.end, decisions[opened].end or 0.0))
            decisions.append(note.decided("set aside", "it ends a doubtful mark"))
            opened = None
        elif note.meaning.claim == "faint":
            continue
        elif is_end and before and not before.closed:
            lasting = note.decided("doubtful", "it comes over an hour after the start of a seizure that has no end")
            in_file = note.seconds_in_file - (note.start - before.end)
            decisions.append(replace(lasting, start=before.end, seconds_in_file=in_file))
        elif is_end:
            decisions.append(note.decided("doubtful", "it ends something that no mark starts"))
        else:
            opened = len(decisions)
            decisions.append(note.decided("doubtful", note.meaning.reason))
    return decisions
