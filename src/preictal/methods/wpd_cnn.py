"""The wavelet-packet CNN. Drbeeni et al. (2025), "Reducing False Alarms in Seizure Prediction".

Every kernel is one-dimensional. One branch mixes bands first and channels last, the other the reverse.
Reconstructed: the filter counts (to the paper's 160,000 parameters), batch norm, ELU and dropout.
"""

import torch
from torch import Tensor, nn

from preictal.learning.features.transforms import WaveletPackets
from preictal.learning.method import Method
from preictal.learning.networks.network import Network
from preictal.learning.pipeline import Pipeline

METHOD = Method.of(
    "wpd-cnn",
    "wpd-cnn",
    window=4,
    sampler="underlap",
    validation="interleaved",
    learning_rate=0.001,
    batch=512,
    epochs=500,
    patience=25,
    dropout=0.25,
)
_MAPS, _MULTIPLIER, _JOINT = 16, 4, 72


def _branch(first: int, last: int) -> nn.Module:
    """[first, last, time] to [64, 1, time / 2]."""
    return nn.Sequential(
        nn.Conv2d(first, _MAPS, 1, bias=False),
        nn.BatchNorm2d(_MAPS),
        nn.Conv2d(_MAPS, _MAPS, (1, 16), padding=(0, 8), groups=_MAPS, bias=False),
        nn.Conv2d(_MAPS, _MAPS, 1, bias=False),
        nn.BatchNorm2d(_MAPS),
        nn.ELU(inplace=True),
        nn.Conv2d(_MAPS, _MULTIPLIER * _MAPS, (last, 1), groups=_MAPS, bias=False),
        nn.BatchNorm2d(_MULTIPLIER * _MAPS),
        nn.ELU(inplace=True),
        nn.AvgPool2d((1, 2)),
    )


class WpdCnn(Network):
    def __init__(self, transform: WaveletPackets, method: Method) -> None:
        super().__init__()
        bands, channels, time = transform.shape  # 16 × 18 × 70
        self.spectral, self.spatial = _branch(bands, channels), _branch(channels, bands)
        self.joint = nn.Sequential(
            nn.Conv2d(2 * _MULTIPLIER * _MAPS, _JOINT, (1, 8), padding=(0, 4), bias=False),  # 72 × 1 × 36
            nn.BatchNorm2d(_JOINT),
            nn.ELU(inplace=True),
            nn.Flatten(),
            nn.Dropout(method.dropout_rate),
            nn.Linear(_JOINT * ((time + 1) // 2 + 1), 32),
            nn.ELU(),
            nn.Linear(32, 1),
        )

    def forward(self, x: Tensor) -> Tensor:
        return self.joint(torch.cat([self.spectral(x), self.spatial(x.transpose(1, 2))], 1))


PIPELINE = Pipeline(WaveletPackets, WpdCnn, "Wavelet-packet CNN (Drbeeni 2025)")
