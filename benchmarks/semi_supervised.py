"""`csspm` against its supervised twin at one labelled seizure, on two simulated patients with a weak change.

The patients differ in one thing: whether the background drifts, which it does in the planted rhythm's band too.
Both methods run the paper's recipe, on fewer windows. The seed draws the weights, and the partitions that they share.
A seed's score is the mean AUC of its folds. To save time, --folds runs only some of the five, from the seed's own.

Usage: python benchmarks/semi_supervised.py [--folds N] [--keep SCORES.json]
"""

import argparse
import statistics
from functools import partial
from pathlib import Path

from common import patient_folder
from scorebook import Scorebook
from sklearn.metrics import roc_auc_score

import preictal
from preictal.progress import silent
from preictal.protocol.labels import label_patient
from preictal.scoring.metrics import mean_with_interval
from preictal.study.execution.fold_task import Worker
from preictal.study.planning.patient_folds import plan_patient_folds
from preictal.study.planning.setups import Options, make_setups

PATIENT = {"hours": 7, "seizures": 5, "channels": 2, "rate": 128, "strength": 0.3}
DRIFTS = {"steady": 0, "drifting": 1}
METHODS = ("csspm", "stft-cnn")
SEEDS = range(5)
WINDOWS = 96  # labelled ones, and as many unlabelled


def auc_of(method: str, name: str, seed: int, fold: int) -> float:
    """Of one of the folds that `evaluate` would run."""
    patient = preictal.load(patient_folder(**PATIENT, drift=DRIFTS[name]))
    (setup,) = make_setups([method], "standard", "seizure", {"max_windows": WINDOWS})
    labels = label_patient(patient, setup.protocol)
    task = plan_patient_folds(patient, name, setup, labels, Options(seed)).tasks[fold]
    windows = Worker(threads=1).run(task, partial(silent, method)).columns
    label = labels.of_windows(windows["start"], windows["end"])
    return float(roc_auc_score(label[label >= 0] > 0, windows["probability"][label >= 0]))


def compare(patient: str, folds: int, book: Scorebook) -> None:
    def score(method: str, seed: int, fold: int) -> float:
        name = f"{patient}, {method}, seed {seed}, fold {fold + 1}"
        return book.score(name, partial(auc_of, method, patient, seed, fold))

    aucs: dict[str, list[float]] = {method: [] for method in METHODS}
    for seed in SEEDS:
        tested = [(seed + later) % PATIENT["seizures"] for later in range(folds)]
        for method in METHODS:
            aucs[method].append(statistics.mean(score(method, seed, fold) for fold in tested))
    for method, scores in aucs.items():
        print(f"{patient}, {method}: {statistics.mean(scores):.3f} ± {statistics.stdev(scores):.3f}")
    mean, (low, high) = mean_with_interval([semi - plain for semi, plain in zip(*aucs.values(), strict=True)])
    print(f"{patient}, csspm less stft-cnn: {mean:+.3f} (95% interval {low:+.3f} to {high:+.3f})", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--folds", type=int, choices=range(1, 6), default=5, help="for each seed")
    parser.add_argument("--keep", type=Path, help="a file for the scores so far, from which a stopped run goes on")
    arguments = parser.parse_args()
    scores = Scorebook(arguments.keep)
    for name in DRIFTS:
        compare(name, arguments.folds, scores)
