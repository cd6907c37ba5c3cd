import math
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from support import NOON, tiny_arrays, write_edf

import preictal

KINDS = {
    "spectral": "contributions",
    "blend": "contributions",
    "cnn-bilstm": "votes",
    "msppnet": "prototypes",
    "repnet-mmcd": "occlusion",
    "stft-cnn": "occlusion",
    "wpd-cnn": "occlusion",
}


@pytest.mark.parametrize(
    "name",
    [name if kind == "contributions" else pytest.param(name, marks=pytest.mark.slow) for name, kind in KINDS.items()],
)
def test_explanations_point_to_the_channels_that_changed(simulated, name):
    data = simulated(channels=6, focus=(1, 4))
    model = preictal.train(
        data, name, quick=True, settings={} if KINDS[name] == "contributions" else {"max_windows": 192}
    )
    found = [preictal.explain(model, data / "part002.edf", at) for at in range(1500, 1900, 50)]
    assert {reasons["kind"] for reasons in found} == {KINDS[name]}
    assert set(np.argsort(np.mean([reasons["by_channel"] for reasons in found], 0))[-2:]) == {1, 4}
    if KINDS[name] == "contributions":
        reasons = found[0]
        parts = dict(zip(reasons["columns"], reasons["table"][1], strict=True))
        if name == "blend":  # its "covariance" sums six features, and the rhythm of 20 Hz lies in two bands
            bands = sorted((heading for heading in parts if heading.endswith("Hz")), key=parts.get)
            assert set(bands[-2:]) == {"13–20 Hz", "20–30 Hz"}
        else:
            assert max(parts, key=parts.get) in ("13–20 Hz", "20–30 Hz")
        assert 1 / (1 + math.exp(-reasons["baseline"] - np.sum(reasons["table"]))) == pytest.approx(
            reasons["probability"]
        )
        assert reasons["probability"] == pytest.approx(preictal.predict(model, data / "part002.edf").probability[50])


@pytest.mark.parametrize("at", [-1, 1e6, math.nan])
def test_a_moment_outside_the_recording_is_refused(small, model_of, at):
    with pytest.raises(preictal.InputError, match=r"part001\.edf has no window"):
        preictal.explain(model_of("spectral"), small / "part001.edf", at)


def test_a_model_that_scales_by_the_past_is_explained_with_the_earlier_files(small):
    model = preictal.train(small, settings={"recent_hours": 24})
    predictions = model.predict(small)
    row = np.flatnonzero(predictions.extra["recording"] == "part002.edf")[3]
    reasons = preictal.explain(model, small, "part002.edf at 100 s")
    assert (reasons["recording"], reasons["start"], reasons["end"]) == ("part002.edf", 90, 120)
    assert reasons["probability"] == pytest.approx(predictions.probability[row], rel=1e-6)
    alone = preictal.explain(model, small / "part002.edf", 100)
    assert alone["probability"] != pytest.approx(reasons["probability"], rel=1e-6)


def test_a_moment_in_a_feature_folder_is_explained_as_in_its_eeg(small, model_of, tmp_path):
    preictal.write_features(small, tmp_path / "features")
    model = model_of("blend")
    with pytest.warns(preictal.InputWarning, match="learned from signal"):
        of_table = preictal.explain(model, tmp_path / "features", "part002.edf at 100 s")
    of_signal = preictal.explain(model, small, "part002.edf at 100 s")
    assert (of_table["start"], of_table["signal"]) == (90, None)
    np.testing.assert_allclose(of_table["table"], of_signal["table"], atol=1e-5)


@pytest.fixture(scope="module")
def model(small):
    return preictal.train(small)


def alarms_of(predictions):
    rows = np.flatnonzero(predictions.alarm)
    assert len(rows)
    return [(row, predictions.extra["recording"][row], predictions.extra["end_in_recording"][row]) for row in rows]


@pytest.mark.parametrize(
    "settings",
    [{}, {"step": 10}, {"window": 29.3}, {"uncertainty": "mmcd"}, {"alarm": "moving-average"}, {"warning_budget": 0.3}],
    ids=str,
)
def test_an_alarms_time_gives_the_window_that_raised_it(small, settings):
    model = preictal.train(small, settings=settings)
    predictions = model.predict(small)
    for row, name, end in alarms_of(predictions)[:2]:
        for path, at in ((small, f"{name} at {int(end + 1e-3)} s"), (small / name, end)):
            found = preictal.explain(model, path, at)
            assert (found["recording"], found["end"]) == (name, pytest.approx(end))
            trend = found["alarm"]["trend"]
            assert (trend["end"][-1], trend["probability"][-1]) == (0, pytest.approx(predictions.probability[row]))


