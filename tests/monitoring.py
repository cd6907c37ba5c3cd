"""What the tests of the monitor share. Importing it keeps Lab Streaming Layer on loopback, in subprocesses too."""

import os
from datetime import timedelta
from pathlib import Path

import numpy as np
from support import NOON, noise, write_edf

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl.cfg"))  # read once, when LSL is first used


def quick_model(model_of, folder):
    """The file of a model with 5 s windows, which alarms after 15 s of a 20 Hz rhythm."""
    model_of("spectral", window=5, alarm_seconds=15, alarm_span=20).save(folder / "model")
    return folder / "model"


def alarming_recordings(folder):
    """From noon: flat from 10 to 20 s, the rhythm from 50 s and so an alarm at 65 s, and a gap from 100 to 200 s."""
    samples = noise(4, 100)
    samples[:2, 128 * 50 :] += 25 * np.sin(2 * np.pi * 20 * np.arange(128 * 50) / 128)
    samples[:, 128 * 10 : 128 * 20] = 0
    write_edf(folder / "eeg/a.edf", samples)
    write_edf(folder / "eeg/b.edf", samples[:, :-5000:-1][:, : 128 * 30], start=NOON + timedelta(seconds=200))
    return folder / "eeg"


def drifting_recordings(folder):
    """Two minutes of each of 48 hours, from noon. On the second day, T7-P7 is six times as large."""
    for hour in range(48):
        samples = noise(4, 120, seed=100 + hour)
        samples[2] *= 6 if hour >= 24 else 1
        write_edf(folder / f"eeg/{hour:02}.edf", samples, start=NOON + timedelta(hours=hour))
    return folder / "eeg"
