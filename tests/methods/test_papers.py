"""Each method against its paper's shapes, sizes and formulas."""

import copy
import math

import numpy as np
import pytest
import torch
from support import brief, noise, tiny_arrays, write_edf
from torch import nn

import preictal
from preictal.learning.building import rate_for
from preictal.learning.networks.temporal_ensembling import Ensemble, consistency_weight, learning_rate_factor
from preictal.learning.networks.training import supervised_loss
from preictal.methods.baselines.addernet import AdderFunction, contrastive_loss
from preictal.methods.msppnet import stretch
from preictal.methods.registry import get_method, untrained


def network_of(name, channels=18, **settings):
    method = get_method(name).with_settings(settings)
    return untrained(method, channels, rate_for(method, 256))[1].network


@pytest.mark.parametrize(
    ("name", "channels", "parameters", "tolerance"),
    [
        *(
            ("repnet-mmcd", channels, count, 0)
            for channels, count in ((22, 162_722), (18, 134_050), (10, 76_706), (6, 48_034))
        ),
        ("cnn-bilstm", 23, 6274, 0),
        ("csspm", 18, 195_000, 0.01),
        ("stft-cnn", 18, 195_000, 0.01),
        ("wpd-cnn", 18, 160_000, 0.01),
        ("xu-cnn", 18, 942_000, 0.01),
        ("eegnet", 18, 2100, 0.02),
        ("jemal-cnn", 18, 2800, 0.02),
        ("cwt-cnn", 18, 188_000, 0.01),
        ("dcae-bilstm", 23, 47_600, 0.01),
        ("pcc-cnn", 23, 75_000, 0.01),
        ("addernet", 18, 116_000, 0.01),
    ],
)
def test_deployed_sizes_are_the_papers(name, channels, parameters, tolerance):
    method = get_method(name)
    deployed = untrained(method, channels, rate_for(method, 256))[1].deployed
    assert sum(tensor.numel() for tensor in deployed.parameters()) == pytest.approx(parameters, rel=tolerance, abs=0)


def test_repnet_has_table_2s_shapes_and_fuses_without_change():
    torch.manual_seed(0)
    network, x, shapes = network_of("repnet-mmcd", 22), torch.randn(3, 22, 3840), []
    assert sum(parameter.numel() for parameter in network.parameters()) == 164_066
    for tensor in network.stem_norm.parameters():
        tensor.data.uniform_(0.5, 1.5)
    for layer in network.modules():
        if isinstance(layer, nn.BatchNorm2d):
            for tensor in (layer.weight.data, layer.bias.data, layer.running_mean, layer.running_var):
                tensor.uniform_(0.5, 1.5)
    fused = copy.deepcopy(network)
    fused.fuse()
    streamlined = copy.deepcopy(fused)
    streamlined.streamline()
    for stage in network.stages:
        stage.register_forward_hook(lambda layer, inputs, output: shapes.append(tuple(output.shape[1:])))
    with torch.no_grad():
        torch.testing.assert_close([fused(x), streamlined(x)], [network(x)] * 2, atol=1e-4, rtol=0)
    assert shapes == [(16, 382, 22), (32, 191, 11), (32, 191, 11), (64, 95, 5), (64, 95, 5), (64, 45, 1)]


def test_repnets_shortcut_in_training_gives_the_gradients_of_its_layers():
    torch.manual_seed(0)
    stage, x = network_of("repnet-mmcd", 4).stages[1].train(), torch.randn(3, 16, 20, 4)
    target = torch.randn(3, 32, 10, 2)
    fast, plain = (
        torch.autograd.grad((layers(x.clone()) * target).sum(), list(stage.parameters()))
        for layers in (stage, nn.Sequential(*stage))
    )
    torch.testing.assert_close(fast, plain, atol=1e-4, rtol=1e-4)


def test_mc_dropout_averages_passes_that_differ(model_of):
    model = model_of("repnet-mmcd", uncertainty="mcd")
    features = model.scaling(model.transform(noise(4, 15).astype(np.float32))[None])
    passes = model.classifier.outputs(features)[0, :, 0]
    assert len(set(passes)) == 5
    logit = model.classifier.logits(features, np.ones((1, 4), bool))[0]
    assert 1 / (1 + math.exp(-logit)) == pytest.approx(np.mean(1 / (1 + np.exp(-passes))))


def test_ensembling_targets_are_corrected_for_their_start():
    ensemble, targets = Ensemble((1,), 0.6), []
    for prediction in (0.5, 1.0, 0.0):
        ensemble.latest[:] = prediction
        targets.append(ensemble.end_epoch()[0])
    assert targets == pytest.approx([0.2 / 0.4, 0.52 / 0.64, 0.312 / 0.784])


def test_both_ramps():
    assert [consistency_weight(epoch, 30, 30) for epoch in (1, 15, 30, 50)] == pytest.approx(
        [0, 30 * math.exp(-1.25), 30, 30]
    )
    assert [learning_rate_factor(epoch, 50, 10) for epoch in (40, 45, 50)] == pytest.approx(
        [1, math.exp(-3.125), math.exp(-12.5)]
    )
    assert learning_rate_factor(50, 50, 0) == 1


