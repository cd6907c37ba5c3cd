"""How often drift is told where there is none, and how soon a step is: python benchmarks/drift.py [PATIENTS]

The patients are made up, with sleep, a daily rhythm and seizures. Each is trained on 2 to 20 days and then followed for
30. The same patient then gets a step of four deviations on a random quarter of the features.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import preictal

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from months import DAY, Months


def follow(seed: int) -> tuple[bool, float]:
    """Whether drift was told without any, and the hours until the step was told."""
    rng = np.random.default_rng([seed, 1])
    days, channels, states = int(rng.choice([2, 5, 10, 20])), int(rng.choice([2, 4, 8])), rng.uniform(0.5, 3)
    life = Months(days + 30, seed, channels, states=states, apart=1 if days < 10 else 3, step=120)
    model = preictal.train(life.patient(0, days))
    falsely = bool(model.predict(life.patient(days)).drift.any())
    step = rng.uniform(2, 4)
    life.stepped(days + step, rng.choice(4 * channels, channels, replace=False), rng.choice([-4, 4], channels))
    found = model.predict(life.patient(days, days + 7))
    told = found.end[found.drift & (found.end > step * DAY)]
    return falsely, (told[0] - step * DAY) / 3600 if len(told) else np.inf


if __name__ == "__main__":
    warnings.simplefilter("ignore", preictal.InputWarning)
    falsely, hours = np.array([follow(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 100)]).T
    print(f"Told of drift without any, in 30 days: {falsely.sum():.0f} of {len(falsely)} patients")
    print(f"Step told within a day: {(hours <= 24).sum()} of {len(hours)}")
    print(f"Hours until it was told: median {np.median(hours):.1f}, most {hours.max():.1f}")
