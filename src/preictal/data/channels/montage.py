"""Choosing the channels that all of a patient's recordings can supply, against one reference."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from preictal.data.channels.derivation import all_terms, derive, supply_of
from preictal.data.channels.electrodes import RECORDING_REFERENCE, canonical, is_scalp, plain, scalp_pair
from preictal.data.channels.names import UNRECOGNISED, contacts_among, identify
from preictal.data.channels.references import DOUBLE_BANANA, bipolar_pairs, differing_references
from preictal.data.channels.units import may_be_voltage
from preictal.data.features import features_of
from preictal.data.recording import Channel, Recording
from preictal.errors import InputError, count, warn

__all__ = ["DOUBLE_BANANA", "can_supply", "canonical", "choose_channels", "derive"]

Montages = dict[tuple[Channel, ...], str]  # each set of channels, with the first file that has it
_PROBES = 5  # seconds of a recording in which two channels are compared


def montages_of(recordings: Iterable[Recording]) -> Montages:
    montages: Montages = {}
    for recording in recordings:
        montages.setdefault(recording.channels, recording.name)
    return montages


def can_supply(recordings: Iterable[Recording], wanted: tuple[str, ...]) -> list[str]:
    """Those of the wanted channels that every recording has, or can derive."""
    terms = [all_terms(wanted, channels) for channels in montages_of(recordings)]
    return [name for index, name in enumerate(wanted) if all(term[index] for term in terms)]


def choose_channels(recordings: Sequence[Recording], wanted: Sequence[str] | None) -> tuple[str, ...]:
    """The wanted channels in the product's spelling; by default, the EEG that all recordings can supply."""
    if features := features_of(recordings):
        return features.choose(wanted)
    montages = montages_of(recordings)
    if wanted is not None:
        return _named_channels(montages, wanted)
    names = _against_one_reference(montages, _shared_eeg(montages, _candidates(recordings)))
    if not names:
        listing = "; ".join(f"{where} has {_summary(channels)}" for channels, where in montages.items())
        raise InputError(
            f"The recordings share no EEG channel: {listing}. "
            "Move the odd files away, or name channels with --channels."
        )
    doubts: dict[str, str] = {}
    for channels, where in montages.items():
        doubts = _doubts(channels, where, names) | doubts
    for doubt in doubts.values():
        warn(doubt)
    return tuple(names)


def is_copy(recording: Recording, index: int) -> bool:
    """Whether a channel repeats the samples of its namesake, as CHB-MIT's second T8-P8 does."""
    namesake, rate = identify(recording.channels)[index].namesake, recording.channels[index].rate
    if namesake is None or recording.channels[namesake].rate != rate:
        return False
    length = max(1, int(min(1.0, recording.duration) * rate))
    for offset in np.linspace(0, max(0.0, recording.duration - 2), _PROBES):
        first, second = recording.source.read(
            np.array([namesake, index]), int((recording.skipped + offset) * rate), length
        )
        if not np.allclose(first, second, atol=0.01 * np.ptp(np.nan_to_num(first)), equal_nan=True):
            return False
    return True


def _named_channels(montages: Montages, wanted: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(_spelling(montages, text) for text in wanted if text.strip()))
    if not names:
        raise InputError("No channel is named. Give names such as --channels FP1-F7,F7-T7.")
    for channels, where in montages.items():
        derive(names, channels, where)
    for name in names:
        if differing := differing_references(montages, name):
            raise InputError(
                f"{_disagreement(name, differing)} Name bipolar channels, such as --channels F3-C3,F4-C4, "
                "or leave --channels out to have them derived."
            )
    return names


def _spelling(montages: Montages, text: str) -> str:
    """The name for what a user typed: a label, a name, or a pair to derive."""
    supplies = [supply_of(channels) for channels in montages]
    pair = "-".join(filter(None, scalp_pair(text))).removesuffix(f"-{RECORDING_REFERENCE}")
    own = [
        supply.identities[index].name
        for typed in (plain(text), pair)
        for supply in supplies
        if (index := supply.find(typed)) is not None
    ]
    options = [*own, pair, plain(text), canonical(text)]
    supplied = [name for name in options if all(supply.terms(name) for supply in supplies)]
    agreed = [name for name in supplied if not differing_references(montages, name)]
    return (agreed or supplied or own or [canonical(text)])[0]


