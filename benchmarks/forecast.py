"""Forecasts on real diaries, false cycles in made-up ones, and the time for three years.

python benchmarks/forecast.py [DIARIES]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

import preictal
from preictal.forecasting.cycles import find_cycles

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from diaries import diary_of, onsets, write_diary

NULL_DIARIES = 300


def real(folder: Path) -> None:
    for period in ("hour", "day"):
        found = preictal.forecast(folder, period=period)
        print(f"By the {period}: {found.cohort}")
        for result in found.results:
            skills = {name: round(reference["brier_skill"], 4) for name, reference in result["references"].items()}
            cycles = [round(cycle["days"], 1) for cycle in result["cycles"]]
            print(f"  {result['patient']}: AUC {result['auc']:.3f}, skill {skills}, cycles of {cycles} days")
        for name in ("base_rate", "clock", "moving_average"):
            median = np.median([result["references"][name]["auc"] for result in found.results])
            print(f"  Median AUC of the reference {name}: {median:.3f}")


def without_cycles() -> None:
    """Each diary draws its length, its rate, its clustering and its drift."""
    told = 0
    for seed in range(NULL_DIARIES):
        rng = np.random.default_rng([1, seed])
        days, per_day = int(rng.integers(200, 900)), np.exp(rng.uniform(np.log(0.08), np.log(0.8)))
        hours = onsets(seed, days, per_day, clustering=rng.uniform(0.2, 0.7), drift=rng.uniform(0.3, 1))
        told += bool(find_cycles(diary_of(hours, days)).cycles)
    interval = binomtest(told, NULL_DIARIES).proportion_ci()
    print(f"Told of a cycle that is not there: {told} of {NULL_DIARIES} ({interval.low:.1%} to {interval.high:.1%})")


def three_years() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        diary = write_diary(Path(scratch, "diary.csv"), onsets(0, 1096, 0.5, cycle_days=9, peak_hour=6))
        started = time.perf_counter()
        preictal.forecast(diary, out=Path(scratch, "run"))
        print(f"Three years by the hour, with the chance test and the page: {time.perf_counter() - started:.1f} s")


if __name__ == "__main__":
    three_years()
    if len(sys.argv) > 1:
        real(Path(sys.argv[1]))
    without_cycles()
