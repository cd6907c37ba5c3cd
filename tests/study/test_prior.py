"""`prior=cycles`, from evaluation to the monitor."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from diaries import ORIGIN, onsets
from support import noise, ok, write_edf

import preictal
from preictal.data.patient import DAY, Block
from preictal.forecasting.diary import Diary, divide
from preictal.forecasting.prior import SeizureHistory
from preictal.forecasting.walk_forward import walk

WINDOW, DAYS = 300.0, 100
ONSETS = 60 * np.unique(np.rint(60 * onsets(2, DAYS, 0.5, cycle_days=7, peak_hour=6)))
CYCLES = {"prior": "cycles", "retrain_hours": 20 * 24, "max_windows": 1000}


def table_of(change, times=ONSETS, days=DAYS):
    starts = np.arange(0, days * DAY, WINDOW)
    until_next = np.r_[times, np.inf][np.searchsorted(times, starts, "right")] - starts
    feature = np.random.default_rng(0).standard_normal(len(starts)) + change * (until_next <= 2400)
    return {"start": starts, "end": starts + WINDOW, "C3:feature": feature}


def patient_of(change, times=ONSETS, days=DAYS):
    seizures = [(onset, onset + 30) for onset in times if onset < days * DAY - 60]
    return preictal.from_features(table_of(change, times, days), seizures=seizures, started=ORIGIN)


def evaluated(patient, **more):
    return preictal.evaluate(patient, "spectral", split="forward", settings=CYCLES | more)


def write_list(path, times):
    path.write_text("onset\n" + "".join(f"{ORIGIN + timedelta(seconds=float(at))}\n" for at in times))
    return path


@pytest.fixture(scope="module")
def run():
    return evaluated(patient_of(1.0))


def test_the_methods_paragraph_names_the_test_that_a_cohort_with_cycles_gets(tmp_path):
    cohort = [replace(patient_of(change, days=50), id=f"p{change}") for change in (1, 2)]
    preictal.evaluate(cohort, "spectral", split="forward", settings=CYCLES, out=tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "p-values for the EEG alone were combined" in page
    assert "its distribution under surrogate seizure times" not in page


def test_the_evidence_is_the_diarys_own_forecast_above_its_base_rate():
    first_day = ONSETS[0] // DAY
    periods = divide(Diary("", ORIGIN, 24 * 80, ONSETS / 3600 - 24 * first_day, np.empty(0)), 1)
    odds, usual = (p / (1 - p) for p in (walk(periods, None).probability, periods.base_rate[:-1]))
    evidence = SeizureHistory(tuple(ONSETS))(first_day * DAY + 3600 * periods.start + 3599)
    assert np.isnan(evidence[: 14 * 24]).all()
    np.testing.assert_allclose(evidence[30 * 24 :], np.log(odds / usual)[30 * 24 :], atol=1e-5)


def test_both_beat_either_half_and_the_verdict_is_that_of_the_eeg(run):
    (result,) = run.results
    prior, alone = result["prior"], evaluated(patient_of(1.0), prior="none").results[0]
    assert result["auc"] == prior["both"]["auc"] > max(prior["eeg"]["auc"], prior["cycles"]["auc"]) + 0.01
    assert prior["eeg"]["auc"] == alone["auc"]
    assert all(result[key] == alone[key] for key in ("p_value_verdict", "rivals", "preictal_change"))


def test_with_useless_eeg_both_equal_the_cycles_and_no_change_is_claimed():
    (result,) = evaluated(patient_of(0.0)).results
    assert result["auc"] == pytest.approx(result["prior"]["cycles"]["auc"], abs=0.02)
    assert (result["auc"] > 0.7, result["preictal_change"]) == (True, False)


def test_joined_predictions_get_no_verdict_from_score(run, tmp_path):
    run.predictions().save(tmp_path / "joined.csv")
    scored = preictal.score(tmp_path / "joined.csv", [(onset, onset + 30) for onset in ONSETS])
    assert (scored["auc"] > 0.7, scored["preictal_change"], scored["above_chance"]) == (True, False, None)


@pytest.mark.slow
def test_no_change_to_the_future_changes_an_earlier_risk_threshold_or_alarm():
    cut, budget = 50.4 * DAY, {"alarm_budget": 3, "retrain_hours": 10 * 24}
    assert not ((cut - 3600 < ONSETS) & (cut + 3600 > ONSETS)).any()
    other_future = np.r_[ONSETS[cut > ONSETS], cut + 3600 + 20_000 * np.arange(12)]
    one, other = (
        evaluated(patient_of(1.0, *given), **budget).predictions() for given in ((ONSETS, 60), (other_future, 55))
    )
    known = int((one.end <= cut).sum())
    assert np.isfinite(one.extra["cycles"][known - 1])
    for column in ("probability", "threshold", "alarm"):
        np.testing.assert_array_equal(getattr(one, column)[:known], getattr(other, column)[:known])


def test_a_short_stay_falls_back_on_the_eeg_and_says_so():
    patient = patient_of(2.0, 3600.0 * np.array([9, 20, 41, 60, 85, 99, 110]), days=5)
    with pytest.warns(preictal.InputWarning, match="too short for cycles"):
        short = evaluated(patient, retrain_hours=0)
    alone = evaluated(patient, retrain_hours=0, prior="none")
    np.testing.assert_array_equal(short.predictions().probability, alone.predictions().probability)
    assert short.results[0]["prior"]["cycles"] is None
    with pytest.warns(preictal.InputWarning, match="uses the EEG alone"):
        preictal.train(patient, settings={"prior": "cycles"})


def test_later_seizures_and_unknown_gaps_are_refused():
    patient = patient_of(1.0, days=30)
    for split in ("seizure", "shuffled"):
        with pytest.raises(preictal.InputError, match="see later ones"):
            preictal.evaluate(patient, "spectral", split=split, settings={"prior": "cycles"})
    without_clock = replace(patient, blocks=(Block(0, 15 * DAY), Block(15 * DAY, 30 * DAY)))
    with pytest.raises(preictal.InputError, match="no common clock"):
        preictal.train(without_clock, settings={"prior": "cycles"})


def test_a_saved_model_gives_the_same_risk_from_a_patient_a_folder_and_a_later_table(tmp_path):
    preictal.train(patient_of(1.0, days=60), settings={"prior": "cycles", "max_windows": 1000}).save(tmp_path / "model")
    model, frame = preictal.load_model(tmp_path / "model"), pd.DataFrame(table_of(1.0))
    whole = model.predict(patient_of(1.0))
    for column in ("start", "end"):
        frame[column] = ORIGIN + pd.to_timedelta(frame[column], "s")
    (folder := tmp_path / "patient").mkdir()
    frame.to_csv(folder / "features.csv", index=False)
    rows = "".join(f"{ORIGIN + timedelta(seconds=at)},30\n" for at in ONSETS)
    (folder / "seizures.csv").write_text("onset,duration\n" + rows)
    frame[-1000:].to_csv(later := tmp_path / "features.csv", index=False)
    np.testing.assert_allclose(model.predict(folder).probability, whole.probability, atol=1e-6)
    for seizures in (folder, folder / "seizures.csv", write_list(tmp_path / "diary.csv", ONSETS)):
        found = model.predict(later, seizures=seizures)
        np.testing.assert_allclose(found.probability, whole.probability[-1000:], atol=1e-6)
    with pytest.raises(preictal.InputError, match="--seizures"):
        model.predict(later)
    with pytest.warns(preictal.InputWarning, match="too short for cycles"):
        model.predict(later, seizures=write_list(tmp_path / "diary.csv", ONSETS[-2:]))


@pytest.fixture(scope="module")
def signal_model():
    """From ten minutes of signal before each seizure, and ten more at each day's 18:00."""
    times, rate = ONSETS[(ONSETS < 40 * DAY) & (np.diff(ONSETS, prepend=0) > 4 * 3600)], 32
    quiet = [at for at in DAY * (np.arange(41) + 0.75) if np.abs(times - at).min() > 3 * 3600]
    starts = np.sort(np.r_[times - 900, quiet])
    signals = [noise(2, 600, rate, seed) * (1.02 if at + 900 in times else 1) for seed, at in enumerate(starts)]
    seizures = [(at, at + 30) for at in times]
    patient = preictal.from_arrays(
        signals, starts=starts, rate=rate, channels=["C3", "C4"], seizures=seizures, started=ORIGIN
    )
    return preictal.train(patient, settings={"prior": "cycles", "least_preictal": 5, "alarm_budget": 12})


