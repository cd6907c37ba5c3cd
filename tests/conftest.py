import os
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

# Test processes run side by side, one to a core.
os.environ["OMP_NUM_THREADS"] = "1"
os.environ["NO_PROXY"] = "127.0.0.1"

import monitoring  # noqa: F401 - it keeps Lab Streaming Layer on loopback
from support import SHARED, brief, python, shared, tiny_patient

import preictal
from preictal.methods import registry

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("PREICTAL_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Nothing may be skipped here: {report.longrepr}"
    return report


@pytest.fixture(autouse=True, scope="session")
def _keep_the_feature_store_apart(tmp_path_factory):
    os.environ["PREICTAL_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _forget_registered_methods():
    yield
    registry.REGISTERED.clear()


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A small simulated patient's folder, made once for each set of arguments. It must not be changed."""

    @cache
    def make(**arguments):
        folder = tmp_path_factory.mktemp("simulated") / "sim"
        return preictal.simulate(folder, **{"hours": 4, "seizures": 4, "channels": 4, "rate": 128} | arguments)

    return make


@pytest.fixture(scope="session")
def small(simulated):
    return simulated()


@pytest.fixture(scope="session")
def model_of():
    """A barely trained model, made once for each set of arguments."""

    @cache
    def make(method, channels=4, rate=128, **more):
        patient = tiny_patient(channels, rate, seizures=3, seconds=120)
        return preictal.train(patient, method, settings=brief(method, **more))

    return make


@pytest.fixture(scope="session")
def chbmit(tmp_path_factory):
    """The 24 real timelines, with samples that are all zero."""
    folder = tmp_path_factory.mktemp("chbmit")
    python(shared("tools/stand_in_chbmit.py"), folder)
    return folder


@pytest.fixture(scope="session")
def clips():
    """Real EEG: 10 s before and during each of 17 seizures, as [17, 23, 2560] at 256 Hz."""
    with np.load(shared("data/eeg/chbmit_clips.npz")) as file:
        return {name: file[name] for name in ("record", "before", "during")}


def pytest_report_header():
    return f"outside data: {'found' if SHARED.exists() else 'absent, so some tests will skip'}"


@pytest.fixture(scope="module")
def dask_address():
    """A cluster of one worker, on loopback."""
    from distributed import LocalCluster

    # Without an address of its own, the scheduler's HTTP server takes port 8787 of every interface.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **local) as cluster:
        yield cluster.scheduler_address
