"""Windows with their probabilities and alarms, in memory and as CSV."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from preictal.arrays import Array, entropy
from preictal.errors import count
from preictal.files import check_free, csv_text, write_atomically
from preictal.protocol.intervals import Intervals, total, union
from preictal.scoring.alarms import AlarmMachine, rebased
from preictal.scoring.following import FollowingMachine

if TYPE_CHECKING:
    import pandas

_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, repr=False)
class Predictions:
    """One entry for each window, in order of time.

    Attributes
    ----------
    start, end : numpy.ndarray
        Seconds from the first recording's start. A prediction is known at its `end`.
    probability : numpy.ndarray
        That the window is preictal. NaN where most channels are faulty.
    quality : numpy.ndarray
        The share of channels that are good.
    blind : numpy.ndarray
        True where the probability cannot be trusted, and counts neither towards an alarm nor in a score.
    threshold : numpy.ndarray
        The threshold in force.
    alarm : numpy.ndarray
        True where an alarm is raised at the window's end.
    extra : dict of numpy.ndarray
        Further columns, such as `fold`.
    label : numpy.ndarray or None
        1 for preictal, 0 for interictal and -1 for neither. None where no seizures are known.

    Examples
    --------
    >>> folder = preictal.simulate("patient", hours=3, seizures=3, channels=2, rate=64)
    >>> predictions = preictal.evaluate(folder).predictions()
    >>> float(predictions.end[0] - predictions.start[0])
    30.0
    """

    start: Array
    end: Array
    probability: Array
    quality: Array
    blind: Array
    threshold: Array
    alarm: Array
    extra: Mapping[str, Array] = field(default_factory=dict)
    label: Array | None = None

    @property
    def entropy(self) -> Array:
        """Uncertainty in bits."""
        return entropy(self.probability)

    @property
    def percentile(self) -> Array:
        """From 0 to 1: where each probability stands among those of the recent past. NaN where that is not known."""
        return self.extra.get("percentile", np.full(len(self), np.nan))

    @property
    def drift(self) -> Array:
        """True while the recent input is unlike the training set's. NaN where that is not known."""
        return self.extra.get("drift", np.full(len(self), np.nan))

    @property
    def alarms(self) -> Array:
        """The times of the alarms."""
        return self.end[self.alarm]

    def __len__(self) -> int:
        return len(self.start)

    def __repr__(self) -> str:
        hours, alarms = total(covered(self)) / 3600, count(int(self.alarm.sum()), "alarm")
        return f"<Predictions: {len(self):,} windows over {hours:.1f} h, {alarms}, {int(self.blind.sum()):,} blind>"

    def _columns(self) -> dict[str, Array]:
        names = ("start", "end", "probability", "entropy", "alarm", "blind", "quality", "threshold")
        return {name: getattr(self, name) for name in names} | dict(self.extra)

    def to_frame(self) -> "pandas.DataFrame":
        """The predictions as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each window, with the columns of the CSV, unrounded, and `label` where it is known.
        """
        import pandas

        return pandas.DataFrame(self._columns() | ({} if self.label is None else {"label": self.label}))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write CSV that `score` reads.

        Parameters
        ----------
        path : path
            The file to write.
        overwrite : bool
            Whether it may replace one that exists.
        """
        check_free(Path(path), overwrite)
        columns = self._columns()
        for name, digits in (("start", 7), ("end", 7), ("entropy", 5), ("quality", 3)):
            columns[name] = columns[name].round(digits)
        columns |= {name: column.astype(int) for name, column in columns.items() if column.dtype == bool}
        write_atomically(Path(path), _as_csv(columns))


def _as_csv(columns: Mapping[str, Array]) -> str:
    """A block of rows at a time, since a year's cells would take far more memory than their text."""
    header, blocks = csv_text(list(columns), []), []
    for first in range(0, len(columns["end"]), _ROWS_AT_ONCE):
        cells = [_cells(column[first : first + _ROWS_AT_ONCE]) for column in columns.values()]
        blocks.append(csv_text(list(columns), zip(*cells, strict=True)).partition("\n")[2])
    text = header + "".join(blocks)
    return text if text.isascii() else "\ufeff" + text.removeprefix("\ufeff")


