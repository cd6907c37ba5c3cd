"""What the text of one annotation says about a seizure."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Literal, TypeAlias

from preictal.data.account import Code
from preictal.reading.seizures import vocabulary as known

# "bare" is an onset or offset that does not say of what, and "faint" a still vaguer start or end.
Claim: TypeAlias = Literal["seizure", "doubt", "denial", "bare", "faint", "nothing"]
Edge: TypeAlias = Literal["start", "within", "end"]

_CLAUSE_END = re.compile(r"(\s[-–—/]+\s|[–—,;:!/|()\[\]\n\r]|\.(?!\d)|(?<=\?)\s)")
_COMPOUND = re.compile(r"\b([a-z]*?)(anfa?e?lle?n?)s?([a-z]*)\b")
_JOINED = re.compile(r"\b(seizure|sz)(start|onset|begin|end|offset|stop|free|detect[a-z]*)\b")
_NOT_EPILEPTIC = re.compile(r"\b(non|no|not|nicht) epile[pt]t\w+")
_GERMAN_KINDS = ("", "krampf", "grandmal", "temporallappen", "frontallappen", "sturz")
_GERMAN_PARTS = {"muster", "aktivitat", "ereignis", "geschehen", "frei", "freiheit", "artig", "verdacht"}


@dataclass(frozen=True)
class Meaning:
    claim: Claim
    reason: str = ""
    edge: Edge | None = None
    code: Code | None = None


NOTHING = Meaning("nothing")
_DENIED = Meaning("denial", "it denies a seizure")
_HEDGED = "its wording is uncertain"
_UNCLEAR_DENIAL = "it is unclear whether its denial covers the seizure"


def words_of(text: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+|\?", _plain(text))


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    """The strongest claim among the clauses: 'no aura: seizure' is a seizure."""
    pieces = _CLAUSE_END.split(_plain(text))
    parts = [(stop, words_of(piece)) for stop, piece in zip(["", *pieces[1::2]], pieces[::2], strict=True)]
    stops, clauses = [stop for stop, words in parts if words], [words for _, words in parts if words]
    found = [_in_context(at, clauses, stops) for at, words in enumerate(clauses) if known.SEIZURE.intersection(words)]
    for claim in ("seizure", "doubt", "denial"):
        if strongest := next((meaning for meaning in found if meaning.claim == claim), None):
            by_detector = claim == "seizure" and text.lstrip().startswith("@")  # Persyst's sign for its own marks
            return Meaning("doubt", "a detector set it", strongest.edge, "detector") if by_detector else strongest
    return _without_seizure_word(clauses)


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    """Lower case without accents, with compounds taken apart and abbreviations spelt out."""
    text = re.sub(r"^Comment/", "", text)  # BrainVision's type of marker
    text = unicodedata.normalize("NFKD", text.replace("¿", "?"))
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=SZ)(?=[A-Z][a-z])|_", " ", text).lower()
    text = re.sub(r"\b(no|nr|n(?=\s*[.°]))\s*[.°]?\s*#?(?=\d)", " ", text)  # "No. 3" is a number
    text = re.sub(r"\br/o\b|\bv\. ?a\.|\b(poss|prob|evtl|fragl|susp)\.", " maybe ", text)
    text = re.sub(r"\bw/o\b", "without", text)
    text = re.sub(r"\bz\. ?n\.|\bs/p\b", "after ", text)
    text = re.sub(r"\bh/o\b", "history", text)
    text = re.sub(r"\b(epileptic (fit|attack)|ataque epileptico|attacco epilettico)\b", "epileptic seizure", text)
    return _JOINED.sub(r"\1 \2", _COMPOUND.sub(_split_compound, text))


def _split_compound(match: re.Match[str]) -> str:
    """'Anfallsbeginn' is 'anfall beginn'. A compound that is not known may be a seizure."""
    kind, noun, part = match.groups()
    if re.fullmatch(r"anfalle?n?de[mnrs]?", match[0]):  # "anfallende" is a participle, unlike "Anfallsende"
        return match[0]
    known_kind = kind in _GERMAN_KINDS or kind in known.OTHER_ATTACKS | known.PREFIXES
    known_part = not part or part in _GERMAN_PARTS | known.START | known.END | known.TOPICS | known.DETECTORS
    noun = noun if noun in known.SEIZURE else "anfall"
    return f"{'' if known_kind and known_part else 'maybe '}{'' if kind == 'krampf' else kind} {noun} {part}"


def _in_context(at: int, clauses: list[list[str]], stops: list[str]) -> Meaning:
    """A clause that has a seizure's word, as the clauses around it qualify it."""
    meaning = _of_clause(clauses[at])
    if meaning.claim == "denial":
        return meaning
    others = clauses[:at] + clauses[at + 1 :]
    following = " ".join(clauses[at + 1]) if at + 1 < len(clauses) else ""
    if following in known.REFUSALS or re.fullmatch(rf"({known.REFUTED})|false (alarm|positive|detection)", following):
        return _DENIED
    if any(len(words) <= 2 and is_other_attack(words) for words in others):
        return Meaning("denial", "it names an attack that is not epileptic")
    edge = meaning.edge or next((_edge(words) for words in others if _only_edge(words)), None)
    if listed := _in_denied_list(at, clauses, stops):
        return listed
    if any(map(is_hedge, others)):
        return Meaning("doubt", _HEDGED, edge)
    if any(set(words) <= {"auto", "automatic", "detector", "detection"} for words in others):
        return Meaning("doubt", "a detector set it", edge, "detector")
    return replace(meaning, edge=edge)


