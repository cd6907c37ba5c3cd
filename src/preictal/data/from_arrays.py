"""Patients made from NumPy arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import xxhash

from preictal.arrays import Array
from preictal.data import limits
from preictal.data.account import Account
from preictal.data.channels.decisions import channel_decisions
from preictal.data.channels.montage import choose_channels
from preictal.data.channels.units import microvolts_per
from preictal.data.patient import Block, Patient, Seizure, Span
from preictal.data.recording import Channel, Recording
from preictal.data.timeline.placement import merge_seizures
from preictal.data.timeline.sleep import checked_sleep
from preictal.errors import InputError


@dataclass(frozen=True, eq=False)
class ArraySource:
    samples: Array
    gain: float
    path: Path | None = None

    def read(self, channels: Array, first: int, count: int) -> Array:
        with np.errstate(over="ignore"):
            return (self.samples[channels, first : first + count] * np.float64(self.gain)).astype(np.float32, order="C")

    def fingerprint(self) -> str:
        digest = xxhash.xxh3_128(f"{self.gain} {self.samples.shape} {self.samples.dtype}".encode())
        for row in self.samples:
            digest.update(np.ascontiguousarray(row).data)
        return digest.hexdigest()


def check_rate(rate: float, where: str) -> None:
    if not 0 < rate <= limits.MAX_RATE:
        raise InputError(
            f"{where}: the rate is {rate:g} Hz. It must lie above 0 and at most at {limits.MAX_RATE:g} Hz."
        )


def gain_of(unit: str) -> float:
    if (gain := microvolts_per(unit)) is None:
        raise InputError(f"There is no unit {unit!r}. Choose from: uV, mV, V.")
    return gain


def from_arrays(
    signals: Array | Sequence[Array],
    *,
    rate: float,
    channels: Sequence[str],
    seizures: Sequence[tuple[float, float]] = (),
    starts: Sequence[float] | None = None,
    unit: str = "uV",
    started: datetime | None = None,
    id: str = "patient",
    sleep: Sequence[Span] | None = None,
) -> Patient:
    """Make a patient from NumPy arrays. They are not copied, so a memory map stays on disk.

    Parameters
    ----------
    signals : array or sequence of arrays
        One continuous recording of [channels, samples], or several.
    rate : float
        Samples per second.
    channels : sequence of str
        A name for each row. Every row is taken for EEG, so leave other signals out.
    seizures : sequence of (float, float)
        Each seizure's onset and offset, in seconds on the clock of `starts`.
    starts : sequence of float, optional
        When each array starts, in seconds. A single array starts at 0.
    unit : str
        The samples' unit: "uV", "mV" or "V".
    started : datetime, optional
        The date and time at 0 s. Without it, nothing can be said about the time of day.
    id : str
        The patient's name in results.
    sleep : sequence of (float, float), optional
        The start and end of each sleep, in seconds on the same clock. Without it, sleep is estimated from the EEG.

    Returns
    -------
    Patient
        Its times count from the start of the first array.

    Examples
    --------
    >>> signal = 20 * np.random.default_rng(0).standard_normal((2, 60 * 128))
    >>> patient = preictal.from_arrays(signal, rate=128, channels=["C3", "C4"], seizures=[(40, 50)], sleep=[(0, 30)])
    >>> patient.channels, patient.sleep
    (('C3', 'C4'), ((0.0, 30.0),))
    """
    arrays = [signals] if isinstance(signals, np.ndarray) and signals.ndim < 3 else [np.asanyarray(s) for s in signals]
    check_rate(rate, id)
    if starts is None and len(arrays) == 1:
        starts = [0.0]
    if starts is None or len(starts) != len(arrays) or not arrays or not np.isfinite(starts).all():
        raise InputError(f"{id}: there are {len(arrays)} arrays. Give `starts`, one time in seconds for each.")
    described = tuple(Channel(str(name), float(rate), kind="EEG") for name in channels)
    recordings: list[Recording] = []
    for number in np.argsort(starts):
        array, name = arrays[number], f"array {number + 1}"
        if array.ndim != 2 or len(array) != len(channels) or not array.size or array.dtype.kind not in "iuf":
            raise InputError(
                f"{id}: {name} is {array.dtype} of shape {array.shape}. "
                f"It must hold real numbers, as {len(channels)} channels by samples."
            )
        source = ArraySource(array, gain_of(unit))
        recording = Recording(name, float(starts[number]), array.shape[1] / rate, described, source)
        if recordings and recording.start < recordings[-1].end - 1e-6:
            raise InputError(f"{id}: {name} starts before {recordings[-1].name} ends. Correct `starts`.")
        recordings.append(recording)
    for onset, offset in seizures:
        if not recordings[0].start <= onset <= min(offset, recordings[-1].end):
            raise InputError(
                f"{id}: the seizure ({onset:g}, {offset:g}) must start within the recordings, from "
                f"{recordings[0].start:g} to {recordings[-1].end:g} s, and end no earlier. Give it in seconds."
            )
    origin, names = recordings[0].start, choose_channels(recordings, None)
    hour = (3600.0 * started.hour + 60 * started.minute + started.second + origin) % 86400 if started else None
    return Patient(
        id,
        tuple(replace(recording, start=recording.start - origin) for recording in recordings),
        merge_seizures((Seizure(float(a) - origin, float(b) - origin) for a, b in seizures), id),
        (Block(0.0, recordings[-1].end - origin, hour),),
        channels=names,
        sleep=None if sleep is None else _sleep(sleep, recordings, id),
        account=Account(channel_decisions(recordings, names)),
    )


def _sleep(spans: Sequence[Span], recordings: Sequence[Recording], id: str) -> tuple[Span, ...] | None:
    """Counted from the first recording's start."""
    origin, end = recordings[0].start, recordings[-1].end
    given = [(float(start), float(stop)) for start, stop in spans]
    for start, stop in given:
        if not (np.isfinite([start, stop]).all() and start <= stop and start <= end and stop >= origin):
            raise InputError(
                f"{id}: the sleep ({start:g}, {stop:g}) must end after it starts, and touch the recordings, from "
                f"{origin:g} to {end:g} s. Give it in seconds."
            )
    recorded = [(recording.start - origin, recording.end - origin) for recording in recordings]
    return checked_sleep([(start - origin, stop - origin) for start, stop in given], recorded, f"{id}: `sleep`")
