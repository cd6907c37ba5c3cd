"""Models of other patients: nothing of the patient who is tested may reach them, but their own unlabelled past."""

from dataclasses import replace

import numpy as np
import pytest
from months import DAY, Months
from sklearn.linear_model import LogisticRegression
from support import SIX, brief, noise, ok, results, tiny_arrays

import preictal
from preictal import InputError, InputWarning

NETWORKS = [name for name in SIX if name != "spectral"]


def life(seed, days=6):
    """Each has another number of channels, and other levels. All change in the same band."""
    channels = 3 + seed % 3
    return Months(days, seed, channels=channels, changed=channels, strength=1.2, apart=1, states=0.3, step=120)


def others():
    return [life(seed).patient(id=f"other{seed}") for seed in (1, 2, 3)]


@pytest.fixture(scope="module")
def start():
    return preictal.train(others(), all_patients=True)


def left_out(patient, method="spectral", cohort=None):
    run = preictal.evaluate([patient, *(cohort or others())], method, split="patient")
    return run.results[0], run.predictions(patient.id)


@pytest.mark.parametrize("method", ["spectral", "blend", LogisticRegression()], ids=str)
def test_a_change_that_patients_share_is_found_on_another_montage(method):
    result, _ = left_out(life(10).patient(id="new"), method)
    assert (result["split"], result["seizures"], result["folds"][0]["patients"]) == ("patient", 6, 3)
    assert result["auc"] > 0.85


def test_neither_the_tested_patients_labels_nor_their_future_reach_the_model():
    own = life(10)
    original = left_out(own.patient(id="new"))[1]
    own.onsets += 7200
    np.testing.assert_array_equal(left_out(own.patient(id="new"))[1].probability, original.probability)
    own.values[own.start >= 3 * DAY] *= 5
    changed, past = left_out(own.patient(id="new"))[1], original.end <= 3 * DAY
    for column in ("probability", "percentile", "alarm"):
        np.testing.assert_array_equal(getattr(changed, column)[past], getattr(original, column)[past])
    assert (changed.probability != original.probability)[~past].all()


@pytest.mark.parametrize("twin", [life(11).patient(id="chb21"), life(10).patient(2, 5, id="x")], ids=["id", "content"])
def test_one_person_under_two_ids_is_left_out_whole(twin):
    patient = life(10).patient(2, id="chb01")
    with pytest.warns(InputWarning, match="same person"):
        result, predictions = left_out(patient, cohort=[*others(), twin])
    assert result["folds"][0]["patients"] == 3
    np.testing.assert_array_equal(predictions.probability, left_out(patient)[1].probability)


def test_a_start_that_knows_the_person_is_refused():
    model = preictal.train([*others(), life(10).patient(id="chb01")], all_patients=True)
    with pytest.raises(InputError, match="chb21 is one of the people"):
        preictal.evaluate(life(11).patient(id="chb21"), start_from=model)
    assert "one of those" in preictal.evaluate(life(11).patient(id="chb21"), model).results[0]["advice"][0]
    with pytest.raises(InputError, match=r"learned from 144.0 h of these recordings"):
        preictal.evaluate(life(2).patient(id="renamed"), start_from=model)


def test_a_model_of_the_others_is_the_same_in_a_fold_frozen_and_in_predict(start, tmp_path):
    start.save(tmp_path / "m.model")
    patient = life(10).patient(id="new")
    frozen = preictal.evaluate(patient, tmp_path / "m.model").predictions()
    np.testing.assert_array_equal(frozen.probability, preictal.predict(start, patient).probability)
    assert np.corrcoef(frozen.probability[9:], left_out(patient)[1].probability[9:])[0, 1] > 0.999
    assert (start.about["patients"], start.about["seizures"]) == (3, 18)
    with pytest.raises(InputError, match="train DATA --from MODEL"):
        preictal.export(start, tmp_path / "m.onnx")


def test_forward_scores_from_the_first_seizure_and_own_seizures_gain_weight(start):
    own = life(10)
    run = preictal.evaluate(own.patient(), start_from=start, split="forward")
    (result,) = run.results
    assert (result["seizures"], result["seizure_details"][0]["auc"] > 0.8) == (6, True)
    assert [fold["own_weight"] for fold in result["folds"]] == pytest.approx([n / (n + 2) for n in range(7)], abs=1e-5)

    original, now = run.predictions(), own.onsets[2] + 600
    own.values[own.start >= now] += 3
    own.onsets[3:] -= 3600
    changed = preictal.evaluate(own.patient(), start_from=start, split="forward").predictions()
    for column in ("probability", "threshold", "alarm"):
        np.testing.assert_array_equal(*(getattr(each, column)[each.end <= now] for each in (changed, original)))


def test_with_a_start_a_folds_test_time_leaves_its_model_unchanged(start):
    own = life(10)
    run = preictal.evaluate(own.patient(), start_from=start)
    original = run.predictions()
    tested = np.flatnonzero(original.extra["fold"] == 3)
    own.values[np.searchsorted(own.start, original.start[tested[::2]])] += 9
    changed = preictal.evaluate(own.patient(), start_from=start).predictions()
    np.testing.assert_array_equal(changed.probability[tested[1::2]], original.probability[tested[1::2]])
    assert (changed.probability != original.probability)[original.extra["fold"] == 2].any()


