"""`blend` beside `spectral`'s classifier on real patients' features. benchmarks/README.md says how to get them.

Example: python benchmarks/real_patients.py real --chb01 chb01-clone --contest contest-clone --answers labels.csv
"""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
import real_sources as sources
from sklearn.metrics import roc_auc_score

import preictal

METHODS = ("blend", "spectral")
CHB01 = {"lead_gap": 30, "least_preictal": 5}  # six seizures have only their last 15 minutes
CONTEST = {"occurrence": 60}
CLIPS_APART = 1800  # seconds from one test clip's start to the next, in their given order
SCORES = ["probability", "percentile"]
HEADINGS = (
    "Patient", "Split", "Method", "AUC", "Predicted", "False alarms a day", "Under warning", "p", "Rivals beaten",
    "Not beaten", "Preictal change",
)  # fmt: skip


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def show(result: dict[str, Any]) -> None:
    beaten, standing = (
        ", ".join(f"`{name}`" for name, rival in result["rivals"].items() if rival["beaten"] is outcome) or "none"
        for outcome in (True, False)
    )
    row(
        result["patient"],
        result["split"],
        f"`{result['method']}`",
        f"{result['auc']:.3f}",
        f"{result['all_predicted']} of {result['seizures']}",
        f"{24 * result['all_false_alarms_per_hour']:.1f}",
        f"{result['time_in_warning']:.0%}",
        f"{result['p_value_verdict']:.2g}",
        beaten,
        standing,
        "yes" if result["preictal_change"] else "no",
    )


def converted(folder: Path, write: Callable[[Path], None]) -> Path:
    if not (folder / "seizures.csv").exists():
        write(folder)
    return folder


def evaluate(folder: Path, out: Path, settings: dict[str, Any], split: str = "seizure") -> None:
    """A second call takes the folds that the first has finished."""
    run = out / "runs" / f"{folder.name}-{split}"
    for result in preictal.evaluate(folder, METHODS, split=split, settings=settings, out=run, overwrite=True).results:
        show(result)


def laid_apart(clips: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray, pd.Index]:
    """The clips' windows on one timeline, the number of each window's clip, and the clips' names."""
    number, names = pd.factorize(clips["clip"])
    table = clips.drop(columns="clip")
    table[["start", "end"]] += CLIPS_APART * number[:, None]
    return table, number, names


