"""Bringing a training set's windows to a network, epoch after epoch.

They are read once, and held on the device or in memory as far as they fit. The others are read ahead of each step.
Every way gives the numbers of `TrainingSet.features`, to the last bit on a CPU.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from threadpoolctl import ThreadpoolController
from torch import Tensor

from preictal.arrays import Array
from preictal.learning.compute import map_ahead, map_in_threads, reserve
from preictal.learning.features.store import FeatureStore
from preictal.learning.networks.devices import room_on, staged
from preictal.learning.training_set import TrainingSet
from preictal.protocol.windows import WindowIndex

_READ_BYTES = 4 << 20  # of features
_SCALED_BYTES = 1 << 20  # of windows that are scaled while they are in the processor's cache
_MOST_READERS = 4


@dataclass(frozen=True)
class Layout:
    """Where each window would lie in memory. Windows that overlap in a recording overlap there too, if they can."""

    order: Array  # the windows, as they follow each other in their recordings
    ends: Array  # the bytes that it takes to hold them up to each
    shared: bool

    @classmethod
    def of(cls, store: FeatureStore, windows: WindowIndex, may_share: bool = True) -> "Layout":
        order = np.lexsort((windows.offset, windows.recording))
        size = 4 * math.prod(store.transform.shape)
        if may_share and (added := store.new_samples(windows[order])) is not None:
            ends = 4 * store.transform.channels * np.cumsum(added)
            if len(ends) and ends[-1] < size * len(ends):
                return cls(order, ends, True)
        return cls(order, size * np.arange(1, len(order) + 1), False)

    def within(self, memory: int) -> "Layout":
        """Of the first windows, as many as fit into so many bytes."""
        count = np.searchsorted(self.ends, memory, "right")
        return Layout(self.order[:count], self.ends[:count], self.shared)

    @property
    def size(self) -> int:
        return int(self.ends[-1]) if len(self.ends) else 0


class _HeldFeatures:
    """Each window's scaled features. `slots` has each window's row, or -1."""

    def __init__(self, pool: TrainingSet, layout: Layout) -> None:
        rows = reserve((len(layout.order), *pool.store.transform.shape))
        blocks = _blocks(pool, len(rows))
        read = map_in_threads(lambda block: pool.features(layout.order[block]), blocks, pool.store.readers)
        for block, features in zip(blocks, read, strict=True):
            rows[block] = features
        self._rows, self.slots = torch.from_numpy(rows), np.full(len(pool), -1)
        self.slots[layout.order] = np.arange(len(rows))

    def move_to(self, device: str) -> None:
        self._rows = self._rows.to(device)

    def take(self, slots: Tensor) -> Tensor:
        return self._rows.index_select(0, slots)


class _HeldSignal:
    """Raw windows as views of one signal. Each is centred and scaled when it is taken."""

    _device = "cpu"

    def __init__(self, pool: TrainingSet, layout: Layout) -> None:
        channels, self._length = pool.store.transform.shape
        ends = layout.ends // (4 * channels)
        starts, signal = ends - self._length, reserve((channels, int(ends[-1])))
        levels, self.slots = np.empty((len(ends), channels, 1), np.float32), np.full(len(pool), -1)
        blocks, filled = _blocks(pool, len(ends)), 0
        read = map_in_threads(lambda at: pool.store.samples(pool.windows[layout.order[at]]), blocks, pool.store.readers)
        for block, windows in zip(blocks, read, strict=True):
            levels[block] = windows.mean(-1, keepdims=True)
            for slot, window in enumerate(windows, block.start):
                start, end = starts[slot], ends[slot]
                signal[:, filled:end] = window[:, filled - start :]
                # A channel that is faulty in only one of two windows is zero in that one, and they cannot share.
                if np.array_equal(signal[:, start:filled], window[:, : filled - start]):
                    self.slots[layout.order[slot]] = slot
                filled = end
        self._parts = [torch.from_numpy(a) for a in (signal, starts, levels, pool.scaling.mean, pool.scaling.deviation)]

    def move_to(self, device: str) -> None:
        self._parts, self._device = [part.to(device) for part in self._parts], device

    def take(self, slots: Tensor) -> Tensor:
        signal, starts, levels, mean, deviation = self._parts
        if self._device != "cpu":
            windows = signal.unfold(1, self._length, 1).transpose(0, 1)[starts[slots]]
            return windows.contiguous().sub_(levels[slots]).sub_(mean).div_(deviation)
        windows = torch.empty(len(slots), len(signal), self._length, dtype=torch.float32)
        source, size = signal.numpy(), max(1, _SCALED_BYTES // (4 * len(signal) * self._length))
        with _openmp().limit(limits=1):  # on a busy machine, threads would wait for each other after every small step
            parts = (whole.split(size) for whole in (windows, starts[slots], levels[slots]))
            for part, firsts, level in zip(*parts, strict=True):
                for window, first in zip(part.numpy(), firsts.tolist(), strict=True):  # faster than PyTorch's indexing
                    window[:] = source[:, first : first + self._length]
                part.sub_(level).sub_(mean).div_(deviation)
        return windows


@cache
def _openmp() -> ThreadpoolController:
    """Its limits hold for the calling thread alone, and cost less than PyTorch's own, which drops its kernels."""
    return ThreadpoolController().select(user_api="openmp")