@pytest.mark.filterwarnings("ignore::preictal.InputWarning")
def test_live_equals_offline_while_the_list_grows(signal_model, tmp_path):
    begins, listed = 70 * DAY + 4.5 * 3600, tmp_path / "seizures.csv"
    started, new = ORIGIN + timedelta(seconds=begins), begins + 1200
    recording = write_edf(tmp_path / "later.edf", noise(2, 2 * 3600, 32), 32, ["C3", "C4"], started)
    earlier = ONSETS[begins > ONSETS]
    unaware = signal_model.predict(recording, seizures=write_list(listed, earlier))

    samples = noise(2, 2 * 3600, 32)
    stream = preictal.Stream(signal_model, seizures=listed, started=started)
    parts = [stream.push(samples[:, : 32 * 1500])]
    listed.write_text("")  # caught while it is being written
    with pytest.warns(preictal.InputWarning, match="last version stays"):
        parts.append(stream.push(samples[:, 32 * 1500 : 32 * 1560]))
    write_list(listed, [*earlier, new])
    parts.append(stream.push(samples[:, 32 * 1560 :]))

    offline = signal_model.predict(recording, seizures=listed)
    np.testing.assert_array_equal(np.concatenate([part.extra["cycles"] for part in parts]), offline.extra["cycles"])
    np.testing.assert_allclose(np.concatenate([part.probability for part in parts]), offline.probability, atol=0.01)
    changed = offline.probability != unaware.probability
    assert (changed == (offline.end >= 1800)).all()  # from the first full hour after the seizure

    signal_model.save(tmp_path / "model")
    done = ok("monitor", tmp_path / "model", "--replay", recording, "--speed", "max", "--seizures", listed)
    lines = [line for line in map(json.loads, done.out.splitlines()) if line.get("probability") is not None]
    np.testing.assert_allclose([line["probability"] for line in lines], offline.probability, atol=1e-6)
    assert [line["alarm"] for line in lines] == offline.alarm.tolist()
