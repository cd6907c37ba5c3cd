"""`blend`: its features against their definitions, its scale, and faulty channels."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.signal import welch
from scipy.stats import entropy as shannon
from scipy.stats import kurtosis
from sklearn.metrics import roc_auc_score
from support import brief, noise, ok, python, results, shared, tiny_arrays

import preictal
from preictal.learning.features.columns import FeatureColumns
from preictal.methods.blend import METHOD, Blend
from preictal.methods.blend.features import BandsAndMeasures, BandsMeasuresAndIrregularity
from preictal.methods.spectral import BandsAndCovariance

BANDS = ("log_power_1_4", "log_power_4_8", "log_power_8_13")
CHANNELS = ("A", "B", "C", "D")
COLUMNS = [f"{channel}:{band}" for channel in CHANNELS for band in BANDS]
PREICTAL, GROUPS = np.arange(800) % 200 >= 150, np.arange(800) // 200


def fitted(rows, preictal=PREICTAL, groups=GROUPS, days=0.5):
    blend = Blend(FeatureColumns.of(COLUMNS, CHANNELS), METHOD.with_settings({"trees": 20}))
    blend.fit(rows.astype(np.float32), preictal, 0, groups, np.linspace(0, days * 86_400, len(rows)))
    return blend


def logits(blend, rows, good=True):
    return blend.logits(rows.astype(np.float32), np.broadcast_to(good, (len(rows), 4)))


def planted(seed, shift=1.5):
    """The first band of channels A and B rises."""
    rows = np.random.default_rng(seed).standard_normal((800, 12))
    rows[:, [0, 3]] += shift * PREICTAL[:, None]
    return rows


@pytest.fixture(scope="module")
def blend():
    return fitted(planted(0))


def test_the_measures_follow_their_definitions_on_real_eeg(clips):
    window = clips["before"][0, :5].astype(np.float32)
    transform, x = BandsAndMeasures(5, 2560, 256), window - window.mean(1, keepdims=True, dtype=float)
    found = dict(zip(transform.column_names("abcde"), transform(window), strict=True))
    slope, bend = np.diff(x), np.diff(x, 2)
    expected = {
        "log_variance": x.var(1),
        "log_line_length": np.abs(slope).mean(1),
        "log_mobility": slope.std(1) / x.std(1),
        "log_complexity": bend.std(1) * x.std(1) / slope.var(1),
        "log_kurtosis": kurtosis(x, 1, fisher=False),
    }
    for name, values in expected.items():
        np.testing.assert_allclose([found[f"{channel}:{name}"] for channel in "abcde"], np.log(values), atol=2e-3)


def test_correlation_is_with_the_other_live_channels():
    window = noise(4, 30).astype(np.float32)
    window[1], window[3] = -2 * window[0], 0
    found = BandsAndMeasures(4, 3840, 128)(window)[-24:].reshape(4, 6)[:, -1]
    np.testing.assert_allclose(found, [0.5**0.5, 0.5**0.5, 0, 0], atol=0.05)


@pytest.mark.parametrize(("channels", "rate"), [(1, 128), (5, 200), (40, 512)])
def test_features_begin_with_spectrals_and_do_not_depend_on_the_batch(channels, rate):
    windows = noise(3 * channels, 30, rate).astype(np.float32).reshape(3, channels, -1)
    windows[2] *= 1e7  # still within what the quality check lets through
    transform = BandsMeasuresAndIrregularity(channels, 30 * rate, rate)
    together, spectral = transform(windows), BandsAndCovariance(channels, 30 * rate, rate)(windows)
    assert np.isfinite(together).all()
    np.testing.assert_array_equal(together, [transform(window) for window in windows])
    np.testing.assert_array_equal(together[:, : spectral.shape[1]], spectral)
    np.testing.assert_array_equal(together[:, : -3 * channels], BandsAndMeasures(channels, 30 * rate, rate)(windows))


def irregularity(window, rate=256):
    """Spectral entropy, fractal dimension and Hurst exponent, each [channels]."""
    transform = BandsMeasuresAndIrregularity(*window.shape, rate)
    return transform(window.astype(np.float32))[-3 * len(window) :].reshape(-1, 3).T


def test_irregularity_has_the_known_values_of_noise_a_random_walk_and_a_tone():
    white = 20 * np.random.default_rng(0).standard_normal(120 * 256)
    tone = 50 * np.sin(2 * np.pi * 3 * np.arange(len(white)) / 256)
    entropy, dimension, hurst = irregularity(np.array([white, white.cumsum(), tone, 0 * white]))
    np.testing.assert_allclose(dimension[:3], [2, 1.5, 1], atol=0.02)
    np.testing.assert_allclose(hurst[:2], [0.5, 1], atol=0.05)
    assert entropy[0] > 0.99
    assert entropy[2] < 0.2
    assert np.isfinite([entropy, dimension, hurst]).all()


def test_irregularity_follows_its_definitions_on_real_eeg_at_any_gain(clips):
    window = clips["before"][0, :5].astype(float)
    hertz, power = welch(window - window.mean(1, keepdims=True), 256, nperseg=256, noverlap=0, detrend=False)
    heard = (hertz >= 1) & (hertz < 47) | (hertz >= 64) & (hertz < 97) | (hertz >= 104) & (hertz < 117)
    curves = [np.mean([np.abs(np.diff(window[:, m::k])).mean(1) / k**2 for m in range(k)], 0) for k in (1, 2, 4)]
    variances = [window.reshape(5, -1, size).mean(2).var(1) for size in (16, 32, 64, 128)]
    expected = [
        shannon(power[:, heard], base=heard.sum(), axis=1),
        -np.polyfit(np.log([1, 2, 4]), np.log(curves), 1)[0],
        1 + np.polyfit(np.log([16, 32, 64, 128]), np.log(variances), 1)[0] / 2,
    ]
    for gain in (1, 30):
        np.testing.assert_allclose(irregularity(gain * window), expected, atol=3e-3)


def test_it_beats_every_single_feature_when_two_channels_change(blend):
    rows = planted(1)
    assert roc_auc_score(PREICTAL, logits(blend, rows)) > max(roc_auc_score(PREICTAL, column) for column in rows.T)


def either_way(seed):
    """Eight seizures, before which a feature either rises or falls. No linear model can learn that."""
    rows = np.random.default_rng(seed).standard_normal((1600, 12))
    rows[:, 0] += 3 * np.tile(PREICTAL, 2) * (-1) ** np.arange(1600)
    return rows


def test_trees_earn_a_vote_on_distant_time_and_not_within_one_stay():
    preictal, groups = np.tile(PREICTAL, 2), np.arange(1600) // 200
    months, stay = (fitted(either_way(0), preictal, groups, days) for days in (60, 1.5))
    assert roc_auc_score(preictal, logits(months, either_way(1))) > 0.88
    assert list(stay.learners) == ["channels.linear"]
    terms, bias = months.terms(either_way(1).astype(np.float32), np.ones((1600, 4), bool))
    np.testing.assert_allclose(terms.sum(1) + bias, logits(months, either_way(1)), atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_trees_that_only_learn_when_a_window_was_recorded_get_no_vote(seed):
    """Each run of 50 windows has a state of its own, and each second seizure follows soon on the one before."""
    rng, preictal = np.random.default_rng(seed), np.tile(PREICTAL, 2)
    states = 2 * rng.standard_normal((4, 1, 4, 1, 12))
    rows = (states + rng.standard_normal((4, 2, 4, 50, 12))).reshape(1600, 12)
    assert list(fitted(rows, preictal, np.arange(1600) // 200, 60).learners) == ["channels.linear"]


@pytest.mark.parametrize("feature", ["C{channel}:log_power_{low}_{high}", "own_{channel}_{low}"])
def test_memory_grows_in_step_with_the_columns(feature):
    def peak(channels):
        columns = [feature.format(channel=c, low=low, high=low + 1) for c in range(channels) for low in range(4)]
        rows = np.random.default_rng(0).standard_normal((80, len(columns)), np.float32)
        tracemalloc.start()
        try:
            blend = Blend(FeatureColumns.of(columns, [f"C{c}" for c in range(channels)]), METHOD)
            blend.fit(rows, PREICTAL[::10], 0, GROUPS[::10])
            blend.terms(rows, np.ones((80, channels), bool))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10)
    assert peak(1000) < 12 * peak(100)


def test_relative_powers_see_through_a_changing_gain():
    def with_gain(seed):
        return planted(seed, 3) + np.random.default_rng(seed + 9).normal(0, 20, (800, 4)).repeat(3, 1)

    assert roc_auc_score(PREICTAL, logits(fitted(with_gain(0)), with_gain(1))) > 0.97


@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (1, 0.1), (6, 10)])
def test_unseen_interictal_windows_score_alike_however_well_a_patient_is_learned(shift, unit):
    scores = logits(fitted(unit * planted(0, shift) + 5), unit * planted(1, shift) + 5)
    assert scores[~PREICTAL].mean() == pytest.approx(-3, abs=0.5)
    assert scores[PREICTAL].mean() < 3.5


@pytest.mark.parametrize("good", [True, [True, False, True, True]])
def test_the_terms_add_up_to_the_logit_and_point_to_the_change(blend, good):
    rows, good = planted(1).astype(np.float32), np.broadcast_to(good, (800, 4))
    terms, bias = blend.terms(rows, good)
    np.testing.assert_allclose(terms.sum(1) + bias, blend.logits(rows, good), atol=1e-4)
    lift = blend.legend.tabulate(terms[PREICTAL].mean(0) - terms[~PREICTAL].mean(0))
    changed = {0, 3} if good.all() else {0}
    assert set(np.argsort(-lift, None)[: len(changed)]) == changed
    assert not lift[~good[0]].any()


def test_a_faulty_channels_values_count_for_nothing(blend):
    rows, good = planted(1), [True, False, True, True]
    wild = np.where(np.repeat(good, 3), rows, 1e30)
    np.testing.assert_array_equal(logits(blend, wild, good), logits(blend, rows, good))
    assert roc_auc_score(PREICTAL, logits(blend, wild, good)) > 0.8


def test_it_learns_although_no_window_has_every_channel():
    arrays = tiny_arrays(channels=6)
    for signal in arrays["signals"][:-1]:
        for window in range(10):
            signal[2 + window % 4, 3840 * window : 3840 * (window + 1)] = 0
    patient = preictal.from_arrays(**arrays)
    with pytest.raises(preictal.InputError, match=r"no preictal window .* enough good channels"):
        preictal.train(patient, "spectral", settings=brief("spectral"))
    model = preictal.train(patient, "blend", settings=brief("blend"))
    found = model.predict(preictal.from_arrays(**tiny_arrays(channels=6, seizures=1, seed=1)))
    assert (model.about["training_windows"], len(model.channels)) == (80, 6)
    assert found.probability[:10].max() < 0.5 < found.probability[10:].min()


def feature_table(values):
    """Each group's 150 interictal rows, and hours later its 50 preictal ones."""
    starts = 30.0 * np.arange(800) + 30_000 * (2 * GROUPS + PREICTAL)
    table = pd.DataFrame(np.c_[starts, starts + 30, values], columns=["start", "end", *COLUMNS])
    return table, [(end + 300, end + 330) for end in table["end"][199::200]]


