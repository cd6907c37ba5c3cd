"""The wavelet CNN of Khan et al. (2018): six 3×3 convolutions on a Mexican-hat transform of 1 s at 128 Hz.

Reconstructed to 188,000 parameters at 18 channels: the scales, all widths, batch norm and the training settings.
It has two classes, where the original has an ictal one too.
"""

import math
from itertools import pairwise

from torch import Tensor, nn

from preictal.learning.features.transforms import MexicanHat
from preictal.learning.method import Method
from preictal.learning.networks.network import Network, contrast, output_shape
from preictal.learning.pipeline import Pipeline

METHOD = Method.of("cwt-cnn", "cwt-cnn", window=1, rate=128, scaling="feature", sampler="underlap", dropout=0.25)


class CwtCnn(Network):
    def __init__(self, transform: MexicanHat, method: Method) -> None:
        super().__init__()
        self.blocks = nn.Sequential()  # 18 × 10 × 128 to 20 × 1 × 16
        for depth, (maps, out) in enumerate(pairwise((transform.channels, 64, 64, 50, 40, 32, 20))):
            pool = nn.Identity() if depth % 2 else nn.MaxPool2d(2)
            self.blocks.extend([nn.Conv2d(maps, out, 3, padding=1), pool, nn.BatchNorm2d(out), nn.ReLU()])
        self.dense = nn.Sequential(
            nn.Flatten(),
            nn.Dropout(method.dropout_rate),
            nn.Linear(math.prod(output_shape(self.blocks, transform.shape)), 200),
            nn.ReLU(),
            nn.Linear(200, 60),
            nn.ReLU(),
            nn.Linear(60, 2),
        )

    def forward(self, x: Tensor) -> Tensor:
        return contrast(self.dense(self.blocks(x)))


PIPELINE = Pipeline(MexicanHat, CwtCnn, "Wavelet CNN (Khan 2018)")