def _blocks(pool: TrainingSet, count: int) -> list[slice]:
    size = max(1, _READ_BYTES // (4 * math.prod(pool.store.transform.shape)))
    return [slice(first, first + size) for first in range(0, count, size)]


class Feed:
    """A training set with its targets and class weights on a device. `size` is the bytes held, at most `memory`."""

    def __init__(self, pool: TrainingSet, device: str, memory: int) -> None:
        self._pool, self.device = pool, device
        self.targets, self.weights = (torch.tensor(a).to(device, torch.float32) for a in (pool.targets, pool.weights))
        layout = Layout.of(pool.store, pool.windows, may_share=pool.blend is None).within(memory)
        self._held = (_HeldSignal if layout.shared and layout.size else _HeldFeatures)(pool, layout)
        self.size = layout.size
        self._on_device = (self._held.slots >= 0).all() and self.size <= room_on(device)
        if self._on_device:
            self._held.move_to(device)

    def __len__(self) -> int:
        return len(self._pool)

    @property
    def pool(self) -> TrainingSet:
        """The training set, reading from here."""
        return _FedSet(**vars(self._pool), feed=self)

    def inputs(self, index: Array) -> Tensor:
        """Scaled features, on the device or not."""
        slots = self._held.slots[index]
        held = slots >= 0
        if held.all():
            return self._held.take(torch.from_numpy(slots).to(self.device if self._on_device else "cpu"))
        x = torch.empty(len(index), *self._pool.store.transform.shape, dtype=torch.float32)
        x.numpy()[~held] = self._pool.features(index[~held])
        if held.any():
            x.numpy()[held] = self._held.take(torch.from_numpy(slots[held])).numpy()
        return x

    def each(self, batches: Sequence[Array]) -> Iterator[tuple[Tensor, Tensor]]:
        """Each batch's indices and scaled features, on the device. The caller may change them."""

        def sent(numbers: Array) -> Sequence[Tensor]:
            # All at once, since a copy from ordinary memory waits for the device to finish its work.
            return torch.from_numpy(numbers).to(self.device).split([len(batch) for batch in batches])

        order = np.concatenate(batches)
        if self._on_device:
            inputs: Iterator[Tensor] = map(self._held.take, sent(self._held.slots[order]))
        else:
            readers = min(_MOST_READERS, self._pool.store.readers)
            read = map_ahead(lambda batch: staged(self.inputs(batch), self.device), batches, readers)
            inputs = (x.to(self.device, non_blocking=self.device.startswith("cuda")) for x in read)
        return zip(sent(order), inputs, strict=True)


@dataclass(frozen=True, kw_only=True)
class _FedSet(TrainingSet):
    feed: Feed

    def features(self, index: Array) -> Array:
        return self.feed.inputs(index).cpu().numpy()
