"""The multi-scale prototypical part network. Gao et al., IEEE TNSRE 31 (2023), doi:10.1109/TNSRE.2023.3260845.

A CNN turns each channel into a row of latent vectors. A prototype is a patch of 1, 2 or 4 of them, taken from a
preictal training window. The logit is a weighted sum of each prototype's similarity to its nearest patch.

Reconstructed: the CNN, which keeps channels apart and shortens time 16-fold; and the latent vectors' fixed length,
which keeps distances where the similarity still has a gradient.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from preictal.arrays import sigmoid
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.networks.network import Network
from preictal.learning.pipeline import Pipeline
from preictal.learning.training_set import TrainingSet

METHOD = Method.of(
    "msppnet",
    "msppnet",
    window=4,
    step=2,
    sampler="grid",
    validation="none",
    learning_rate=0.001,
    head_learning_rate=0.03,
    batch=256,
    epochs=60,
    alarm="moving-average",
    alarm_span=60,
    options={"prototypes": 20, "scales": 3, "cluster": 0.8, "sparsity": 0.0001},
    ranges={"prototypes": (1, 1000), "scales": (1, 3)},
)
_LAYERS = ((1, 16, 9), (16, 16, 7), (16, 32, 5), (32, 64, 3))  # maps in, maps out, kernel; each of stride 2
_LATENT, STRIDE = _LAYERS[-1][1], 2 ** len(_LAYERS)
REACH = sum(kernel // 2 * 2**depth for depth, (*_, kernel) in enumerate(_LAYERS))  # samples seen on either side


def projection_epochs(epochs: int) -> set[int]:
    """Every fifth of 60 from the tenth on, and the same twelfths of any other number. `finish` projects last."""
    return {twelfths * epochs // 12 for twelfths in range(2, 12)}


class MsppNet(Network):
    piece = 8

    def __init__(self, transform: Transform, method: Method) -> None:
        super().__init__()
        self.cluster, self.sparsity = method.options["cluster"], method.options["sparsity"]
        self.widths, count = (1, 2, 4)[: method.options["scales"]], method.options["prototypes"]
        self.projections = projection_epochs(method.network.epochs)
        self.cnn = nn.Sequential()
        for maps, out, kernel in _LAYERS:
            layer = nn.Conv2d(maps, out, (1, kernel), (1, 2), (0, kernel // 2))
            nn.init.kaiming_normal_(layer.weight)
            self.cnn.extend([layer, nn.ReLU(inplace=True)])
        self.cnn.pop(-1)
        self.prototypes = nn.ParameterList(
            functional.normalize(torch.randn(count, width, _LATENT), dim=-1) for width in self.widths
        )
        self.dropout = nn.Dropout(method.dropout_rate)
        self.head = nn.Linear(count * len(self.widths), 1, bias=False)
        # With no bias, some prototypes must come to stand for ordinary EEG, and weigh against the others.
        self.head.weight.data[0] = 1 - 2 * (torch.arange(self.head.in_features) % 2)

    def latent(self, x: Tensor) -> Tensor:
        """[batch, 18, 1024] to [batch, 18, 64 places, 64], each vector of length 1."""
        return functional.normalize(self.cnn(x[:, None]).permute(0, 2, 3, 1), dim=-1, eps=1e-6)

    def nearest(self, latent: Tensor) -> tuple[Tensor, Tensor]:
        """Each prototype's nearest patch, as channel × places + first place, and its squared distance.

        The search needs no gradient. Only the patch that is found enters the loss, so only it is differentiated.
        """
        batch, _, places, _ = latent.shape
        if places < self.widths[-1]:
            raise RuntimeError(f"a window needs {self.widths[-1] * STRIDE} samples")
        rows, found, distances = latent.flatten(1, 2), [], []
        for width, prototypes in zip(self.widths, self.prototypes, strict=True):
            with torch.no_grad():  # all patches are equally long, so the nearest has the largest product
                starts = places - width + 1
                products = (
                    (prototypes.flatten(0, 1) @ rows.transpose(1, 2))
                    .unflatten(1, (-1, width))
                    .unflatten(3, (-1, places))
                )
                sums = products[:, :, 0, :, :starts]
                for shift in range(1, width):
                    sums = sums + products[:, :, shift, :, shift : shift + starts]
                best = sums.flatten(2).argmax(2)
                first = best // starts * places + best % starts
            index = (first[..., None] + torch.arange(width, device=first.device)).flatten(1)
            patches = rows.gather(1, index[..., None].expand(batch, -1, _LATENT)).unflatten(1, (-1, width))
            found.append(first)
            distances.append((patches - prototypes).square().sum((2, 3)))
        return torch.cat(found, 1), torch.cat(distances, 1)

    def similarities(self, x: Tensor) -> Tensor:
        return torch.sigmoid(-self.nearest(self.latent(x))[1])

    def forward(self, x: Tensor) -> Tensor:
        return self.head(self.dropout(self.similarities(x)))

    def with_penalty(self, x: Tensor, targets: Tensor, weights: Tensor | float = 1) -> tuple[Tensor, Tensor]:
        similarities = self.similarities(x)
        # Weighted as the cross-entropy is, so that on each preictal window the two pull as 0.8 to 1, as in the paper.
        cluster = (similarities.amax(1) * (targets == 1) * weights).mean()
        penalty = self.sparsity * self.head.weight.abs().sum() - self.cluster * cluster
        return self.head(self.dropout(similarities)), penalty

    @torch.no_grad()
    def reasoning(self, x: Tensor, channels: Sequence[str], rate: float) -> dict[str, Any]:
        """Each prototype's match in this window, and its own origin. Their contributions add up to the logit."""
        latent, samples = self.latent(x.to(self.head.weight.device)), x.shape[-1]
        places, distances = (row[0].cpu().numpy() for row in self.nearest(latent))
        weights, similarities = self.head.weight[0].cpu().numpy().astype(float), sigmoid(-distances.astype(float))
        prototypes, by_channel = [], np.zeros(len(channels))
        for number, origin in enumerate(self.notes["prototypes"]):
            channel, place = divmod(int(places[number]), latent.shape[2])
            first, last = stretch(origin["place"], origin["width"], samples)
            contribution = float(similarities[number] * weights[number])
            by_channel[channel] += max(contribution, 0)
            prototypes.append(
                {
                    "number": number + 1,
                    "width": origin["width"],
                    "similarity": float(similarities[number]),
                    "weight": float(weights[number]),
                    "contribution": contribution,
                    "channel": channels[channel],
                    "samples": stretch(place, origin["width"], samples),
                    "origin": {key: origin[key] for key in ("recording", "channel")}
                    | {"seconds": origin["window_start"] + first / rate},
                    "waveform": self.keepsakes["waveforms"][number, first:last].astype(float).round(1).tolist(),
                }
            )
        prototypes.sort(key=lambda prototype: -prototype["contribution"])
        return {
            "kind": "prototypes",
            "prototypes": prototypes,
            "logit": float(similarities @ weights),
            "by_channel": by_channel.tolist(),
        }

    def after_epoch(self, epoch: int, pool: TrainingSet) -> None:
        if epoch in self.projections:
            self.project(pool)

    def finish(self, pool: TrainingSet) -> None:
        self.project(pool)

    @torch.no_grad()
    def project(self, pool: TrainingSet) -> None:
        """Move each prototype onto its nearest preictal training patch, and remember where that lies."""
        device, rows = self.head.weight.device, pool.real_preictal

        def latent_of(index: np.ndarray) -> Tensor:
            return self.latent(torch.from_numpy(pool.features(index)).to(device))

        matches = [self.nearest(latent_of(part)) for part in np.array_split(rows, math.ceil(len(rows) / self.piece))]
        places, distances = (torch.cat(column).cpu().numpy() for column in zip(*matches, strict=True))
        origins, waveforms = [], []
        for number, prototype in enumerate(prototype for group in self.prototypes for prototype in group):
            best = distances[:, number].argmin()
            latent, window = latent_of(rows[[best]])[0], pool.windows[rows[[best]]]
            channel, place = divmod(int(places[best, number]), latent.shape[1])
            prototype.copy_(latent[channel, place : place + len(prototype)])
            recording = pool.store.recordings[window.recording[0]]
            waveforms.append(pool.store.get(window)[0][0, channel])
            origins.append(
                {
                    "recording": recording.name,
                    "channel": pool.store.channels[channel],
                    "window_start": recording.file_start + float(window.offset[0]),
                    "place": place,
                    "width": len(prototype),
                }
            )
        self.notes, self.keepsakes = {"prototypes": origins}, {"waveforms": np.array(waveforms)}


def stretch(place: int, width: int, samples: int) -> tuple[int, int]:
    """The samples that a patch is computed from."""
    return max(0, STRIDE * place - REACH), min(samples, STRIDE * (place + width - 1) + REACH + 1)


PIPELINE = Pipeline(Transform, MsppNet, "Self-explaining prototypes (Gao 2023)")
