"""Stated sleep follows one rule, by whichever way it comes in."""

import numpy as np
import pytest
from stays import HOUR, at, grid, predictions, stay

import preictal
from preictal.data.timeline.sleep import checked_sleep

STARTS, SEIZURES = grid(72), at(20, 40, 60)


def listed(folder, sleep):
    (folder / "sleep.csv").write_text("onset,offset\n" + "".join(f"{start},{end}\n" for start, end in sleep))
    return folder / "sleep.csv"


def in_arrays(sleep, folder):
    signal = np.broadcast_to(np.float32(0), (1, 72 * 3600 * 32))
    return preictal.from_arrays(signal, rate=32, channels=["C3"], sleep=sleep).sleep


def in_features(sleep, folder):
    return stay(0 * STARTS, SEIZURES, sleep=sleep).sleep


def in_a_feature_folder(sleep, folder):
    rows = predictions(STARTS, 0)
    np.savetxt(folder / "features.csv", rows, "%.3f", ",", header="start,end,C3:entropy", comments="")
    (folder / "seizures.csv").write_text("onset,offset\n")
    return preictal.load(listed(folder, sleep).parent).sleep


def in_score(sleep, folder):
    return preictal.score(predictions(STARTS, 0), SEIZURES, sleep=sleep)["sleep_source"]


def in_scores_file(sleep, folder):
    return in_score(listed(folder, sleep), folder)


WAYS = [in_arrays, in_features, in_a_feature_folder, in_score, in_scores_file]


@pytest.mark.parametrize("stated", WAYS)
def test_an_empty_list_states_nothing(stated, tmp_path):
    with pytest.warns(preictal.InputWarning, match="lists no sleep"):
        assert stated([], tmp_path) is None


@pytest.mark.parametrize("stated", [way for way in WAYS if way is not in_arrays])  # which refuses it
def test_sleep_on_another_clock_states_nothing(stated, tmp_path):
    with pytest.warns(preictal.InputWarning, match="lists no sleep near"):
        assert stated([(200 * HOUR, 208 * HOUR)], tmp_path) is None


@pytest.mark.parametrize("stated", WAYS)
def test_missing_nights_get_a_warning(stated, tmp_path):
    with pytest.warns(preictal.InputWarning, match="no sleep for 54 recorded hours"):
        assert stated([(10 * HOUR, 18 * HOUR)], tmp_path)


def test_only_recorded_time_counts_as_waking():
    recorded = HOUR * np.array([(0, 30), (100, 130)])
    assert checked_sleep([(10 * HOUR, 18 * HOUR)], recorded, "It") == ((10 * HOUR, 18 * HOUR),)
    with pytest.warns(preictal.InputWarning, match="no sleep for 52 recorded hours"):
        checked_sleep([(0, 8 * HOUR)], recorded, "It")
