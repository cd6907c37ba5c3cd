import ctypes
import os
import sys
from functools import partial
from types import SimpleNamespace

import loky
import psutil
import pytest

from preictal.learning import compute

GIB = 1 << 30


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """64 cores and 256 GiB, outside SLURM. Returns a function that writes a file of its system."""
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(loky, "cpu_count", lambda: 64)
    monkeypatch.setattr(compute, "_physical_memory", lambda: 256 * GIB)
    monkeypatch.setattr(compute, "_control_group_limits", partial(compute._control_group_limits, tmp_path))

    def write(path, text):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")

    return write


def test_the_physical_memory_is_what_psutil_finds():
    assert compute._physical_memory() == pytest.approx(psutil.virtual_memory().total, rel=0.01)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(status):
        assert ctypes.sizeof(status) == ctypes.c_uint32.from_buffer(status).value == 64
        ctypes.c_uint64.from_buffer(status, 8).value = 48 * GIB

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert compute._physical_memory() == 48 * GIB


def test_jobs_are_bounded_by_the_work_and_the_cores(machine):
    assert [compute.jobs_that_fit(*asked) for asked in ((5, None), (500, None), (500, 4), (500, 99))] == [5, 64, 16, 1]


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/", {"memory.max": 7 * GIB}),
        (
            "0::/jobs/7/step",
            {"jobs/7/step/memory.max": "max", "jobs/7/memory.max": 7 * GIB, "jobs/memory.max": 9 * GIB},
        ),
        ("0::/jobs", {"jobs/memory.max": "max", "jobs/memory.high": 7 * GIB}),
        ("5:cpu,cpuacct:/a\n4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 7 * GIB}),
        ("4:memory:/a", {"memory/a/memory.limit_in_bytes": 7 * GIB, "memory/memory.limit_in_bytes": 2**63 - 4096}),
    ],
)
def test_a_containers_limit_counts(machine, groups, files):
    machine("proc/self/cgroup", groups)
    for path, text in files.items():
        machine(f"sys/fs/cgroup/{path}", text)
    assert (compute.memory(), compute.jobs_that_fit(100, None)) == (7 * GIB, 2)


@pytest.mark.parametrize(
    ("job", "cores", "gib"),
    [
        ({"MEM_PER_NODE": "8192"}, 64, 8),
        ({"MEM_PER_NODE": "0", "CPUS_ON_NODE": "16"}, 16, 256),
        ({"MEM_PER_CPU": "2048", "CPUS_PER_TASK": "4", "CPUS_ON_NODE": "16"}, 4, 8),
        ({"MEM_PER_NODE": "much", "CPUS_PER_TASK": ""}, 64, 256),
    ],
)
def test_a_slurm_jobs_limits_count(machine, monkeypatch, job, cores, gib):
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert (compute.cores(), compute.memory()) == (cores, gib * GIB)