def _in_denied_list(at: int, clauses: list[list[str]], stops: list[str]) -> Meaning | None:
    """'No spikes, seizures or slowing' denies all three, but 'no response, seizure' only the first."""
    first = at
    while first and stops[first] in (",", "/"):
        first -= 1
    if not any(known.NEGATIONS.intersection(words) for words in clauses[first:at]) or _edge(clauses[at]):
        return None
    joined = stops[at] == "/" or any(known.ALTERNATIVES.intersection(words) for words in clauses[at:])
    plural = bool(known.PLURAL.intersection(clauses[at]))
    if joined and plural:
        return _DENIED
    return Meaning("doubt", _UNCLEAR_DENIAL) if joined or plural else None


def _of_clause(words: list[str]) -> Meaning:
    words = re.sub(known.NEGATING_PHRASES, "no", " ".join(words)).split()
    text, present, edge = " ".join(words), set(words), _edge(words)
    if is_other_attack(words):
        return Meaning("denial", "it names an attack that is not epileptic")
    denials = [_denial(words, at) for at, word in enumerate(words) if word in known.SEIZURE]
    if all(denial == "clear" for denial in denials):
        return _DENIED
    if present & known.DETECTORS:
        if present & (known.SWITCHES | known.START | known.END | known.TOPICS) and "detected" not in present:
            return Meaning("denial", "it gives a detector's status", code="detector")
        return Meaning("doubt", "a detector or a button set it", code="detector")
    if present & known.TOPICS:
        beside = {word for at, word in enumerate(words) if known.SEIZURE.intersection(words[max(at - 2, 0) : at + 3])}
        if beside & known.TOPICS and not present & {"during", "ictal"} and (not edge or "zone" in present):
            return Meaning("denial", "it speaks of seizures without marking one")
        return Meaning("doubt", "it may speak of seizures without marking one")
    if "none" not in denials:
        return Meaning("doubt", _UNCLEAR_DENIAL, edge)
    if re.search(known.HEDGES, text):
        return Meaning("doubt", _HEDGED, edge)
    first = next(at for at, word in enumerate(words) if word in known.SEIZURE)
    if known.ELSEWHERE.intersection(words[max(first - 3, 0) : first]) or present & {"yesterday", "ago"}:
        return Meaning("doubt", "it points to a seizure at another time")
    return Meaning("seizure", "it names a seizure", edge)


def is_hedge(words: list[str]) -> bool:
    """Whether the words express doubt, and nothing else."""
    return bool(words) and not re.sub(known.HEDGES, "", " ".join(words)).strip()


