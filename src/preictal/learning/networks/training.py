"""The one training loop, for every network."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from preictal.arrays import Array
from preictal.errors import InputError
from preictal.learning.compute import torch_threads
from preictal.learning.method import Method
from preictal.learning.networks.network import SEEDING, Network, NetworkClassifier, build, choose_device, output_shape
from preictal.learning.networks.temporal_ensembling import Ensemble, consistency_weight, learning_rate_factor
from preictal.learning.pipeline import Pipeline
from preictal.learning.training_set import TrainingSet

_VALIDATION_BYTES = 1 << 20
_ACCELERATOR_BATCH = 256


def train_network(
    pipeline: Pipeline,
    method: Method,
    pool: TrainingSet,
    validation: TrainingSet,
    seed: Sequence[int],
    device: str,
    progress: Callable[[float], None],
    start: NetworkClassifier | None = None,
) -> tuple[NetworkClassifier, int]:
    """The network with its best weights, and the number of epochs that ran. It goes on from a copy of `start`."""
    device, rng = choose_device(device), np.random.default_rng(seed)
    gpus = [device] if device.startswith("cuda") else []
    repeatable = torch.backends.cudnn.flags(enabled=True, deterministic=True)
    with SEEDING, torch.random.fork_rng(gpus), torch_threads(pool.store.threads), repeatable:
        torch.manual_seed(int(rng.integers(2**63)))
        network = build(pipeline, pool.store.transform, method)
        if start is not None:
            network.load_state_dict(start.network.state_dict())
        trainer = _Trainer(network, method, pool, rng, device)
        if start is None:
            network.pretrain(lambda: (trainer.inputs(pool, index) for index in trainer.batches()), method)
        best, best_epoch, best_state = (-math.inf, -math.inf), 0, None
        for epoch in range(1, method.network.epochs + 1):
            trainer.run_epoch(epoch, progress)
            network.after_epoch(epoch, pool)
            if len(validation):
                loss, accuracy = trainer.validate(validation)
                merit = (accuracy if method.network.best_by == "accuracy" else 0.0, -loss)
                if merit > best:
                    best, best_epoch, best_state = merit, epoch, copy.deepcopy(network.state_dict())
                elif method.network.patience and epoch - best_epoch >= method.network.patience:
                    break
        if best_state is not None:
            network.load_state_dict(best_state)
        network.eval().finish(pool)
        network.zero_grad()
        return NetworkClassifier(network.cpu(), pool.store.transform, method, device), epoch


def supervised_loss(logits: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
    """Cross-entropy over the whole batch, in which unlabelled windows count as zero."""
    targets = targets.nan_to_num()[:, None].expand_as(logits)
    return functional.binary_cross_entropy_with_logits(logits, targets, weights[:, None])


class _Trainer:
    def __init__(
        self, network: Network, method: Method, pool: TrainingSet, rng: np.random.Generator, device: str
    ) -> None:
        self.ensemble = Ensemble(
            (len(pool), *output_shape(network, pool.store.transform.shape)), method.network.ensembling
        )
        self.network, self.method, self.pool, self.rng, self.device = network.to(device), method, pool, rng, device
        self.weights = pool.weights
        linear = [layer for layer in network.modules() if isinstance(layer, nn.Linear)]
        head = list(linear[-1].parameters()) if linear else []
        body = [p for p in network.parameters() if not any(p is other for other in head)]
        self.rates = method.network.learning_rate, method.network.head_learning_rate or method.network.learning_rate
        optimiser = torch.optim.AdamW if method.network.optimiser == "adamw" else torch.optim.Adam
        self.optimiser = optimiser([{"params": body}, {"params": head}], foreach=True)

    def tensor(self, array: Array) -> Tensor:
        return torch.from_numpy(array).to(self.device, torch.float32)

    def inputs(self, pool: TrainingSet, index: Array) -> Tensor:
        return self.tensor(pool.features(index))

    def batches(self) -> Iterator[Array]:
        """Of nearly equal size, as a last one of a few windows would upset batch norm."""
        count = min(math.ceil(len(self.pool) / self.method.network.batch), max(1, len(self.pool) // 2))
        return iter(np.array_split(self.rng.permutation(len(self.pool)), count))

    def run_epoch(self, epoch: int, progress: Callable[[float], None]) -> None:
        method, done = self.method, 0
        for group, rate in zip(self.optimiser.param_groups, self.rates, strict=True):
            group["lr"] = rate * learning_rate_factor(epoch, method.network.epochs, method.network.ramp_down)
        consistency = consistency_weight(epoch, method.network.ramp_up, method.network.consistency)
        self.network.train()
        for batch in self.batches():
            self.optimiser.zero_grad()
            size = (self.device == "cpu" and self.network.piece) or len(batch)
            for first in range(0, len(batch), size):
                piece = batch[first : first + size]
                (self._loss(piece, consistency) * (len(piece) / len(batch))).backward()
            self.optimiser.step()
            done += len(batch)
            progress((epoch - 1 + done / len(self.pool)) / method.network.epochs)
        if not all(parameter.isfinite().all() for parameter in self.network.parameters()):
            raise InputError(f"{method.name}: training diverged in epoch {epoch}. Lower learning_rate.")
        self.ensemble.end_epoch()

    def _loss(self, index: Array, consistency: float) -> Tensor:
        x, targets = self.inputs(self.pool, index), self.tensor(self.pool.targets[index])
        if self.method.network.noise:
            x.add_(torch.randn_like(x), alpha=self.method.network.noise)
        weights = self.tensor(self.weights[index])
        logits, penalty = self.network.with_penalty(x, targets, weights)
        loss = supervised_loss(logits, targets, weights) + penalty
        if not self.method.network.semi_supervised:
            return loss
        # With two classes, Equation 5's mean over both is the squared error of one.
        self.ensemble.latest[index] = logits.detach().sigmoid().cpu().numpy()
        return loss + consistency * functional.mse_loss(logits.sigmoid(), self.tensor(self.ensemble.targets[index]))

    def validate(self, pool: TrainingSet) -> tuple[float, float]:
        """Loss and accuracy, with both classes weighing the same."""
        self.network.eval()
        size = max(1, _VALIDATION_BYTES // (4 * math.prod(pool.store.transform.shape)))
        size = size if self.device == "cpu" else _ACCELERATOR_BATCH
        parts = np.array_split(np.arange(len(pool)), math.ceil(len(pool) / size))
        with torch.no_grad():
            logits = torch.cat([self.network(self.inputs(pool, index)) for index in parts])
        targets, weights = self.tensor(pool.targets), self.tensor(pool.weights)
        correct = ((logits > 0) == (targets[:, None] == 1)) * weights[:, None]
        return float(supervised_loss(logits, targets, weights)), round(float(correct.mean()), 6)