def score_test_clips(folder: Path, clips: pd.DataFrame) -> pd.DataFrame:
    """Each clip's mean probability and percentile, by method, from a model of the subject's training runs.

    `clips` has a row for each window: `clip`, `start` and `end` in seconds within the clip, and the features.
    """
    table, _, names = laid_apart(clips)
    patient, scores = preictal.load(folder), []
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(path := Path(scratch, "features.csv"), index=False)
        for method in METHODS:
            windows = preictal.train(patient, method, settings=CONTEST).predict(path).to_frame()
            means = windows.groupby((windows["start"] // CLIPS_APART).astype(int))[SCORES].mean()
            means = means.reindex(range(len(names))).fillna(0.5)  # a clip without signal speaks for neither class
            scores.append(means.assign(clip=names, subject=folder.name, method=method))
    return pd.concat(scores)


def read_labels(paths: Sequence[Path]) -> pd.Series:
    """By the clip's name without its suffix. The first two columns are the clip and 0 or 1, whatever their headings."""
    table = pd.concat([pd.read_csv(path).iloc[:, :2].set_axis(["clip", "preictal"], axis=1) for path in paths])
    table = table[table["preictal"].isin([0, 1])].drop_duplicates()
    return table["preictal"].set_axis(table["clip"].map(_stem))


def _stem(clip: str) -> str:
    return Path(clip).stem


def show_test_scores(scores: pd.DataFrame, labels: pd.Series) -> None:
    """Subjects without labels of both classes are named, and left out."""
    scores = scores.assign(preictal=scores["clip"].map(_stem).map(labels))
    labelled = scores.dropna(subset="preictal").groupby("subject").filter(lambda own: own["preictal"].nunique() == 2)
    if left_out := sorted(set(scores["subject"]) - set(labelled["subject"])):
        print(f"\nWithout labels of both classes: {', '.join(left_out)}")

    def line(name: str, clips: pd.DataFrame, measure: Callable[[pd.DataFrame], float]) -> None:
        methods = [clips[clips["method"] == method] for method in METHODS]
        row(name, len(methods[0]), int(methods[0]["preictal"].sum()), *(f"{measure(own):.3f}" for own in methods))

    def auc(clips: pd.DataFrame, score: str = "probability") -> float:
        return roc_auc_score(clips["preictal"], clips[score])

    print()
    heading("AUC on test clips", "Clips", "Preictal", *(f"`{method}`" for method in METHODS))
    for subject, own in labelled.groupby("subject"):
        line(subject, own, auc)
    if len(labelled):
        line("Mean of subjects", labelled, lambda clips: fmean(auc(own) for _, own in clips.groupby("subject")))
    if len(of_2014 := labelled[labelled["subject"].isin(sources.CONTEST_SUBJECTS)]):
        for score in SCORES:
            line(f"2014, pooled by `{score}`", of_2014, partial(auc, score=score))


def contest_subjects(clone: Path, out: Path) -> Iterator[tuple[Path, pd.DataFrame]]:
    for subject in sources.CONTEST_SUBJECTS:
        if clips := sources.contest_clips(clone, subject, "test"):
            folder = converted(out / subject, partial(sources.write_contest_subject, clone, subject))
            yield folder, sources.contest_test_table(clips)


def contests(subjects: Iterable[tuple[Path, pd.DataFrame]], out: Path, answers: Sequence[Path], runs: bool) -> None:
    parts = []
    for folder, clips in subjects:
        parts.append(score_test_clips(folder, clips))
        if runs:
            evaluate(folder, out, CONTEST)
    scores = pd.concat(parts, ignore_index=True)
    for method, own in scores.groupby("method"):
        own[["clip", "percentile"]].to_csv(out / f"submission-{method}.csv", header=["clip", "preictal"], index=False)
    medians = scores.pivot_table("probability", "subject", "method", "median")
    print("\nThe median test clip's probability", medians.round(2), sep="\n")
    if answers:
        show_test_scores(scores, read_labels(answers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="where the feature folders, runs and submissions go")
    for name in ("chb01", "contest"):
        parser.add_argument(f"--{name}", type=Path, metavar="CLONE", help="a clone of its source")
    parser.add_argument("--epilepsiae", type=Path, metavar="FOLDER", help="that patient's feature folder")
    parser.add_argument(
        "--subject",
        type=Path,
        nargs=2,
        action="append",
        default=[],
        metavar=("FOLDER", "CLIPS"),
        help="another contest's subject: its feature folder, and a CSV table of its test clips' windows, with the "
        "columns clip, start and end (seconds within the clip) and the features. May be repeated",
    )
    parser.add_argument(
        "--answers", type=Path, nargs="+", default=[], help="CSV files of test labels: the clip, and 1 if preictal"
    )
    parser.add_argument("--clips-only", action="store_true", help="do not cross-validate the contests' training runs")
    given = parser.parse_args()
    if not (given.chb01 or given.epilepsiae or given.contest or given.subject):
        parser.error("give at least one source")
    given.out.mkdir(parents=True, exist_ok=True)
    if given.chb01 or given.epilepsiae or not given.clips_only:
        heading(*HEADINGS)
    if given.chb01:
        for split in ("seizure", "forward"):
            evaluate(converted(given.out / "chb01", partial(sources.write_chb01, given.chb01)), given.out, CHB01, split)
    if given.epilepsiae:
        evaluate(given.epilepsiae, given.out, {})
    if given.contest or given.subject:
        subjects = chain(
            contest_subjects(given.contest, given.out) if given.contest else [],
            ((folder, pd.read_csv(clips)) for folder, clips in given.subject),
        )
        contests(subjects, given.out, given.answers, not given.clips_only)


if __name__ == "__main__":
    main()
