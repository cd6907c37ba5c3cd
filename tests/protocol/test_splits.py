from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import preictal
from preictal import InputError
from preictal.data.patient import Seizure
from preictal.protocol.folds import make_groups
from preictal.protocol.forward import Schedule, side_at
from preictal.protocol.intervals import clip, intersect, subtract, total, union
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import PROTOCOLS, Protocol
from preictal.protocol.sampling import SAMPLERS, VALIDATIONS, interleave, partition, sample
from preictal.protocol.splits import FoldRequest, get_split

HOUR = 3600


def patient_of(spans, onsets):
    signals = [np.broadcast_to(np.float32(0), (1, 32 * (end - start))) for start, end in spans]
    patient = preictal.from_arrays(signals, rate=32, channels=["Cz"], starts=[start for start, _ in spans])
    return replace(patient, seizures=tuple(Seizure(onset, onset + 60) for onset in onsets))


@st.composite
def patients(draw):
    edges = np.cumsum(
        [
            0,
            *np.ravel(
                draw(st.lists(st.tuples(st.integers(2 * HOUR, 9 * HOUR), st.integers(0, 900)), min_size=6, max_size=9))
            ),
        ]
    )
    onsets = np.cumsum(
        draw(st.lists(st.integers(100, 9 * HOUR) | st.integers(5 * HOUR, 7 * HOUR), min_size=4, max_size=7))
    )
    return patient_of(edges[:-1].reshape(-1, 2).tolist(), onsets.tolist())


def folds_of(patient, protocol, split):
    labels = label_patient(patient, protocol)
    try:
        return labels, get_split(split).folds(patient, labels, FoldRequest(30))
    except InputError:
        assume(False)


def covered(windows):
    return union(np.column_stack([windows.start, windows.end]))


@given(patients(), st.sampled_from(list(PROTOCOLS.values())))
def test_labels_agree_with_the_rules_applied_second_by_second(patient, protocol):
    labels, second = label_patient(patient, protocol), np.arange(int(patient.recordings[-1].end)) + 0.5
    recorded = np.any([(second > r.start) & (second < r.end) for r in patient.recordings], 0)
    gap = 60 * protocol.interictal_gap
    far = np.all([(second < s.onset - gap) | (second > s.offset + gap) for s in patient.seizures], 0)
    assert total(labels.interictal) == (recorded & far).sum()
    expected, previous = {}, -np.inf
    for number, seizure in enumerate(patient.seizures, 1):
        last = seizure.onset - (0 if protocol.label_horizon else 60 * protocol.horizon)
        held = (recorded & (second > max(previous, seizure.onset - protocol.warning_seconds)) & (second < last)).sum()
        if seizure.onset - previous >= 60 * protocol.lead_gap and held >= 60 * protocol.least_preictal:
            expected[number] = held
        previous = seizure.offset
    assert {number: total(time) for number, time in labels.preictal.items()} == expected


@given(
    patients(),
    st.sampled_from(["seizure", "forward"]),
    st.sampled_from(SAMPLERS),
    st.sampled_from(VALIDATIONS),
    st.sampled_from([(30, 30), (4, 2), (7, 7)]),
    st.sampled_from([0, 1]),
    st.sampled_from(["standard", "gao2023", "drbeeni2025"]),
)
def test_no_training_window_shares_a_sample_with_a_test_window(
    patient, split, sampler, validation, shape, labelled, protocol
):
    labels, folds = folds_of(patient, PROTOCOLS[protocol], split)
    tested = []
    for fold in folds:
        test, parts = (
            fold.test_windows(patient, *shape),
            partition(fold.training.groups, validation, 0.2, labelled, [0]),
        )
        examples = sample(patient.recordings, parts.training + parts.validation, sampler, *shape, [0])
        assert not len(intersect(union(covered(examples.windows), parts.hidden), covered(test)))
        np.testing.assert_array_equal(
            labels.of_windows(examples.windows.start, examples.windows.end) > 0, examples.preictal
        )
        assert (labels.of_windows(examples.windows.start, examples.windows.end) >= 0).all()
        assert (test.offset % shape[1] == 0).all()
        assert (test.end <= np.array([r.end for r in patient.recordings])[test.recording]).all()
        tested += test.start.tolist()
    assert len(tested) == len(set(tested))


@given(patients())
def test_the_seizure_split_tests_all_labelled_time_once(patient):
    labels, folds = folds_of(patient, Protocol(), "seizure")
    assert [fold.seizures for fold in folds] == [(number,) for number in labels.preictal]
    assert sum(total(fold.test) for fold in folds) == pytest.approx(
        total(labels.interictal) + total(labels.all_preictal)
    )
    assert not len(subtract(labels.interictal, union(*(fold.test for fold in folds))))


@given(patients(), st.sampled_from(list(PROTOCOLS.values())))
def test_forward_trains_on_the_labels_that_were_known_then_and_scores_all_that_follows(patient, protocol):
    labels, folds = folds_of(patient, protocol, "forward")
    for fold in folds:
        now = fold.training.unlabelled_until
        then = replace(patient, seizures=tuple(seizure for seizure in patient.seizures if seizure.offset <= now))
        known = side_at(now, then, label_patient(then, protocol), Schedule()).groups
        assert len(known) == len(fold.training.groups) >= 2
        for group, other in zip(fold.training.groups, known, strict=True):
            np.testing.assert_array_equal(group.interictal, other.interictal)
            np.testing.assert_array_equal(group.preictal, other.preictal)
        assert fold.test[0, 0] >= now
    later = clip(labels.recorded, folds[0].training.unlabelled_until, np.inf)
    np.testing.assert_array_equal(union(*(fold.test for fold in folds)), later)


@pytest.mark.parametrize("sampler", ["overlap", "underlap", "random"])
def test_samplers_balance_the_classes(sampler):
    patient = patient_of([(0, 40 * HOUR)], [10 * HOUR, 20 * HOUR, 30 * HOUR])
    groups = make_groups(patient, label_patient(patient, Protocol()))
    examples, again = (sample(patient.recordings, groups, sampler, 4, 4, [seed]) for seed in (0, 1))
    assert examples.preictal.mean() == pytest.approx(0.5, abs=0.01)
    step = np.median(np.diff(examples.windows.start[examples.preictal]))
    assert step == pytest.approx(4 * 1.5 / 27.95 if sampler == "overlap" else 2)  # W × P / I, or half a window
    assert np.array_equal(examples.windows.start, again.windows.start) == (sampler != "random")
    validating = interleave(examples, 0.2)[1]
    np.testing.assert_array_equal(
        validating.windows.start[validating.preictal], examples.windows.start[examples.preictal][4::5]
    )


def test_too_little_data_names_the_setting_that_would_help():
    patient = patient_of([(0, 5 * HOUR)], [HOUR, 1.8 * HOUR, 2.6 * HOUR, 3.5 * HOUR])
    with pytest.raises(InputError, match=r"3 usable seizures.*--lead-gap 30 would give 4.*--interictal-gap 60"):
        get_split("seizure").folds(patient, label_patient(patient, Protocol()), FoldRequest(30))
