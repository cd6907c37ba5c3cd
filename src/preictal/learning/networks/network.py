"""What the training loop may ask of a network, and a trained network as a classifier."""

import copy
import inspect
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from preictal.arrays import Array, logit, sigmoid
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.devices import moved
from preictal.learning.pipeline import Pipeline
from preictal.learning.training_set import TrainingSet

_BATCH_BYTES = 2 << 20  # of input; a CPU is fastest on what stays in its cache
SEEDING = threading.RLock()  # torch's generator belongs to the whole process


class Network(nn.Module):
    """Maps scaled features, [batch, ...], to logits of "preictal", [batch, 1]."""

    votes = False  # if true, there is a logit for each channel, and the share of positive ones is the score
    not_exportable = ""  # why it cannot be written as ONNX, if it cannot
    piece = 0  # if no layer looks across the batch, a CPU may take it this many windows at a time

    def __init__(self) -> None:
        super().__init__()
        self.notes: dict[str, Any] = {}  # JSON that the model file keeps
        self.keepsakes: dict[str, Array] = {}  # arrays that it keeps, though no prediction needs them

    def with_penalty(self, x: Tensor, targets: Tensor, weights: Tensor | float = 1) -> tuple[Tensor, Tensor | float]:
        """The logits, and the network's own addition to the loss.

        Unlabelled targets are NaN. `weights` are the windows' class weights in the cross-entropy.
        """
        return self(x), 0.0

    def pretrain(self, epoch: Callable[[], Iterator[Tensor]], method: Method) -> None:
        """Runs before training. Each call of `epoch` gives one pass over the inputs."""

    def after_epoch(self, epoch: int, pool: TrainingSet) -> None:
        """Epochs count from 1."""

    def finish(self, pool: TrainingSet) -> None:
        """Runs last, on the best weights."""

    def reasoning(self, x: Tensor, channels: Sequence[str], rate: float) -> dict[str, Any] | None:
        """Its own explanation of one scaled window, [1, ...], as JSON with `kind` and `by_channel`, if it has one."""
        return None

    def fuse(self) -> None:
        """Change into the form that is deployed, with the same outputs."""

    def streamline(self) -> None:
        """After `fuse`, rearrange for speed in PyTorch. Costs and exports keep the paper's layers, and skip this."""


def contrast(scores: Tensor) -> Tensor:
    """Two softmax scores as one logit."""
    return scores[..., 1:] - scores[..., :1]


def remember(lstm: nn.LSTM) -> None:
    """Start with forget gates open and input gates nearly shut. Otherwise only the last steps count at first."""
    for name, bias in lstm.named_parameters():
        if name.startswith("bias_ih"):
            inputs, forget, *_ = bias.data.chunk(4)
            inputs -= 2
            forget += 3


def output_shape(layers: nn.Module, shape: Sequence[int]) -> tuple[int, ...]:
    with torch.no_grad():
        output = layers.eval()(torch.zeros(1, *shape))
    layers.train()
    return tuple(output.shape[1:])


def build(pipeline: Pipeline, transform: Transform, method: Method) -> Network:
    """A fresh network that is known to take this input."""
    try:
        network = pipeline.build(transform, method)
        output_shape(network, transform.shape)
    except RuntimeError as error:
        raise transform.refuse(f"its layers do not fit that size ({str(error).splitlines()[0].rstrip('.')})") from None
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d):
            layer.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    return network


class _FixedMask(nn.Module):
    def __init__(self, mask: Tensor) -> None:
        super().__init__()
        self.mask = nn.Buffer(mask)

    def forward(self, x: Tensor) -> Tensor:
        return x * self.mask


class Passes(nn.Module):
    """A network as deployed, giving [batch, passes, logits].

    Each pass of MC dropout has its own mask, drawn once. A window's output is then a function of that window
    alone: the same offline, live and exported.
    """

    def __init__(self, network: Network, method: Method, shape: Sequence[int], streamlined: bool = False) -> None:
        super().__init__()
        network = copy.deepcopy(network).cpu().eval()
        network.fuse()
        if streamlined:
            network.streamline()
        generator = torch.Generator().manual_seed(0)
        sampled = range(method.network.mcd_passes if method.output.uncertainty == "mcd" else 0)
        self.passes = nn.ModuleList([_with_masks(network, shape, generator) for _ in sampled] or [network])
        self.eval().requires_grad_(False)

    def forward(self, x: Tensor) -> Tensor:
        return torch.stack([network(x) for network in self.passes], 1)


def _with_masks(network: Network, shape: Sequence[int], generator: torch.Generator) -> Network:
    twin = copy.deepcopy(network, {id(parameter): parameter for parameter in network.parameters()})
    masks = {}

    def draw(layer: nn.Dropout, inputs: tuple[Tensor]) -> None:
        masks[layer] = (torch.rand(inputs[0].shape[1:], generator=generator) >= layer.p) / (1 - layer.p)

    for layer in twin.modules():
        if isinstance(layer, nn.Dropout):
            layer.register_forward_pre_hook(draw)
    with torch.no_grad():
        twin(torch.zeros(1, *shape))
    for name, layer in list(twin.named_modules()):
        if layer in masks:
            twin.set_submodule(name, _FixedMask(masks[layer]))
    return twin


