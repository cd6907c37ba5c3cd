import shutil

import numpy as np
import pytest
from support import brief, cli, noise, ok, python, results, shared, tiny_arrays, tiny_patient

import preictal

SPECTRAL = brief("spectral")


@pytest.mark.parametrize(("split", "seizures"), [("seizure", 4), ("forward", 2)])
def test_a_planted_change_is_found(simulated, split, seizures):
    (result,) = preictal.evaluate(simulated(hours=24), split=split).results
    assert (result["seizures"], result["predicted"], result["above_chance"]) == (seizures, seizures, True)
    assert result["auc"] > 0.95
    # The change is planted from 40 minutes before onset, so an alarm may come early, and then counts against it.
    kinds = [alarm["kind"] for alarm in result["alarm_details"]]
    assert (kinds.count("false"), kinds.count("early")) == (0, result["all_false_alarms"])


def test_methods_share_folds_and_are_compared_in_pairs(tmp_path):
    run = preictal.evaluate(tiny_patient(), ["spectral", "pcc-cnn"], settings=brief("pcc-cnn"), out=tmp_path)
    first, second = ([fold["test"] for fold in result["folds"]] for result in run.results)
    assert first == second
    aucs = np.array([[detail["auc"] for detail in result["seizure_details"]] for result in run.results])
    assert results(tmp_path)["comparisons"][0]["patients"][0]["auc"] == pytest.approx((aucs[0] - aucs[1]).mean())


def test_one_bad_patient_does_not_stop_a_cohort(simulated, tmp_path):
    for name, source in (
        ("a", simulated()),
        ("b", simulated(hours=24, strength=0)),
        ("broken", simulated()),
        ("few", simulated()),
    ):
        shutil.copytree(source, tmp_path / "data" / name)
    (tmp_path / "data/broken/part001.edf").write_text("not EDF")
    (tmp_path / "data/few/seizures.csv").write_text("file,onset,offset\n")
    done, run = ok("evaluate", tmp_path / "data", "--out", tmp_path / "run"), results(tmp_path / "run")
    assert "part001.edf is not an EDF file" in done.err
    assert "few: evaluation needs 3 usable seizures" in done.err
    assert [entry["patient"] for entry in run["skipped"]] == ["broken", "few"]
    (a, b), (cohort,) = run["results"], run["cohort"]
    pooled = (a["false_alarms"] + b["false_alarms"]) / (a["interictal_hours"] + b["interictal_hours"])
    assert cohort["pooled"]["false_alarms_per_hour"] == pytest.approx(pooled)
    assert cohort["mean_over_patients"]["auc"] == pytest.approx((a["auc"] + b["auc"]) / 2)


def test_stored_predictions_give_the_runs_alarms_again(simulated, tmp_path):
    data = simulated(hours=24, strength=0)
    (result,) = preictal.evaluate(data, split="forward", out=tmp_path).results
    onsets = [(seizure.onset, seizure.offset) for seizure in preictal.load(data).seizures]
    assert preictal.score(tmp_path / result["predictions"], onsets)["alarms"] == result["alarms"] != []


def test_faults_stay_out_of_training_raise_no_alarm_and_excuse_no_seizure():
    arrays = tiny_arrays()
    arrays["signals"][0][:] = np.sign(arrays["signals"][0]) * 900  # interictal, saturated
    arrays["signals"][2][:2] = np.nan  # interictal, on the two telling channels
    arrays["signals"][3][:] = 0  # preictal, flat
    patient = preictal.from_arrays(**arrays)
    (result,) = preictal.evaluate(patient, settings=SPECTRAL).results
    assert (result["seizures"], result["predicted"], result["false_alarms"]) == (4, 3, 0)
    assert result["blind_hours"] == pytest.approx(600 / 3600)
    assert [fold["faulty_windows"] for fold in result["folds"]] == [20, 10, 30, 30]
    assert any(fold.get("uncalibrated") for fold in result["folds"])  # no clean interictal time was left to hold out
    stretches = preictal.inspect(patient)["patients"][0]["quality"]["stretches"]
    assert [(s["start"], s["end"], s["fault"], len(s["channels"])) for s in stretches] == [
        (0, 300, "saturated", 4), (40_000, 40_300, "non-finite", 2), (60_000, 60_300, "flat", 4),
    ]  # fmt: skip


def test_a_channel_that_is_always_dead_is_left_out():
    arrays = tiny_arrays()
    for signal in arrays["signals"]:
        signal[3] = 0
    with pytest.warns(preictal.InputWarning, match="goes without P7-O1"):
        assert len(preictal.train(preictal.from_arrays(**arrays), settings=SPECTRAL).channels) == 3


