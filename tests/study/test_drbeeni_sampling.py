"""The sampling and the K-fold of Drbeeni et al. (2025)."""

import numpy as np
import pytest
from support import tiny_patient

import preictal
from preictal.protocol.folds import make_groups
from preictal.protocol.intervals import contains
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol, get_protocol
from preictal.protocol.sampling import sample
from preictal.protocol.splits import FoldRequest, get_split


@pytest.mark.parametrize("case", ["chb01", "chb15"])  # interictal time is twelve times the preictal, and not twice
def test_each_group_is_balanced_at_an_even_hop(chbmit, case):
    patient = preictal.load(chbmit, case)
    groups = make_groups(patient, label_patient(patient, get_protocol("drbeeni2025")))
    examples = sample(patient.recordings, groups, "underlap", 4, 4, [0])
    for number, group in enumerate(groups):
        own = examples[examples.group == number]
        quiet = own.windows[~own.preictal]
        assert len(quiet) == own.preictal.sum() > 0
        assert contains(group.interictal, quiet.start, quiet.end).all()
        hops = np.diff(quiet.start)
        assert np.isclose(hops, np.median(hops)).mean() > 0.98  # the others cross a gap


def shares_samples(test, training):
    return (np.abs(test.start[:, None] - training.start) < 4 - 1e-6).any(1)


@pytest.mark.parametrize(("split", "least", "most"), [("shuffled", 0.9, 1), ("seizure", 0, 0)])
def test_half_overlapping_windows_leak_under_the_shuffled_split_alone(split, least, most):
    patient = tiny_patient()
    labels, leaking, tested = label_patient(patient, Protocol(least_preictal=1)), [], []
    for fold in get_split(split).folds(patient, labels, FoldRequest(4, sampler="underlap")):
        training = sample(patient.recordings, fold.training.groups, "underlap", 4, 4, [0]).windows
        test = fold.test_windows(patient, 4, 4)
        assert not np.isin(test.start, training.start).any()
        preictal = test[labels.of_windows(test.start, test.end) > 0]
        leaking += shares_samples(preictal, training).tolist()
        tested += preictal.start.tolist()
    assert least <= np.mean(leaking) <= most  # both neighbours are tested too in 1 of 25 cases
    assert len(tested) == len(set(tested))
