"""`score` on what `predict` wrote: its alarms, and the patient's own seizure list."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from months import Months
from support import ok

import preictal
from preictal import InputError, InputWarning


@pytest.fixture(scope="module")
def life():
    life = Months(16, seed=7, strength=1.0, apart=1, step=120)
    return life, preictal.train(life.patient(0, 6), settings={"alarm_budget": 2, "alarm_seconds": 120})


def test_the_alarms_that_were_raised_are_scored_unless_a_rule_is_given(life, tmp_path):
    later = life[0].patient(6)
    predictions = life[1].predict(later)
    predictions.save(tmp_path / "p.csv")
    for given in (predictions, predictions.to_frame(), tmp_path / "p.csv"):
        assert preictal.score(given, later)["alarms"] == predictions.alarms.tolist()
    bare = predictions.to_frame()[["start", "end", "probability"]]
    at_half = preictal.score(predictions, later, settings={"threshold": 0.5})["alarms"]
    assert at_half == preictal.score(bare, later)["alarms"] != predictions.alarms.tolist()
    own_rule = preictal.score(predictions, later, settings={"alarm_seconds": 120})
    assert own_rule["alarms"] == predictions.alarms.tolist()  # on the thresholds that came with them


def test_alarms_that_no_longer_fit_the_probabilities_are_raised_anew(life):
    later = life[0].patient(6)
    predictions = life[1].predict(later)
    with pytest.warns(InputWarning, match="raised anew"):
        found = preictal.score(replace(predictions, probability=np.full(len(predictions), 0.1)), later)
    assert found["alarms"] == []


@pytest.mark.parametrize("dated", [False, True])
def test_a_table_is_placed_by_its_folder_or_its_own_list(life, tmp_path, dated):
    folder = life[0].folder(tmp_path / "p", 6, dated=dated)
    expected = preictal.score(life[1].predict(life[0].patient(6)), life[0].patient(6))
    life[1].predict(folder).save(tmp_path / "p.csv")
    shutil.copy(folder / "seizures.csv", folder / "checked.txt")
    for seizures in (folder, folder / "seizures.csv", folder / "checked.txt"):
        found = preictal.score(tmp_path / "p.csv", seizures)
        assert (found["seizures"], found["auc"]) == (10, pytest.approx(expected["auc"], abs=1e-3))


def test_one_of_several_dated_tables_is_placed_among_them(life, tmp_path):
    folder = life[0].folder(tmp_path / "p", 6, dated=True)
    rows = pd.read_csv(folder / "features.csv")
    rows[: 720 * 3].to_csv(folder / "features.csv", index=False)
    rows[720 * 3 :].to_csv(folder / "features2.csv", index=False)
    alone = life[0].patient(9)
    found = preictal.score(life[1].predict(folder / "features2.csv"), folder)
    assert (found["seizures"], found["auc"]) == (
        7,
        pytest.approx(preictal.score(life[1].predict(alone), alone)["auc"], abs=1e-3),
    )


def test_files_are_placed_by_a_list_that_names_them(simulated, tmp_path):
    model, folder = preictal.train(simulated(seed=1)), simulated(seed=2)
    files, patient = sorted(folder.glob("*.edf")), preictal.load(folder)
    model.save(tmp_path / "m.model")
    ok("predict", tmp_path / "m.model", *files[2:], "--out", tmp_path / "p.csv")
    whole = preictal.score(model.predict(folder), patient)
    expected = {detail["onset"]: detail["auc"] is not None for detail in whole["seizure_details"]}
    found = preictal.score(tmp_path / "p.csv", folder / "seizures.csv")
    assert [detail["onset"] for detail in found["seizure_details"]] == list(expected)
    assert 0 < found["seizures"] < 4
    moved = preictal.score(tmp_path / "p.csv", shutil.copy(folder / "seizures.csv", tmp_path / "list.csv"))
    assert (moved["seizures"], moved["predicted"]) == (found["seizures"], found["predicted"])


def test_a_folder_without_those_files_is_refused(life, small):
    with pytest.raises(InputError, match=r"files that .* does not hold"):
        preictal.score(life[1].predict(life[0].patient(6)), small)