def test_an_alarm_is_explained_by_the_windows_that_counted(small, model):
    predictions = model.predict(small)
    row, name, end = alarms_of(predictions)[0]
    alarm = preictal.explain(model, small / name, end)["alarm"]
    counted = [back for back in range(10) if predictions.probability[row - back] >= model.threshold]
    each = [preictal.explain(model, small / name, end - 30 * back - 15) for back in counted]
    assert [one["alarm"] for one in each] == [None] * 8
    assert (alarm["windows"], alarm["start"], sum(alarm["trend"]["counted"])) == (8, -30 * (counted[-1] + 1), 8)
    np.testing.assert_allclose(alarm["table"], np.mean([one["table"] for one in each], 0), atol=1e-4)


def test_a_feature_of_no_channel_is_credited_to_none():
    start, onsets = np.arange(0, 60 * 3600, 60), 3600 * np.array([12, 24, 36, 48, 59])
    first, second, heart = np.random.default_rng(0).standard_normal((3, len(start)))
    heart += 6 * (((onsets[:, None] - start) % (60 * 3600)).min(0) < 2160)
    table = {"start": start, "end": start + 60, "C3:a": first, "C4:a": second, "heart_rate": heart}
    (result,) = preictal.evaluate(preictal.from_features(table, seizures=[(at, at + 60) for at in onsets])).results
    for fold in result["folds"]:
        shares = dict(zip(fold["importance"]["channels"], np.sum(fold["importance"]["table"], 1), strict=True))
        assert shares["no channel"] > 0.95


def test_an_alarm_at_the_end_of_a_file_that_the_next_continues(model_of, tmp_path):
    arrays = tiny_arrays(seconds=480)
    for name, part, seconds in (("a.edf", slice(0, 240 * 128), 0), ("b.edf", slice(240 * 128, None), 240)):
        write_edf(tmp_path / name, arrays["signals"][1][:, part], start=NOON + timedelta(seconds=seconds))
    (tmp_path / "seizures.csv").write_text("file,onset,offset\n")
    for path, at in ((".", "a.edf at 240 s"), (".", "b.edf at 0 s"), ("a.edf", "day 1, 12:04:00"), ("a.edf", 240)):
        found = preictal.explain(model_of("spectral"), tmp_path / path, at)
        assert (found["recording"], found["end"], found["alarm"]["windows"]) == ("a.edf", 240, 8)


def weeks_of_features(folder, seed):
    """Seizures come in the evening, about every third day."""
    rng, start = np.random.default_rng(seed), np.arange(0, 70 * 86400, 300)
    onsets = 86400 * np.arange(2, 70, 3) + rng.integers(200, 240, 23) * 300
    values = rng.standard_normal((4, len(start))) + 2 * (((onsets[:, None] - start) % (70 * 86400)).min(0) < 2400)
    times = np.datetime64("2030-01-01T00:00:00") + np.array([start, start + 300], "timedelta64[s]")
    names = ("start", "end", *(f"{channel}:log_power_{band}" for channel in ("C3", "C4") for band in ("1_4", "4_8")))
    folder.mkdir()
    pd.DataFrame(dict(zip(names, [*times, *values], strict=True))).to_csv(folder / "features.csv", index=False)
    (folder / "seizures.csv").write_text("onset,duration\n" + "".join(f"{times[0, at // 300]},60\n" for at in onsets))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cycles", "other patients"])
def test_models_that_join_more_than_their_own_eeg_are_explained(tmp_path, kind):
    folder = weeks_of_features(tmp_path / "own", 0)
    if kind == "cycles":
        model = preictal.train(folder, settings={"prior": "cycles"})
    else:
        others = [preictal.load(weeks_of_features(tmp_path / f"other{seed}", seed)) for seed in (1, 2, 3)]
        start = preictal.train(others, all_patients=True)
        with pytest.raises(preictal.InputError, match="needs a model for one patient"):
            preictal.explain(start, folder, 0)
        model = preictal.train(folder, start_from=start)
    predictions = model.predict(folder)
    row = np.flatnonzero(predictions.alarm)[-1]
    found = preictal.explain(model, folder, predictions.end[row], out=tmp_path / "why.html")
    assert found["alarm"]["trend"]["probability"][-1] == pytest.approx(predictions.probability[row])
    assert 1 / (1 + math.exp(-found["baseline"] - np.sum(found["table"]))) == pytest.approx(found["probability"])
    assert ("also uses the patient's cycles" in (tmp_path / "why.html").read_text()) == (kind == "cycles")
