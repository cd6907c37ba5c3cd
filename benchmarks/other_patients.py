"""What other patients give a subject of the 2014 contest, with `blend`.

Example: python benchmarks/other_patients.py real --contest contest-clone --answers labels.csv

Each subject is scored by a model of the other six, by their own model, and by their own model started from the other
six: on their training runs, by cross-validation, and on their test clips where those have labels.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from real_patients import CONTEST, contest_subjects, heading, laid_apart, read_labels, row
from sklearn.metrics import roc_auc_score

import preictal


def on_test_clips(models: list[preictal.Model], clips: pd.DataFrame, labels: pd.Series) -> list[float]:
    table, number, names = laid_apart(clips)
    preictal_clip = labels.reindex([Path(name).stem for name in names]).to_numpy()
    if np.isnan(preictal_clip).any():
        return [np.nan] * len(models)
    later = preictal.from_features(table)
    means = [pd.Series(model.predict(later).probability).groupby(number).mean() for model in models]
    return [roc_auc_score(preictal_clip, mean.fillna(mean.median())) for mean in means]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="where the feature folders go")
    parser.add_argument("--contest", type=Path, required=True, metavar="CLONE", help="a clone of its source")
    parser.add_argument("--answers", type=Path, nargs="+", required=True, help="CSV files of test labels")
    given = parser.parse_args()
    warnings.simplefilter("ignore", preictal.InputWarning)
    subjects = [(preictal.load(folder), clips) for folder, clips in contest_subjects(given.contest, given.out)]
    patients, labels, rows = [patient for patient, _ in subjects], read_labels(given.answers), []
    left_out = preictal.evaluate(patients, "blend", split="patient", settings=CONTEST).results
    heading("AUC", *(f"{time}: {model}" for time in ("Runs", "Test clips") for model in ("others", "own", "both")))
    for (patient, clips), of_others in zip(subjects, left_out, strict=True):
        others = [other for other in patients if other is not patient]
        start = preictal.train(others, "blend", all_patients=True, settings=CONTEST)
        runs = [preictal.evaluate(patient, "blend", settings=CONTEST, start_from=each) for each in (None, start)]
        models = [preictal.train(patient, "blend", settings=CONTEST, start_from=each) for each in (None, start)]
        on_runs = [of_others["auc"], *(run.results[0]["auc"] for run in runs)]
        rows.append([*on_runs, *on_test_clips([start, *models], clips, labels)])
        row(patient.id, *("" if np.isnan(auc) else f"{auc:.2f}" for auc in rows[-1]))
    row("Mean", *(f"{auc:.3f}" for auc in np.nanmean(rows, 0)))


if __name__ == "__main__":
    main()
