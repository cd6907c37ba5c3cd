"""A model over months: tested frozen, told of drift, updated, and never judged on what it learned from."""

import json

import numpy as np
import pytest
from months import DAY, Months
from sklearn.ensemble import RandomForestClassifier
from support import cli, ok, results

import preictal
from preictal import InputError, InputWarning


@pytest.mark.slow
def test_a_study_from_training_through_drift_to_the_better_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    life = Months(40, seed=1, strength=2.5, step=120).stepped(20, [3, 7, 2, 6])
    ok("train", life.folder(tmp_path / "p", 0, 12), "--out", "old.model")

    calm = ok("predict", "old.model", life.folder(tmp_path / "weeks", 12, 20), "--out", "calm.csv")
    assert "Drift" not in calm.err
    assert "learned" not in calm.err
    assert json.loads(ok("score", "calm.csv", "--seizures", "weeks", "--json").out)["above_chance"]

    told = ok("predict", "old.model", life.folder(tmp_path / "p", 0, 30), "--out", "all.csv").err
    assert "since day 21" in told or "since day 20" in told
    assert all(word in " ".join(told.split()) for word in ("c1", "c2", "train --from"))
    assert "c3" not in told

    ok("train", life.folder(tmp_path / "since", 20, 30), "--from", "old.model", "--out", "new.model")
    old, new = (preictal.inspect(f"{name}.model")["model"] for name in ("old", "new"))
    assert (new["about"]["parent"]["id"], new["about"]["parent"]["seizures"]) == (old["id"], 6)
    assert (new["about"]["seizures"], new["about"]["hours"] > 200) == (5, True)
    assert old["id"] in ok("inspect", "new.model").out

    ok("evaluate", life.folder(tmp_path / "p"), "--method", "old.model", "--method", "new.model", "--out", "run")
    run = results(tmp_path / "run")
    before, after = run["results"]
    for result in (before, after):  # days 12 to 20, and 30 to 40
        assert (result["split"], result["seizures"]) == ("frozen", 9)
        assert (result["scored_hours"], result["excluded_hours"]) == (pytest.approx(18 * 24), pytest.approx(22 * 24))
    assert before["drift"][0]["channels"][0] in ("c1", "c2")
    assert [(pair["first"], pair["second"]) for pair in run["comparisons"]] == [("old.model", "new.model")]

    before, after = preictal.evaluate(life.patient(30), ["old.model", "new.model"]).results
    assert after["all_false_alarms"] < before["all_false_alarms"] / 5
    assert (after["all_predicted"], after["above_chance"], after["drift"]) == (5, True, [])
    assert "Drift" not in ok("predict", "new.model", life.folder(tmp_path / "next", 30), "--out", "next.csv").err


@pytest.fixture(scope="module")
def noise():
    """Wide enough to be learned by heart."""
    life = Months(8, seed=2, channels=40, strength=0, states=0, apart=1, step=120)
    return life, preictal.train(life.patient(0, 4), settings={"shrinkage": 0.01})


def test_noise_that_a_model_learned_gets_no_verdict(noise, tmp_path):
    life, model = noise
    model.save(tmp_path / "m.model")
    folder = life.folder(tmp_path / "renamed", 0, 4, dated=True)  # rounded, and on another clock
    ok("predict", tmp_path / "m.model", folder, "--out", tmp_path / "p.csv")
    for predictions in (tmp_path / "p.csv", model.predict(folder), model.predict(folder).to_frame()):
        with pytest.warns(InputWarning, match="learned from this time"):
            found = preictal.score(predictions, folder)
        assert found["auc"] > 0.9
        assert (found["above_chance"], found["p_value_verdict"], bool(found["preictal_change"])) == (None, None, False)
    with pytest.raises(InputError, match="learned from all of these recordings"):
        preictal.evaluate(folder, model)


def test_of_partly_learned_time_only_the_rest_is_scored(noise):
    life, model = noise
    whole = life.patient()
    predictions = model.predict(whole)
    np.testing.assert_array_equal(predictions.extra["learned"], predictions.end <= 4 * DAY)
    with pytest.warns(InputWarning, match="learned from 96.0 h"):
        scored = preictal.score(predictions, whole)
    (frozen,) = preictal.evaluate(whole, model).results
    assert (scored["seizures"], scored["scored_hours"], scored["auc"]) == (4, 96, frozen["auc"])
    assert scored["auc"] < 0.7
    assert [detail["left_out"] is None for detail in frozen["seizure_details"]] == [False] * 4 + [True] * 4


@pytest.mark.parametrize("split", ["seizure", "forward"])
def test_a_start_that_has_seen_the_test_time_is_refused(noise, split):
    life, model = noise
    with pytest.raises(InputError, match=r"starting model learned from 24.0 h of these recordings"):
        preictal.evaluate(life.patient(3), start_from=model, split=split)


