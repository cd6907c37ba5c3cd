"""No accelerator is needed. `cpu:0` goes an accelerator's way, and `meta` fails wherever a value is waited for."""

import sys
from functools import cache

import numpy as np
import pytest
import torch
from torch import nn
from torch.utils._python_dispatch import TorchDispatchMode

import preictal
from preictal.learning.fitting import make_store
from preictal.learning.networks import devices, feeding, training
from preictal.learning.networks.network import CustomNetwork, build
from preictal.learning.training_set import Scaling, TrainingSet
from preictal.methods.registry import get_method, pipeline_of
from preictal.protocol.windows import grid

NETWORKS = (
    "repnet-mmcd", "csspm", "wpd-cnn", "cnn-bilstm", "msppnet", "stft-cnn", "xu-cnn", "eegnet", "jemal-cnn", "cwt-cnn",
    "dcae-bilstm", "pcc-cnn", "addernet",
)  # fmt: skip


@cache
def pool_for(name, windows=8):
    method = get_method(name)
    signal = np.random.default_rng(0).normal(0, 20, (4, 128 * 300))
    patient = preictal.from_arrays(signal, rate=128, channels=["C3", "C4", "P3", "P4"])
    store = make_store(patient, method, pipeline_of(method), 1)
    scaling = Scaling(*np.array([[0], [20], [0]], np.float32))
    chosen = grid(patient.recordings, method.window, method.hop)[:windows]
    return TrainingSet(store, scaling, chosen, (np.arange(windows) % 2).astype(np.float32))


def network_of(name):
    torch.manual_seed(0)
    return build(pipeline_of(get_method(name)), pool_for(name).store.transform, get_method(name))


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.seen = []

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        self.seen.append((str(operation), args))
        return operation(*args, **kwargs or {})


def test_auto_avoids_mps_which_can_still_be_asked_for(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert [devices.choose_device(name) for name in ("auto", "mps")] == ["cpu", "mps"]


@pytest.mark.parametrize("name", NETWORKS)
def test_as_on_mps_no_batch_norm_meets_channels_last_maps_or_gradients(name):
    network, x = network_of(name), torch.from_numpy(pool_for(name).features(np.arange(4)))
    devices.avoid_channels_last(network)
    with Operations() as operations:
        network(x).sum().backward()
    given = [value for operation, args in operations.seen if "batch_norm" in operation for value in args]
    maps = [value for value in given if isinstance(value, torch.Tensor) and value.ndim > 1]
    assert all(value.is_contiguous() for value in maps)
    assert maps or name == "msppnet"


@pytest.mark.parametrize("name", NETWORKS)
def test_a_device_that_only_rounds_differently_passes_the_check(name, monkeypatch):
    def with_other_kernels(network, device):
        if device != "cpu":
            devices.avoid_channels_last(network)
        return network

    monkeypatch.setattr(devices, "moved", with_other_kernels)
    assert training.checked_device(network_of(name), get_method(name), pool_for(name), "cpu:0") == ("cpu:0", "")


def wrong_gradients(layer):
    layer.register_forward_hook(lambda layer, inputs, output: output.register_hook(lambda g: g.flip(0)) and None)


def crash(layer):
    layer.register_forward_hook(lambda layer, inputs, output: output.view(7, 7, 7))


@pytest.mark.parametrize("name", ["eegnet", "cnn-bilstm"])  # the second draws random numbers of its own
@pytest.mark.parametrize(("fault", "cause"), [(wrong_gradients, "gradient of .* differs"), (crash, "fails there")])
def test_a_faulty_device_is_named_and_the_cpu_takes_over(name, fault, cause, monkeypatch):
    def faulty(network, device):
        if device != "cpu":
            fault(next(layer for layer in network.modules() if isinstance(layer, nn.BatchNorm2d)))
        return network

    def trained(device):
        method, pool = get_method(name).changed(epochs=2), pool_for(name)
        return training.train_network(pipeline_of(method), method, pool, pool, [0], device, lambda done: None)[0]

    monkeypatch.setattr(devices, "moved", faulty)
    monkeypatch.setattr(training, "choose_device", str)
    with pytest.warns(preictal.InputWarning, match=f"{name} is trained on the CPU.*cpu:0.*{cause}") as said:
        fallen_back = trained("cpu:0")
    assert (fallen_back.device, fallen_back.device_warning) == ("cpu", str(said[0].message))
    np.testing.assert_equal(fallen_back.state()[0], trained("cpu").state()[0])


def test_a_users_network_with_noise_of_its_own_is_not_taken_for_a_faulty_device():
    class Noisy(nn.Linear):
        def forward(self, x):
            return super().forward(nn.functional.dropout(x.flatten(1)))

    pool, method = pool_for("eegnet"), get_method("eegnet")
    network = CustomNetwork(lambda shape: Noisy(shape[0] * shape[1], 1), pool.store.transform, method)
    assert training.checked_device(network, method, pool, "cpu:0") == ("cpu:0", "")


def step_on_meta(name, pool, monkeypatch):
    """The operations of one step."""
    monkeypatch.setattr(feeding, "room_on", lambda device: sys.maxsize)
    feed = feeding.Feed(pool, "meta", 1 << 30)
    trainer = training.Trainer(network_of(name), get_method(name), feed, np.random.default_rng(0))
    batches = feed.each(trainer.batches())
    with Operations() as operations:
        trainer.step(*next(batches), 1.0)
    return operations.seen


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_no_step_waits_for_the_device(name, monkeypatch):
    seen = step_on_meta(name, pool_for(name), monkeypatch)
    assert any("backward" in operation for operation, _ in seen)
    assert not [args for operation, args in seen if "_to_copy" in operation and args[0].is_cpu]


def test_addernet_needs_few_operations_on_an_accelerator(monkeypatch):
    assert len(step_on_meta("addernet", pool_for("addernet", 64), monkeypatch)) < 1000
