"""Each fold chooses on its own training side, and the protocol that scores stays as it is."""

import numpy as np
import pytest
from months import Months
from support import brief, ok, results, tiny_patient

import preictal
from preictal import InputError, InputWarning
from preictal.methods.spectral import BandsAndCovariance
from preictal.progress import silent
from preictal.study.planning.choices import with_choices
from preictal.study.planning.plan import make_plan
from preictal.study.planning.setups import Options, make_setups


def life(**more):
    return Months(6, **{"apart": 1, "step": 120, "states": 0.3} | more)


def chosen(result, key):
    return [fold["chosen"][key] for fold in result["folds"]]


def test_the_best_channels_are_those_that_change():
    patient = life(channels=24, strength=1.0).patient()
    (result,) = preictal.evaluate(patient, choose={"best_channels": [1, 2, 24]}).results
    assert chosen(result, "best_channels").count(2) >= 5
    assert all(set(fold["best_channels"]) >= {"c1", "c2"} for fold in result["folds"])
    assert result["choice"]["keys"][0]["most_often"] == 2
    assert preictal.train(patient, choose={"best_channels": [1, 2, 24]}).channels == ("c1", "c2")


def test_the_length_that_is_learned_from_follows_the_change_and_the_labels_stay():
    own = life(channels=30, strength=0, states=0)
    for onset in own.onsets:  # it lasts for 100 minutes, so more of it can be learned from than is scored
        own.values[(own.start > onset - 6000) & (own.start < onset), :40] += 0.2
    (fixed,) = preictal.evaluate(own.patient()).results
    with pytest.warns(InputWarning, match="protocol that scores stays fixed"):
        (result,) = preictal.evaluate(own.patient(), choose={"occurrence": [10, 90]}).results
    assert chosen(result, "learn_minutes") == [90] * 6
    assert (result["protocol"], result["labels"]) == (fixed["protocol"], fixed["labels"])
    assert result["auc"] > fixed["auc"]


@pytest.mark.parametrize("split", ["seizure", "forward"])
def test_a_folds_test_time_changes_neither_its_choice_nor_its_model(split):
    choose = {"method": ["spectral", "blend"], "learn_minutes": [15, 200], "best_channels": [2, 0]}

    def run(own):
        found = preictal.evaluate(own.patient(), choose=choose, split=split)
        return found.results[0]["folds"], found.predictions()

    own = life(strength=0.4)
    folds, original = run(own)
    tested = np.flatnonzero(original.extra["fold"] == 3)
    own.values[np.searchsorted(own.start, original.start[tested[::2]])] *= 9
    other_folds, changed = run(own)
    assert [other_folds[2][key] for key in ("chosen", "chosen_auc")] == [folds[2]["chosen"], folds[2]["chosen_auc"]]
    np.testing.assert_array_equal(changed.probability[tested[1::2]], original.probability[tested[1::2]])
    assert other_folds[3]["chosen_auc"] != folds[3]["chosen_auc"]


def test_choosing_one_value_is_setting_it():
    patient = life().patient()
    picked, stated = (
        preictal.evaluate(patient, choose={"shrinkage": [0.7]}),
        preictal.evaluate(patient, settings={"shrinkage": 0.7}),
    )
    np.testing.assert_array_equal(picked.predictions().probability, stated.predictions().probability)


def test_alarm_settings_are_chosen_by_their_alarms():
    run = preictal.evaluate(life().patient(), choose={"threshold": [0.0, 0.7, 1.0], "refractory": [30]})
    assert chosen(run.results[0], "threshold") == [0.7] * 6
    assert set(run.predictions().threshold) == {0.7}


def test_folds_that_choose_different_windows_and_rules_still_give_one_stream(simulated):
    choose = {"window": [10, 30], "refractory": [20, 30], "uncertainty": ["none", "mmcd"]}
    run = preictal.evaluate(simulated(hours=12, seizures=6, strength=0, channels=2, rate=64), choose=choose)
    found = run.predictions()
    assert len(set(chosen(run.results[0], "window"))) == 2
    assert (np.diff(found.end) > 0).all()
    assert (np.diff(found.start) >= 0).all()
    assert (np.diff(found.alarms) >= 20 * 60 - 1).all()


def test_the_choices_share_their_features(monkeypatch):
    windows, call = [], BandsAndCovariance.apply
    monkeypatch.setattr(BandsAndCovariance, "apply", lambda self, x: windows.append(x[..., 0, 0].size) or call(self, x))
    patient = tiny_patient(seed=41)
    preictal.evaluate(patient, settings=brief("spectral"), choose={"shrinkage": [0.1, 0.3, 0.9]})
    assert 80 <= sum(size for size in windows if size > 1) < 160


def test_the_command_line_reports_the_choice_and_resumes(tmp_path):
    folder = life().folder(tmp_path / "p")
    arguments = "evaluate", folder, "--choose", "method=spectral,blend", "--choose", "shrinkage=0.1,0.9"
    assert "most often method=" in " ".join(ok(*arguments, "--out", tmp_path / "run").out.split())
    first = results(tmp_path / "run")
    assert first["results"][0]["method"] == "spectral or blend"
    assert "shrinkage=0.1,0.9" in first["command_line"]
    ok(*arguments, "--out", tmp_path / "run")
    assert preictal.open_run(tmp_path / "run").results == first["results"]
    assert "choosing shrinkage=" in ok("train", folder, "--choose=shrinkage=0.1,0.9", "--out", tmp_path / "m").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"choose": {"horizon": [1, 5]}}, "decides how the choice is scored"),
        ({"choose": {"shrinkage": []}}, "no values"),
        ({"choose": {"shrinkag": [0.1]}}, "no key to choose called 'shrinkag'"),
        ({"choose": {"shrinkage": [0.1, 7]}}, "shrinkage is 7"),
        ({"choose": {"method": ["spectral"]}, "method": "blend"}, "Leave --method out"),
    ],
)
def test_what_cannot_be_chosen_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        preictal.evaluate(life().patient(), **arguments)


def test_candidates_that_need_more_seizures_than_others_still_retrain_at_the_same_times():
    patient = life().patient()
    setups = make_setups(["spectral"], "standard", "forward", {"retrain_hours": 12})
    setups = with_choices(setups, {"labelled_seizures": [0, 3]}, among=False)
    tasks = make_plan({patient.id: lambda: patient}, setups, Options(), False, silent).tasks
    assert len(tasks) > 1
    for task in tasks:
        first, second = (candidate.fold for candidate in task.candidates)
        np.testing.assert_array_equal(first.test, second.test)
        assert max(first.training.labelled.max(), second.training.labelled.max()) <= first.test.min()


@pytest.mark.parametrize(("key", "value"), [("retrain_hours", "12"), ("prior", '"cycles"')])
def test_methods_to_choose_among_must_agree_on_what_cannot_be_chosen(tmp_path, key, value):
    (recipe := tmp_path / "mine.toml").write_text(f'base = "spectral"\n{key} = {value}\n')
    with pytest.raises(InputError, match=f"differ in {key}"):
        preictal.evaluate(life().patient(), choose={"method": ["spectral", recipe]}, split="forward")
