"""How weak a change can each method find? On a simulated patient whose background drifts, and who sleeps.

A method learns from every other one of eight seizures, as with --quick but on fewer windows still. It is tested on
minutes from the other four, and from their share of the interictal time. So few stretches can differ by their
background alone, so the preictal minutes count once more without the change, as negatives: the background then gives
an AUC of 0.75 at most. Probabilities are averaged over each minute, so that short and long windows see as much signal.
A change is found where the AUC of those averages reaches 0.9. The search is a bisection, which takes it that a method
that finds a change finds every stronger one.

Usage: python benchmarks/learning.py [--change transients] [--keep SCORES.json] [METHOD...]
"""

import argparse
from bisect import bisect_left
from functools import partial
from itertools import takewhile
from pathlib import Path

import numpy as np
from common import patient_folder
from scorebook import Scorebook
from sklearn.metrics import roc_auc_score

import preictal
from preictal.learning.fitting import FitJob, fit, make_store
from preictal.learning.model import FittedModel
from preictal.methods.registry import BUILT_IN, get_method, pipeline_of
from preictal.progress import silent
from preictal.protocol.folds import make_groups
from preictal.protocol.intervals import union
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol
from preictal.protocol.sampling import TrainingSide, sample
from preictal.protocol.windows import grid_within

STRENGTHS = (0.15, 0.2, 0.25, 0.3, 0.4, 0.6, 1.0)
WEAKER = (0.1, 0.05, 0.0)  # tried in turn, by a method that finds all of those
PATIENT = {"hours": 11, "seizures": 8, "channels": 4, "rate": 128, "sleep": 1, "naps": 3, "seizures_in_sleep": False}
FOUND = 0.9
TESTED_MINUTES = 120  # half of them preictal
WINDOWS = 512


def by_minute(model: FittedModel, patient: preictal.Patient, minutes: np.ndarray) -> list[float]:
    method = model.method
    windows = grid_within(patient.recordings, union(minutes), method.window, method.hop)
    store = make_store(patient, method, pipeline_of(method), 1)
    probability = model.to_predictions(windows.start, *model.decision_function(store, windows)).probability
    return [probability[(first <= windows.start) & (windows.start < last)].mean() for first, last in minutes]


def auc_at(name: str, change: str, strength: float) -> float:
    patient, twin = (preictal.load(patient_folder(**PATIENT, change=change, strength=one)) for one in (strength, 0.0))
    method = get_method(name).quick()
    if method.is_network:
        method = method.with_settings({"max_windows": min(WINDOWS, method.sampling.max_windows)})
    groups, pipeline = make_groups(patient, label_patient(patient, Protocol())), pipeline_of(method)
    store, side = make_store(patient, method, pipeline, 1), TrainingSide(groups[::2])
    model, _ = fit(FitJob(method, pipeline, Protocol(), [0], "cpu", partial(silent, name)), patient, side, store)
    tested = sample(patient.recordings, groups[1::2], "grid", 60, 60, [0]).thinned(TESTED_MINUTES)
    minutes = np.column_stack([tested.windows.start, tested.windows.end])
    changed, unchanged = by_minute(model, patient, minutes), by_minute(model, twin, minutes[tested.preictal])
    return float(roc_auc_score([*tested.preictal, *[False] * len(unchanged)], changed + unchanged))


def weakest_found(method: str, change: str, book: Scorebook) -> float | None:
    def finds(strength: float) -> bool:
        return book.score(f"{method}, {change} of {strength:g}", lambda: auc_at(method, change, strength)) >= FOUND

    place = bisect_left(STRENGTHS, True, key=finds)
    if place == 0:
        return min([STRENGTHS[0], *takewhile(finds, WEAKER)])
    return STRENGTHS[place] if place < len(STRENGTHS) else None


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("methods", nargs="*", default=BUILT_IN)
    parser.add_argument("--change", choices=("rhythm", "transients"), default="rhythm")
    parser.add_argument("--keep", type=Path, help="a file for the scores so far, from which a stopped run goes on")
    arguments = parser.parse_args()
    scores = Scorebook(arguments.keep)
    for name in arguments.methods:
        weakest = weakest_found(name, arguments.change, scores)
        print(f"{name}: " + ("not found" if weakest is None else f"found at strength {weakest:g}"), flush=True)
