"""Whether a budget holds for months: made-up patients of 120 days, with a model that learned from the first 30.

The features that carry the preictal change drift slowly, and step up or down once, as with a new electrode. The targets
for alarm_budget=2 are at most 3 false alarms a day, at most 4 in any 30 days, and 85% of the seizures. warning_budget
should hold within half of itself. These are made-up patients, so the figures say nothing of accuracy on real ones.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import preictal

DAY, WINDOW = 86400.0, 30.0
TRAINING_DAYS, MONTH = 30, 30
HORIZON, WARNING, AFTERMATH = 300.0, 2100.0, 1800.0  # seconds, as in the default protocol
COLUMNS = [f"{channel}:log_power_{band}" for channel in ("C3", "C4") for band in ("4_8", "13_30")]
SETTINGS = {
    "no budget": {},
    "alarm_budget=2, fixed": {"alarm_budget": 2, "budget_days": 0},
    "alarm_budget=2": {"alarm_budget": 2},
    "warning_budget=0.1": {"warning_budget": 0.1},
}


class Outcome(NamedTuple):
    false_per_day: float
    worst_month_per_day: float
    in_warning: float
    worst_month_in_warning: float
    predicted: int
    seizures: int


def made_up(seed: int, days: int, step: float) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A feature table, and the onsets. The preictal change is 3 deviations of the noise, and `step` is in those too."""
    rng, start = np.random.default_rng(seed), np.arange(0, days * DAY, WINDOW)
    onsets = np.cumsum(0.4 * DAY + rng.exponential(2.6 * DAY, days))
    onsets = onsets[onsets < start[-1] - 3600].round()
    ahead = np.append(onsets, np.inf)[np.searchsorted(onsets, start)] - start
    stepped = start >= DAY * rng.uniform(TRAINING_DAYS + 5, days - MONTH)
    change = 3 * (ahead <= WARNING) + step * stepped + rng.choice([-1, 1]) * start / (100 * DAY)
    table = {"start": start, "end": start + WINDOW}
    for column in COLUMNS:
        slow = lfilter([0.1], [1, -0.985], rng.standard_normal(len(start)))
        noise = slow + 0.7 * rng.standard_normal(len(start)) + 0.5 * np.sin(2 * np.pi * start / DAY)
        table[column] = noise + (change if column.endswith("13_30") else 0)
    return table, onsets


def outcome_of(table: dict[str, np.ndarray], onsets: np.ndarray, settings: dict[str, float]) -> Outcome:
    """Counted here from the alarms' times, apart from the product's own scores."""
    cut = TRAINING_DAYS * DAY
    early = table["start"] < cut
    known = [(onset, onset + 60) for onset in onsets[onsets < cut]]
    training = preictal.from_features({name: column[early] for name, column in table.items()}, seizures=known)
    model = preictal.train(training, "spectral", settings=settings)
    found = preictal.predict(model, preictal.from_features({name: column[~early] for name, column in table.items()}))
    tested, time = onsets[onsets >= cut + WARNING] - cut, found.end
    ahead = tested[:, None] - time[found.alarm]
    timely = (ahead >= HORIZON) & (ahead <= WARNING)
    false = found.alarm.copy()
    false[found.alarm] = ~(timely | ((ahead <= 0) & (ahead >= -60 - AFTERMATH))).any(0)
    warned = time - np.maximum.accumulate(np.where(found.alarm, time, -np.inf)) < WARNING

    def worst_month(values: np.ndarray) -> float:
        sums, rows = np.cumsum(values), min(round(MONTH * DAY / WINDOW), len(values) - 1)
        return float((sums[rows:] - sums[:-rows]).max() / rows)

    a_day = DAY / WINDOW
    rates = a_day * false.mean(), a_day * worst_month(false), warned.mean(), worst_month(warned)
    return Outcome(*map(float, rates), int(timely.any(1).sum()), len(tested))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=8)
    steps = np.resize([3, -3, 8, 1.5], parser.parse_args().patients).tolist()
    warnings.simplefilter("ignore", preictal.InputWarning)
    outcomes: dict[str, list[Outcome]] = {name: [] for name in SETTINGS}
    print(
        "| Patient | Step | Setting | False alarms a day | Worst 30 days | Under warning | Worst 30 days | Seizures |"
    )
    print("|---|---|---|---|---|---|---|---|")

    def show(patient: object, step: object, name: str, one: Outcome) -> None:
        print(
            f"| {patient} | {step} | {name} | {one.false_per_day:.1f} | {one.worst_month_per_day:.1f} | "
            f"{one.in_warning:.1%} | {one.worst_month_in_warning:.1%} | {one.predicted} of {one.seizures} |",
            flush=True,
        )

    for seed, step in enumerate(steps):
        table, onsets = made_up(seed, 120, step)
        for name, settings in SETTINGS.items():
            outcomes[name].append(outcome_of(table, onsets, settings))
            show(seed, f"{step:+g}", name, outcomes[name][-1])
    for name, own in outcomes.items():
        figures = np.array(own)
        show("Highest; all seizures", "", name, Outcome(*figures[:, :4].max(0), *figures[:, 4:].sum(0).astype(int)))


if __name__ == "__main__":
    main()
