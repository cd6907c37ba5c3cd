"""The STFT network of Truong et al. (2018), with the training and partition of Liang et al. (2022).

It is the supervised twin of `csspm`, so it too learns from one labelled seizure unless `labelled_seizures` says more.
Reconstructed: the length of the learning rate's ramp-down.
"""

import math

import torch
from torch import Tensor, nn

from preictal.learning.features.transforms import Stft
from preictal.learning.method import Method
from preictal.learning.networks.fast_layers import FewMapsBatchNorm
from preictal.learning.networks.network import Network, contrast, output_shape
from preictal.learning.pipeline import Pipeline

METHOD = Method.of(
    "stft-cnn",
    "stft-cnn",
    window=30,
    scaling="none",
    sampler="overlap",
    validation="seizure",
    labelled_seizures=1,
    learning_rate=0.0005,
    ramp_down=10,
    batch=32,
    epochs=50,
    patience=0,
    best_by="accuracy",
    dropout=0.5,
    options={"mains": 60},
)


class StftCnn(Network):
    def __init__(self, transform: Stft, method: Method) -> None:
        super().__init__()
        self.blocks = nn.Sequential()  # 18 × 59 × 114 to 64 × 2 × 5
        # The paper's first, three-dimensional kernel spans all channels, which makes it this two-dimensional one.
        for maps, out, kernel, stride in ((transform.channels, 16, 5, 2), (16, 32, 3, 1), (32, 64, 3, 1)):
            convolution = nn.Conv2d(maps, out, kernel, stride)
            self.blocks.extend([FewMapsBatchNorm(maps), convolution, nn.MaxPool2d(2), nn.ReLU()])
        self.dense = nn.Sequential(
            nn.Flatten(),
            nn.Dropout(method.dropout_rate),
            nn.Linear(math.prod(output_shape(self.blocks, transform.shape)), 256),
            nn.Sigmoid(),
            nn.Dropout(method.dropout_rate),
            nn.Linear(256, 2),
        )

    def forward(self, x: Tensor) -> Tensor:
        return contrast(self.dense(self.blocks(x.contiguous(memory_format=torch.channels_last))))


PIPELINE = Pipeline(Stft, StftCnn, "STFT network (Truong 2018)")
