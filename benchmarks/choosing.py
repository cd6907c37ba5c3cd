"""Whether --choose flatters: python benchmarks/choosing.py [PATIENTS]

The patients are made up, and nothing precedes their seizures. Each fold chooses among a dozen settings. Beside that
stands the best of the same dozen by its test score, as a sweep would show it.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import preictal

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from months import Months

DOZEN = {"best_channels": [1, 2, 0], "learn_minutes": [10, 30], "shrinkage": [0.05, 1]}


def scores(seed: int) -> list[float]:
    patient = Months(3, seed, channels=6, strength=0, states=0, apart=0.5, step=120).patient()
    (chosen,) = preictal.evaluate(patient, choose=DOZEN).results
    swept = preictal.sweep(patient, vary=DOZEN).results
    best = max(result["auc"] for result in swept), any(result["above_chance"] for result in swept)
    return [chosen["auc"], chosen["above_chance"], chosen["preictal_change"], *best]


if __name__ == "__main__":
    warnings.simplefilter("ignore", preictal.InputWarning)
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    auc, above, change, best_auc, any_above = np.array([scores(seed) for seed in range(count)], float).T
    margin = 1.96 / np.sqrt(count)
    print(f"Chosen in each fold: AUC {auc.mean():.3f} ± {margin * auc.std():.3f}", end="; ")
    print(f"above chance {above.sum():.0f} of {count}; a preictal change {change.sum():.0f}")
    print(f"Best of the sweep: AUC {best_auc.mean():.3f} ± {margin * best_auc.std():.3f}", end="; ")
    print(f"some setting above chance {any_above.sum():.0f} of {count}")
