import math

import numpy as np
import pytest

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