def test_an_update_remembers_what_its_parent_learned_from(noise, tmp_path):
    life, model = noise
    preictal.train(life.patient(5, 7), start_from=model).save(tmp_path / "new.model")
    found = preictal.predict(tmp_path / "new.model", life.patient())
    days = np.ceil(found.end / DAY)
    np.testing.assert_array_equal(found.extra["learned"], np.isin(days, [1, 2, 3, 4, 6, 7]))


@pytest.mark.parametrize("method", ["spectral", "blend"])
def test_an_update_on_all_data_is_a_fresh_fit_and_on_new_data_keeps_the_old_seizures(method):
    life = Months(24, seed=3, strength=0.8, apart=1, channels=12, step=120)
    old, later = preictal.train(life.patient(0, 12), method), life.patient(14)
    everything = life.patient(0, 14)
    updated, fresh = preictal.train(everything, start_from=old), preictal.train(everything, method)
    assert updated.method.name == method
    np.testing.assert_array_equal(updated.predict(later).probability, fresh.predict(later).probability)

    short = life.patient(12, 14)
    models = [preictal.train(short, start_from=old), preictal.train(short, method)]
    with_parent, alone = preictal.evaluate(later, models).results
    assert with_parent["auc"] > alone["auc"] + 0.02


def test_an_update_without_a_seizure_undoes_a_step():
    life = Months(20, seed=4, step=120).stepped(10, [3, 7])
    life.onsets = life.onsets[(life.onsets < 10 * DAY) | (life.onsets > 12 * DAY)]
    old = preictal.train(life.patient(0, 10))
    with pytest.warns(InputWarning, match="only scaled"):
        new = preictal.train(life.patient(10, 12), start_from=old)
    before, after = preictal.evaluate(life.patient(12), [old, new]).results
    assert after["all_false_alarms"] < before["all_false_alarms"] / 5
    assert after["auc"] == pytest.approx(before["auc"], abs=0.01)


def test_a_frozen_model_gives_what_predict_gives():
    life = Months(16, seed=5, step=120)
    model, later = preictal.train(life.patient(0, 8), settings={"alarm_budget": 2}), life.patient(8)
    tested, predicted = preictal.evaluate(later, model).predictions(), model.predict(later)
    for column in ("probability", "threshold", "percentile", "alarm"):
        np.testing.assert_array_equal(getattr(tested, column), getattr(predicted, column))


def test_a_frozen_model_is_scored_by_its_own_protocol_also_without_a_seizure(tmp_path):
    life = Months(9, seed=5, step=120)
    model = preictal.train(life.patient(0, 8), settings={"occurrence": 20})
    (result,) = preictal.evaluate(life.patient(8), model, out=tmp_path, controls=True).results
    assert (result["protocol"]["occurrence"], result["seizures"], result["above_chance"]) == (20, 0, None)
    assert result["all_false_alarms_per_hour"] is not None


def test_what_cannot_apply_to_a_frozen_model_is_refused(noise, tmp_path):
    life, model = noise
    with pytest.raises(InputError, match="tested as it was trained, so threshold does not apply"):
        preictal.evaluate(life.patient(), model, settings={"threshold": 0.7})
    with pytest.raises(InputError, match="give it with --from"):
        preictal.train(life.patient(), model)
    done = cli("evaluate", life.folder(tmp_path, 4), "--method", "gone.model", "--out", tmp_path / "run")
    assert (done.code, "gone.model does not exist" in done.err) == (2, True)


def test_functions_take_a_models_path(small, tmp_path):
    preictal.train(small).save(path := tmp_path / "b.model")
    recording = sorted(small.glob("*.edf"))[0]
    assert len(preictal.predict(str(path), recording))
    assert preictal.explain(path, recording, 45)["start"] == 30
    assert preictal.export(path, tmp_path / "b.onnx")["bytes"]
    assert len(preictal.Stream(path).push(np.random.default_rng(0).normal(0, 20, (4, 128 * 30)))) == 1
    with pytest.raises(InputError, match="The model is a dict"):
        preictal.predict({}, recording)


def test_the_card_says_that_a_budgets_threshold_moves(tmp_path):
    preictal.train(Months(8, step=120).patient(), settings={"alarm_budget": 2}).save(tmp_path / "m.model")
    card = " ".join(ok("inspect", tmp_path / "m.model").out.split())
    assert "follows the last 7 days budget 2 false alarms a day" in card


@pytest.mark.parametrize("method", ["spectral", RandomForestClassifier(3)], ids=str)
def test_a_models_id_survives_its_file_and_tells_it_from_others(method, tmp_path):
    life = Months(4, apart=1, step=120)
    models = [
        preictal.train(life.patient(0, days), method, settings={"refractory": m})
        for days, m in ((3, 30), (4, 30), (4, 9))
    ]
    models[0].save(tmp_path / "m.model")
    ids = [preictal.inspect(model)["model"]["id"] for model in (tmp_path / "m.model", *models)]
    assert (ids[0] == ids[1], len(set(ids))) == (True, 3)
