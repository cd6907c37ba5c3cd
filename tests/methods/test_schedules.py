"""Every schedule keeps its share of the epochs."""

import pytest
import torch

import preictal
from preictal import InputError, InputWarning
from preictal.learning.networks.temporal_ensembling import learning_rate_factor
from preictal.methods.msppnet import projection_epochs
from preictal.methods.registry import get_method, untrained


@pytest.mark.parametrize(("epochs", "ramp_up", "ramp_down"), [(50, 30, 10), (100, 60, 20), (5, 3, 1), (1, 0, 0)])
def test_ramps_follow_the_epochs(epochs, ramp_up, ramp_down):
    method = get_method("csspm").with_settings({"epochs": str(epochs)})
    assert (method.network.ramp_up, method.network.ramp_down) == (ramp_up, ramp_down)


@pytest.mark.parametrize("name", ["csspm", "stft-cnn"])
def test_most_epochs_learn_at_the_full_rate_however_few_they_are(name):
    shortened = [get_method(name).with_settings({"epochs": epochs}) for epochs in range(1, 50)]
    for method in [get_method(name).quick(), *shortened]:
        rates = [
            learning_rate_factor(epoch + 1, method.network.epochs, method.network.ramp_down)
            for epoch in range(method.network.epochs)
        ]
        assert rates.count(1) >= 0.8 * method.network.epochs
        assert method.network.ramp_up <= 0.6 * method.network.epochs


@pytest.mark.slow
@pytest.mark.parametrize("name", ["csspm", "stft-cnn"])
def test_five_epochs_learn(small, name):
    (result,) = preictal.evaluate(small, name, settings={"epochs": 5}).results
    assert result["auc"] > 0.9


def test_a_stated_ramp_stands_with_a_warning_if_it_would_swallow_the_training():
    assert get_method("csspm").with_settings({"epochs": 20, "ramp_down": 10}).network.ramp_down == 10
    with pytest.warns(InputWarning, match="ramp_down is 10 of 5 epochs"):
        get_method("csspm").with_settings({"epochs": 5, "ramp_down": 10})


def test_projections_follow_the_epochs():
    assert sorted(projection_epochs(60)) == [10, 15, 20, 25, 30, 35, 40, 45, 50, 55]
    assert sorted(projection_epochs(12)) == list(range(2, 12))


def test_the_cluster_cost_has_the_class_weights_of_the_cross_entropy():
    network = untrained(get_method("msppnet").with_settings({"sparsity": 0}), 2, 64)[1].network
    x, targets = torch.randn(4, 2, 256), torch.tensor([1.0, 0, 0, 0])
    with torch.no_grad():
        penalty = network.with_penalty(x, targets, torch.tensor([2, 2 / 3, 2 / 3, 2 / 3]))[1]
        assert float(penalty) == pytest.approx(-0.8 * float(network.similarities(x)[0].max()) / 2)


def test_a_method_declares_its_own_ranges_and_quick_share():
    with pytest.raises(InputError, match=r"scales is 4.* from 1 to 3"):
        get_method("msppnet").with_settings({"scales": 4})
    assert [get_method(name).quick().sampling.max_windows for name in ("csspm", "xu-cnn", "dcae-bilstm")] == [
        768,
        384,
        768,
    ]
