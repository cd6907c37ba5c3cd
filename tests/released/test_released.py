"""Files that a release wrote keep opening. If this fails, mend or migrate: never write the files again."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import results

import preictal
from preictal.methods.registry import get_method, untrained

V1 = Path(__file__).parent / "v1"
PROBABILITIES = json.loads((V1 / "probabilities.json").read_text())
ARRAYS = json.loads((V1 / "arrays.json").read_text())


@pytest.mark.parametrize("name", PROBABILITIES)
def test_a_model_predicts_and_explains_what_it_did(name, tmp_path):
    model = preictal.load_model(V1 / f"{name}.model")
    assert (model.channels, model.rate) == (("FP1-F7", "F7-T7", "T7-P7", "P7-O1"), 128)
    assert (model.about["method"], model.about["simulated"], model.protocol.occurrence) == (name, True, 30)
    found = preictal.predict(model, V1 / "simulated.edf")
    np.testing.assert_allclose(found.probability, PROBABILITIES[name], atol=1e-4)
    reasons = preictal.explain(model, V1 / "simulated.edf", 45, out=tmp_path / "why.html")
    assert len(reasons["by_channel"]) == 4


@pytest.mark.parametrize("name", ARRAYS)
def test_a_method_still_has_the_arrays_that_its_model_files_hold(name):
    arrays = untrained(get_method(name), 4, 128)[1].state()[0]
    assert {key: list(array.shape) for key, array in arrays.items()} == ARRAYS[name]


def test_a_run_opens_whole_and_gives_its_report(tmp_path):
    run = preictal.open_run(V1 / "run")
    assert run.results == results(V1 / "run")["results"]
    (result,) = run.results
    assert (result["seizures"], result["predicted"], run.cohort[0]["method"]) == (4, 4, "spectral")
    stored = np.genfromtxt(V1 / "run" / result["predictions"], delimiter=",", names=True)
    np.testing.assert_array_equal(run.predictions().probability, stored["probability"])
    assert run.predictions().alarms.tolist() == result["alarms"]
    run.save_report(tmp_path / "report.html")
    assert "4 of 4" in (tmp_path / "report.html").read_text()