def test_an_electrode_that_came_loose_before_seizures_is_no_sign_of_one():
    values = planted(0, 0)
    values[PREICTAL, 9:] = np.nan
    table, seizures = feature_table(values)
    model = preictal.train(preictal.from_features(table, seizures=seizures), "blend", settings={"trees": 20})
    later = planted(1, 0)
    later[PREICTAL, 9:] = np.nan
    found = model.predict(preictal.from_features(feature_table(later)[0], seizures=seizures))
    assert not found.blind.any()
    assert roc_auc_score(PREICTAL, found.probability) < 0.6


def test_a_model_of_a_feature_folder_predicts_a_table_without_torch(tmp_path):
    (table, seizures), model = feature_table(planted(0, 3)), tmp_path / "m.model"
    (tmp_path / "p").mkdir()
    table.to_csv(tmp_path / "p/features.csv", index=False)
    pd.DataFrame(seizures, columns=["onset", "offset"]).to_csv(tmp_path / "p/seizures.csv", index=False)
    later = feature_table(planted(1, 3))[0].assign(extra=1.0)
    later[["start", "end", "extra", *COLUMNS[::-1]]].to_csv(tmp_path / "later.csv", index=False)
    ok("train", tmp_path / "p", "--method", "blend", "--set", "trees=20", "--out", model)
    ok("predict", model, tmp_path / "later.csv", "--out", tmp_path / "out.csv")
    found = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_array_equal(found["start"], later["start"])
    assert roc_auc_score(PREICTAL, found["probability"]) > 0.98
    code = "import preictal, sys; preictal.load_model(sys.argv[1]).predict(sys.argv[2]); print(sorted(sys.modules))"
    modules = python("-c", code, model, tmp_path / "later.csv")
    assert "'torch'" not in modules
    assert "'sklearn'" not in modules


@pytest.mark.slow
def test_it_predicts_the_real_chb01(tmp_path):
    command = "evaluate", shared("data/patients/chb01"), "--method", "blend", "--lead-gap", 30, "--least-preictal", 5
    ok(*command, "--out", tmp_path / "seizure")
    (result,) = results(tmp_path / "seizure")["results"]
    assert result["auc"] >= 0.95
    assert result["seizures"] == 7
    assert result["predicted"] >= 6
