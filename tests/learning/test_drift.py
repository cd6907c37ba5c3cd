import json
import warnings

import numpy as np
import pytest
from months import DAY, Months
from support import brief, noise, tiny_patient

import preictal
from preictal import InputWarning

QUARTERS = {"one channel": [0, 1, 2, 3], "one band": [1, 5, 9, 13]}


def told(model, patient):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return model.predict(patient), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("seed", range(8))
def test_sleep_the_time_of_day_and_seizures_are_no_drift(seed):
    life = Months(20, seed, states=2, apart=1, step=120)
    found, said = told(preictal.train(life.patient(0, 4)), life.patient(4))
    assert (found.drift.any(), said) == (False, [])


def test_nights_alone_are_no_drift():
    life = Months(20, states=2, apart=1, step=120)
    model = preictal.train(life.patient(0, 6))
    night = abs(life.start % DAY - 18 * 3600) < 3.5 * 3600
    life.start, life.values = life.start[night], life.values[night]
    assert not told(model, life.patient(6))[0].drift.any()


@pytest.mark.parametrize("settings", [{}, {"recent_hours": 6}], ids=str)
@pytest.mark.parametrize("size", [4, -4])
@pytest.mark.parametrize("columns", QUARTERS)
def test_a_step_is_told_within_a_day_with_its_time_and_channels(columns, size, settings):
    life = Months(16, 3, step=120).stepped(12.3, QUARTERS[columns], size)
    model, later = preictal.train(life.patient(0, 8), settings=settings), life.patient(8)
    found = model.predict(later)
    assert not found.drift[found.end < 4.3 * DAY].any()
    assert found.drift[found.end > 5.3 * DAY].all()
    ((spell,),) = [result["drift"] for result in preictal.evaluate(later, model).results]
    assert (spell["since"], spell["until"]) == (pytest.approx(4.3 * DAY, abs=3600), None)
    assert set(spell["channels"]) == {life.columns[at].partition(":")[0] for at in QUARTERS[columns]}


def test_drift_ends_when_the_input_returns_and_sees_nothing_ahead():
    life = Months(20, 4, step=120)
    model = preictal.train(life.patient(0, 8))
    lasting = model.predict(life.stepped(10, [0, 1, 2, 3]).patient(8))
    life.values[life.start >= 14 * DAY] = Months(20, 4, step=120).values[life.start >= 14 * DAY]
    found, said = told(model, life.patient(8))
    np.testing.assert_array_equal(found.drift[found.end <= 6 * DAY], lasting.drift[found.end <= 6 * DAY])
    assert not found.drift[found.end > 7 * DAY].any()
    assert "as before again by day 7" in said[0]


def test_a_faulty_channel_is_no_drift():
    life = Months(12, 5, step=120)
    model = preictal.train(life.patient(0, 8))
    life.values[life.start > 9 * DAY, :4] = np.nan
    assert not model.predict(life.patient(8)).drift.any()


def test_window_by_window_and_across_a_restart_it_is_the_same():
    life = Months(12, 6, step=120).stepped(9.5, [0, 1, 2, 3])
    model, rows = preictal.train(life.patient(0, 8)), np.flatnonzero(life.start >= 8 * DAY)
    detector, flags = model.drift_detector(), []
    for row in rows:
        if life.start[row] == 11 * DAY:
            state, detector = json.loads(json.dumps(detector.state())), model.drift_detector()
            detector.restore(state)
        flags.append(detector.take(life.start[row], life.values[row, None].astype(np.float32), np.ones((1, 4), bool)))
    np.testing.assert_array_equal(flags, model.predict(life.patient(8)).drift)
    assert detector.current.channels == ("c1",)


def test_another_patients_hour_is_told_apart():
    model = preictal.train(Months(8, 1, step=120).patient(id="Dog_1"))
    with pytest.warns(InputWarning, match="unlike the training data of Dog_1.*this patient's"):
        model.predict(Months(1, 2, step=120).patient(0, 1 / 24))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["spectral", "stft-cnn", "wpd-cnn", "cnn-bilstm"])
def test_in_signal_a_channel_with_another_gain_is_named(name):
    model, samples = preictal.train(tiny_patient(), name, settings=brief(name)), noise(4, 900, seed=7)

    def said(gain):
        return told(model, preictal.from_arrays(samples * [[1], [1], [gain], [1]], rate=128, channels=model.channels))[
            1
        ]

    assert said(1) == []
    assert f"on {model.channels[2]}" in said(4)[0]


def test_another_id_of_the_same_cohort_is_told_and_a_later_folder_is_not(tmp_path):
    life = Months(10, 1, step=120)
    model = preictal.train(life.folder(tmp_path / "Dog_1", 0, 8))
    other, later = (life.folder(tmp_path / name, 8) for name in ("Dog_2", "week2"))
    assert "The model is of Dog_1, and these recordings are of Dog_2" in told(model, other / "features.csv")[1][0]
    assert "of Dog_2" in preictal.evaluate(other, model).results[0]["advice"][0]
    assert told(model, later)[1] == []
