"""What the benchmarks share. Simulated patients are kept in the temporary folder, and made only once."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PAPERS = ("repnet-mmcd", "msppnet", "csspm", "wpd-cnn", "cnn-bilstm")
TINY = {"epochs": 1, "max_windows": 64}  # for a model whose speed matters, and not its skill


def patient_folder(**settings: Any) -> Path:
    name = "_".join(f"{key}-{value}" for key, value in sorted(settings.items()))
    folder = Path(tempfile.gettempdir(), "preictal-benchmarks", name)
    if not (folder / "seizures.csv").exists():
        # In a process of its own: Linux counts this one's peak memory in that of every command that it starts.
        command("-c", f"import preictal; preictal.simulate({str(folder)!r}, **{settings!r})")
    return folder


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The least of several timings."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def command(*arguments: object) -> tuple[float, float]:
    """Seconds and peak MiB of a Python command, start-up included."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as child:
        errors = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(errors.decode())
    return time.perf_counter() - started, usage.ru_maxrss / 1024
