"""What every registered method must do."""

import numpy as np
import pytest
from support import MONTAGE, brief, noise, tiny_patient

import preictal
from preictal.learning.building import rate_for
from preictal.methods.registry import BUILT_IN, get_method, untrained

pytestmark = pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * ("baselines" in module)) for name, module in BUILT_IN.items()],
)
NEEDS_CHANNELS = {"repnet-mmcd": 4, "xu-cnn": 4, "pcc-cnn": 2}


def predict(model, samples, rate=128, channels=None):
    return preictal.predict(model, preictal.from_arrays(samples, rate=rate, channels=channels or model.channels))


def test_any_channels_and_rate_give_one_logit_or_a_clear_refusal(name):
    method = get_method(name)
    for channels in (1, 4, 15, 18, 23):
        for rate in (128, 200, 256, 400):
            if channels < NEEDS_CHANNELS.get(name, 1):
                with pytest.raises(
                    preictal.InputError, match=f"{name} cannot take windows .* with {channels} channels"
                ):
                    untrained(method, channels, rate_for(method, rate))
                continue
            transform, classifier = untrained(method, channels, rate_for(method, rate))
            features = transform(noise(channels, method.window, transform.rate).astype(np.float32)[None]) / 20
            logits = classifier.logits(np.ascontiguousarray(features), np.ones((1, channels), bool))
            assert logits.shape == (1,)
            assert np.isfinite(logits).all()


def test_faulty_channels_give_finite_outputs_and_a_dead_recording_is_blind(name, model_of):
    model, samples = model_of(name), noise(4, 60)
    samples[0], samples[1] = 7, samples[1].clip(-5, 5)
    found = predict(model, samples)
    assert np.isfinite(found.probability).all()
    assert (found.quality == 0.5).all()
    assert found.blind.all() != model.tolerant
    for value in (0, np.nan):
        dead = predict(model, np.full((4, 128 * 60), value, float))
        assert dead.blind.all()
        assert not len(dead.alarms)


def test_real_clips_give_finite_outputs(name, model_of, clips):
    signal = np.concatenate([*clips["before"][:4], *clips["during"][:4]], 1)
    found = predict(model_of(name), signal, 256, MONTAGE)
    assert np.isfinite(found.entropy).all()
    assert not found.blind.any()


def test_the_same_seed_gives_the_same_model_and_another_seed_another(name, model_of):
    patient, samples = tiny_patient(seizures=3, seconds=120), noise(4, 30, seed=5)
    same, other = (preictal.train(patient, name, settings=brief(name), seed=seed) for seed in (0, 1))

    def weights(model):
        return np.concatenate([array.ravel() for array in model.classifier.state()[0].values()])

    np.testing.assert_array_equal(weights(same), weights(model_of(name)))
    np.testing.assert_array_equal(predict(same, samples).probability, predict(model_of(name), samples).probability)
    # Only its trees make `blend` random, and three seizures are too few for them to earn a vote.
    assert np.array_equal(weights(other), weights(same)) == (name in ("spectral", "blend"))


def test_a_saved_model_predicts_the_same(name, model_of, tmp_path):
    model, samples = model_of(name), noise(4, 60, seed=5)
    model.save(tmp_path / "m")
    loaded = preictal.load_model(tmp_path / "m")
    np.testing.assert_array_equal(predict(loaded, samples).probability, predict(model, samples).probability)
    for part in ("channels", "rate", "protocol", "rule", "about", "method"):
        assert getattr(loaded, part) == getattr(model, part)


@pytest.mark.parametrize("rate", [128, 199.6])
def test_a_stream_in_random_chunks_gives_what_predict_gives(name, model_of, rate):
    model = model_of(name, threshold=0.0, alarm="moving-average", alarm_span=20, refractory=0.5)
    rng, order = np.random.default_rng(0), [2, 0, 3, 1]
    signals, starts, names = (
        [noise(4, 100, rate)[order], noise(4, 47, rate, 1)[order]],
        [0, 107.3],
        [model.channels[at] for at in order],
    )
    signals[0][:3, 5000:5400] = 0
    expected = preictal.predict(model, preictal.from_arrays(signals, rate=rate, channels=names, starts=starts))
    stream, parts = preictal.Stream(model, channels=names, rate=rate, unit="mV"), []
    for signal, start in zip(signals, starts, strict=True):
        cuts = [0, 1, 2, *np.sort(rng.integers(3, signal.shape[1], 25))]
        parts += [
            stream.push(chunk / 1000, start + cut / rate)
            for cut, chunk in zip(cuts, np.split(signal, cuts[1:], 1), strict=True)
        ]
    parts.append(stream.flush())
    for column in ("end", "probability", "blind", "alarm"):
        found = np.concatenate([getattr(part, column) for part in parts])
        np.testing.assert_allclose(found, getattr(expected, column), atol=1e-4)
    assert expected.blind.any()
    assert len(expected.alarms) > 1
