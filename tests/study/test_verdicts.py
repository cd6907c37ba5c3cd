"""Whole evaluations of patients whose EEG changes, but not before seizures."""

import numpy as np
import pytest
from months import Months
from scipy.stats import binom
from stays import HOUR, at, beaten, before, during, grid, result_of, stay
from support import ROOT

import preictal
from preictal.protocol.intervals import contains, union
from preictal.protocol.labels import label_patient
from preictal.study.planning.controls import plan_sham
from preictal.study.planning.patient_folds import plan_patient_folds
from preictal.study.planning.setups import Options, make_setups
from preictal.study.results.results_json import as_json
from preictal.study.sleep_estimate import sleep_of

NAPS = HOUR * np.array([(3, 5), (11, 16), (22, 24), (38, 43), (53, 55), (57, 62), (72, 74), (86, 91)])
IN_NAPS = at(4.5, 14, 23.5, 42, 54.5, 59, 73.5, 90)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_drug_taper_is_no_preictal_change(seed):
    seizures = at(*(42 + 6 * np.arange(6) + np.random.default_rng(seed).uniform(0, 4, 6)))
    result = result_of(stay(-0.4 * np.interp(grid(96) / HOUR, [30, 42, 78, 90], [0, 1, 1, 0]), seizures, seed))
    assert result["auc"] > 0.7  # it looks like skill
    assert (beaten(result)["nearby_time"], result["preictal_change"]) == (False, False)


@pytest.mark.parametrize("source", ["stated", "estimated"])
def test_irregular_sleep_is_named_as_the_explanation(source, tmp_path):
    sleep = NAPS.tolist() if source == "stated" else None
    run = preictal.evaluate(stay(0.5 * during(grid(96), NAPS), IN_NAPS, sleep=sleep), "spectral", out=tmp_path)
    (result,) = run.results
    assert (result["above_chance"], beaten(result)["sleep"], result["preictal_change"]) == (True, False, False)
    assert result["sleep_source"] == source
    page = (tmp_path / "report.html").read_text()
    assert "Better than chance, but no better than knowing that the patient is asleep." in page
    assert ("Sleep was estimated from the EEG" in page) == (source == "estimated")


def test_regular_nights_are_no_preictal_change():
    asleep = (grid(72) / HOUR + 12 - 22.5) % 24 < 8
    result = result_of(stay(0.5 * asleep, at(12, 17, 36.5, 41, 61, 65)))
    assert (beaten(result)["sleep"], beaten(result)["clock"], result["preictal_change"]) == (False, False, False)


def test_a_change_is_found_on_top_of_sleep():
    starts = grid(96)
    result = result_of(stay(0.3 * during(starts, NAPS) + 0.3 * before(starts, IN_NAPS), IN_NAPS))
    assert (set(beaten(result).values()), result["preictal_change"]) == ({True}, True)


def test_sleep_is_estimated_through_drift_and_not_made_up_from_noise_or_a_preictal_change():
    starts = grid(96)
    asleep = during(starts, NAPS)
    estimate = sleep_of(stay(0.5 * asleep + starts / starts[-1], IN_NAPS)).time
    assert (contains(estimate, starts, starts + 60) == asleep).mean() > 0.95
    assert sleep_of(stay(0.5 * before(starts, IN_NAPS, HOUR), IN_NAPS)).time is None


def test_sleep_is_found_where_all_of_it_lies_near_seizures():
    starts, naps = grid(60), union([(onset - 0.5 * HOUR, onset + HOUR) for onset, _ in IN_NAPS[:5]])
    estimate = sleep_of(stay(0.5 * during(starts, naps), IN_NAPS[:5])).time
    np.testing.assert_allclose(estimate, naps, atol=240)


def test_the_seizure_split_scores_the_hours_around_seizures_too():
    seizures = at(4, 14, 24, 34, 44, 54)
    result = result_of(stay(0.6 * before(grid(60), seizures, 2 * HOUR, -2 * HOUR), seizures))
    assert result["scored_hours"] == pytest.approx(60)
    assert result["time_in_warning"] == pytest.approx(6 * 4 / 60, abs=0.02)
    assert (result["false_alarms"], result["p_value"]) == (0, 0)  # as the papers count
    assert result["all_false_alarms_per_hour"] > 0.5


@pytest.mark.slow
def test_the_benchmark_in_small(chbmit, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from verdict import tally
    from verdict_patients import KINDS, read_timelines

    timelines, patients = read_timelines(chbmit), 10
    counts = {name: tally(name, timelines, range(patients), "spectral", "seizure")["estimated"] for name in KINDS}
    assert {count["patients"] for count in counts.values()} == {patients}
    for name, kind in KINDS.items():
        if kind.change:
            assert counts[name]["preictal_change"] >= binom.ppf(0.01, patients, kind.least_found), name
    without = [counts[name] for name, kind in KINDS.items() if not kind.change and not kind.late]
    assert counts["late marks"]["late_marks"] >= 8
    assert counts["late marks"]["preictal_change"] <= 1
    assert sum(count["late_marks"] for count in without) <= 3
    assert sum(count["preictal_change"] for count in without) <= binom.ppf(0.975, patients * len(without), 0.05)
    assert sum(count["above_chance"] for count in without) > 15  # so it is the rivals that stop them


def test_the_benchmark_gives_the_verdict_that_evaluate_gives(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from verdict import verdicts_of

    patient = stay(0.3 * during(grid(60), NAPS), IN_NAPS[:5], sleep=NAPS[:5].tolist())
    verdict = as_json(verdicts_of(patient, "spectral", "seizure")["stated"])
    assert verdict.items() <= result_of(patient).items()


def test_sham_seizures_keep_the_real_pattern_and_show_what_drift_alone_can_score():
    seizures, level = at(3, 4.5, 6, 7.5), grid(48) / (24 * HOUR)
    patient, (setup,) = stay(level, seizures), make_setups(["spectral"], "standard", "seizure", {"window": 60})
    real = plan_patient_folds(patient, "", setup, label_patient(patient, setup.protocol), Options())
    draws = [np.array([seizure.onset for seizure in draw.labels.seizures]) for draw in plan_sham(real, Options()).draws]
    assert len({onsets[0] for onsets in draws}) == 5
    for onsets in draws:  # a pattern that wraps round the end has one longer interval
        assert np.isclose(np.diff(onsets), 1.5 * HOUR).sum() >= 2
        assert onsets.min() > 9.5 * HOUR
    drifting, steady = (
        max(draw["auc"] for draw in result_of(one, controls=True)["controls"]["sham_draws"])
        for one in (patient, stay(0 * level, seizures))
    )
    assert steady < 0.6 < 0.7 < drifting


def test_late_onsets_get_no_claim_of_a_preictal_change_alone_or_as_a_cohort(tmp_path):
    def late(seed):
        life = Months(8, seed, strength=0, states=0, apart=1, step=30)
        for onset in life.onsets:
            life.values[(life.start >= onset - 900) & (life.start < onset + 60)] += 1.5
        return life.patient(id=f"p{seed}")

    with pytest.warns(preictal.InputWarning, match="annotated late"):
        run = preictal.evaluate([late(1), late(2)], out=tmp_path)
    for verdict in (*run.results, *run.cohort):
        assert (verdict["above_chance"], verdict["preictal_change"]) == (True, False)
    assert (tmp_path / "report.html").read_text().count("so no preictal change is claimed") >= 3
