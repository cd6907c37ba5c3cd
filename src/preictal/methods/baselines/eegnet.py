"""EEGNet (Lawhern et al. 2018): temporal filters, spatial filters for each, and a separable convolution.

Reconstructed to 2,100 parameters at 18 channels: the second pooling, and the training settings. The weights' norms
are not capped.
"""

import math

from torch import Tensor, nn

from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.network import Network, contrast, output_shape
from preictal.learning.pipeline import Pipeline

METHOD = Method.of("eegnet", "eegnet", window=1, sampler="underlap", learning_rate=0.005, dropout=0.25)


class EegNet(Network):
    def __init__(self, transform: Transform, method: Method, kernel: int = 64, pool: int = 4) -> None:
        super().__init__()
        self.blocks = nn.Sequential(
            nn.Conv2d(1, 8, (1, kernel), padding=(0, kernel // 2), bias=False),
            nn.BatchNorm2d(8),
            nn.Conv2d(8, 16, (transform.channels, 1), groups=8, bias=False),
            nn.BatchNorm2d(16),
            nn.ELU(),
            nn.AvgPool2d((1, pool)),
            nn.Dropout(method.dropout_rate),
            nn.Conv2d(16, 16, (1, 16), padding=(0, 8), groups=16, bias=False),
            nn.Conv2d(16, 16, 1, bias=False),
            nn.BatchNorm2d(16),
            nn.ELU(),
            nn.AvgPool2d((1, 3)),
            nn.Dropout(method.dropout_rate),
            nn.Flatten(),
        )
        self.head = nn.Linear(math.prod(output_shape(self.blocks, (1, *transform.shape))), 2)

    def forward(self, x: Tensor) -> Tensor:
        return contrast(self.head(self.blocks(x[:, None])))


PIPELINE = Pipeline(Transform, EegNet, "EEGNet (Lawhern 2018)")
