"""Where the viewer's ranking of unmarked stretches puts real seizures. The data are a few minutes, and prove little.

    python benchmarks/stretches.py chbmit_clips.npz [FOLDER]

The first file holds 10 s before and 10 s during 17 seizures of CHB-MIT. FOLDER may hold three intracranial seizures:
Seizure_1.mat and Seizure_2.mat (Ahmadizadeh et al. 2018), and demo_data2.mat (Maturana et al. 2020).
"""

import sys
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import preictal
from preictal.web.stretches import RankedStretch, StretchSearch

APART = 1000.0  # seconds between clips, so that each is a stretch of its own
# The file, its variable, and the seconds before the onset.
INTRACRANIAL = (("Seizure_1.mat", "Seizure", 300), ("Seizure_2.mat", "Seizure", 300), ("demo_data2.mat", "Data", 180))


def ranked(signals: list[np.ndarray], rate: float) -> list[RankedStretch]:
    channels, starts = [f"E{at + 1}" for at in range(len(signals[0]))], APART * np.arange(len(signals))
    search = StretchSearch(preictal.from_arrays(signals, rate=rate, channels=channels, starts=starts, seizures=[]))
    while search.advance(1e9) < 1:
        pass
    return search.ranked([])


def report(name: str, stretches: list[RankedStretch], onset: float, offset: float, among: str) -> None:
    holds = [found.onset < offset and found.offset > onset for found in stretches]
    other = max((found.ratio for found, held in zip(stretches, holds, strict=True) if not held), default=1.0)
    own = f"rank {holds.index(True) + 1}, {stretches[holds.index(True)].ratio:.1f}" if any(holds) else "not ranked, 1"
    print(f"{name} among {among}: {own} times the usual; the highest other stretch has {other:.1f}")


def scalp(path: Path) -> None:
    """Each seizure in turn, among all of its patient's clips from before seizures."""
    clips = np.load(path)
    patients = np.array([record[:5] for record in clips["record"]])
    for record, patient, during in zip(clips["record"], patients, clips["during"], strict=True):
        background = list(clips["before"][patients == patient])
        report(record, ranked([during, *background], 256), 0, 10, f"{10 * len(background)} s")


def intracranial(folder: Path) -> None:
    """Each seizure among the minutes before it."""
    for name, variable, onset in INTRACRANIAL:
        samples = loadmat(folder / name)[variable].T
        report(name, ranked([samples], 400), onset, np.inf, f"{onset} s")


if __name__ == "__main__":
    scalp(Path(sys.argv[1]))
    if len(sys.argv) > 2:
        intracranial(Path(sys.argv[2]))
