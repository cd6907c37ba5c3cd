"""What channels are measured against. A model can tell references apart more easily than it can tell seizures."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from preictal.data.channels import electrodes
from preictal.data.channels.derivation import AGAINST, UNRECORDED, supply_of
from preictal.data.channels.electrodes import RECORDING_REFERENCE
from preictal.data.recording import Channel, Recording
from preictal.errors import warn

DOUBLE_BANANA = (
    "FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1", "FP2-F4",
    "F4-C4", "C4-P4", "P4-O2", "FP2-F8", "F8-T8", "T8-P8", "P8-O2", "FZ-CZ", "CZ-PZ",
)  # fmt: skip


def reference_in(channels: tuple[Channel, ...], name: str) -> str:
    """The reference that a file states for this channel. Empty for a pair, whose name says it."""
    supply = supply_of(channels)
    index = supply.find(name)
    if index is None or supply.identities[index].is_pair or supply.identities[index].name != name:
        return ""
    return supply.identities[index].reference


def references_of(recordings: Iterable[Recording], names: Sequence[str]) -> tuple[str, ...]:
    """For each of a patient's channels, its reference; empty where no file states one."""
    montages = {recording.channels for recording in recordings}
    return tuple(max((reference_in(channels, name) for channels in montages), default="") for name in names)


def with_references(names: Sequence[str], references: Sequence[str] | None) -> tuple[str, ...]:
    """What to ask a recording for, to get these channels against these references. None if they were not kept."""
    references = [UNRECORDED] * len(names) if references is None else references
    return tuple(
        f"{name}{AGAINST}{reference}" if reference else name for name, reference in zip(names, references, strict=True)
    )


def differing_references(montages: dict[tuple[Channel, ...], str], name: str) -> dict[str, str]:
    """If the files disagree on a channel's reference: each reference, with the first file that has it."""
    found: dict[str, str] = {}
    for channels, where in montages.items():
        found.setdefault(reference_in(channels, name) or RECORDING_REFERENCE, where)
    return found if len(found) > 1 else {}


def warn_of_references(
    names: Sequence[str], references: Sequence[str] | None, channels: tuple[Channel, ...], where: str
) -> None:
    """Warn where only one of a model and a recording states its reference, so that they cannot be compared."""
    for name, learned in zip(names, references or (), strict=False):
        given = reference_in(channels, name)
        if not learned and given not in ("", RECORDING_REFERENCE):
            doubt = f"has {name} against the reference {given}, and the model's training files stated none"
        elif not given and learned not in ("", RECORDING_REFERENCE):
            doubt = f"states no reference for {name}, and the model learned it against {learned}"
        else:
            continue
        warn(f"{where} {doubt}. If the two differ, the predictions mean nothing.")
        return


def bipolar_pairs(names: Sequence[str]) -> list[str]:
    """Pairs that cover these electrodes: the double banana, neighbours along each shaft, and the rest as they come."""
    pairs = [(first, second) for first, second in (pair.split("-") for pair in DOUBLE_BANANA)]
    shafts: defaultdict[str, list[tuple[int, str]]] = defaultdict(list)
    for name in names:
        if place := electrodes.numbered(name):
            shafts[place[0]].append((place[1], name))
    chains = [[name for _, name in sorted(members)] for members in shafts.values()]
    chains = [chain for chain in chains if not all(map(electrodes.is_on_head, chain))]
    on_scalp = set(names).difference(*chains)
    pairs = [pair for pair in pairs if on_scalp.issuperset(pair)]
    pairs += [pair for chain in chains for pair in pairwise(chain)]
    covered = {name for pair in pairs for name in pair}
    for at, name in enumerate(names):
        if name not in covered and len(names) > 1:
            neighbour = names[at + 1] if at + 1 < len(names) else names[at - 1]
            other = "CZ" if "CZ" in names and name != "CZ" else neighbour
            pairs.append((name, other))
            covered |= {name, other}
    return [f"{first}-{second}" for first, second in pairs]
