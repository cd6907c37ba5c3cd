"""How often the verdict finds a preictal change, in seeded patients who have none and who have one.

python benchmarks/verdict.py CHBMIT [--patients 100] [--first-seed 0] [--method spectral] [--split seizure]
"""

import argparse
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from scipy.stats import binom
from verdict_patients import KINDS, Kind, Timeline, draw_patient, read_timelines

from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.learning.building import method_for
from preictal.protocol.labels import label_patient
from preictal.scoring.results import Verdict
from preictal.scoring.scores import score
from preictal.scoring.verdict.confounders import Circumstances, face_rivals
from preictal.scoring.verdict.judging import verdict_of
from preictal.study.execution.fold_task import Worker
from preictal.study.planning.patient_folds import plan_patient_folds
from preictal.study.planning.setups import Options, make_setups
from preictal.study.sleep_estimate import sleep_of

COLUMNS = (
    "patients",
    "above_chance",
    "nearby_time",
    "clock",
    "last_seizure",
    "sleep",
    "recording",
    "preictal_change",
    "late_marks",
)


def verdicts_of(patient: Patient, method: str, split: str) -> dict[str, Verdict]:
    """What `evaluate` would say with sleep estimated and, for a patient who sleeps, stated. They share their fits."""
    (setup,) = make_setups([method], "standard", split, {})
    setup = replace(setup, method=method_for(setup.method, patient))
    trial = plan_patient_folds(patient, patient.id, setup, label_patient(patient, setup.protocol), Options())
    worker = Worker(threads=1)
    windows = trial.windows({task.key: worker.run(task, lambda done: None) for task in trial.tasks})
    scoring = trial.scoring(windows, Circumstances.of(patient, sleep_of(replace(patient, sleep=None))))
    verdicts = {"estimated": score(scoring)}
    if patient.sleep is not None:
        known = Circumstances.of(patient, sleep_of(patient))
        rivals = face_rivals(scoring.predictions, scoring.labels, scoring.tested, known)
        stated = verdict_of(verdicts["estimated"].p_value_verdict, rivals)
        verdicts["stated"] = replace(stated, preictal_change=False) if verdicts["estimated"].late_marks else stated
    return verdicts


def tally(kind: str, timelines: list[Timeline], seeds: range, method: str, split: str) -> dict[str, Counter[str]]:
    """By how sleep was known: how many patients were above chance, beat each rival, and had a preictal change."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for seed in seeds:
        try:
            verdicts = verdicts_of(draw_patient(kind, timelines, seed), method, split)
        except InputError:  # under the forward split, all interictal time may come too late
            continue
        for sleep, verdict in verdicts.items():
            reached = {"above_chance": verdict.above_chance, "preictal_change": verdict.preictal_change}
            reached["late_marks"] = verdicts["estimated"].late_marks
            reached |= {name: rival.beaten for name, rival in verdict.rivals.items()}
            counts[sleep].update(["patients", *(key for key, passed in reached.items() if passed)])
    return counts


def meets_aim(kind: Kind, sleep: str, counts: Counter[str]) -> bool:
    """False verdicts may exceed their aim by sampling error: as much as one run in forty would."""
    if kind.late and counts["late_marks"] < kind.least_found * counts["above_chance"]:
        return False
    if not kind.late and counts["late_marks"] > binom.ppf(0.975, counts["patients"], 0.05):
        return False
    if kind.change:
        return counts["preictal_change"] >= kind.least_found * counts["patients"]
    most_false = 0.15 if kind.states.naps and sleep == "estimated" else 0.05
    return counts["preictal_change"] <= binom.ppf(0.975, counts["patients"], most_false)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("chbmit", type=Path, help="the folder that `preictal fetch chbmit` wrote")
    parser.add_argument("--patients", type=int, default=100, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--method", default="spectral")
    parser.add_argument("--split", default="seizure")
    parser.add_argument("--kind", action="append", choices=KINDS, help="by default, all")
    given = parser.parse_args()
    timelines, seeds = read_timelines(given.chbmit), range(given.first_seed, given.first_seed + given.patients)
    missed = []
    print(f"{'kind':32} {'sleep':9}", *COLUMNS)
    for name in given.kind or KINDS:
        for sleep, counts in tally(name, timelines, seeds, given.method, given.split).items():
            print(f"{name:32} {sleep:9}", *(f"{counts[column]:{len(column)}}" for column in COLUMNS), flush=True)
            if not meets_aim(KINDS[name], sleep, counts):
                missed.append(f"{name}, with sleep {sleep}")
    if missed:
        sys.exit(f"The aim was missed for: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
