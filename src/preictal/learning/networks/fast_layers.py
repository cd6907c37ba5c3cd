"""Ordinary layers, rearranged so that a CPU runs them faster. Each gives the outputs of the layers that it stands for.

Maps are [batch, maps, time, channel], unless a docstring says otherwise.
"""

from collections.abc import Iterable, Sequence
from typing import Any, cast

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.fusion import fuse_conv_bn_eval

_FEW_MAPS = 4


class TimeConvolution(nn.Linear):
    """A convolution along time from [batch, channel, samples] to maps, as a matrix product on unfolded samples."""

    def __init__(self, maps: int, kernel: int, stride: int) -> None:
        super().__init__(kernel, maps)
        self.stride = stride

    def forward(self, x: Tensor) -> Tensor:
        patches = x.unfold(2, self.in_features, self.stride).transpose(1, 2).contiguous()
        return super().forward(patches).permute(0, 3, 1, 2)


class MapNorm(nn.LayerNorm):
    """Layer norm across the maps. They lie last in memory, so neither permutation copies."""

    def forward(self, maps: Tensor) -> Tensor:
        return super().forward(maps.permute(0, 2, 3, 1)).permute(0, 3, 1, 2)


class FewMapsBatchNorm(nn.BatchNorm2d):
    """With maps as the last axis in memory, a CPU's vectors go unused on so few that a copy each way is faster."""

    def forward(self, x: Tensor) -> Tensor:
        if not self.training or self.num_features > _FEW_MAPS or x.is_contiguous():
            return super().forward(x)
        return super().forward(x.contiguous()).contiguous(memory_format=torch.channels_last)


class Downsampling(nn.Sequential):
    """An activation, a pointwise convolution, dropout or none, a strided convolution and batch norm.

    Without dropout the two convolutions train as one, with the same gradients and no pass over the largest maps.
    """

    def forward(self, x: Tensor) -> Tensor:
        activation, pointwise, dropout, strided, norm = cast(Any, self)
        if not self.training or isinstance(dropout, nn.Dropout):
            return super().forward(x)
        return norm(functional.conv2d(activation(x), _composed(pointwise, strided), None, strided.stride))


def _composed(pointwise: nn.Conv2d, strided: nn.Conv2d) -> Tensor:
    """The kernel that does both convolutions at once."""
    return torch.einsum("omtc,mi->oitc", strided.weight, pointwise.weight[:, :, 0, 0])


@torch.no_grad()
def time_last(stem: TimeConvolution, norm: MapNorm, stages: Iterable[Any]) -> tuple[Any, Any, nn.Sequential]:
    """These layers for prediction alone, on maps that are [batch, maps, channel, time].

    The stem takes over the norm's centring, and each downsampling's three linear layers become one.
    `stages` holds convolutions of stride 1, and downsamplings without dropout.
    """
    weight, bias = stem.weight - stem.weight.mean(0), stem.bias - stem.bias.mean()
    centring_stem = nn.Sequential(nn.Unflatten(1, (1, -1)), _turned(weight[:, None, :, None], bias, (stem.stride, 1)))
    layers = nn.Sequential()
    for stage in stages:
        if isinstance(stage, Downsampling):
            activation, pointwise, _, strided, batch_norm = cast(Any, stage)
            folded = fuse_conv_bn_eval(strided, batch_norm)
            layers.extend([activation, _turned(_composed(pointwise, folded), folded.bias, folded.stride)])
        else:
            layers.append(_turned(stage.weight, stage.bias, (1, 1), stage.padding[0], stage.groups))
    return centring_stem, _CentredNorm(norm), layers


def _turned(weight: Tensor, bias: Tensor, stride: Sequence[int], padding: int = 0, groups: int = 1) -> nn.Conv2d:
    """From a kernel and a stride over (time, channel), for maps that are laid out as (channel, time)."""
    layer = nn.Conv2d(groups, groups, 1, (stride[1], stride[0]), padding, groups=groups, device="meta")
    layer.weight, layer.bias = nn.Parameter(weight.mT.clone(memory_format=torch.channels_last)), nn.Parameter(bias)
    return layer


class _CentredNorm(nn.Module):
    """Layer norm over maps whose mean is zero already. PyTorch's own is slow on as few as 16."""

    def __init__(self, norm: nn.LayerNorm) -> None:
        super().__init__()
        self.weight, self.bias, self.eps = norm.weight, norm.bias, norm.eps

    def forward(self, maps: Tensor) -> Tensor:
        x = maps.permute(0, 2, 3, 1)
        variance = torch.linalg.vector_norm(x, dim=-1, keepdim=True).square_() / len(self.weight)
        normalised = x.mul_((variance + self.eps).rsqrt_())
        return torch.addcmul(self.bias, normalised, self.weight).permute(0, 3, 1, 2)
