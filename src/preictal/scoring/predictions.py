"""Windows with their probabilities and alarms, in memory and as CSV."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from preictal.arrays import Array, entropy
from preictal.files import check_free, csv_text, write_atomically
from preictal.scoring.alarms import AlarmMachine


@dataclass(frozen=True)
class Predictions:
    """One entry for each window, in order of time. Times are in seconds."""

    start: Array
    end: Array
    probability: Array  # NaN where most channels are faulty
    quality: Array  # the share of channels that are good
    blind: Array  # the probability cannot be trusted, and counts neither towards an alarm nor in a score
    threshold: Array
    alarm: Array
    extra: Mapping[str, Array] = field(default_factory=dict)  # further columns

    @property
    def entropy(self) -> Array:
        """Uncertainty in bits."""
        return entropy(self.probability)

    @property
    def alarms(self) -> Array:
        """The times of the alarms."""
        return self.end[self.alarm]

    def __len__(self) -> int:
        return len(self.start)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write CSV that `score` reads."""
        check_free(Path(path), overwrite)
        columns = {
            "start": self.start.round(7), "end": self.end.round(7), "probability": self.probability,
            "entropy": self.entropy.round(5), "alarm": self.alarm.astype(int), "blind": self.blind.astype(int),
            "quality": self.quality.round(3), "threshold": self.threshold, **self.extra,
        }  # fmt: skip
        cells = [[None if cell != cell else cell for cell in column.tolist()] for column in columns.values()]
        write_atomically(Path(path), csv_text(list(columns), zip(*cells, strict=True)))


COLUMNS = tuple(column.name for column in fields(Predictions) if column.name != "extra")


def unalarmed(start: Array, end: Array, probability: Array, threshold: float = 0.5) -> Predictions:
    """Predictions from probabilities alone, before any alarm rule has run."""
    blind = np.isnan(probability)
    return Predictions(
        start, end, probability, 1.0 - blind, blind, np.full(len(end), threshold), np.zeros(len(end), bool)
    )


def select(predictions: Predictions, index: Array | slice) -> Predictions:
    extra = {name: column[index] for name, column in predictions.extra.items()}
    return Predictions(*(getattr(predictions, name)[index] for name in COLUMNS), extra=extra)  # type: ignore[misc]


def concatenate(parts: Sequence[Predictions]) -> Predictions:
    """Joined, and put in order of time."""
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS}
    extra = {name: np.concatenate([part.extra[name] for part in parts]) for name in parts[0].extra}
    return select(Predictions(**columns, extra=extra), np.argsort(columns["end"], kind="stable"))


def trusted(predictions: Predictions) -> Array:
    """The probabilities, with NaN in blind windows."""
    return np.where(predictions.blind, np.nan, predictions.probability)


def with_alarms(predictions: Predictions, machine: AlarmMachine) -> Predictions:
    alarm = machine.push(predictions.start, predictions.end, trusted(predictions), predictions.threshold)
    return replace(predictions, alarm=alarm)


def average(predictions: Predictions, recording: Array, position: Array, size: int) -> Predictions:
    """MMCD: each `size` neighbours on a recording's grid become one entry, which ends when the last of them does.

    `position` is each window's place on that grid. A group that a gap cuts short is kept.
    """
    if size == 1 or not len(predictions):
        return predictions
    opens = np.r_[True, (np.diff(recording) != 0) | (np.diff(position) != 1) | (position[1:] % size == 0)]
    first = np.flatnonzero(opens)
    last = np.r_[first[1:], len(predictions)] - 1
    return replace(
        select(predictions, last),
        start=predictions.start[first],
        probability=np.add.reduceat(predictions.probability, first) / (last - first + 1),
        quality=np.minimum.reduceat(predictions.quality, first),
        blind=np.logical_or.reduceat(predictions.blind, first),
    )
