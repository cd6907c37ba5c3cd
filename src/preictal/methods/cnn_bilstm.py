"""The single-channel CNN-BiLSTM. Wang et al., Scientific Reports 11, 23498 (2021), doi:10.1038/s41598-021-02798-8.

One tiny network judges each channel alone, and the channels vote. Reconstructed: the widths and the LSTM's reading
order, which give the paper's 6,274 parameters; and the training, which it does not state: the settings, the
initial weights, and a random gain for each channel.
"""

from itertools import pairwise

import torch
from torch import Tensor, nn

from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.fast_layers import FewMapsBatchNorm
from preictal.learning.networks.network import Network, contrast, output_shape, remember
from preictal.learning.pipeline import Pipeline

METHOD = Method.of(
    "cnn-bilstm",
    "cnn-bilstm",
    window=5,
    sampler="grid",
    learning_rate=0.003,
    batch=32,
    dropout=0.5,
    threshold=0.501,  # over half of the votes
    options={"lstm": True, "gain_jitter": 0.3},
)
_HIDDEN = 10


class CnnBiLstm(Network):
    votes = True

    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        self.jitter, self.convolutions = method.options["gain_jitter"], nn.Sequential()
        for maps, out in pairwise((1, 2, 4, 8, 16, 32)):
            # Pooling before the ReLU gives the same values for half the work.
            block = [nn.Conv2d(maps, out, (1, 3)), FewMapsBatchNorm(out), nn.MaxPool2d((1, 2)), nn.ReLU()]
            self.convolutions.extend(block)
        # Everything passes through the first two filters, and two random ones may both miss slow or fast activity.
        self.convolutions.get_parameter("0.weight").data[:, 0, 0] = torch.tensor([[0.3, 0.4, 0.3], [-0.5, 0, 0.5]])
        maps, _, length = output_shape(self.convolutions, (1, 1, transform.samples))  # 32 × 1 × 38
        self.lstm = nn.LSTM(length, _HIDDEN, batch_first=True, bidirectional=True) if method.options["lstm"] else None
        if self.lstm:
            remember(self.lstm)
        self.dropout = nn.Dropout(method.dropout_rate)
        self.head = nn.Linear(2 * _HIDDEN if self.lstm else maps * length, 2)

    def forward(self, x: Tensor) -> Tensor:
        maps = self.convolutions(x.flatten(0, 1)[:, None, None])[:, :, 0]  # every channel is an example
        summary = self.lstm(maps)[1][0].transpose(0, 1) if self.lstm else maps
        return contrast(self.head(self.dropout(summary.flatten(1)))).reshape(-1, x.shape[1])

    def with_penalty(self, x: Tensor, targets: Tensor, weights: Tensor | float = 1) -> tuple[Tensor, float]:
        # A channel that shows no change still carries the window's label, and would be fitted by its drifting level.
        gains = (self.jitter * torch.randn(*x.shape[:2], 1, device=x.device)).exp()
        return self(x * gains), 0.0


PIPELINE = Pipeline(Transform, CnnBiLstm, "Single-channel CNN-BiLSTM (Wang 2021)", tolerant=True, votes=CnnBiLstm.votes)