def test_a_tighter_alarm_budget_gives_higher_thresholds_and_fewer_alarms(simulated):
    data = simulated(hours=24, strength=0)
    tight, loose = (preictal.evaluate(data, settings={"alarm_budget": budget}).results[0] for budget in (2, 24))
    assert all(a["threshold"] > b["threshold"] for a, b in zip(tight["folds"], loose["folds"], strict=True))
    assert tight["budget"]["tested_per_day"] == 24 * tight["false_alarms_per_hour"] < loose["budget"]["tested_per_day"]


def test_controls_expose_a_patient_whose_seizures_follow_the_clock(simulated, tmp_path):
    data = simulated(hours=30, seizures=6, strength=0, seizure_hour=4, daily_rhythm=1)
    done = ok("evaluate", data, "--controls", "--out", tmp_path)
    (result,) = results(tmp_path)["results"]
    assert result["auc"] > 0.8  # it looks like skill
    assert result["controls"]["eeg_adds_to_clock"] is False
    assert "adds nothing to the clock" in done.out
    assert "adds nothing to the clock" in (tmp_path / "report.html").read_text()


def test_controls_leave_a_real_change_standing(simulated):
    (result,) = preictal.evaluate(simulated(hours=30, seizures=6), controls=True).results
    assert result["controls"]["eeg_adds_to_clock"] is True
    assert result["controls"]["sham"]["above_chance"] is False
    assert result["controls"]["sham"]["auc"] < 0.8


def test_noise_gets_no_credit_for_beating_a_clock_that_is_worse_than_chance(simulated):
    data = simulated(hours=16, strength=0, seed=2)
    (result,) = preictal.evaluate(data, controls=True, settings={"alarm_budget": 2}).results
    assert result["controls"]["eeg_minus_clock"]["auc_interval"][0] > 0
    assert result["above_chance"] is False
    assert result["controls"]["eeg_adds_to_clock"] is None


def test_a_failed_fold_is_reported_and_kept_out_of_no_mean_silently(small, tmp_path):
    for name in "ab":
        shutil.copytree(small, tmp_path / "data" / name)
    seizures = (small / "seizures.csv").read_text().splitlines()
    (tmp_path / "data/b/seizures.csv").write_text("\n".join(seizures[:-1]))
    (tmp_path / "plugin.py").write_text(
        "import preictal\nfrom sklearn.naive_bayes import GaussianNB\n"
        "class Picky(GaussianNB):\n"
        "    def fit(self, x, y):\n"
        "        if y.sum() < 100:\n"
        "            raise MemoryError('too few')\n"
        "        return super().fit(x, y)\n"
        "preictal.register('picky', Picky())\n"
    )
    done = cli(
        "evaluate",
        tmp_path / "data",
        "--plugin",
        tmp_path / "plugin.py",
        "--method",
        "picky",
        "--out",
        tmp_path / "run",
    )
    run = results(tmp_path / "run")
    assert done.code == 1
    assert "b: fold 1 of picky failed. MemoryError: too few" in done.err
    assert ([result["patient"] for result in run["results"]], run["cohort"][0]["failed_patients"]) == (["a"], ["b"])
    assert "3 folds failed" in (tmp_path / "run/report.html").read_text()


@pytest.mark.parametrize("name", ["chb01_03_Seizure.edf", "chb01_03_NonSeizure.edf", "eegmat_Subject00_1.edf"])
@pytest.mark.parametrize("method", ["spectral", "repnet-mmcd"])
def test_real_recordings_get_predictions(model_of, method, name):
    found = preictal.predict(model_of(method, 18, 256), shared(f"data/eeg/{name}"))
    assert len(found) == (6 if "eegmat" in name else 1)
    assert ((found.probability >= 0) & (found.probability <= 1) & ~found.blind).all()


def test_commands_without_a_network_never_import_torch(small, tmp_path):
    (tmp_path / "s.csv").write_text("onset,offset\n900,950\n")
    first = small / "part001.edf"
    commands = [
        "--help",
        f"inspect {small}",
        f"evaluate {small} --controls --out run",
        f"train {small} --out m",
        f"predict m {first} --out p.csv",
        "score p.csv --seizures s.csv --report s.html",
        f"explain m {first} --at 1 --out e.html",
        f"monitor m --replay {first} --speed max",
        "export m --out m.onnx",
        f"sweep {small} --vary window=20,30 --out sweep",
    ]
    script = (
        "import sys\nfrom preictal.cli import main\n"
        f"for command in {commands!r}:\n"
        "    try:\n        main(command.split())\n"
        "    except SystemExit as stop:\n        assert not stop.code and 'torch' not in sys.modules, command\n"
        "print('all ran')"
    )
    assert python("-c", script, cwd=tmp_path).endswith("all ran\n")


def test_a_recording_without_the_models_channels_is_refused(model_of):
    with pytest.raises(preictal.InputError, match="cannot supply T7-P7, P7-O1"):
        preictal.predict(
            model_of("repnet-mmcd"), preictal.from_arrays(noise(2, 60), rate=128, channels=["FP1-F7", "F7-T7"])
        )
