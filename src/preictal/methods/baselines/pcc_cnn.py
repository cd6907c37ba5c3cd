"""The network of Zhang et al., as Wang et al. (2021) compare with it: a small CNN on the channels' correlations.

Reconstructed to 75,000 parameters at 23 channels: all layers, and the training settings.
"""

import math

from torch import Tensor, nn

from preictal.learning.features.transforms import Correlation
from preictal.learning.method import Method
from preictal.learning.networks.network import Network, contrast, output_shape
from preictal.learning.pipeline import Pipeline

METHOD = Method.of("pcc-cnn", "pcc-cnn", window=8, scaling="feature", dropout=0.25)


class PccCnn(Network):
    def __init__(self, transform: Correlation, method: Method) -> None:
        super().__init__()
        self.blocks = nn.Sequential()  # 1 × 23 × 23 to 32 × 6 × 6
        for maps, out in ((1, 16), (16, 32)):
            convolution = nn.Conv2d(maps, out, 3, padding=1)
            self.blocks.extend([convolution, nn.BatchNorm2d(out), nn.ReLU(), nn.MaxPool2d(2, ceil_mode=True)])
        self.dense = nn.Sequential(
            nn.Flatten(),
            nn.Dropout(method.dropout_rate),
            nn.Linear(math.prod(output_shape(self.blocks, (1, *transform.shape))), 61),
            nn.ReLU(),
            nn.Linear(61, 2),
        )

    def forward(self, x: Tensor) -> Tensor:
        return contrast(self.dense(self.blocks(x[:, None])))


PIPELINE = Pipeline(Correlation, PccCnn, "Correlation-matrix CNN (Zhang)")
