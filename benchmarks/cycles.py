"""`prior=cycles` on real diaries' seizure times, with made-up EEG evidence.

python benchmarks/cycles.py DIARIES [--days 365]
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

import preictal
from preictal.forecasting.diary import Diary
from preictal.forecasting.reading.diaries import find_diaries, read_diary

WINDOW = 300.0
LEAD_IN = 2400.0  # seconds before each onset in which the feature is raised
# By how many deviations it is raised, and the share of its noise that has a memory of an hour.
EVIDENCE = {"middling": (0.8, 0.5), "useless": (0.0, 0.5)}
SETTINGS = {"prior": "cycles", "retrain_hours": 30 * 24, "max_windows": 4000}
PARTS = ("eeg", "cycles", "both")


def patient_of(diary: Diary, days: float, change: float, lasting: float, seed: int) -> preictal.Patient:
    random, starts = np.random.default_rng(seed), np.arange(0, 3600 * min(diary.hours, 24 * days), WINDOW)
    onsets = np.unique(3600 * diary.onsets[3600 * diary.onsets < starts[-1]])
    keep = np.exp(-WINDOW / 3600)
    passing, slow = random.standard_normal((2, len(starts)))
    noise = np.sqrt(1 - lasting) * passing + np.sqrt(lasting) * lfilter([np.sqrt(1 - keep**2)], [1, -keep], slow)
    until_next = np.r_[onsets, np.inf][np.searchsorted(onsets, starts, "right")] - starts
    table = {"start": starts, "end": starts + WINDOW, "C3:feature": noise + change * (until_next <= LEAD_IN)}
    return preictal.from_features(table, seizures=[(at, at + 30) for at in onsets], started=diary.origin, id=diary.id)


def result_of(patient: preictal.Patient) -> dict[str, Any]:
    return preictal.evaluate(patient, "spectral", split="forward", settings=SETTINGS).results[0]


def matched(scores: dict[str, Any]) -> float:
    """The mean sensitivity at 5, 10, 20 and 30% of the time under warning."""
    curve = scores["matched"]
    return float(np.interp([0.05, 0.1, 0.2, 0.3], curve["time_in_warning"], curve["sensitivity"]).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("diaries", type=Path, help="a folder for each person, with a seizures.csv")
    parser.add_argument("--days", type=float, default=np.inf, help="of each diary; by default, all")
    given = parser.parse_args()
    diaries = [read_diary(path) for path in find_diaries(given.diaries).values()]
    for name, evidence in EVIDENCE.items():
        print(f"With {name} EEG: the AUC, and the sensitivity at matched warning, of {', '.join(PARTS)}")
        rows = []
        for seed, diary in enumerate(diaries):
            result = result_of(patient_of(diary, given.days, *evidence, seed))
            parts = [result["prior"][part] for part in PARTS]
            rows.append([*(part["auc"] for part in parts), *map(matched, parts)])
            verdict = f"{result['seizures']} seizures, preictal change: {result['preictal_change']}"
            print(f"  {diary.id:8}", *(f"{value:.3f}" for value in rows[-1]), verdict, flush=True)
        print(f"  {'median':8}", *(f"{value:.3f}" for value in np.median(rows, 0)))


if __name__ == "__main__":
    main()