def is_other_attack(words: list[str]) -> bool:
    return bool(known.OTHER_ATTACKS.intersection(words) or _NOT_EPILEPTIC.search(" ".join(words)))


def _denial(words: list[str], at: int) -> Literal["clear", "unclear", "none"]:
    """Whether the seizure's word at this place is denied."""
    if at and (words[at - 1] in known.PREFIXES or words[:at] == ["0"]):
        return "clear"
    if re.match(rf"({known.REFUTED})\b", " ".join(words[at + 1 :])):
        return "unclear" if known.PARTIAL_VIEWS.intersection(words[at:]) else "clear"  # "seizure not seen on video"
    negation = next((before for before in reversed(range(at)) if words[before] in known.NEGATIONS), None)
    if negation is None:
        return "none"
    between = set(words[negation + 1 : at])
    if between & known.ENDS_NEGATION:
        return "none"
    if between <= known.QUALIFIERS | known.SEIZURE or between & known.ALTERNATIVES:
        return "clear"
    return "none" if words[negation] == "non" else "unclear"  # a non-convulsive seizure is one


def _edge(words: list[str]) -> Edge | None:
    present = set(words)
    last = next((word for word in reversed(words) if word.isalpha()), "")
    starts = bool(present & known.START) or last == "on"
    ends = bool(present & known.END) or last in ("off", "over") or words == ["fine"] or {"fine", "crisi"} <= present
    if "final" in present and "crisis" not in present:  # "final seizure" is English
        ends = bool(present & (known.END - {"final"}))
    if ends and re.search(known.NOT_ENDED, " ".join(words)):
        return "within"
    if starts != ends:
        return "start" if starts else "end"
    timed = any(word in known.DURATIONS and before.isdigit() for before, word in pairwise(words))  # "2 min seizure"
    return "within" if (present & known.ONGOING or timed) and not starts else None


def _only_edge(words: list[str]) -> bool:
    allowed = known.START | known.END | known.SEIZURE_EDGES | known.FILLERS | {"on", "off", "over", "fine"}
    return _edge(words) is not None and all(word in allowed or word.isdigit() for word in words)


def _without_seizure_word(clauses: list[list[str]]) -> Meaning:
    words = [word for clause in clauses for word in clause]
    text = " ".join(words)
    if bare := _bare_edge(text):
        return bare
    suspect = known.SUSPECT.intersection(words) or any(f" {phrase} " in f" {text} " for phrase in known.SUSPECT_PHRASES)
    harmless = known.NEGATIONS | {"test", "accidental", "accidentally", "error"}
    if suspect and not harmless.intersection(words) and not re.search(known.NEGATING_PHRASES, text):
        return Meaning("doubt", "it names an event that may be a seizure", _edge(words))
    return NOTHING


def _bare_edge(text: str) -> Meaning | None:
    """'EEG onset', 'offset' and 'onset TT3', but not 'sleep onset'."""
    unhedged = re.sub(known.HEDGES, " ", text)
    words, technical = unhedged.split(), {"onset", "offset"}
    if technical.intersection(words):  # these may name their electrodes, whereas "A1 off" is about the electrode
        words = re.sub(r"\b(?!onset|offset)[a-z]{1,4} \d+\b", " ", unhedged).split()
    if not _only_edge(words):
        if words and words[0] in technical and not known.OTHER_ONSETS.intersection(words):
            return Meaning("bare" if words[0] == "onset" else "faint", "it does not say of what", _edge(words[:1]))
        return None
    edge = _edge(words)
    qualified = bool(known.SEIZURE_EDGES.intersection(words))
    # "EEG start" is said of the recording too.
    explicit = bool(technical.intersection(words)) or (qualified and "eeg" not in words)
    if unhedged != text:
        return Meaning("doubt", _HEDGED, edge) if explicit else None
    if explicit and qualified:
        return Meaning("seizure", f"it marks the {edge} of a seizure", edge)
    return Meaning("bare" if explicit else "faint", "it does not say of what", edge)