def _candidates(recordings: Sequence[Recording]) -> list[str]:
    """Every EEG channel that is usable in some file, once."""
    candidates: dict[frozenset[str], str] = {}
    for recording in {recording.channels: recording for recording in recordings}.values():
        for index, identity in enumerate(identify(recording.channels)):
            if identity.aside or recording.channels[index].bad or is_copy(recording, index):
                continue
            either_way = identity.is_pair and "#" not in identity.name  # P7-T7 adds nothing to T7-P7
            key = (identity.electrode, identity.reference) if either_way else (identity.name,)
            candidates.setdefault(frozenset(key), identity.name)
    return list(candidates.values())


def _shared_eeg(montages: Montages, names: Sequence[str]) -> list[str]:
    """Those that every file supplies from channels that are EEG in it."""
    for channels in montages:
        identities, terms = identify(channels), all_terms(tuple(names), channels)
        names = [
            name
            for name, term in zip(names, terms, strict=True)
            if term and not any(identities[index].aside for index in term)
        ]
    return list(names)


def _against_one_reference(montages: Montages, names: list[str]) -> list[str]:
    """Channels whose reference differs between files give way to differences, in which it cancels."""
    shifting = {name: differing for name in names if (differing := differing_references(montages, name))}
    if not shifting:
        return names
    steady = [name for name in names if name not in shifting]
    against_each = [f"{name}-{reference}" for name, differing in shifting.items() for reference in differing]
    derived = _shared_eeg(montages, bipolar_pairs(list(shifting))) or _shared_eeg(montages, against_each)
    disagreement = _disagreement(*next(iter(shifting.items())))
    if not steady and not derived:
        raise InputError(f"{disagreement} No common montage can be derived. Export all files against one reference.")
    outcome = f"replaced by {count(len(derived), 'bipolar channel')}, such as {derived[0]}" if derived else "left out"
    warn(f"{disagreement} The channels that differ so are {outcome}.")
    return list(dict.fromkeys(steady + derived))


def _disagreement(name: str, differing: dict[str, str]) -> str:
    listing = " and ".join(f"{reference} in {where}" for reference, where in differing.items())
    return f"The reference of {name} is {listing}, and a model could tell the files apart by that alone."


def _summary(channels: tuple[Channel, ...]) -> str:
    """A file's EEG; or, if it has none, why its first channels are not."""
    identities = identify(channels)
    eeg = [identity.name for identity in identities if not identity.aside]
    others = [f"{channel.label} ({identity.aside})" for channel, identity in zip(channels, identities, strict=True)]
    return ", ".join(eeg[:6] or others[:3])


def _doubts(channels: tuple[Channel, ...], where: str, chosen: Sequence[str]) -> dict[str, str]:
    """Warnings about decisions that may well be wrong, by topic."""
    judged, doubts = list(zip(channels, identify(channels), strict=True)), {}
    for channel, identity in reversed(judged):
        if identity.name in chosen and re.search(r"(?<![A-Z])E[CK]G", plain(channel.label)):
            doubts["heart"] = (
                f"{where}: {channel.label} is used, since it is stated to be EEG, but it is named like an ECG. "
                "Heart rate alone can pass for a prediction. If it is one, leave it out with --channels."
            )
        if is_scalp(identity.electrode) and not (channel.kind or channel.aside or may_be_voltage(channel.unit)):
            doubts["unit"] = (
                f"{where}: {channel.label} is excluded, since {identity.aside}. "
                "If it is a voltage, state its unit in overrules.csv."
            )
    if contacts := contacts_among([channel.label for channel, identity in judged if identity.aside == UNRECOGNISED]):
        doubts["contacts"] = (
            f"{where}: {count(len(contacts), 'signal')}, such as {min(contacts)}, are excluded, since they stand "
            "beside scalp electrodes. If they are contacts, call them intracranial in overrules.csv."
        )
    return doubts