def _cells(column: Array) -> list[object]:
    cells = column.astype(object)
    if column.dtype.kind == "f":
        cells[np.isnan(column)] = None
    return cells.tolist()


COLUMNS = tuple(column.name for column in fields(Predictions) if column.name not in ("extra", "label"))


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


def covered(predictions: Predictions, where: Array | slice = slice(None)) -> Intervals:
    return union(np.column_stack([predictions.start, predictions.end])[where])


def at_even_odds(predictions: Predictions) -> Predictions:
    """Without the base rate that each fold's probabilities are stated for, if they have one."""
    if (base_rate := predictions.extra.get("base_rate")) is None:
        return predictions
    probability, threshold = (rebased(p, base_rate, 0.5) for p in (predictions.probability, predictions.threshold))
    return replace(predictions, probability=probability, threshold=threshold)


def with_alarms(predictions: Predictions, machine: AlarmMachine) -> Predictions:
    """With their alarms. A machine that follows the scores also sets `percentile`, and under a budget the threshold."""
    even = at_even_odds(predictions)
    probability, threshold = trusted(even), even.threshold
    if isinstance(machine, FollowingMachine):
        followed, percentile = _follow(even, machine)
        threshold = np.where(np.isnan(followed), threshold, followed)
        stated = rebased(threshold, 0.5, predictions.extra.get("base_rate", 0.5))
        predictions = replace(
            predictions,
            threshold=np.where(np.isnan(followed), predictions.threshold, stated),
            extra={**predictions.extra, "percentile": percentile},
        )
    return replace(predictions, alarm=machine.push(even.start, even.end, probability, threshold))


def _follow(even: Predictions, machine: FollowingMachine) -> tuple[Array, Array]:
    """Thresholds and percentiles, or NaN where there are none. Each model has a scale, and so a past, of its own."""
    thresholds, percentile = np.full((2, len(even)), np.nan)
    base_rate, folds = machine.rule.base_rate, even.extra.get("fold", np.zeros(len(even), int))
    probability, order = rebased(trusted(even), base_rate, 0.5), np.argsort(folds, kind="stable")
    numbers, firsts = np.unique(folds[order], return_index=True)
    for number, rows in zip(numbers.tolist(), np.split(order, firsts)[1:], strict=True):
        if recent := machine.recent[number]:
            followed, percentile[rows] = recent.take(even.start[rows], even.end[rows], probability[rows])
            if recent.budget.follows:
                thresholds[rows] = rebased(followed, 0.5, base_rate)
    return thresholds, percentile


def average(
    predictions: Predictions, recording: Array, position: Array, size: int, base_rate: Array | float = 0.5
) -> Predictions:
    """MMCD: each `size` neighbours on a recording's grid become one entry, which ends when the last of them does.

    `position` is each window's place on that grid. A group that a gap cuts short is kept. The mean is taken at even
    odds, so the `base_rate` that the probabilities are stated for has no say in an alarm.
    """
    if size == 1 or not len(predictions):
        return predictions
    opens = np.r_[True, (np.diff(recording) != 0) | (np.diff(position) != 1) | (position[1:] % size == 0)]
    first = np.flatnonzero(opens)
    last = np.r_[first[1:], len(predictions)] - 1
    mean = np.add.reduceat(rebased(predictions.probability, base_rate, 0.5), first) / (last - first + 1)
    grouped = select(predictions, last)
    if (reason := predictions.extra.get("reason")) is not None:  # a group is blind for the first reason that it has
        given = np.minimum.reduceat(np.where(reason != "", np.arange(len(reason)), len(reason)), first)
        grouped = replace(grouped, extra={**grouped.extra, "reason": reason[np.minimum(given, last)]})
    if (learned := predictions.extra.get("learned")) is not None:
        grouped = replace(grouped, extra={**grouped.extra, "learned": np.maximum.reduceat(learned, first)})
    return replace(
        grouped,
        start=predictions.start[first],
        probability=rebased(mean, 0.5, np.broadcast_to(base_rate, len(predictions))[last]),
        quality=np.minimum.reduceat(predictions.quality, first),
        blind=np.logical_or.reduceat(predictions.blind, first),
    )
