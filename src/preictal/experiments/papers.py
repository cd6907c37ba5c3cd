"""Each paper's experiment: its methods, their settings, and how it computes its scores."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from preictal.errors import check_choice
from preictal.study.planning.setups import Setup, make_setups

CHBMIT_RATE = 256
FULL_MONTAGE, COMMON_MONTAGE = 22, 18  # CHB-MIT's distinct channels, and those that every file has


@dataclass(frozen=True)
class Paper:
    name: str  # also that of its protocol
    citation: str
    setups: Mapping[str, tuple[str, Mapping[str, Any]]]  # by name: the method, and the settings that are its alone
    note: str
    settings: Mapping[str, Any] = field(default_factory=dict)  # of every method that has the key
    for_clips: Mapping[str, Any] = field(default_factory=dict)  # further ones, on Kaggle's dogs
    channels: int = COMMON_MONTAGE
    fewest_seizures: int = 3
    runs: int = 1  # with different seeds
    average: str = "patients"  # a mean over "patients" or over "seizures", or "pooled" counts and hours
    p_value: str = "p_value"  # which of our scores is its chance test


_ALL_LABELS = {"labelled_seizures": 0}
_LI = Paper(
    "li2023",
    "Li et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2022.3217929",
    {method: (method, {}) for method in ("repnet-mmcd", "xu-cnn", "addernet")},
    "The paper's interictal hours do not follow from its stated rule. Its average sensitivity and alarm rate are "
    "pooled. The baselines are rebuilt from other sources, so their sizes differ from its own, and they keep their "
    "optimiser and learning rate.",
    settings={
        "window": 15,  # Section III-C gives all three networks one configuration
        "rate": CHBMIT_RATE,
        "batch": 128,
        "epochs": 40,
        "sampler": "overlap",
        "alarm_seconds": 120,
        "alarm_span": 150,
    },
    for_clips={"rate": 200},
    channels=FULL_MONTAGE,
    fewest_seizures=2,
    average="pooled",
)
_LIANG = Paper(
    "liang2022",
    'Liang et al. (2022), "Semisupervised Seizure Prediction in Scalp EEG Using Consistency Regularization"',
    {"csspm": ("csspm", {}), "stft-cnn": ("stft-cnn", {}), "stft-cnn all labels": ("stft-cnn", _ALL_LABELS)},
    "The paper's figures are means of two runs. It takes those with all labels from Truong et al. (2018).",
    channels=FULL_MONTAGE,
    runs=2,
)
_DRBEENI = Paper(
    "drbeeni2025",
    'Drbeeni et al. (2025), "Reducing False Alarms in Seizure Prediction"',
    {
        f"{method}{suffix}": (method, settings)
        for suffix, settings in (("", {}), (" shuffled", {"split": "shuffled"}))
        for method in ("wpd-cnn", "cwt-cnn", "stft-cnn", "eegnet", "xu-cnn", "jemal-cnn")
    },
    "The paper tests on balanced windows, so our accuracy here is the mean of sensitivity and specificity. Its K-fold "
    "leaks, and so do our shuffled rows: half-overlapping windows lie in both training and test.",
    settings=_ALL_LABELS | {"sampler": "underlap", "validation": "interleaved"},
    fewest_seizures=2,  # by its own rule, chb12 has two of the three that it lists
)
_WANG = Paper(
    "wang2021",
    "Wang et al., Scientific Reports 11, 23498 (2021), doi:10.1038/s41598-021-02798-8",
    {
        "cnn-bilstm": ("cnn-bilstm", {}),
        "dcae-bilstm": ("dcae-bilstm", {}),
        "stft-cnn": ("stft-cnn", _ALL_LABELS | {"validation": "tail", "step": 22}),  # 30 s, overlapping by 8
        "pcc-cnn": ("pcc-cnn", {"step": 6}),  # 8 s, by 2
        "xu-cnn": ("xu-cnn", {"step": 15}),  # 20 s, by 5
        "eegnet": ("eegnet", {"window": 5}),
    },
    "The paper tests on balanced windows, so our accuracy here is the mean of sensitivity and specificity. A patient's "
    "figures and the average are means over seizures. Its 23 channels hold T8-P8 twice, and we take it once. "
    "Cases 04, 05 and 12 to 15 meet its rule too.",
    settings={"sampler": "grid"},
    channels=FULL_MONTAGE,
    average="seizures",
)
_GAO = Paper(
    "gao2023",
    "Gao et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2023.3260845",
    {"msppnet": ("msppnet", {}), "msppnet single scale": ("msppnet", {"scales": 1})},
    "The paper deals interictal data out to folds at random, and we in contiguous parts. The p-values are Snyder's, "
    "made stricter where gaps in the recordings favour chance.",
    for_clips={"rate": 400, "step": 4},
    fewest_seizures=2,
    p_value="p_value_snyder",
)
PAPERS = {paper.name: paper for paper in (_LI, _LIANG, _DRBEENI, _WANG, _GAO)}


def paper_named(name: str) -> Paper:
    """'li' stands for 'li2023'."""
    name = next((key for key in PAPERS if key[:-4] == name.lower()), name.lower())
    check_choice("paper", name, PAPERS)
    return PAPERS[name]


def paper_arm(paper: Paper, name: str | os.PathLike[str], clips: bool, own_channels: bool) -> Setup:
    """One of the paper's setups, or any other method under its protocol. `own_channels` keeps each patient's."""
    method, own_settings = paper.setups.get(str(name), (name, {}))
    (setup,) = make_setups([method], paper.name, "seizure", {})
    setup = setup.with_settings({**paper.settings, **own_settings, **(paper.for_clips if clips else {})})
    widened = paper.channels == FULL_MONTAGE and not (clips or own_channels)
    return replace(
        setup,
        name=str(name) if name in paper.setups else setup.name,
        channel_count=FULL_MONTAGE if widened else 0,
        or_fewer=True,
        fewest_seizures=paper.fewest_seizures,
    )
