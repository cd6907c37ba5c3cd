"""Predicting on a stream, with the same windows, averaging and alarms as on a file."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from preictal.arrays import EPSILON, Array
from preictal.data.channels.derivation import derive
from preictal.data.from_arrays import check_rate, gain_of
from preictal.data.patient import Patient
from preictal.data.quality import reason
from preictal.data.recording import Channel
from preictal.data.signal.reader import prepare, sample_count
from preictal.deploy.loading import as_model
from preictal.deploy.model import Model
from preictal.deploy.prior import cycles_for, predictions_of
from preictal.errors import InputError
from preictal.learning.calibration import alarm_machine
from preictal.learning.compute import torch_threads
from preictal.learning.features.rolling_scaling import RecentStream
from preictal.learning.input_check import check_supply, check_takes_signal
from preictal.learning.model import FittedModel
from preictal.learning.prior import CycleEvidence
from preictal.scoring.predictions import Predictions, average, concatenate, unalarmed, with_alarms

JITTER = 0.25  # seconds by which a chunk's time may miss the end of the one before, and still follow it


class Window(NamedTuple):
    start: float
    samples: Array  # µV in the model's channels and at its rate
    codes: Array  # of each channel's fault


class OnlinePredictor:
    """From windows to predictions. It holds back the windows of an unfinished MMCD group."""

    def __init__(
        self, model: FittedModel, earlier_alarms: Iterable[float] = (), cycles: CycleEvidence | None = None
    ) -> None:
        check_takes_signal(model, "A stream")
        self.model, self.machine = model, alarm_machine(model, earlier_alarms)
        self.drift, self._cycles = model.drift_detector(), cycles
        self._recent = RecentStream(model.recent) if model.recent else None
        self._group: list[Predictions] = []
        self._latest = -np.inf

    def take(self, window: Window) -> list[Predictions]:
        if window.start <= self._latest:
            self._set_clock_back(self._latest + self.model.window - window.start)
        self._latest, good = window.start, window.codes[None] == 0
        with torch_threads(1):
            features = np.array([self.model.transform(window.samples)])
            drift = self.drift.take(window.start, features, good) if self.drift else np.nan
            if self._recent:
                features = self._recent.take(window.start, features, good)
            logits = self.model.logits(features, good)
        judged = predictions_of(self.model, self._cycles, np.array([window.start]), logits, good)
        why_blind = reason(window.codes) if judged.blind[0] else ""
        extra = {"reason": np.array([why_blind], object), "drift": np.array([drift]), **judged.extra}
        self._group.append(replace(judged, extra=extra))
        return self.flush() if len(self._group) == self.model.method.averaged else []

    def flush(self) -> list[Predictions]:
        group, self._group = self._group, []
        if not group:
            return []
        mean = average(
            concatenate(group), np.zeros(len(group)), np.arange(len(group)), len(group), self.model.rule.base_rate
        )
        return [with_alarms(mean, self.machine)]

    def state(self, clock: float) -> dict[str, Any]:
        """What it remembers, as JSON, apart from its alarms. `clock` is its 0 s on a clock that outlasts a restart."""
        return {
            "clock": clock,
            "latest": self._latest if np.isfinite(self._latest) else None,
            "alarms": self.machine.state(),
            "scaling": self._recent.state() if self._recent else None,
            "drift": self.drift.state() if self.drift else None,
        }

    def nothing(self) -> Predictions:
        """No predictions, with the columns that they would have."""
        numbers = {name: np.empty(0) for name in ("cycles", "percentile") if name != "cycles" or self._cycles}
        extra = {"reason": np.empty(0, object), "drift": np.empty(0, bool if self.drift else float), **numbers}
        return replace(unalarmed(np.empty(0), np.empty(0), np.empty(0)), extra=extra)

    def restore(self, state: Mapping[str, Any], clock: float) -> None:
        """Go on from the `state` of the same model, before the first window. `clock` is this one's 0 s.

        Raises ValueError if the state is damaged, and then changes nothing.
        """
        restored = OnlinePredictor(self.model)
        try:
            shift = float(state["clock"]) - clock
            latest = -np.inf if state["latest"] is None else float(state["latest"]) + shift
            restored.machine.restore(state["alarms"], shift)
            if restored._recent:
                restored._recent.restore(state["scaling"])
                restored._recent.set_clock_back(-shift)
            if restored.drift:
                restored.drift.restore(state["drift"], shift)
        except (AttributeError, TypeError, LookupError, OverflowError) as error:
            raise ValueError("the state is damaged") from error
        if not np.isfinite(shift) or not latest < np.inf:
            raise ValueError("the state is damaged")
        self.machine.restore(state["alarms"], shift)
        self._recent, self.drift, self._latest = restored._recent, restored.drift, latest

    def _set_clock_back(self, seconds: float) -> None:
        self.machine.set_clock_back(seconds)
        for memory in (self._recent, self.drift):
            if memory:
                memory.set_clock_back(seconds)


class WindowBuffer:
    """From one unbroken run of chunks to windows. It keeps no sample that is older than the next window."""

    def __init__(self, model: FittedModel, channels: tuple[Channel, ...], start: float) -> None:
        self.model, self.rate, self.start = model, channels[0].rate, start
        self.derivation = derive(model.montage, channels, "The stream", model.may_lack)
        self.received = 0
        self._chunks: list[Array] = []
        self._first = 0  # the number of the first sample that is kept
        self._windows = 0

    @property
    def end(self) -> float:
        return self.start + self.received / self.rate

    def push(self, samples: Array) -> Iterator[Window]:
        self._chunks.append(samples[self.derivation.sources])
        self.received += samples.shape[1]
        seconds, count = self.model.window, max(1, sample_count(self.model.window, self.rate))
        while True:
            offset = self._windows * self.model.method.hop
            first = sample_count(offset, self.rate)
            if offset + seconds > self.received / self.rate + EPSILON or first + count > self.received:
                break
            if len(self._chunks) > 1:
                self._chunks = [np.concatenate(self._chunks, 1)]
            piece = np.ascontiguousarray(self._chunks[0][:, first - self._first : first - self._first + count])
            self._windows += 1
            prepared, codes = prepare(piece, self.rate, self.model.transform.samples, self.derivation)
            yield Window(self.start + offset, prepared, codes)
        if (spent := min(first, self.received) - self._first) > 0:
            self._chunks, self._first = [np.concatenate(self._chunks, 1)[:, spent:].copy()], self._first + spent


class Stream:
    """Push chunks of any size, and get the predictions that they complete. Its memory is bounded.

    Parameters
    ----------
    model : Model or path
        A model that learned from signal.
    channels : list of str, optional
        The name of each row of a chunk. By default, the model's own channels.
    rate : float, optional
        The chunks' rate in Hz. By default, the model's own.
    unit : str, default "uV"
        The chunks' unit of voltage.
    seizures : path or Patient, optional
        For a model with ``prior=cycles``: all the patient's seizures so far, as a list or the patient's folder. A list
        is read again when it changes.
    started : datetime, optional
        The date and time at the stream's 0 s, by which `seizures` are placed.

    Examples
    --------
    >>> model = preictal.train(preictal.simulate("patient", hours=4, seizures=4, channels=2, rate=128))
    >>> stream = preictal.Stream(model)
    >>> minute = 20 * np.random.default_rng(0).standard_normal((2, 60 * 128))
    >>> stream.push(minute).end
    array([30., 60.])
    """

    def __init__(
        self,
        model: Model | str | os.PathLike[str],
        *,
        channels: Sequence[str] | None = None,
        rate: float | None = None,
        unit: str = "uV",
        seizures: str | os.PathLike[str] | Patient | None = None,
        started: datetime | None = None,
    ) -> None:
        model = as_model(model)
        self._decider, self._gain = OnlinePredictor(model, (), cycles_for(model, seizures, started)), gain_of(unit)
        rate = model.rate if rate is None else rate
        check_rate(rate, "The stream")
        names = model.channels if channels is None else channels
        references = model.references if channels is None and model.references else [""] * len(names)
        self._channels = tuple(
            Channel(name, float(rate), kind="EEG", reference=reference)
            for name, reference in zip(names, references, strict=True)
        )
        check_supply(model, self._channels, "The stream")
        self._cutter: WindowBuffer | None = None
        self._expected = 0.0

    def push(self, samples: ArrayLike, time: float | None = None) -> Predictions:
        """Take the next chunk.

        Parameters
        ----------
        samples : array, [channels, samples]
            In the stream's unit.
        time : float, optional
            The first sample's time in seconds. Without it, the chunk follows the one before. A time that misses the
            end of that one by over 0.25 s is a gap, which no window spans.

        Returns
        -------
        Predictions
            Those that this chunk completes, which may be none.
        """
        chunk = np.asarray(samples)
        if chunk.ndim != 2 or len(chunk) != len(self._channels) or chunk.dtype.kind not in "iuf":
            raise InputError(
                f"The chunk is {chunk.dtype} of shape {chunk.shape}. Give numbers, "
                f"as {len(self._channels)} channels by samples."
            )
        time = self._expected if time is None else float(time)
        if not np.isfinite(time):
            raise InputError(f"The chunk's time is {time}. Give seconds, or no time if it follows the one before.")
        if not chunk.size:
            return self._joined([])
        made = [self.flush()] if abs(time - self._expected) > JITTER else []
        cutter = self._cutter = self._cutter or WindowBuffer(self._decider.model, self._channels, time)
        if abs(time - cutter.end) > 4 * JITTER:  # the amplifier's clock has drifted from the caller's
            cutter.start += np.sign(time - cutter.end) * min(JITTER, cutter.model.method.hop / 1000)
        self._expected = time + chunk.shape[1] / cutter.rate
        with np.errstate(over="ignore"):
            chunk = (chunk if self._gain == 1 else chunk * np.float64(self._gain)).astype(np.float32, copy=False)
        return self._joined(made + [part for window in cutter.push(chunk) for part in self._decider.take(window)])

    def flush(self) -> Predictions:
        """End the current recording: an unfinished MMCD group comes out, and the next chunk starts a new window."""
        self._cutter = None
        return self._joined(self._decider.flush())

    def _joined(self, parts: list[Predictions]) -> Predictions:
        return concatenate(parts) if parts else self._decider.nothing()
