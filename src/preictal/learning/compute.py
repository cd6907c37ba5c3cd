"""Sharing out the processor and the memory."""

import contextlib
import ctypes
import math
import mmap
import os
import platform
import re
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path, PurePosixPath
from typing import TypeVar

import numpy as np

from preictal.arrays import Array

_T = TypeVar("_T")
_R = TypeVar("_R")
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MMAP_MAX = -1, -3, -4  # glibc's names for mallopt
_JOB_BYTES = 3 << 30  # what to allow for each process that trains a network
_WORKING_BYTES = 2 << 30  # what such a process may need beside the windows that it holds
_allotted = 0  # this process's part of the memory, where it is one of several


def cores() -> int:
    """Those that this process may use, by its affinity, its container's quota and its SLURM job."""
    from loky import cpu_count

    return min(filter(None, [int(cpu_count()), _slurm_cores()]))


def memory() -> int:
    """The bytes that this process may use: the least of the machine's, its container's and its SLURM job's."""
    for_cores = _stated("SLURM_MEM_PER_CPU") * max(1, _slurm_cores())
    slurm = (_stated("SLURM_MEM_PER_NODE") or for_cores) << 20
    return min(filter(None, [_physical_memory(), slurm, *_control_group_limits()]))


def jobs_that_fit(trainings: int, threads: int | None) -> int:
    """How many of these networks to train side by side on the CPU, with so many threads each."""
    return max(1, min(trainings, cores() // (threads or 1), memory() // _JOB_BYTES))


def allot(size: int) -> None:
    """Say that this process is one of several, and has so many bytes of the memory."""
    global _allotted
    _allotted = size


def memory_for_windows(jobs: int = 1) -> int:
    """The bytes that a training may fill with windows: half of what its process has to spare."""
    free = re.search(r"MemAvailable: *(\d+) kB", _text_of(Path("/proc/meminfo")))
    spare = min(filter(None, [memory() // jobs, _allotted])) - _WORKING_BYTES
    return max(0, min(spare, int(free[1]) << 10 if free else spare)) // 2


def reserve(shape: tuple[int, ...]) -> Array:
    """A large float32 array whose memory goes back to the system with it, which under `working` no other's does."""
    if sys.platform == "linux":
        pages = mmap.mmap(-1, max(1, 4 * math.prod(shape)), mmap.MAP_PRIVATE)
        with contextlib.suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
        return np.ndarray(shape, np.float32, pages)
    return np.empty(shape, np.float32)


def _stated(variable: str) -> int:
    """An environment variable's whole number, or 0."""
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else 0


def _slurm_cores() -> int:
    return _stated("SLURM_CPUS_PER_TASK") or _stated("SLURM_CPUS_ON_NODE")


def _physical_memory() -> int:
    if sys.platform == "win32":
        # MEMORYSTATUSEX is eight words. The first begins with its own length, and the second is the physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[1])
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _control_group_limits(root: Path = Path("/")) -> Iterator[int]:
    """Linux's limits on the groups of this process, and on all groups above them, in either version of cgroups."""
    for line in _text_of(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):  # a container sees its own group at the top
            for name in ("memory.limit_in_bytes",) if controllers else ("memory.max", "memory.high"):
                if (limit := _text_of(root / "sys/fs/cgroup" / controllers / folder / name).strip()).isdecimal():
                    yield int(limit)


def _text_of(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def default_threads(jobs: int = 1) -> int:
    share = max(1, cores() // jobs)
    return min(share, _stated("OMP_NUM_THREADS") or share)


@contextlib.contextmanager
def working() -> Iterator[None]:
    """Settings for long numerical work.

    BLAS gets one thread: our own threads do better on small matrices, and results then do not depend on their
    number. glibc keeps freed blocks, which it would otherwise return and fault in again for every batch.
    """
    from threadpoolctl import threadpool_limits

    libc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
    if libc:
        libc.mallopt(_MMAP_MAX, 0)
        libc.mallopt(_TRIM_THRESHOLD, 2**31 - 1)
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        if libc:  # the values at which glibc's own tuning settles
            libc.mallopt(_MMAP_MAX, 65536)
            libc.mallopt(_MMAP_THRESHOLD, 32 << 20)
            libc.mallopt(_TRIM_THRESHOLD, 64 << 20)


@contextlib.contextmanager
def torch_threads(count: int) -> Iterator[None]:
    """Does nothing unless torch is in use already."""
    torch = sys.modules.get("torch")
    before = torch.get_num_threads() if torch else count
    if torch and before != count:
        torch.set_num_threads(count)
    try:
        yield
    finally:
        if torch and before != count:
            torch.set_num_threads(before)


def map_in_threads(function: Callable[[_T], _R], items: Iterable[_T], threads: int) -> Iterator[_R]:
    """In order, and only a few items ahead, so that memory stays bounded and an interrupt takes effect at once."""
    return map(function, items) if threads == 1 else map_ahead(function, items, threads)


def map_ahead(function: Callable[[_T], _R], items: Iterable[_T], threads: int) -> Iterator[_R]:
    """The same, but even one thread is not the caller's, which can so work on each result while the next is made."""
    pending: deque[Future[_R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
