"""Each paper's experiment, and its published figures beside ours."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import resources
from typing import Any

from preictal.data.patient import Patient
from preictal.errors import check_choice, warn
from preictal.protocol.intervals import total
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol
from preictal.study.arms import Arm, make_arms
from preictal.study.patients import Loaders, read_each

SCORES = ("sensitivity", "false_alarms_per_hour", "auc", "accuracy", "window_sensitivity", "window_specificity")


@dataclass(frozen=True)
class Paper:
    citation: str
    arms: Mapping[str, tuple[str, Mapping[str, Any]]]  # by name: the method, and its changed settings
    note: str
    full_montage: bool = False  # 22 channels, where a patient has them
    for_clips: Mapping[str, Any] = field(default_factory=dict)


_LI = {"alarm_seconds": 120, "alarm_span": 150, "sampler": "overlap"}
_ALL_LABELS = {"labelled_seizures": 0}
_DRBEENI = _ALL_LABELS | {"sampler": "underlap", "validation": "interleaved"}
PAPERS = {
    "li2023": Paper(
        "Li et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2022.3217929",
        {"repnet-mmcd": ("repnet-mmcd", {}), "xu-cnn": ("xu-cnn", _LI), "addernet": ("addernet", _LI)},
        "The paper's interictal hours do not follow from its stated rule. "
        "Its average sensitivity and alarm rate are pooled.",
        full_montage=True,
        for_clips={"rate": 200},
    ),
    "liang2022": Paper(
        'Liang et al. (2022), "Semisupervised Seizure Prediction in Scalp EEG Using Consistency Regularization"',
        {"csspm": ("csspm", {}), "stft-cnn": ("stft-cnn", {}), "stft-cnn all labels": ("stft-cnn", _ALL_LABELS)},
        "The paper's figures are means of two runs. It takes those with all labels from Truong et al. (2018).",
        full_montage=True,
    ),
    "drbeeni2025": Paper(
        'Drbeeni et al. (2025), "Reducing False Alarms in Seizure Prediction"',
        {
            f"{method}{suffix}": (method, _DRBEENI | {"split": split})
            for suffix, split in (("", "seizure"), (" shuffled", "shuffled"))
            for method in ("wpd-cnn", "cwt-cnn", "stft-cnn", "eegnet", "xu-cnn", "jemal-cnn")
        },
        "The paper tabulates averages only. It tests on balanced windows and we on all, so accuracies are not alike.",
    ),
    "wang2021": Paper(
        "Wang et al., Scientific Reports 11, 23498 (2021), doi:10.1038/s41598-021-02798-8",
        {
            "cnn-bilstm": ("cnn-bilstm", {}),
            "dcae-bilstm": ("dcae-bilstm", {}),
            "stft-cnn": ("stft-cnn", _ALL_LABELS | {"validation": "tail"}),
            "pcc-cnn": ("pcc-cnn", {}),
            "xu-cnn": ("xu-cnn", {}),
            "eegnet": ("eegnet", {"window": 5}),
        },
        "A patient's published figure is the mean of the paper's rows for their seizures. It tests on balanced windows "
        "and we on all, so accuracies are not alike. Cases 04, 05 and 12 to 15 meet its rule too, "
        "and it leaves them out.",
        full_montage=True,
    ),
    "gao2023": Paper(
        "Gao et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2023.3260845",
        {"msppnet": ("msppnet", {}), "msppnet single scale": ("msppnet", {"scales": 1})},
        "The paper deals interictal data out to folds at random, and we in contiguous parts.",
        for_clips={"rate": 400, "step": 4},
    ),
}


def paper_named(name: str) -> str:
    """'li' stands for 'li2023'."""
    name = next((key for key in PAPERS if key[:-4] == name.lower()), name.lower())
    check_choice("paper", name, PAPERS)
    return name


def _table(name: str, paper: str) -> list[dict[str, str]]:
    text = (resources.files("preictal.study") / "published" / f"{name}.csv").read_text("utf-8")
    return [row for row in csv.DictReader(text.splitlines()) if row["paper"] == paper]


def _case(id: str) -> str:
    return re.sub(r"^(.*/)?(sub-)?", "", id.lower())


def paper_patients(paper: str, loaders: Loaders, chosen: bool) -> tuple[list[Patient], list[str], list[dict[str, Any]]]:
    """The patients that the paper lists, the ids of those that it evaluates, and those that cannot be read.

    Patients that were `chosen` by name all count, as do those of a data set that holds none of the paper's.
    """
    evaluated = {row["patient"]: row["evaluated"] == "1" for row in _table("timelines", paper)}
    listed = {id: load for id, load in loaders.items() if _case(id) in evaluated}
    if not listed:
        warn(f"None of these patients is in {paper}. Its experiment runs on them, with no published figure to compare.")
    everyone = chosen or not listed
    skipped: list[dict[str, Any]] = []
    patients = list(read_each(loaders if everyone else listed, skipped))
    return patients, [patient.id for patient in patients if everyone or evaluated[_case(patient.id)]], skipped


def paper_arms(name: str, clips: bool, own_channels: bool) -> list[Arm]:
    paper, arms = PAPERS[name], []
    for label, (method, settings) in paper.arms.items():
        (arm,) = make_arms([method], name, "seizure", {**settings, **(paper.for_clips if clips else {})})
        count = 22 if paper.full_montage and not (clips or own_channels) else 0
        arms.append(replace(arm, name=label, channel_count=count, or_fewer=True))
    return arms


def compare_timelines(name: str, patients: Sequence[Patient], protocol: Protocol) -> dict[str, Any]:
    """Seizure counts and hours, ours less the paper's."""
    published = {row["patient"]: row for row in _table("timelines", name)}
    rows: list[dict[str, Any]] = []
    for patient in patients:
        if (row := published.get(_case(patient.id))) is None:
            continue
        labels = label_patient(patient, protocol)
        hours, stated = (
            total(labels.interictal) / 3600,
            float(row["interictal_hours"]) if row["interictal_hours"] else None,
        )
        numbers = list(map(int, row["lead_seizures"].split())) or None
        rows.append(
            {
                "patient": patient.id,
                "source": row["table"],
                "ours": {
                    "seizures": len(labels.preictal),
                    "lead_seizures": list(labels.preictal),
                    "interictal_hours": hours,
                },
                "published": {"seizures": int(row["seizures"]), "lead_seizures": numbers, "interictal_hours": stated},
                "seizures_difference": len(labels.preictal) - int(row["seizures"]),
                "hours_difference": None if stated is None else hours - stated,
                "same_seizures": numbers == list(labels.preictal)
                if numbers
                else len(labels.preictal) == int(row["seizures"]),
            }
        )
    differences = [abs(row["hours_difference"]) for row in rows if row["hours_difference"] is not None]
    agreement = {
        "patients": len(rows),
        "same_seizures": sum(row["same_seizures"] for row in rows),
        "largest_hours_difference": max(differences, default=None),
    }
    paper = PAPERS[name]
    return {"paper": name, "citation": paper.citation, "note": paper.note, "timelines": rows, "agreement": agreement}


def compare_scores(name: str, document: Mapping[str, Any], clips: bool) -> list[dict[str, Any]]:
    """Patient by patient, and then the paper's average beside our mean over the patients that ran."""
    published = {(row["patient"], row["method"]): row for row in _table("scores", name)}
    ours = [(result["patient"], _case(result["patient"]), result["method"], result) for result in document["results"]]
    listed = {row["patient"] for row in _table("timelines", name)}
    if any(case in listed for _, case, *_ in ours):
        for row in document["cohort"]:
            pooled = row["pooled"] if name == "li2023" else {}
            average = "kaggle average" if clips else "chbmit average"
            ours.append(
                (f"average (ours of {row['patients']})", average, row["method"], row["mean_over_patients"] | pooled)
            )
    rows = []
    for label, case, method, scores in ours:
        if row := published.get((case, method)):
            stated = {key: float(row[key]) for key in SCORES if row[key]}
            figures = {"ours": {key: scores[key] for key in stated}, "published": stated}
            rows.append({"patient": label, "method": method, "source": row["table"], **figures})
    return rows
