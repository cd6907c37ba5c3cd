"""What became of each channel in a patient's files, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from preictal.data.account import Decision
from preictal.data.channels.derivation import all_terms, supply_of
from preictal.data.channels.montage import Montages, is_copy, montages_of
from preictal.data.channels.names import identify
from preictal.data.channels.references import differing_references
from preictal.data.recording import Recording


def channel_decisions(recordings: Sequence[Recording], chosen: Sequence[str]) -> tuple[Decision, ...]:
    """The fate of every signal in these recordings, given the channels in use.

    A decision names no file if it holds in all that have the label, and otherwise the first in which it holds.
    """
    montages = montages_of(recordings)
    examples = {recording.channels: recording for recording in recordings}
    first_files: dict[Decision, str] = {}
    labelled: Counter[str] = Counter()
    holding: Counter[Decision] = Counter()
    for channels, where in montages.items():
        decisions = dict.fromkeys(_decisions_in(examples[channels], tuple(chosen), montages))
        labelled.update({decision.name for decision in decisions})
        holding.update(list(decisions))
        first_files |= {decision: where for decision in decisions if decision not in first_files}
    return tuple(
        decision if holding[decision] == labelled[decision.name] else replace(decision, file=where)
        for decision, where in first_files.items()
    )


def _decisions_in(recording: Recording, chosen: tuple[str, ...], montages: Montages) -> Iterator[Decision]:
    uses = defaultdict(list)
    for name, term in zip(chosen, all_terms(chosen, recording.channels), strict=True):
        for index in term or {}:
            uses[index].append(name)
    for index, channel in enumerate(recording.channels):
        if index in uses:
            yield Decision("channel", channel.label, "taken", _why_taken(recording, index, uses[index]))
        else:
            yield Decision("channel", channel.label, "set aside", _why_not(recording, index, chosen, montages))


def _why_taken(recording: Recording, index: int, uses: list[str]) -> str:
    channel, identity = recording.channels[index], identify(recording.channels)[index]
    if channel.bad:
        return "it is marked bad here, and counts as faulty"
    if identity.name not in uses:
        return f"it is used to derive {', '.join(uses)}"
    if identity.aside:
        return f"it was asked for by name, although {identity.aside}"
    return f"its stated type is {channel.kind}" if channel.kind else "its name and unit are those of EEG"


def _why_not(recording: Recording, index: int, chosen: tuple[str, ...], montages: Montages) -> str:
    identities = identify(recording.channels)
    identity = identities[index]
    if identity.aside:
        return identity.aside
    if recording.channels[index].bad:
        return "it is marked bad"
    if identity.namesake is not None and is_copy(recording, index):
        return f"it repeats {identities[identity.namesake].name}"
    if identity.is_pair and (reverse := f"{identity.reference}-{identity.electrode}") in chosen:
        return f"it is {reverse} reversed"
    for channels, where in montages.items():
        terms = supply_of(channels).terms(identity.name)
        if not terms or any(identify(channels)[source].aside for source in terms):
            return f"{where} has no such EEG channel"
    if differing_references(montages, identity.name):
        return "its reference differs between the files"
    return "it is not among the chosen channels"
