"""Finding wanted channels among a recording's own, or computing them as sums and differences.

A wanted channel is a name, such as `F3` or `F3-C3`. `F3@LE` asks for F3 against that reference: see `references`.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from preictal.arrays import Array
from preictal.data.channels import electrodes
from preictal.data.channels.electrodes import LINKED_EARS, RECORDING_REFERENCE
from preictal.data.channels.names import eeg_channels, identify
from preictal.data.recording import Channel
from preictal.errors import InputError

AGAINST = "@"
UNRECORDED = "?"  # the reference of a model whose file has none. Its names are `canonical`, whatever the electrodes
UNSCALED = "??"  # the same, for such a model that learned from signal in some other unit than µV
Terms: TypeAlias = dict[int, float]  # a weight for some of the recorded channels, by index


@dataclass(frozen=True)
class Derivation:
    """How to compute the wanted channels from a recording's own."""

    sources: Array  # indices into the recording's channels
    rates: Array  # of those sources
    weights: Array | None  # [wanted, sources]; None if the sources are the wanted channels, in order
    bad: Array  # [wanted]: missing, or made from a channel that is marked bad
    in_microvolts: bool  # if not, no rule that depends on the signal's size can be applied

    @property
    def rate(self) -> float:
        return float(self.rates.min())


class Supply:
    """The channels of one file, ready to be looked up. Among equals, one that is not marked bad comes first."""

    def __init__(self, channels: tuple[Channel, ...]) -> None:
        self.identities = identify(channels)
        self._by_name = {identity.name: index for index, identity in enumerate(self.identities)}
        self._by_canonical_name: dict[str, int] = {}
        # Each channel is an edge between two electrodes; the differences along a path add up to the wanted one.
        self._edges: defaultdict[str, list[tuple[str, int, float]]] = defaultdict(list)
        for index in sorted(range(len(channels)), key=lambda index: channels[index].bad):
            identity, label = self.identities[index], channels[index].label
            self._by_canonical_name.setdefault(electrodes.canonical(label), index)
            self._by_name.setdefault(electrodes.plain(label), index)
            if identity.namesake is not None and "#" in identity.name and not channels[index].bad:
                self._stand_in(index, identity.namesake, channels)
            if not channels[index].aside:
                reference = identity.reference or RECORDING_REFERENCE
                self._edges[identity.electrode].append((reference, index, 1.0))
                self._edges[reference].append((identity.electrode, index, -1.0))

    def _stand_in(self, index: int, namesake: int, channels: tuple[Channel, ...]) -> None:
        if channels[namesake].bad and not self.identities[index].aside:
            self._by_name[self.identities[namesake].name] = index

    def find(self, name: str) -> int | None:
        """The index of the channel that has this name or label."""
        return self._by_name.get(name)

    def terms(self, wanted: str) -> Terms | None:
        """The weighted sum of recorded channels that gives the wanted one, if there is one."""
        name, reference = split(wanted)
        if reference in (UNRECORDED, UNSCALED):
            index = self._by_canonical_name.get(name)
            return self.terms(name) if index is None else {index: 1.0}
        index = self.find(name)
        if index is not None and (not reference or self.identities[index].reference in ("", reference)):
            return {index: 1.0}
        if reference:
            return self._between(name, reference)
        hyphens = [at for at, letter in enumerate(name) if letter == "-"]
        return next(filter(None, (self._between(name[:at], name[at + 1 :]) for at in hyphens)), None)

    def _between(self, start: str, goal: str) -> Terms | None:
        path = self._path(start, goal)
        if path or goal != LINKED_EARS:
            return path or None
        left, right = self._path(start, "A1"), self._path(start, "A2")
        if left is None or right is None:
            return None
        return {index: (left.get(index, 0.0) + right.get(index, 0.0)) / 2 for index in left | right}

    def _path(self, start: str, goal: str) -> Terms | None:
        if start not in self._edges or goal not in self._edges:
            return None
        paths: dict[str, Terms] = {start: {}}
        queue = deque([start])
        while queue and goal not in paths:
            electrode = queue.popleft()
            for other, index, sign in self._edges[electrode]:
                if other not in paths:
                    paths[other] = paths[electrode] | {index: sign}
                    queue.append(other)
        return paths.get(goal)


@lru_cache(maxsize=256)
def supply_of(channels: tuple[Channel, ...]) -> Supply:
    return Supply(channels)


def split(wanted: str) -> tuple[str, str]:
    """A wanted channel's name, and the reference that it asks for, if any."""
    name, mark, reference = wanted.rpartition(AGAINST)
    return (name, reference) if mark else (wanted, "")


@lru_cache(maxsize=4096)
def derive(wanted: tuple[str, ...], channels: tuple[Channel, ...], where: str, may_lack: int = 0) -> Derivation:
    """Up to `may_lack` wanted channels may be absent; they come out as bad."""
    terms = all_terms(wanted, channels)
    missing = [name for name, term in zip(wanted, terms, strict=True) if term is None]
    if len(missing) > may_lack:
        raise InputError(_cannot_supply(missing, channels, where))
    sources = list(dict.fromkeys(index for term in terms for index in term or {}))
    weights = np.array([[(term or {}).get(index, 0.0) for index in sources] for term in terms], np.float32)
    return Derivation(
        np.array(sources),
        np.array([channels[index].rate for index in sources]),
        None if np.array_equal(weights, np.eye(len(wanted))) else weights,
        np.array([term is None or any(channels[index].bad for index in term) for term in terms]),
        not is_unscaled(wanted),
    )


def is_unscaled(wanted: Sequence[str]) -> bool:
    return split(wanted[0])[1] == UNSCALED


@lru_cache(maxsize=256)
def all_terms(wanted: tuple[str, ...], channels: tuple[Channel, ...]) -> list[Terms | None]:
    supply = supply_of(channels)
    return [supply.terms(name) for name in wanted]


def _cannot_supply(missing: Sequence[str], channels: tuple[Channel, ...], where: str) -> str:
    supply = supply_of(channels)
    for name, reference in map(split, missing):
        if (index := supply.find(name)) is not None:
            return (
                f"{where} has {name} against the reference {supply.identities[index].reference}, and the model learned "
                f"it against {reference}, which cannot be derived. Export it against {reference}, or train on "
                "bipolar channels, such as --channels F3-C3,F4-C4, which no reference affects."
            )
    names = ", ".join(split(name)[0] for name in missing)
    return (
        f"{where} cannot supply {names}. Its EEG channels are: {', '.join(eeg_channels(channels)) or 'none'}. "
        "Use a recording that has them, or evaluate and train with --channels that it has."
    )
