"""RepNet with modified Monte Carlo dropout. Li et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2022.3217929.

Three stages of depthwise convolutions on the raw window, each followed by downsampling. A stage trains as three
parallel branches and is deployed as one 5×5 kernel. In place of several noisy passes over one window, MMCD takes
the mean of neighbouring windows.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.fast_layers import Downsampling, MapNorm, TimeConvolution, time_last
from preictal.learning.networks.network import Network, contrast
from preictal.learning.pipeline import Pipeline

METHOD = Method.of(
    "repnet-mmcd",
    "repnet-mmcd",
    window=15,
    sampler="overlap",
    optimiser="adamw",
    learning_rate=0.004,
    head_learning_rate=0.0003,
    batch=128,
    epochs=40,
    patience=10,
    uncertainty="mmcd",
    alarm_seconds=120,
    alarm_span=150,
    options={"fused": True},
)


class Reparam(nn.Module):
    """Depthwise 5×5 and 3×3 convolutions, each with its batch norm, and a shortcut (Figure 4)."""

    def __init__(self, maps: int) -> None:
        super().__init__()
        self.large, self.small = (nn.Conv2d(maps, maps, k, padding=k // 2, groups=maps, bias=False) for k in (5, 3))
        self.large_norm, self.small_norm = nn.BatchNorm2d(maps), nn.BatchNorm2d(maps)

    def forward(self, x: Tensor) -> Tensor:
        return self.large_norm(self.large(x)).add_(self.small_norm(self.small(x))).add_(x)

    @torch.no_grad()
    def fused(self) -> nn.Conv2d:
        large, small = fuse_conv_bn_eval(self.large, self.large_norm), fuse_conv_bn_eval(self.small, self.small_norm)
        assert large.bias is not None
        assert small.bias is not None
        large.weight.add_(functional.pad(small.weight, [1] * 4))
        large.weight[:, :, 2, 2] += 1  # the shortcut
        large.bias.add_(small.bias)
        return large


def _downsample(maps: int, out: int, kernel: tuple[int, int], stride: tuple[int, int], dropout: float = 0) -> nn.Module:
    return Downsampling(
        nn.ReLU(inplace=True),
        nn.Conv2d(maps, maps, 1, bias=False),
        nn.Dropout(dropout) if dropout else nn.Identity(),
        nn.Conv2d(maps, out, kernel, stride, bias=False),
        nn.BatchNorm2d(out),
    )


class RepNet(Network):
    """Table II. The shapes are for 15 s of 22 channels at 256 Hz."""

    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        if transform.channels < 4:
            raise transform.refuse("it halves the channels twice, and so needs four")
        self.fuses, self.has_dropout = method.options.get("fused", True), method.dropout_rate > 0
        self.stem = TimeConvolution(16, kernel=21, stride=10)
        self.stem_norm = MapNorm(16)
        self.stages = nn.Sequential(
            Reparam(16),  # 16 × 382 × 22
            _downsample(16, 32, (2, 2), (2, 2)),
            Reparam(32),  # 32 × 191 × 11
            _downsample(32, 64, (2, 2), (2, 2)),
            Reparam(64),  # 64 × 95 × 5
            _downsample(64, 64, (7, transform.channels // 4), (2, 1), method.dropout_rate),  # 64 × 45 × 1
        )
        self.head = nn.Linear(64, 2)

    def forward(self, x: Tensor) -> Tensor:
        maps = self.stages(self.stem_norm(self.stem(x)))
        return contrast(self.head(maps.mean((2, 3))))

    def fuse(self) -> None:
        if self.fuses:
            stages = [stage.fused() if isinstance(stage, Reparam) else stage for stage in self.stages]
            self.stages = nn.Sequential(*stages)

    def streamline(self) -> None:
        if self.fuses and not self.has_dropout:
            self.stem, self.stem_norm, self.stages = time_last(self.stem, self.stem_norm, self.stages)


PIPELINE = Pipeline(Transform, RepNet, "RepNet with MMCD (Li 2023)")
