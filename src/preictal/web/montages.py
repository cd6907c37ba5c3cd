"""The montages in which a recording can be shown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

from preictal.data.channels import electrodes
from preictal.data.channels.derivation import Terms, all_terms, split
from preictal.data.channels.names import identify
from preictal.data.channels.references import DOUBLE_BANANA, bipolar_pairs
from preictal.data.channels.units import may_be_voltage
from preictal.data.recording import Channel

ANALYSED = "As analysed"
_TRANSVERSE = (
    "F7-FP1", "FP1-FP2", "FP2-F8", "F7-F3", "F3-FZ", "FZ-F4", "F4-F8", "T7-C3", "C3-CZ", "CZ-C4", "C4-T8",
    "P7-P3", "P3-PZ", "PZ-P4", "P4-P8", "P7-O1", "O1-O2", "O2-P8",
)  # fmt: skip
LEAST_AVERAGED = 3


@dataclass(frozen=True)
class TraceRow:
    """One trace: a weighted sum of recorded channels."""

    name: str
    terms: Terms
    unit: str = "µV"
    eeg: bool = True
    against_average: bool = False  # the average of the montage's good channels is still to be subtracted

    @property
    def side(self) -> str:
        """'left', 'right' or '', as the numbers of scalp electrodes tell it."""
        places = [place for place in self.name.upper().split("-") if self.eeg and electrodes.is_scalp(place)]
        sides = {"left" if int(place[-1]) % 2 else "right" for place in places if place[-1].isdigit()}
        return sides.pop() if len(sides) == 1 else ""


@lru_cache(maxsize=64)
def montages(analysed: tuple[str, ...], channels: tuple[Channel, ...]) -> dict[str, list[TraceRow]]:
    """Those that a file with these channels can supply, by title. `analysed` are the channels that a model sees."""
    referential = _referential(channels)
    offered = {
        ANALYSED: _derived(analysed, channels),
        "Longitudinal bipolar": _scalp(DOUBLE_BANANA, channels) or _derived(bipolar_pairs(list(referential)), channels),
        "Transverse bipolar": _scalp(_TRANSVERSE, channels),
        "Average reference": _against_average(referential),
        "As recorded": _recorded(channels),
    }
    return {title: rows for title, rows in offered.items() if rows}


def _derived(names: Sequence[str], channels: tuple[Channel, ...]) -> list[TraceRow]:
    terms = all_terms(tuple(names), channels)
    return [TraceRow(split(name)[0], term) for name, term in zip(names, terms, strict=True) if term]


def _scalp(pairs: Sequence[str], channels: tuple[Channel, ...]) -> list[TraceRow]:
    """A standard montage, if at least half of it can be derived."""
    rows = _derived(pairs, channels)
    return rows if len(rows) >= len(pairs) / 2 else []


def _referential(channels: tuple[Channel, ...]) -> dict[str, int]:
    """The usable EEG channels that share the commonest reference, each with its index."""
    by_reference: dict[str, dict[str, int]] = {}
    for index, identity in enumerate(identify(channels)):
        if not (identity.aside or identity.is_pair or channels[index].bad):
            by_reference.setdefault(identity.reference, {})[identity.name] = index
    return max(by_reference.values(), key=len, default={})


def _against_average(referential: dict[str, int]) -> list[TraceRow]:
    if len(referential) < LEAST_AVERAGED:
        return []
    return [TraceRow(f"{name}-AVG", {index: 1.0}, against_average=True) for name, index in referential.items()]


def _recorded(channels: tuple[Channel, ...]) -> list[TraceRow]:
    """Every signal under its own label, the heart's among them."""
    return [
        TraceRow(
            channel.label, {index: 1.0}, "µV" if may_be_voltage(channel.unit) else channel.unit, not identity.aside
        )
        for index, (channel, identity) in enumerate(zip(channels, identify(channels), strict=True))
    ]


@lru_cache(maxsize=64)
def heart_rows(channels: tuple[Channel, ...]) -> list[TraceRow]:
    """The ECG, by its label or its stated type."""
    rows = zip(channels, _recorded(channels), strict=True)
    return [row for channel, row in rows if not row.eeg and re.search("E[CK]G", f"{channel.kind} {row.name}".upper())]


@lru_cache(maxsize=64)
def chain_numbers(names: tuple[str, ...]) -> list[int]:
    """For each row of EEG, the number of its chain, shaft or grid. All are 0 where most rows would stand alone."""
    numbers = list(accumulate((not _continues(*pair) for pair in pairwise(names)), initial=0))
    return numbers if numbers[-1] < len(names) / 2 else [0] * len(names)


def _continues(above: str, below: str) -> bool:
    (first, reference), (second, next_reference) = electrodes.scalp_pair(above), electrodes.scalp_pair(below)
    if reference != next_reference:
        return second == reference or first == next_reference
    if electrodes.is_on_head(first) and electrodes.is_on_head(second):
        return True
    return first.rstrip("0123456789") == second.rstrip("0123456789")
