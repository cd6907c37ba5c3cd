"""The monitor over days: a budget through a restart, drift, another patient's model, and a growing seizure list."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from monitoring import drifting_recordings
from support import NOON, brief, cli, noise, ok, tiny_patient, write_edf

import preictal
from preictal.deploy.live.monitor import Replay
from preictal.learning.prior import CyclePrior
from preictal.scoring.calibration import Calibration


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    return drifting_recordings(tmp_path_factory.mktemp("days"))


def saved(model, folder):
    model.save(folder / "model")
    return folder / "model"


def replayed(model, paths, *flags):
    """The lines of the windows, and what was said."""
    done = ok("monitor", model, *(f"--replay={path}" for path in paths), "--speed", "max", *flags)
    return [line for line in map(json.loads, done.out.splitlines()) if line["start"] is not None], done.err


def column(lines, key):
    return np.array([line[key] for line in lines], float)


def restless_recording(folder, hour):
    """An hour in which the preictal rhythm comes and goes all the time."""
    samples, strength = noise(4, 3600, seed=hour), np.random.default_rng(hour).uniform(10, 30, 120).repeat(30 * 128)
    samples[:2] += strength * np.sin(2 * np.pi * 20 * np.arange(3600 * 128) / 128)
    return write_edf(folder / f"{hour}.edf", samples, start=NOON + timedelta(hours=hour))


@pytest.mark.parametrize("more", [{}, {"recent_hours": 12}])
def test_a_following_threshold_is_that_of_predict_and_survives_a_restart(tmp_path, more):
    settings = brief("spectral", alarm_budget=24, budget_days=1, refractory=2, alarm_seconds=30, alarm_span=60, **more)
    model = saved(preictal.train(tiny_patient(seconds=1200), settings=settings), tmp_path)
    files = [restless_recording(tmp_path, hour) for hour in range(4)]
    expected = preictal.predict(model, files)
    parts = [replayed(model, part, "--log", tmp_path / "log")[0] for part in (files[:3], files[3:])]
    for key in ("probability", "threshold", "percentile", "alarm"):
        np.testing.assert_allclose(column(parts[0] + parts[1], key), getattr(expected, key), atol=1e-3, err_msg=key)
    afresh = replayed(model, files[3:])[0]
    assert not np.allclose(column(afresh, "threshold"), column(parts[1], "threshold"), atol=1e-3)


def test_drift_is_told_once_with_its_time_and_channel_and_again_after_a_restart(model_of, drifting, tmp_path):
    model, files = saved(model_of("spectral"), tmp_path), sorted(drifting.iterdir())
    lines, said = replayed(model, [drifting])
    with pytest.warns(preictal.InputWarning, match="Drift"):
        expected = preictal.predict(model, drifting).extra["drift"]
    np.testing.assert_array_equal(column(lines, "drift"), expected)
    assert (lines[0]["drift"], lines[-1]["drift"]) == (False, True)
    assert said.count("Drift.") == 1
    assert all(text in said for text in ("since day 2, 12:00:00 (24.edf at 0 s)", "on T7-P7", "train --from"))
    assert "From its start" not in said
    replayed(model, files[:-2], "--log", tmp_path / "log")
    lines, said = replayed(model, files[-2:], "--log", tmp_path / "log")
    assert all(line["drift"] for line in lines)
    assert "since 12:00:00, about 22 h ago, on T7-P7" in said


@pytest.mark.parametrize("gain", [1, 8])
def test_input_that_is_unlike_the_patients_from_its_start_is_told_within_minutes(model_of, tmp_path, gain):
    model = saved(model_of("spectral").noted(patient="P07"), tmp_path)
    said = replayed(model, [write_edf(tmp_path / "a.edf", gain * noise(4, 780, seed=5))])[1]
    assert said.count("unlike the training data of P07") == (gain != 1)


def test_a_replay_of_the_training_data_is_marked(small, tmp_path):
    model = saved(preictal.train(small), tmp_path)
    lines, said = replayed(model, [small / "part002.edf"])
    np.testing.assert_array_equal(
        column(lines, "learned"), preictal.predict(model, small / "part002.edf").extra["learned"]
    )
    assert "The model learned from" in said


def test_a_row_that_is_added_to_the_seizure_list_counts_at_once_and_as_offline(model_of, tmp_path, monkeypatch):
    model = saved(replace(model_of("spectral"), prior=CyclePrior(0.001, 1.0, 0.0), calibration=Calibration()), tmp_path)
    files = [write_edf(tmp_path / f"{day}.edf", noise(4, 60, seed=day), start=NOON + timedelta(day)) for day in (0, 3)]
    onsets = [
        NOON - timedelta(days, hours=-hours) for days in (120, 109, 91, 84, 61, 48, 29, 21) for hours in (0, 9, 20)
    ]
    seizures, rows = tmp_path / "seizures.csv", "onset\n" + "".join(f"{onset}\n" for onset in onsets)
    seizures.write_text(rows)
    before, play = preictal.predict(model, files, seizures=seizures).probability, Replay.__iter__

    def with_a_seizure_in_the_gap(replay):
        for number, event in enumerate(play(replay)):
            if number == 2:
                seizures.write_text(f"{rows}{NOON + timedelta(2.5)}\n")
            yield event

    monkeypatch.setattr(Replay, "__iter__", with_a_seizure_in_the_gap)
    live = column(replayed(model, files, "--seizures", seizures)[0], "probability")
    np.testing.assert_allclose(live, preictal.predict(model, files, seizures=seizures).probability, atol=1e-6)
    assert (np.abs(live - before) > 1e-3).tolist() == [False, False, True, True]
    refused = cli("monitor", model, "--replay", files[0])
    assert (refused.code, "--seizures" in refused.err) == (2, True)
