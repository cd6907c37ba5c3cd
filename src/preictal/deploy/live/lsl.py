"""A Lab Streaming Layer stream as a source of windows, through its stalls, jumps, deaths and returns."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.data.from_arrays import ArraySource, gain_of
from preictal.data.recording import Channel, Recording
from preictal.deploy.live.lsl_choice import Offer, Sender, best_offer, listing, read_offer
from preictal.deploy.live.lsl_timing import Piece, StreamTiming
from preictal.deploy.live.monitor import Break, Event, Waiting
from preictal.deploy.live.stream import WindowBuffer
from preictal.errors import InputError, require, warn
from preictal.learning.input_check import check_supply, check_takes_signal
from preictal.learning.model import FittedModel

_SEARCH = 1.0  # seconds in which streams may answer
_ANSWER = 5.0  # seconds in which a stream must describe itself
_STALL = 2.0  # seconds without a sample before it says so, and again at this interval
_GIVE_UP = 20.0  # seconds without a sample before it looks for the stream afresh
_KEPT = 20.0  # seconds of signal that can be shown
_MANY_JUMPS = 5  # within a minute
_FALSE_RATE = "stream has a false rate"


class LiveStream:
    """Its time counts samples and gaps from the moment of its creation, and never runs backwards.

    It keeps to the sender that it follows first. `source` names that sender's id or host beforehand.
    """

    timeline = None

    def __init__(
        self,
        model: FittedModel,
        name: str,
        channels: Sequence[str] | None,
        unit: str | None,
        duration: float | None,
        source: str | None = None,
    ) -> None:
        check_takes_signal(model, "A stream")
        self.pylsl = require("pylsl", "live", "--lsl")
        self.model, self.name, self.labels, self.source = model, name, channels, source
        self.gain = gain_of(unit) if unit else None
        self._lost = self.pylsl.util.LostError, self.pylsl.util.TimeoutError
        self._deadline = time.monotonic() + (math.inf if duration is None else duration)
        self._reached, self._heard = 0.0, time.time()  # the source's time at the latest sample, and the wall's
        self._said = -math.inf
        self._followed: Any = None  # the StreamInfo of the latest connection
        self._strangers: set[str] = set()  # the uids of namesakes that were there while the patient's stream ran
        self._cutter: WindowBuffer | None = None
        self._jumps: deque[float] = deque(maxlen=_MANY_JUMPS)
        # Replaced whole, as another thread reads it: the channels, the time at the end, and the latest chunks.
        self._recent: tuple[tuple[Channel, ...], float, tuple[Array, ...]] = ((), 0.0, ())

    @property
    def title(self) -> str:
        return f"Stream {self.name}" + ("" if self._followed is None else f", {Sender.of(self._followed)}")

    def _now(self) -> float:
        return self._reached + max(0.0, time.time() - self._heard)

    def clock(self, seconds: float) -> float:
        return self._heard + seconds - self._reached

    def when(self, seconds: float) -> str:
        return time.strftime("%H:%M:%S", time.localtime(self.clock(seconds)))

    def place(self, seconds: float) -> tuple[None, None]:
        return None, None

    def present(self) -> tuple[float, Recording | None]:
        channels, end, chunks = self._recent
        if not chunks:
            return self._now(), None
        samples = np.concatenate(chunks, 1)
        seconds = samples.shape[1] / channels[0].rate
        return self._now(), Recording(self.name, end - seconds, seconds, channels, ArraySource(samples, 1.0))

    def __iter__(self) -> Iterator[Event]:
        while time.monotonic() < self._deadline:
            try:
                if offer := self._find():
                    yield from self._follow(offer)
                else:
                    yield from self._waiting("no stream")
            except self._lost:
                yield Break(self._now(), "stream lost")
            except InputError as error:
                if self._followed is None:
                    raise
                warn(str(error))  # the right stream may yet come back
                yield from self._waiting("stream does not suit the model")

    def _waiting(self, reason: str) -> Iterator[Waiting]:
        if time.monotonic() - self._said >= _STALL:
            self._said = time.monotonic()
            yield Waiting(self._now(), reason)

    def _find(self) -> Offer | None:
        visible = self.pylsl.resolve_streams(_SEARCH)
        offers, refusals = [], []
        for info in filter(self._may_be_the_patients, visible):
            described = self.pylsl.StreamInlet(info, recover=False).info(timeout=_ANSWER)
            try:
                offers.append(read_offer(self.model, info, described.desc(), self.labels, self.gain))
            except InputError as error:
                refusals.append(str(error))
        if offers:
            return best_offer(offers)
        if refusals:
            raise InputError(" ".join(sorted(refusals)))
        if self._followed is None:
            wanted = repr(self.name) + (f" from {self.source!r}" if self.source else "")
            warn(f"There is no stream {wanted} yet. {listing(visible)}")
        elif namesakes := [info for info in visible if info.name() == self.name]:
            warn(
                f"The stream {self.name!r} ({Sender.of(self._followed)}) is gone. Another of that name may be "
                f"another patient's, and is not followed. {listing(namesakes)} To follow it, restart the monitor."
            )
        return None

    def _may_be_the_patients(self, info: Any) -> bool:
        if info.name() != self.name or info.uid() in self._strangers:
            return False
        if self._followed is not None:
            return Sender.of(info) == Sender.of(self._followed)
        return self.source in (None, info.source_id(), info.hostname())

    def _follow(self, offer: Offer) -> Iterator[Event]:
        check_supply(self.model, offer.channels, f"The stream {self.name!r}")
        if self._followed is not None and not offer.sender.source_id and offer.info.uid() != self._followed.uid():
            warn(f"A stream {self.name!r} is back on the same host. It has no source id: check that it is the same.")
        inlet = self.pylsl.StreamInlet(offer.info, recover=False)
        timing = StreamTiming(offer.channels[0].rate, len(offer.channels))
        try:
            inlet.open_stream(timeout=_ANSWER)
            self._followed, self._cutter = offer.info, None
            yield from self._receive(inlet, offer, timing)
        except self._lost:
            yield from self._cut(offer, timing.pieces(math.inf))
            raise
        finally:
            inlet.close_stream()
        yield Break(self._now())

    def _receive(self, inlet: Any, offer: Offer, timing: StreamTiming) -> Iterator[Event]:
        others = self.pylsl.ContinuousResolver()
        arrived = time.monotonic()
        while time.monotonic() < self._deadline:
            first, stamp = inlet.pull_sample(timeout=0.2)  # waits for one sample, and then for no more
            if first is not None:
                rest, stamps = inlet.pull_chunk(timeout=0.0, max_samples=4096)
                with np.errstate(over="ignore"):
                    samples = (np.array([first, *rest]).T * offer.gains).astype(np.float32)
                previous, arrived = arrived, time.monotonic()
                timing.add(samples, np.array([stamp, *stamps]), arrived)
                if int(previous) != int(arrived):  # once a second
                    self._note_strangers(others.results())
            yield from self._cut(offer, timing.pieces(time.monotonic()))
            silence = time.monotonic() - arrived if first is None else 0.0
            if silence > _GIVE_UP:
                return
            if silence > _STALL:
                # A sender can vanish and leave its connection open, as when a cable is pulled.
                if self._followed.uid() not in {info.uid() for info in others.results()}:
                    raise self.pylsl.util.LostError("The stream no longer answers.")
                yield from self._waiting("stream stalled")

    def _note_strangers(self, visible: Sequence[Any]) -> None:
        """A stream that is there while the patient's delivers is not the patient's, whatever its source id."""
        self._strangers |= {info.uid() for info in visible if info.name() == self.name} - {self._followed.uid()}

    def _cut(self, offer: Offer, pieces: Iterator[Piece]) -> Iterator[Event]:
        for piece in pieces:
            if self._cutter and (piece.after_jump or piece.rate != self._cutter.rate):
                # A sender's clock may leap by any amount, so the gap is the time that has passed here.
                yield Break(self._cutter.end, "stream jumped" if piece.after_jump else _FALSE_RATE)
                self._cutter = None
            if piece.after_jump:
                self._count_jump()
            if piece.rate is None:
                warn(
                    f"The stream {self.name!r} states {offer.channels[0].rate:g} Hz, which its time stamps "
                    "contradict. It loses samples, or its rate is false. Check the sender."
                )
                yield from self._waiting(_FALSE_RATE)
                continue
            cutter = self._cutter = self._cutter or self._start(offer, piece.rate, piece.behind)
            windows = list(cutter.push(piece.samples))
            self._reached, self._heard = cutter.end, time.time()
            self._keep(piece.samples)
            yield from windows

    def _start(self, offer: Offer, rate: float, behind: int) -> WindowBuffer:
        channels = tuple(replace(channel, rate=rate) for channel in offer.channels)
        if channels != offer.channels:
            warn(
                f"The stream {self.name!r} states {offer.channels[0].rate:g} Hz, but its time stamps show {rate:g} Hz, "
                "which is used. Correct the sender's rate, or check that it loses no samples."
            )
            check_supply(self.model, channels, f"The stream {self.name!r}")
        start = max(self._reached, self._now() - behind / rate)
        self._recent = channels, start, ()
        return WindowBuffer(self.model, channels, start)

    def _count_jump(self) -> None:
        self._jumps.append(time.monotonic())
        if len(self._jumps) == _MANY_JUMPS and self._jumps[-1] - self._jumps[0] < 60:
            warn(
                f"The time stamps of the stream {self.name!r} keep jumping. It loses samples, or states a higher rate "
                "than it has. Check the connection and the sender."
            )

    def _keep(self, samples: Array) -> None:
        channels, _, chunks = self._recent
        most = round(_KEPT * channels[0].rate)
        if len(chunks) > 50:
            chunks = (np.concatenate(chunks, 1)[:, -most:],)
        self._recent = channels, self._reached, (*chunks, samples[:, -most:])
