"""RepNet with modified Monte Carlo dropout. Li et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2022.3217929.

Three stages of depthwise convolutions on the raw window, each followed by downsampling. A stage trains as three
parallel branches and is deployed as one 5×5 kernel. In place of several noisy passes over one window, MMCD takes
the mean of neighbouring windows.
"""

from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

from preictal.methods.architecture import Architecture
from preictal.methods.network import Network, contrast
from preictal.methods.recipe import Method
from preictal.methods.transforms import Transform

METHOD = Method(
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
)


class Reparam(nn.Module):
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


def _downsample(maps: int, out: int, kernel: tuple[int, int], stride: tuple[int, int], dropout: float) -> nn.Module:
    return nn.Sequential(
        nn.ReLU(inplace=True),
        nn.Conv2d(maps, maps, 1, bias=False),
        nn.Identity() if not dropout else nn.Dropout(dropout),
        nn.Conv2d(maps, out, kernel, stride, bias=False),
        nn.BatchNorm2d(out),
    )


def _folded(downsample: nn.Sequential) -> nn.Module:
    """Without dropout between them, both convolutions and the batch norm are one linear map."""
    relu, pointwise, dropout, convolution, norm = downsample
    if isinstance(dropout, nn.Dropout):
        return downsample
    folded = fuse_conv_bn_eval(cast(nn.Conv2d, convolution), cast(nn.BatchNorm2d, norm))
    folded.weight.copy_(torch.einsum("omhw,mi->oihw", folded.weight, pointwise.get_parameter("weight")[:, :, 0, 0]))
    return nn.Sequential(relu, folded)


class _CentredNorm(nn.Module):
    """Layer norm for input whose mean is zero already. PyTorch's own is slow on rows as short as 16."""

    def __init__(self, norm: nn.LayerNorm) -> None:
        super().__init__()
        self.weight, self.bias, self.eps = norm.weight, norm.bias, norm.eps

    def forward(self, x: Tensor) -> Tensor:
        variance = torch.linalg.vector_norm(x, dim=-1, keepdim=True).square_() / len(self.weight)
        return torch.addcmul(self.bias, x.mul_((variance + self.eps).rsqrt_()), self.weight)


class RepNet(Network):
    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        if transform.channels < 4:
            raise transform.refuse("it halves the channels twice, and so needs four")
        self.stem = nn.Linear(21, 16)  # a (21, 1) convolution, on unfolded samples
        self.stem_norm: nn.Module = nn.LayerNorm(16)
        self.stages = nn.Sequential(
            Reparam(16),  # 16 × 382 × 22, for 15 s of 22 channels at 256 Hz
            _downsample(16, 32, (2, 2), (2, 2), 0),
            Reparam(32),  # 32 × 191 × 11
            _downsample(32, 64, (2, 2), (2, 2), 0),
            Reparam(64),  # 64 × 95 × 5
            _downsample(64, 64, (7, transform.channels // 4), (2, 1), method.dropout_rate),  # 64 × 45 × 1
        )
        self.head = nn.Linear(64, 2)

    def forward(self, x: Tensor) -> Tensor:
        maps = self.stem_norm(self.stem(x.unfold(2, 21, 10).transpose(1, 2).contiguous())).permute(0, 3, 1, 2)
        return contrast(self.head(self.stages(maps).mean((2, 3))))

    def fuse(self) -> None:
        self.stages = nn.Sequential(*(stage.fused() if isinstance(stage, Reparam) else stage for stage in self.stages))

    @torch.no_grad()
    def streamline(self) -> None:
        for parameter in self.stem.parameters():
            parameter.sub_(parameter.mean(0))
        self.stem_norm = _CentredNorm(cast(nn.LayerNorm, self.stem_norm))
        self.stages = nn.Sequential(*(_folded(s) if isinstance(s, nn.Sequential) else s for s in self.stages))


ARCHITECTURE = Architecture(Transform, RepNet, "RepNet with MMCD (Li 2023)")
