"""Which of the visible streams is the patient's. A name is shared by all amplifiers of a make, so it is not enough."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.channels.derivation import derive
from preictal.data.channels.units import microvolts_per
from preictal.data.from_arrays import check_rate
from preictal.data.recording import Channel
from preictal.errors import InputError, warn
from preictal.learning.model import FittedModel

_TEXT_FORMAT = 3  # LSL's cf_string


@dataclass(frozen=True)
class Sender:
    """What stays the same when a stream is restarted. Some drivers give every device one id, hence the host."""

    source_id: str
    host: str

    @classmethod
    def of(cls, info: Any) -> "Sender":
        return cls(info.source_id(), info.hostname())

    def __str__(self) -> str:
        return f"source {self.source_id!r} on {self.host}" if self.source_id else f"no source id, on {self.host}"


@dataclass(frozen=True)
class Offer:
    """A stream that can supply the model."""

    info: Any  # pylsl's StreamInfo, as it was resolved
    channels: tuple[Channel, ...]
    gains: Array  # to µV, [channels, 1]
    shortfall: tuple[int, bool, bool]  # the model's channels that it lacks; not typed EEG; slower than the model

    @property
    def sender(self) -> Sender:
        return Sender.of(self.info)


def stream_gain(unit: str) -> float | None:
    """The factor to µV. MNE-LSL states a unit as the power of ten of a volt: '0' or '-6'."""
    if power := re.fullmatch(r"(0|-\d|-1[0-2])(\.0*)?", unit.strip().replace("−", "-")):
        return microvolts_per(f"1e{power[1]}V")
    return microvolts_per(unit)


def read_offer(
    model: FittedModel, info: Any, description: Any, labels: Sequence[str] | None, gain: float | None
) -> Offer:
    """Refuses a stream that cannot supply the model. `labels` and `gain` overrule its `description`."""
    where, rate, count = f"The stream {info.name()!r} ({Sender.of(info)})", info.nominal_srate(), info.channel_count()
    if info.channel_format() == _TEXT_FORMAT:
        raise InputError(f"{where} carries text. Name the stream that carries the EEG.")
    check_rate(rate, where)
    names = labels or [label for label in _stated(description, "label", "name") if label]
    if len(names) != count:
        raise InputError(f"{where} has {count} channels and {len(names)} names. Name them in order with --channels.")
    units, kinds = (_one_each(_stated(description, key), count) for key in ("unit", "type"))
    gains = [gain or stream_gain(unit) for unit in units]
    channels = tuple(
        Channel(name, rate, kind="EEG" if labels else kind, unit="uV" if known else "")
        for name, kind, known in zip(names, kinds, gains, strict=True)
    )
    lacking = int(derive(model.montage, channels, where, model.may_lack).bad.sum())
    shortfall = lacking, "eeg" not in info.type().lower(), rate < 0.98 * model.rate
    return Offer(info, channels, np.array([known or 1.0 for known in gains])[:, None], shortfall)


def _stated(description: Any, *keys: str) -> list[str]:
    """For each channel, the first of these entries that it has."""
    values, node = [], description.child("channels").child("channel")
    while not node.empty():
        values.append(next(filter(None, map(node.child_value, keys)), ""))
        node = node.next_sibling("channel")
    return values


def _one_each(values: list[str], count: int) -> list[str]:
    return values if len(values) == count else [""] * count


def best_offer(offers: Sequence[Offer]) -> Offer:
    """The one that fits the model best. Two that fit equally may be two patients, and are refused."""
    least = min(offer.shortfall for offer in offers)
    best = [offer for offer in offers if offer.shortfall == least]
    chosen = max(best, key=lambda offer: offer.info.created_at())  # a sender may leave its earlier stream behind
    name = chosen.info.name()
    if len(best) > 1 and not all(offer.sender.source_id and offer.sender == chosen.sender for offer in best):
        raise InputError(
            f"{len(best)} streams called {name!r} fit the model, and may be different patients: "
            f"{'; '.join(sorted(str(offer.sender) for offer in best))}. "
            "Choose one with --source ID or --source HOST, or give the streams different names."
        )
    if any(offer.sender != chosen.sender for offer in offers):
        warn(f"Several streams are called {name!r}. The one that fits the model best is followed: {chosen.sender}.")
    return chosen


def listing(visible: Sequence[Any]) -> str:
    """A sentence on the streams that can be seen."""
    entries = {
        f"{info.name()!r} (type {info.type()!r}, {info.channel_count()} channels, {Sender.of(info)})"
        for info in visible
    }
    return f"Visible: {'; '.join(sorted(entries))}." if entries else "No stream is visible at all."