def test_cross_entropy_divides_by_the_whole_batch():
    loss = supervised_loss(
        torch.zeros(4, 1), torch.tensor([1, math.nan, math.nan, math.nan]), torch.tensor([1.0, 0, 0, 0])
    )
    assert float(loss) == pytest.approx(math.log(2) / 4)


def test_prototype_similarities_and_loss_equal_a_search_of_every_patch():
    torch.manual_seed(0)
    network, x = network_of("msppnet"), torch.randn(2, 18, 1024)
    with torch.no_grad():
        latent = network.latent(x)
        assert latent.shape == (2, 18, 64, 64)
        best = [
            torch.sigmoid(-((latent.unfold(2, len(prototype), 1) - prototype.T) ** 2).sum((3, 4))).amax((1, 2))
            for group in network.prototypes
            for prototype in group
        ]
        similarities, weights = torch.stack(best, 1), network.head.weight[0].detach()
        logits, penalty = network.with_penalty(x, torch.tensor([1.0, 0.0]))
        changed = network.latent(torch.cat([x[:, :1] + 1, x[:, 1:]], 1))
    assert similarities.shape == (2, 60)
    torch.testing.assert_close(logits[:, 0], similarities @ weights, atol=1e-5, rtol=0)
    assert float(penalty) == pytest.approx(
        float(-0.8 * similarities[0].max() / 2 + 1e-4 * weights.abs().sum()), abs=1e-6
    )
    torch.testing.assert_close(changed[:, 1:], latent[:, 1:])  # no channel reaches another


def test_every_prototype_is_a_patch_of_a_preictal_training_window(tmp_path):
    arrays = tiny_arrays(seizures=3, seconds=120)
    preictal.train(preictal.from_arrays(**arrays), "msppnet", settings=brief("msppnet", epochs=11)).save(tmp_path / "m")
    model = preictal.load_model(tmp_path / "m")
    network = model.classifier.network
    prototypes = [prototype for group in network.prototypes for prototype in group]
    for prototype, origin, waveform in zip(
        prototypes, network.notes["prototypes"], network.keepsakes["waveforms"], strict=True
    ):
        number, channel = int(origin["recording"].split()[1]), model.channels.index(origin["channel"])
        assert number in (2, 4, 6)  # the preictal arrays
        window = model.transform(arrays["signals"][number - 1][:, round(128 * origin["window_start"]) :][:, :512])
        np.testing.assert_allclose(waveform, window[channel], atol=1e-4)
        first, last = stretch(origin["place"], origin["width"], 512)
        scaled = model.scaling(window)
        scaled[:, :first], scaled[:, last:] = 9, 9  # the stretch that is shown is all that the patch sees
        with torch.no_grad():
            patch = network.latent(torch.from_numpy(scaled[None]))[0, channel, origin["place"] :][: origin["width"]]
        torch.testing.assert_close(patch, prototype.detach(), atol=1e-5, rtol=0)
    reasons = preictal.explain(model, path := write_edf(tmp_path / "a.edf", noise(4, 4)), 1)
    probability = preictal.predict(model, path).probability[0]
    assert sum(p["similarity"] * p["weight"] for p in reasons["prototypes"]) == pytest.approx(
        math.log(probability / (1 - probability)), abs=1e-4
    )


def test_the_variants_drop_their_parts():
    assert not any(isinstance(layer, nn.LSTM) for layer in network_of("cnn-bilstm", lstm=False).modules())
    assert [tuple(group.shape) for group in network_of("msppnet", scales=1, prototypes=7).prototypes] == [(7, 1, 64)]


def test_the_vote_is_the_share_of_present_channels(model_of):
    model, samples = model_of("cnn-bilstm", epochs=12), noise(4, 5).astype(np.float32)
    samples[:2] += 25 * np.sin(2 * np.pi * 20 * np.arange(640) / 128)
    votes = model.classifier.outputs(model.scaling(model.transform(samples)[None]))[0, 0] > 0
    with pytest.warns(preictal.InputWarning, match="no usable P7-O1"):
        found = preictal.predict(model, preictal.from_arrays(samples[:3], rate=128, channels=model.channels[:3]))
    assert found.probability[0] == pytest.approx(votes[:3].mean(), abs=2e-6)
    assert not found.blind[0]
    assert 0.5 < model.threshold < 12 / 23  # over half


def test_adder_layers_have_their_special_gradients():
    patches, filters = (
        torch.tensor([[0.0, 3.0]], requires_grad=True),
        torch.tensor([[0.5, 1.0], [4.0, 3.0]], requires_grad=True),
    )
    output = AdderFunction.apply(patches, filters)
    output.backward(torch.tensor([[1.0, 2.0]]))
    assert output.tolist() == [[-2.5, -4]]
    assert patches.grad.tolist() == [[0.5 + 2 * 1, -1 + 0]]  # filter − patch, clipped to ±1
    full = torch.tensor([[-0.5, 2.0], [-8.0, 0.0]])  # patch − filter, unclipped
    torch.testing.assert_close(filters.grad, 0.2 * 2 * full / full.norm())


def test_the_contrastive_loss_on_three_points():
    loss = contrastive_loss(torch.tensor([[2.0, 0], [1, 0], [0, 3]]), torch.tensor([1.0, 1, 0]), 0.5)
    assert float(loss) == pytest.approx(-math.log(math.exp(2) / (math.exp(2) + 1)))
