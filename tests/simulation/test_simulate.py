from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.signal import welch
from support import read_all

import preictal
from preictal.protocol.intervals import contains, union
from preictal.simulation.states import wander
from preictal.study.sleep_estimate import sleep_of, slow_waves


def test_the_same_seed_writes_the_same_files(small, tmp_path):
    again = preictal.simulate(tmp_path, hours=4, seizures=4, channels=4, rate=128)
    assert {p.name: p.read_bytes() for p in again.iterdir()} == {p.name: p.read_bytes() for p in small.iterdir()}
    with pytest.raises(preictal.InputError, match="not empty"):
        preictal.simulate(tmp_path)


def test_the_background_falls_with_frequency_and_the_patient_is_marked(small):
    patient = preictal.load(small)
    power = welch(read_all(patient.recordings[0], 2), 128, nperseg=128)[1]
    assert power[2] > 2 * power[6] > 4 * power[20]
    assert patient.simulated


def test_at_strength_zero_there_is_nothing_to_find(simulated):
    (result,) = preictal.evaluate(simulated(hours=24, strength=0)).results
    assert result["above_chance"] is False


def slow_power(patient):
    """Times, and the logarithm of the power of slow activity then."""
    waves = slow_waves(patient, 1)
    return waves.time, waves.slow


@pytest.fixture(scope="module")
def quiet(simulated):
    return partial(simulated, hours=30, seizures=3, channels=1, rate=64, strength=0, drift=0)


@pytest.mark.parametrize("strength", [0.5, 1])
def test_sleep_holds_the_seizures_and_raises_slow_power_by_its_strength(quiet, strength):
    patient = preictal.load(quiet(sleep=strength, naps=2, list_sleep=True))
    sleep, onsets = union(patient.sleep), np.array([seizure.onset for seizure in patient.seizures])
    assert contains(sleep, onsets, onsets).all()
    time, power = slow_power(patient)
    asleep = contains(sleep, time, time)
    assert np.median(power[asleep]) - np.median(power[~asleep]) == pytest.approx(1.2 * strength, rel=0.25)
    assert (contains(sleep_of(replace(patient, sleep=None)).time, time, time) == asleep).mean() > 0.9


def test_clustered_seizures_follow_each_other_and_leave_slowing_behind(quiet):
    patient = preictal.load(quiet(clusters=1, postictal=1))
    onsets = np.array([seizure.onset for seizure in patient.seizures])
    assert ((np.diff(onsets) >= 70 * 60) & (np.diff(onsets) <= 150 * 60)).all()
    time, power = slow_power(patient)
    after = (time > onsets[0] + 120) & (time < onsets[0] + 1800)
    assert np.median(power[after]) - np.median(power) > 0.8


def test_withdrawal_holds_the_seizures_and_lowers_fast_power(quiet):
    patient = preictal.load(quiet(withdrawal=1))
    waves = slow_waves(patient, 1)
    between = (waves.time > patient.seizures[0].onset) & (waves.time < patient.seizures[-1].onset)
    assert np.median(waves.fast[between]) < np.median(waves.fast[:30]) - 0.1


def test_drift_has_its_stated_size_and_memory():
    drift = wander((4000, 21), 20, np.random.default_rng(0))
    assert drift[:, [0, 20]].std(0) == pytest.approx([1, 1], abs=0.05)
    assert np.corrcoef(drift[:, 0], drift[:, 20])[0, 1] == pytest.approx(1 / np.e, abs=0.05)


@pytest.mark.parametrize(
    ("states", "cause"),
    [
        ({"sleep": -1}, "0 or more"),
        ({"drift": np.nan}, "0 or more"),
        ({"clusters": 2}, "from 0 to 1"),
        ({"naps": 1}, "naps need sleep"),
        ({"withdrawal": 1, "hours": 6, "seizures": 6}, "room for only"),
    ],
)
def test_states_that_cannot_be_are_refused_before_anything_is_written(tmp_path, states, cause):
    with pytest.raises(preictal.InputError, match=cause):
        preictal.simulate(tmp_path, **states)
    assert not list(tmp_path.iterdir())
