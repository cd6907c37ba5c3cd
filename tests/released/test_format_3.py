"""Files of format 3 keep opening. If this fails, mend or migrate: never write the files again."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import results

import preictal

V3 = Path(__file__).parent / "v3"
PREDICTIONS = json.loads((V3 / "predictions.json").read_text())  # of a table, every 24th window's numbers


@pytest.mark.parametrize("name", PREDICTIONS)
def test_a_model_predicts_what_it_did(name):
    data, every = (V3.parent / "v1/simulated.edf", 1) if name == "blend" else (V3 / "patient", 24)
    found = preictal.predict(V3 / f"{name}.model", data, seizures=V3 / "all_seizures.csv" if name == "cycles" else None)
    then = PREDICTIONS[name]
    for column in ("probability", "threshold", "percentile"):
        np.testing.assert_allclose(getattr(found, column)[::every], np.array(then[column], float), atol=1e-4)
    assert found.alarms.tolist() == then["alarms"]
    assert (found.drift.sum(), found.extra["learned"].sum()) == (then["drift"], then["learned"])


def test_a_model_names_its_parent_and_can_be_gone_on_from():
    started, cohort = (preictal.inspect(V3 / f"{name}.model")["model"] for name in ("started", "cohort"))
    assert (started["about"]["parent"]["id"], cohort["about"]["patients"]) == (cohort["id"], 2)
    for name in ("started", "cohort"):
        assert 0 < preictal.train(V3 / "patient", start_from=V3 / f"{name}.model").about["own_weight"] < 1


def test_a_run_opens_whole_and_gives_its_report(tmp_path):
    run = preictal.open_run(V3 / "run")
    assert run.results == results(V3 / "run")["results"]
    chosen, started, _ = run.results
    assert (chosen["choice"]["keys"][0]["key"], started["split"], len(started["drift"])) == ("shrinkage", "frozen", 1)
    stored = np.genfromtxt(V3 / "run" / started["predictions"], delimiter=",", names=True)
    found = run.predictions(method="started.model")
    for column in ("probability", "threshold", "percentile", "drift"):
        np.testing.assert_array_equal(getattr(found, column), stored[column])
    assert run.comparisons[0]["at_matched_warning"]
    run.save_report(tmp_path / "report.html")
    assert "started.model" in (tmp_path / "report.html").read_text()