@pytest.mark.parametrize(("days", "seizures"), [(0.25, 0), (1, 1), (2, 2)])
@pytest.mark.parametrize("settings", [{}, {"alarm_budget": 2, "calibrate": "base-rate"}], ids=["plain", "budget"])
def test_a_new_patient_gets_a_model_that_saves_and_exports(start, tmp_path, days, seizures, settings):
    import onnxruntime

    own = life(10, 8)
    model = preictal.train(own.patient(0, days), start_from=start, settings=settings)
    model.save(tmp_path / "m.model")
    (result,) = preictal.evaluate(own.patient(), tmp_path / "m.model").results
    assert (model.about["seizures"], result["seizures"], result["auc"] > 0.85) == (seizures, 8 - seizures, True)
    preictal.export(tmp_path / "m.model", tmp_path / "m.onnx")
    session, rows = onnxruntime.InferenceSession(tmp_path / "m.onnx"), own.values[:50].astype(np.float32)
    exported = session.run(None, {session.get_inputs()[0].name: rows})[0]
    np.testing.assert_allclose(exported.ravel(), model.predict(own.patient()).probability[:50], atol=1e-4)


def test_one_patient_is_no_cohort():
    with pytest.raises(InputError, match="in other patients, and has 0"):
        preictal.evaluate(life(1).patient(), split="patient")
    with pytest.raises(InputError, match="gives a start with fewer: see --from"):
        preictal.train(life(1).patient(0, 1))


def signal_cohort(**changes):
    """The last has a channel more than the others, which no model can then use."""
    arrays = [tiny_arrays(channels=4 + seed // 2, seizures=3, seconds=120, seed=seed) for seed in range(3)]
    arrays[0] |= changes
    return [replace(preictal.from_arrays(**each), id=f"p{at}") for at, each in enumerate(arrays)]


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_of_the_others_knows_nothing_of_the_tested_patient(name):
    def first(patients):
        run = preictal.evaluate(patients, name, split="patient", settings=brief(name))
        assert (len(run.results), run.failed) == (3, [])
        predictions = run.predictions("p0")
        return predictions.probability[predictions.end <= 120]

    signals = tiny_arrays(seizures=3, seconds=120)["signals"]
    louder = [signals[0], *(9 * noise(4, signal.shape[1] / 128, seed=5) for signal in signals[1:])]
    np.testing.assert_array_equal(first(signal_cohort(signals=louder)), first(signal_cohort()))


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_is_fine_tuned_from_the_others_and_sees_no_future(name):
    first, second, new = signal_cohort()
    start = preictal.train([first, second], name, all_patients=True, settings=brief(name))

    def forward(patient):
        run = preictal.evaluate(patient, start_from=start, split="forward", settings={"least_preictal": 1})
        assert (run.results[0]["seizures"], run.results[0]["method"], run.failed) == (3, name, [])
        return run.predictions()

    original, unchanged = forward(new), start.predict(new)
    early = original.extra["fold"] == 1
    np.testing.assert_allclose(original.probability[early], unchanged.probability[: early.sum()], atol=1e-6)
    arrays = tiny_arrays(channels=5, seizures=3, seconds=120, seed=2)
    arrays["signals"][5] = 3 * arrays["signals"][5]
    changed, past = forward(preictal.from_arrays(**arrays)), original.end <= arrays["starts"][5]
    np.testing.assert_array_equal(changed.probability[past], original.probability[past])
    assert preictal.train(new, start_from=start).channels == first.channels


def test_a_network_cannot_start_from_another_kind_of_model(start):
    with pytest.raises(InputError, match="eegnet cannot start from a model of spectral"):
        preictal.train(signal_cohort()[0], "eegnet", start_from=start)


@pytest.mark.slow
@pytest.mark.parametrize("name", SIX)
def test_on_dask_the_results_are_the_same(name, tmp_path, dask_address):
    for seed in range(3):
        folder = tmp_path / ("cohort" if seed else "new") / f"p{seed}"
        preictal.simulate(folder, hours=3, seizures=3, channels=4, rate=128, seed=seed)
    small = ["--threads=1", *(f"--set={key}={value}" for key, value in brief(name, step=120).items())]
    ok("train", tmp_path / "cohort", "--all-patients", "--method", name, "--out", tmp_path / "m.model", *small)
    asked = {
        "patient": [tmp_path / "cohort", "--split", "patient", "--method", name],
        "from": [tmp_path / "new", "--split", "forward", "--from", tmp_path / "m.model"],
    }
    for kind, arguments in asked.items():
        ok("evaluate", *arguments, *small, "--jobs=1", "--out", tmp_path / kind)
        ok("evaluate", *arguments, *small, "--scheduler", dask_address, "--out", tmp_path / f"dask-{kind}")
        here, there = (results(tmp_path / folder) for folder in (kind, f"dask-{kind}"))
        assert (there["failed"], there["skipped"]) == ([], [])
        assert [result["auc"] for result in there["results"]] == pytest.approx([r["auc"] for r in here["results"]])


def test_a_start_that_is_wrong_for_the_patient_gives_way_to_their_own_seizures(start):
    opposite = Months(6, 12, changed=4, strength=-0.6, apart=1, states=0.3, step=120).patient()
    alone, started = (preictal.evaluate(opposite, start_from=model).results[0]["auc"] for model in (None, start))
    assert preictal.evaluate(opposite, start).results[0]["auc"] < 0.3
    assert started == pytest.approx(alone, abs=0.01)
