import json
import shutil
from dataclasses import fields

import pytest
from support import ROOT, brief, results, tiny_patient

import preictal
from preictal.scoring.results import Alarm, Rival, SeizureDetail
from preictal.study.results.folder import read_run
from preictal.study.results.results_json import as_json
from preictal.study.results.schema import (
    INLINE,
    Budget,
    CohortRow,
    Controls,
    FoldResult,
    PatientResult,
    PatientSummary,
    RunResults,
)


def test_typed_results_survive_the_trip_through_json(tmp_path):
    preictal.evaluate(tiny_patient(), settings=brief("spectral"), controls=True, out=tmp_path)
    findings = read_run(tmp_path).findings
    assert as_json(findings) == results(tmp_path)
    assert findings.results[0].folds[0].notes.training_windows > 0


@pytest.mark.parametrize("damage", [{"seizures": "many"}, {"folds": None}, {"curves": {}}])
def test_a_result_of_the_wrong_shape_is_refused_by_name(tmp_path, damage):
    shutil.copytree(ROOT / "tests/released/v1/run", tmp_path / "run")
    document = results(tmp_path / "run")
    document["results"][0] |= damage
    (tmp_path / "run/results.json").write_text(json.dumps(document))
    with pytest.raises(preictal.InputError, match=r"results\.json .* damaged"):
        preictal.open_run(tmp_path / "run")


def test_a_run_of_format_1_says_that_its_rivals_were_not_tested(tmp_path):
    run = preictal.open_run(ROOT / "tests/released/v1/run")
    run.save_report(tmp_path / "report.html")
    assert "were not tested. Evaluate again" in (tmp_path / "report.html").read_text()
    (result,) = read_run(ROOT / "tests/released/v1/run").findings.results
    assert (result.rivals, result.preictal_change) == (None, None)
    assert [alarm.time for alarm in result.alarm_details] == run.results[0]["alarms"]


def test_every_key_of_a_run_is_documented():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("formats.md", "scores.md", "verdict.md"))
    parts = (
        RunResults,
        PatientResult,
        CohortRow,
        PatientSummary,
        FoldResult,
        Controls,
        Budget,
        SeizureDetail,
        Alarm,
        Rival,
    )
    keys = {
        field.name.removesuffix("_interval") for part in parts for field in fields(part) if field.metadata != INLINE
    }
    assert {key for key in keys if f"`{key}`" not in manual} == set()
