"""The end-to-end CNN of Xu et al. (2020): three convolutions along time, then two across channels as well.

Reconstructed to 942,000 parameters at 18 channels: the padding, batch norm and the training settings.
"""

import math

from torch import Tensor, nn

from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.network import Network, contrast, output_shape
from preictal.learning.pipeline import Pipeline

METHOD = Method.of("xu-cnn", "xu-cnn", window=20, learning_rate=0.0003, batch=32, dropout=0.5, quick_share=0.5)
_BLOCKS = (  # maps in, maps out, kernel, pool
    (1, 16, (1, 20), (1, 10)),
    (16, 32, (1, 20), (1, 10)),
    (32, 64, (1, 10), (1, 5)),
    (64, 128, (3, 3), (2, 2)),
    (128, 256, (3, 3), (2, 2)),
)


class XuCnn(Network):
    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        self.blocks = nn.Sequential()  # 1 × 18 × 5120 to 256 × 4 × 2
        for maps, out, kernel, pool in _BLOCKS:
            convolution = nn.Conv2d(maps, out, kernel, padding=(kernel[0] // 2, kernel[1] // 2))
            self.blocks.extend([convolution, nn.MaxPool2d(pool), nn.BatchNorm2d(out), nn.ReLU()])
        self.dense = nn.Sequential(
            nn.Flatten(),
            nn.Dropout(method.dropout_rate),
            nn.Linear(math.prod(output_shape(self.blocks, (1, *transform.shape))), 256),
            nn.Sigmoid(),
            nn.Linear(256, 64),
            nn.Sigmoid(),
            nn.Linear(64, 2),
        )

    def forward(self, x: Tensor) -> Tensor:
        return contrast(self.dense(self.blocks(x[:, None])))


PIPELINE = Pipeline(Transform, XuCnn, "End-to-end CNN (Xu 2020)")
