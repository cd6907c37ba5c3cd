"""Naming the signals of one file, and telling which of them are EEG."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, TypeAlias

from preictal.data.channels import electrodes
from preictal.data.channels.units import may_be_voltage
from preictal.data.recording import Channel

INTRACRANIAL_KINDS = ("ECOG", "SEEG", "DBS")
BRAIN_KINDS = ("EEG", *INTRACRANIAL_KINDS)
UNRECOGNISED = "it is no known electrode, and stands beside scalp electrodes"
_LOWEST_EEG_RATE = 32.0
_LEAST_CONTACTS = 8  # that make a file intracranial although it has scalp electrodes
_SMALLEST_NET = 32  # EGI's nets number their electrodes E1, E2 and so on, and name only Cz
_SPARE_INPUTS = re.compile(r"(X|E|EL|CH|CHAN|CHANNEL|IN|INPUT|BIP|EXT|AD|ADC|ANALOG|POLY)?[ _-]?")

Site: TypeAlias = Literal["scalp", "intracranial", "unknown"]


@dataclass(frozen=True)
class Identity:
    """What one signal is, judged among the others of its file."""

    name: str  # no other signal of the file has it
    electrode: str
    reference: str  # the second electrode of a pair, or a common reference; empty if none is stated
    aside: str = ""  # why it is not EEG; empty if it is
    namesake: int | None = None  # an earlier signal of the file that its label does not tell it from

    @property
    def is_pair(self) -> bool:
        """Whether the name itself says what the electrode is measured against."""
        return self.name.partition("#")[0] == f"{self.electrode}-{self.reference}"


@lru_cache(maxsize=1024)
def identify(channels: tuple[Channel, ...]) -> tuple[Identity, ...]:
    """For each channel of one file or stream, its name, and why it is not EEG if it is not."""
    site = _site([channel for channel in channels if not _stated_aside(channel)])
    identities = []
    for channel in channels:
        identity = _named(channel, site)
        identities.append(replace(identity, aside=_stated_aside(channel) or _guessed_aside(channel, identity, site)))
    if site == "unknown":
        identities = _without_unlabelled(channels, identities)
    return _told_apart(channels, _without_slow(channels, identities))


def eeg_channels(channels: tuple[Channel, ...]) -> dict[str, int]:
    """The EEG among these channels: each name with its index."""
    return {identity.name: index for index, identity in enumerate(identify(channels)) if not identity.aside}


def contacts_among(labels: Sequence[str]) -> set[str]:
    """The electrodes that are numbered along a shaft, strip or grid: three or more in a row, not all of the scalp."""
    shafts: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for label in labels:
        electrode = _contact_pair(label)[0]
        place = electrodes.numbered(electrode)
        if place and not electrodes.other_signal(label, may_be_contact=True):
            shafts[place[0]][place[1]] = electrode
    contacts: set[str] = set()
    for shaft, members in shafts.items():
        in_a_row = any(number + 1 in members and number + 2 in members for number in members)
        names = set(members.values())
        of_the_scalp = all(map(electrodes.is_on_head, names)) and not _in_both_spellings(names)
        if in_a_row and not of_the_scalp and not _SPARE_INPUTS.fullmatch(shaft):
            contacts |= names
    return contacts


def _in_both_spellings(names: set[str]) -> set[str]:
    """T3 and T7 are one place on the scalp, so a file with both does not mean the scalp by them."""
    return {name for pair in electrodes.OLD_SPELLINGS.items() if names.issuperset(pair) for name in pair}


def _site(channels: Sequence[Channel]) -> Site:
    """Where the electrodes lie, as far as their names show it."""
    labels = [channel.label for channel in channels if channel.kind.upper() not in INTRACRANIAL_KINDS]
    contacts = contacts_among(labels)
    others = {_scalp_label(label).partition("-")[0] for label in labels if _contact_pair(label)[0] not in contacts}
    scalp = set(filter(electrodes.is_scalp, others - _in_both_spellings(others)))
    numbered = sum(bool(re.fullmatch(r"E\d+", name)) for name in others)
    if scalp == {"CZ"} and numbered >= _SMALLEST_NET:
        return "unknown"
    if not scalp:
        return "intracranial" if contacts else "unknown"
    # Amplifiers number their unused inputs too, so only many contacts outweigh the scalp.
    return "intracranial" if len(contacts) >= max(_LEAST_CONTACTS, 2 * len(scalp)) else "scalp"


def _scalp_label(label: str) -> str:
    """The plain label, with a hyphen in 'C3:A2' and 'C3A2', and without the number that MNE gives a repeated one."""
    text = electrodes.plain(label)
    joined = re.fullmatch(r"([A-Z]+(?:\d+|Z))[\s_:/]*([A-Z]+(?:\d+|Z))", text)
    if joined and electrodes.is_scalp(joined[1]) and (electrodes.is_on_head(joined[2]) or joined[2] == "G2"):
        return f"{joined[1]}-{joined[2]}"
    repeated = re.fullmatch(r"(.+)-\d", text)
    return repeated[1] if repeated and electrodes.is_scalp(repeated[1].partition("-")[0]) else text


def _contact_pair(label: str) -> tuple[str, str]:
    """The contact and its reference, as they are spelt. A hyphen may be part of a name, as in 'RPF-A1'."""
    text = electrodes.plain(label)
    first, _, second = text.rpartition("-")
    both_numbered = first[-1:].isdigit() and second[-1:].isdigit() and not second.isdigit()
    return (first, second) if first and (second in electrodes.REFERENCES or both_numbered) else (text, "")


def _named(channel: Channel, site: Site) -> Identity:
    electrode, reference = electrodes.scalp_pair(_scalp_label(channel.label))
    references = electrodes.SCALP_REFERENCES
    if site != "scalp" or channel.kind.upper() in INTRACRANIAL_KINDS or not electrodes.is_on_head(electrode):
        electrode, reference = _contact_pair(channel.label)
        # G2 is Micromed's reference input, except on a grid called G.
        references = electrodes.REFERENCES | ({} if re.fullmatch(r"G\d+", electrode) else {"G2": "G2"})
    if reference and reference not in references:
        return Identity(f"{electrode}-{reference}", electrode, reference)
    reference = references.get(reference, "")
    if reference in ("", electrodes.RECORDING_REFERENCE):
        reference = electrodes.stated_reference(channel.reference) or reference
    return Identity(electrode, electrode, reference)


def _stated_aside(channel: Channel) -> str:
    """Why the file, a sidecar or the user rules a channel out."""
    if channel.aside:
        return channel.aside
    if channel.kind and channel.kind.upper() not in BRAIN_KINDS:
        return f"its stated type is {channel.kind}"
    if not channel.kind and not may_be_voltage(channel.unit):
        return f"its unit, {channel.unit!r}, is no unit of voltage"
    if electrodes.is_placeholder(channel.label):
        return "it has no name"
    if channel.rate < _LOWEST_EEG_RATE:
        return f"at {channel.rate:g} Hz it is too slow for EEG"
    return ""


def _guessed_aside(channel: Channel, identity: Identity, site: Site) -> str:
    """Why its name rules a channel out. A stated type leaves nothing to guess."""
    if channel.kind:
        return ""
    is_contact = site == "intracranial" and electrodes.numbered(identity.electrode) is not None
    if signal := electrodes.other_signal(channel.label, is_contact):
        return f"its name is that of {signal}"
    if site == "unknown" or is_contact or electrodes.is_on_head(identity.electrode.partition("-")[0]):
        return ""
    return UNRECOGNISED if site == "scalp" else "it has no number, and stands beside numbered contacts"


def _without_unlabelled(channels: Sequence[Channel], identities: list[Identity]) -> list[Identity]:
    """Where no electrode is known and some labels say EEG, the others are not."""
    says_eeg = ["EEG" in channel.label.upper() for channel in channels]
    if not any(says and not identity.aside for says, identity in zip(says_eeg, identities, strict=True)):
        return identities
    return [
        identity
        if says or identity.aside or channel.kind or electrodes.is_on_head(identity.electrode)
        else replace(identity, aside="other labels say EEG, and its own does not")
        for channel, identity, says in zip(channels, identities, says_eeg, strict=True)
    ]


def _without_slow(channels: Sequence[Channel], identities: list[Identity]) -> list[Identity]:
    """A signal that only might be EEG is not, if it is much slower than most of the EEG."""
    rates = Counter(channel.rate for channel, identity in zip(channels, identities, strict=True) if not identity.aside)
    usual = max(rates, key=lambda rate: (rates[rate], rate), default=0.0)
    judged = []
    for channel, identity in zip(channels, identities, strict=True):
        doubtful = not (identity.aside or channel.kind or electrodes.is_on_head(identity.electrode))
        if doubtful and channel.rate <= usual / 2:
            identity = replace(identity, aside=f"it has {channel.rate:g} Hz, and the EEG has {usual:g} Hz")
        judged.append(identity)
    return judged


def _told_apart(channels: Sequence[Channel], identities: list[Identity]) -> tuple[Identity, ...]:
    """Signals that would share a name keep what their labels differ in; if nothing, later ones get '#2', '#3'."""
    groups: defaultdict[str, list[int]] = defaultdict(list)
    for index in sorted(range(len(channels)), key=lambda index: bool(identities[index].aside)):
        groups[identities[index].name].append(index)
    named, uses = list(identities), Counter[str]()
    for group in groups.values():
        eeg = [index for index in group if not identities[index].aside]
        spellings = {_scalp_label(channels[index].label).partition("-")[0] for index in eeg}
        references = {identities[index].reference for index in eeg}
        for index in group:
            identity = identities[index]
            if len(spellings) > 1:
                electrode = _scalp_label(channels[index].label).partition("-")[0]
                name = electrode + identity.name.removeprefix(identity.electrode)
                identity = replace(identity, name=name, electrode=electrode)
            if len(references) > 1 and identity.reference:
                identity = replace(identity, name=f"{identity.electrode}-{identity.reference}")
            uses[identity.name] += 1
            if uses[identity.name] > 1:
                identity = replace(identity, name=f"{identity.name}#{uses[identity.name]}")
            named[index] = replace(identity, namesake=None if index == group[0] else group[0])
    return tuple(named)