class NetworkClassifier:
    device_warning = ""  # why it was trained on the CPU, if another device was wanted

    def __init__(self, network: Network, transform: Transform, method: Method, device: str = "cpu") -> None:
        self.network, self.transform, self.method, self.device = network.eval(), transform, method, device
        self._prepare()

    def _prepare(self) -> None:
        self._running = moved(Passes(self.network, self.method, self.transform.shape, streamlined=True), self.device)

    @property
    def deployed(self) -> Passes:
        """What a device gets, as a fresh copy on the CPU."""
        return Passes(self.network, self.method, self.transform.shape)

    @classmethod
    def untrained(cls, pipeline: Pipeline, transform: Transform, method: Method) -> "NetworkClassifier":
        with SEEDING, torch.random.fork_rng(devices=[]):
            return cls(build(pipeline, transform, method), transform, method)

    def outputs(self, features: Array) -> Array:
        """[windows, passes, logits]."""
        size = max(1, _BATCH_BYTES // (4 * math.prod(features.shape[1:]))) if self.device == "cpu" else len(features)
        with torch.inference_mode():
            parts = [self._running(part.to(self.device)).cpu() for part in torch.from_numpy(features).split(size)]
        return torch.cat(parts).numpy().astype(float)

    def logits(self, features: Array, good: Array) -> Array:
        outputs = self.outputs(features)
        if self.network.votes:
            return logit(((outputs > 0).mean(1) * good).sum(1) / np.maximum(good.sum(1), 1))
        return outputs[:, 0, 0] if outputs.shape[1] == 1 else logit(sigmoid(outputs).mean((1, 2)))

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        weights = {f"network.{name}": value.cpu().numpy() for name, value in self.network.state_dict().items()}
        return weights | self.network.keepsakes, self.network.notes

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None:
        weights = {name: array for name, array in arrays.items() if name.startswith("network.")}
        self.network.load_state_dict({name.removeprefix("network."): torch.tensor(a) for name, a in weights.items()})
        self.network.notes = dict(notes)
        self.network.keepsakes = {name: array for name, array in arrays.items() if name not in weights}
        self._prepare()


class CustomNetwork(Network):
    def __init__(self, factory: Callable[..., nn.Module], transform: Transform, method: Method) -> None:
        super().__init__()
        self.module = _made_by(factory, transform)
        if not isinstance(self.module, nn.Module):
            raise transform.refuse(
                f"it was registered with something that makes a {type(self.module).__name__}, not a module"
            )
        if (shape := output_shape(self.module, transform.shape)) not in ((), (1,), (2,)):
            raise transform.refuse(f"its output for a window has the shape {shape}, not one logit or two scores")
        dropouts = [layer for layer in self.module.modules() if isinstance(layer, nn.Dropout)]
        for layer in dropouts if method.network.dropout else []:
            layer.p = method.network.dropout
        linear = [name for name, layer in self.module.named_modules() if name and isinstance(layer, nn.Linear)]
        if method.dropout_rate and not dropouts:  # it goes before the last linear layer, or else before everything
            name = ".".join(["module", *linear[-1:]])
            self.set_submodule(name, nn.Sequential(nn.Dropout(method.dropout_rate), self.get_submodule(name)))

    def forward(self, x: Tensor) -> Tensor:
        scores = self.module(x)
        if scores.ndim == 1:
            return scores[:, None]
        return contrast(scores) if scores.shape[1] == 2 else scores


def _made_by(factory: Callable[..., nn.Module], transform: Transform) -> nn.Module:
    """Call the factory with what its parameters ask for."""
    parameters = inspect.signature(factory).parameters
    if "n_chans" in parameters and "n_times" in parameters:  # braindecode's models
        if len(transform.shape) != 2:
            raise transform.refuse(f"a braindecode model takes channels by samples, not the shape {transform.shape}")
        offered: dict[str, Any] = {
            "n_chans": transform.shape[0],
            "n_times": transform.shape[1],
            "n_outputs": 2,
            "sfreq": transform.rate,
        }
        if inspect.isclass(factory):  # early versions default to several outputs for one window
            offered["final_conv_length"] = "auto"
        return factory(**{name: value for name, value in offered.items() if name in parameters})
    names = list(transform.names) or [f"c{number + 1}" for number in range(transform.channels)]
    known: dict[str, Any] = {"rate": transform.rate, "channels": names}
    # A parameter with a default is the user's own: `rate=0.5` is more likely a dropout rate.
    required = [name for name, parameter in list(parameters.items())[1:] if parameter.default is parameter.empty]
    return factory(transform.shape, **{name: known[name] for name in required if name in known})
