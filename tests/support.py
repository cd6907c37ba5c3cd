"""Helpers for making inputs and running the product."""

import contextlib
import io
import json
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import edfio
import numpy as np
import pytest

import preictal
from preictal.cli import main
from preictal.data.channels.montage import DOUBLE_BANANA

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
SIX = ("spectral", "repnet-mmcd", "csspm", "wpd-cnn", "cnn-bilstm", "msppnet")
MONTAGE = (*DOUBLE_BANANA, "P7-T7", "T7-FT9", "FT9-FT10", "FT10-T8", "T8-P8")  # chb01's, as in the real clips
NOON = datetime(2030, 3, 14, 12)


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is outside data, and there is no shared folder beside the checkout")
    return SHARED / name


def brief(method, **more):
    """Settings for a fit that takes a moment, on a patient from `tiny_patient`."""
    small = {"spectral": {}, "blend": {"trees": 20}}.get(method, {"epochs": 1, "max_windows": 16})
    return {"least_preictal": 1, **small, **more}


def tiny_arrays(channels=4, rate=128, seizures=4, seconds=300, seed=0):
    """By turns, an interictal recording and a preictal one with a 20 Hz rhythm on the first two channels."""
    rng = np.random.default_rng(seed)
    signals = 20 * rng.standard_normal((2 * seizures, channels, round(seconds * rate)), np.float32)
    signals[1::2, :2] += 25 * np.sin(2 * np.pi * 20 * np.arange(signals.shape[2]) / rate)
    starts = 20_000.0 * np.arange(2 * seizures)
    onsets = starts[1::2] + seconds + 300
    names = [*DOUBLE_BANANA, *(f"E{number}" for number in range(19, channels + 1))][:channels]
    last = {"signals": [*signals, signals[0, :, ::-1][:, : round(rate)]], "starts": [*starts, onsets[-1] + 100]}
    return last | {"rate": rate, "channels": names, "seizures": [(onset, onset + 30) for onset in onsets]}


def tiny_patient(*args, **kwargs):
    return preictal.from_arrays(**tiny_arrays(*args, **kwargs))


def noise(channels, seconds, rate=128, seed=0):
    return 20 * np.random.default_rng(seed).standard_normal((channels, round(seconds * rate)))


def write_edf(path, samples, rate=128, labels=None, start=NOON, unit="uV", limit=2000.0, **options):
    kinds = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    rates = rate if isinstance(rate, list) else [rate] * len(samples)
    signals = [
        kinds[1](np.asarray(row, float), hertz, label=label, physical_dimension=unit, physical_range=(-limit, limit))
        for row, hertz, label in zip(samples, rates, labels or DOUBLE_BANANA, strict=False)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    kinds[0](signals, recording=edfio.Recording(startdate=start.date()), starttime=start.time(), **options).write(path)
    return path


def write_blank_edf(path, seconds, start, labels=("Fp1", "F3")):
    """A long file of zeros that takes no room."""
    write_edf(path, np.zeros((len(labels), 128)), labels=labels, start=start)
    patch(path, 236, f"{seconds:<8}")
    with path.open("r+b") as file:
        file.truncate(256 * (len(labels) + 1) + seconds * 256 * len(labels))


def patch(path, at, text):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(text.encode("latin-1"))


def read_all(recording, channel=0):
    rate = recording.channels[channel].rate
    return recording.source.read(
        np.array([channel]), round(recording.skipped * rate), round(recording.duration * rate)
    )[0]


def cli(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return SimpleNamespace(code=stop.value.code or 0, out=out.getvalue(), err=err.getvalue())


def ok(*arguments):
    done = cli(*arguments)
    assert done.code == 0, done.err
    return done


def sets(**settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


def results(folder):
    return json.loads((folder / "results.json").read_text())


@contextlib.contextmanager
def running(*arguments, **options):
    """A Python process that does not outlive the block."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], **streams | options) as process:
        try:
            yield process
        finally:
            process.kill()


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def wait_for(condition, seconds=180):
    """The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
