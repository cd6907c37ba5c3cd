"""What the benchmarks share. Made-up patients are kept in the temporary folder, and made only once."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

PAPERS = ("repnet-mmcd", "msppnet", "csspm", "wpd-cnn", "cnn-bilstm")
TINY = {"epochs": 1, "max_windows": 64}  # for a model whose speed matters, and not its skill
_KEPT = Path(tempfile.gettempdir(), "preictal-benchmarks")

os.environ["PREICTAL_CACHE"] = "off"  # features from an earlier run must not flatter work in this process
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled once, and not by every command


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_mib: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.processor_seconds:.1f} s of processor), {self.peak_mib:,.0f} MiB"

    def against(self, other: "Cost") -> str:
        """How many times the other's cost this one is."""
        processor = self.processor_seconds / other.processor_seconds
        return f"{self.seconds / other.seconds:.1f}× ({processor:.1f}× by processor time)"


def kept(name: str, write: Callable[[Path], object]) -> Path:
    """The folder of this name, which `write` fills if it is not there yet."""
    folder, unfinished = _KEPT / name, _KEPT / "unfinished" / name
    if not folder.exists():
        shutil.rmtree(unfinished, ignore_errors=True)
        unfinished.mkdir(parents=True)
        # In a process of its own: Linux counts this one's peak memory in that of every command that it starts.
        writer = multiprocessing.get_context("spawn").Process(target=write, args=[unfinished])
        writer.start()
        writer.join()
        if writer.exitcode:
            sys.exit(f"{folder} could not be written.")
        unfinished.rename(folder)
    return folder


def patient_folder(**settings: Any) -> Path:
    """A patient from `preictal.simulate`."""
    name = "_".join(f"{key}-{value}" for key, value in sorted(settings.items()))
    return kept(name, partial(_simulate, settings))


def _simulate(settings: dict[str, Any], folder: Path) -> None:
    import preictal

    preictal.simulate(folder, **settings)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least of several timings."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def command(*arguments: object, cache: Path | None = None) -> Cost:
    """The cost of a Python command, start-up included. Unless a `cache` is given, it begins with an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"PREICTAL_CACHE": str(cache or empty)}
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment
        ) as child:
            errors = child.stderr.read()
            _, status, usage = os.wait4(child.pid, 0)
        taken = time.perf_counter() - started
    if status:
        sys.exit(errors.decode())
    return Cost(taken, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def evaluate(data: Path, *flags: object, cache: Path | None = None) -> Cost:
    """The cost of `preictal evaluate` into a new run folder, report included."""
    with tempfile.TemporaryDirectory() as out:
        return command("-m", "preictal", "evaluate", data, "--out", out, *flags, cache=cache)


def read_through(folder: Path) -> None:
    """Bring files into the system's memory, so that the side which runs first does not pay for the disk."""
    for path in folder.iterdir():
        with path.open("rb") as file:
            while file.read(1 << 20):
                pass
