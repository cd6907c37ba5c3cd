"""The network of Daoud and Bayoumi (2019): an encoder, first trained as an autoencoder, and a BiLSTM.

Reconstructed to 47,600 parameters at 23 channels: the LSTM's reading order, the decoder, the training settings,
and what happens once fewer than 23 channels have been pooled down to one.
"""

import math
from collections.abc import Callable, Iterator

import torch
from torch import Tensor, nn
from torch.nn import functional

from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.network import Network, contrast, output_shape, remember
from preictal.learning.pipeline import Pipeline

METHOD = Method.of(
    "dcae-bilstm",
    "dcae-bilstm",
    window=5,
    sampler="underlap",
    dropout=0.5,
    options={"pretraining": 0.1},
    quick_share=0.5,
)
_MAPS, _HIDDEN = 32, 20


class DcaeBiLstm(Network):
    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        self.encoder, width = nn.Sequential(), transform.channels  # 1 × 1280 × 23 to 32 × 156 × 1
        for depth in range(4):
            self.encoder.append(nn.Conv2d(_MAPS if depth else 1, _MAPS, (3, min(2, width))))
            width = max(1, width - 1)
            self.encoder.extend([nn.ReLU(inplace=True), nn.BatchNorm2d(_MAPS)])
            if depth < 3:
                self.encoder.append(nn.MaxPool2d((2, min(2, width))))
                width = max(1, width // 2)
        length = output_shape(self.encoder, (1, transform.samples, transform.channels))[1]
        self.lstm = nn.LSTM(length, _HIDDEN, batch_first=True, bidirectional=True)
        remember(self.lstm)
        self.dropout, self.head = nn.Dropout(method.dropout_rate), nn.Linear(2 * _HIDDEN, 2)

    def forward(self, x: Tensor) -> Tensor:
        maps = self.encoder(x.transpose(1, 2)[:, None]).mean(3)
        return contrast(self.head(self.dropout(self.lstm(maps)[1][0].transpose(0, 1).flatten(1))))

    def pretrain(self, epoch: Callable[[], Iterator[Tensor]], method: Method) -> None:
        """For the share `pretraining` of the epochs. The decoder is then thrown away."""
        device = self.head.weight.device
        widen = nn.Sequential(nn.ConvTranspose2d(_MAPS, _MAPS, (8, 1), (8, 1)), nn.ReLU()).to(device)
        project = None
        for _ in range(math.ceil(method.options["pretraining"] * method.network.epochs)):
            for x in epoch():
                if project is None:
                    project = nn.Conv1d(_MAPS, x.shape[1], 3, padding=1).to(device)
                    parts = nn.ModuleList([self.encoder, widen, project])
                    optimiser = torch.optim.Adam(parts.parameters(), method.network.learning_rate)
                rebuilt = project(widen(self.encoder(x.transpose(1, 2)[:, None])).mean(3))
                margin = (x.shape[2] - rebuilt.shape[2]) // 2
                optimiser.zero_grad()
                functional.mse_loss(rebuilt, x[..., margin : margin + rebuilt.shape[2]]).backward()
                optimiser.step()


PIPELINE = Pipeline(Transform, DcaeBiLstm, "Autoencoder and BiLSTM (Daoud 2019)")
