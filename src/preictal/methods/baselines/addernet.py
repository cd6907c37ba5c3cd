"""The adder network with supervised contrastive learning of Zhao et al. (2022).

An adder layer (Chen et al. 2020) answers with the negative L1 distance between a patch and a filter, and so needs
no multiplication. As there, the first and last layers are ordinary ones.
Reconstructed to 116,000 parameters at 18 channels: the widths, the stem, the loss's weight and temperature, and the
training settings.
"""

import math
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from preictal.arrays import spread
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.network import Network, contrast
from preictal.learning.pipeline import Pipeline
from preictal.learning.training_set import TrainingSet

METHOD = Method.of(
    "addernet", "addernet", window=4, sampler="underlap", learning_rate=0.005,
    options={"contrastive": 0.5, "temperature": 0.1},
)  # fmt: skip
_NORM_WINDOWS = 128
# Of patches and filters, at once. A CPU wants them in its cache, and an accelerator wants few operations.
_CPU_DIFFERENCES, _DEVICE_DIFFERENCES = 1 << 20, 1 << 26


class AdderFunction(torch.autograd.Function):
    """Patches [n, k] and filters [out, k] to −‖patch − filter‖₁, [n, out].

    The true gradients are mere signs. Filters get the full difference instead, scaled to a fixed norm in each layer;
    patches get the difference clipped to ±1.
    """

    @staticmethod
    def forward(context: Any, patches: Tensor, filters: Tensor) -> Tensor:
        context.save_for_backward(patches, filters)
        return -torch.cdist(patches, filters, p=1)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor]:
        patches, filters = context.saved_tensors
        of_filters = gradient.T @ patches - gradient.sum(0)[:, None] * filters
        of_filters *= 0.2 * math.sqrt(filters.numel()) / of_filters.norm().clamp_min(1e-12)
        size = max(1, (_CPU_DIFFERENCES if patches.is_cpu else _DEVICE_DIFFERENCES) // filters.numel())
        of_patches = patches.new_empty(patches.shape)
        parts = (tensor[:, None].split(size) for tensor in (patches, gradient, of_patches))
        for part, above, result in zip(*parts, strict=True):
            torch.bmm(above, (filters - part).clamp_(-1, 1), out=result)
        return of_patches, of_filters


class Adder(nn.Module):
    """A one-dimensional adder layer with its batch norm."""

    def __init__(self, maps: int, out: int, kernel: int, stride: int) -> None:
        super().__init__()
        self.kernel, self.stride = kernel, stride
        self.filters, self.norm = nn.Parameter(torch.randn(out, maps * kernel)), nn.BatchNorm1d(out)

    def forward(self, x: Tensor) -> Tensor:
        patches = (
            functional.pad(x, [self.kernel // 2] * 2).unfold(2, self.kernel, self.stride).transpose(1, 2).flatten(2)
        )
        answers = self.norm(AdderFunction.apply(patches.flatten(0, 1), self.filters))
        return answers.unflatten(0, (-1, patches.shape[1])).transpose(1, 2)


class Residual(nn.Module):
    def __init__(self, maps: int, out: int) -> None:
        super().__init__()
        last = Adder(out, out, 3, 1)
        nn.init.zeros_(last.norm.weight)  # at first the branch is noise, and would drown what the shortcut carries
        self.body = nn.Sequential(Adder(maps, out, 3, out // maps), nn.ReLU(), last)
        self.shortcut = Adder(maps, out, 1, out // maps) if out != maps else nn.Identity()

    def forward(self, x: Tensor) -> Tensor:
        return functional.relu(self.body(x) + self.shortcut(x))


def contrastive_loss(embeddings: Tensor, targets: Tensor, temperature: float) -> Tensor:
    """Khosla et al. (2020): draw each window towards the others of its class."""
    unit = functional.normalize(embeddings, dim=1)
    others = ~torch.eye(len(unit), dtype=torch.bool, device=unit.device)
    log_odds = (unit @ unit.T / temperature).masked_fill(~others, -1e9).log_softmax(1)
    alike = (targets[:, None] == targets) & others
    return -((log_odds * alike).sum(1) / alike.sum(1).clamp_min(1)).sum() / alike.any(1).sum().clamp_min(1)


class AdderNet(Network):
    not_exportable = "it uses an operation that ONNX lacks (cdist)"

    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        self.weight, self.temperature = method.options["contrastive"], max(method.options["temperature"], 1e-3)
        self.semi_supervised = method.network.semi_supervised
        self.body = nn.Sequential(
            nn.Conv1d(transform.channels, 32, 11, 2, bias=False),
            nn.BatchNorm1d(32),
            nn.ReLU(),
            nn.AvgPool1d(31),  # 32 × 16
            Residual(32, 32),
            Residual(32, 64),
            Residual(64, 128),  # 128 × 4
        )
        self.dropout, self.head = nn.Dropout(method.dropout_rate), nn.Linear(128, 2)

    def forward(self, x: Tensor) -> Tensor:
        return contrast(self.head(self.dropout(self.body(x).mean(2))))

    def with_penalty(self, x: Tensor, targets: Tensor, weights: Tensor | float = 1) -> tuple[Tensor, Tensor]:
        embeddings = self.body(x).mean(2)
        labelled = ~targets.isnan() if self.semi_supervised else slice(None)  # a mask waits for the device
        penalty = self.weight * contrastive_loss(embeddings[labelled], targets[labelled], self.temperature)
        return contrast(self.head(self.dropout(embeddings))), penalty

    def after_epoch(self, epoch: int, pool: TrainingSet) -> None:
        # Adder outputs have large means that move with every step, so running averages lag too far behind to use.
        inputs = torch.from_numpy(pool.features(spread(len(pool), _NORM_WINDOWS)))
        torch.optim.swa_utils.update_bn([inputs], self, self.head.weight.device)


PIPELINE = Pipeline(Transform, AdderNet, "Adder network (Zhao 2022)")
