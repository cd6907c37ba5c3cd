"""The one training loop, for every network."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from preictal.arrays import Array, spread
from preictal.errors import InputError, warn
from preictal.learning.compute import memory_for_windows, torch_threads
from preictal.learning.method import Method
from preictal.learning.networks.devices import choose_device, disagreement, moved
from preictal.learning.networks.feeding import Feed
from preictal.learning.networks.network import SEEDING, Network, NetworkClassifier, build, output_shape
from preictal.learning.networks.temporal_ensembling import Ensemble, consistency_weight, learning_rate_factor
from preictal.learning.pipeline import Pipeline
from preictal.learning.training_set import TrainingSet

_VALIDATION_BYTES = 1 << 20
_ACCELERATOR_BATCH = 256
_CHECKED_WINDOWS = 16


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
        device, device_warning = checked_device(network, method, pool, device)
        memory = memory_for_windows()
        feed = Feed(pool, device, memory)
        validating = Feed(validation, device, memory - feed.size) if len(validation) else None
        trainer, pool = Trainer(network, method, feed, rng), feed.pool
        if start is None:
            network.pretrain(lambda: (x for _, x in feed.each(trainer.batches())), method)
        best, best_epoch, best_state = (-math.inf, -math.inf), 0, None
        for epoch in range(1, method.network.epochs + 1):
            trainer.run_epoch(epoch, progress)
            network.after_epoch(epoch, pool)
            if validating:
                loss, accuracy = trainer.validate(validating)
                merit = (accuracy if method.network.best_by == "accuracy" else 0.0, -loss)
                if merit > best:
                    best, best_epoch, best_state = merit, epoch, copy.deepcopy(network.state_dict())
                elif method.network.patience and epoch - best_epoch >= method.network.patience:
                    break
        if best_state is not None:
            network.load_state_dict(best_state)
        network.eval().finish(pool)
        network.zero_grad()
        classifier = NetworkClassifier(network.cpu(), pool.store.transform, method, device)
        classifier.device_warning = device_warning
        return classifier, epoch


def checked_device(network: Network, method: Method, pool: TrainingSet, device: str) -> tuple[str, str]:
    """This device if one step there agrees with the CPU's. Otherwise the CPU, and the warning that was given."""
    if device == "cpu":
        return device, ""
    index = spread(len(pool), _CHECKED_WINDOWS)
    batch = pool.features(index), pool.targets[index], pool.weights[index]

    def step(twin: Network, where: str, own_loss: bool) -> Tensor:
        x, targets, weights = (torch.tensor(array).to(where, torch.float32) for array in batch)
        logits, penalty = twin.with_penalty(x, targets, weights) if own_loss else (twin(x), 0.0)
        return supervised_loss(logits, targets, weights) + penalty

    if not (cause := disagreement(network, device, partial(step, own_loss=True), partial(step, own_loss=False))):
        return device, ""
    message = (
        f"{method.name} is trained on the CPU, because one step on {device} was checked and {cause}. "
        "Update PyTorch, or give --device cpu."
    )
    warn(message)
    return "cpu", message


def supervised_loss(logits: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
    """Cross-entropy over the whole batch, in which unlabelled windows count as zero."""
    targets = targets.nan_to_num()[:, None].expand_as(logits)
    return functional.binary_cross_entropy_with_logits(logits, targets, weights[:, None])


class Trainer:
    """No step reads a value from the device or copies one to it, as either would wait for its work to finish."""

    def __init__(self, network: Network, method: Method, feed: Feed, rng: np.random.Generator) -> None:
        outputs = output_shape(network, feed.pool.store.transform.shape)
        self.ensemble = Ensemble((len(feed), *outputs), method.network.ensembling)
        self.network, self.method, self.feed, self.rng = moved(network, feed.device), method, feed, rng
        self._latest, self._earlier = torch.zeros(2, len(feed), *outputs, device=feed.device)  # the ensemble's, there
        linear = [layer for layer in network.modules() if isinstance(layer, nn.Linear)]
        head = list(linear[-1].parameters()) if linear else []
        body = [p for p in network.parameters() if not any(p is other for other in head)]
        self.rates = method.network.learning_rate, method.network.head_learning_rate or method.network.learning_rate
        optimiser = torch.optim.AdamW if method.network.optimiser == "adamw" else torch.optim.Adam
        self.optimiser = optimiser([{"params": body}, {"params": head}], foreach=True)

    def batches(self) -> list[Array]:
        """Of nearly equal size, as a last one of a few windows would upset batch norm."""
        count = min(math.ceil(len(self.feed) / self.method.network.batch), max(1, len(self.feed) // 2))
        return np.array_split(self.rng.permutation(len(self.feed)), count)

    def run_epoch(self, epoch: int, progress: Callable[[float], None]) -> None:
        method, done = self.method, 0
        for group, rate in zip(self.optimiser.param_groups, self.rates, strict=True):
            group["lr"] = rate * learning_rate_factor(epoch, method.network.epochs, method.network.ramp_down)
        consistency = consistency_weight(epoch, method.network.ramp_up, method.network.consistency)
        self.network.train()
        for index, x in self.feed.each(self.batches()):
            self.step(index, x, consistency)
            done += len(index)
            progress((epoch - 1 + done / len(self.feed)) / method.network.epochs)
        if not torch.stack([parameter.isfinite().all() for parameter in self.network.parameters()]).all():
            raise InputError(f"{method.name}: training diverged in epoch {epoch}. Lower learning_rate.")
        if method.network.semi_supervised:
            self.ensemble.latest = self._latest.cpu().numpy()
            self._earlier = torch.from_numpy(self.ensemble.end_epoch()).to(self.feed.device)

    def step(self, index: Tensor, x: Tensor, consistency: float) -> None:
        self.optimiser.zero_grad()
        size = (self.feed.device == "cpu" and self.network.piece) or len(index)
        for first in range(0, len(index), size):
            rows, piece = index[first : first + size], x[first : first + size].detach()  # a layer may work in place
            (self._loss(rows, piece, consistency) * (len(rows) / len(index))).backward()
        self.optimiser.step()

    def _loss(self, index: Tensor, x: Tensor, consistency: float) -> Tensor:
        targets, weights = self.feed.targets.index_select(0, index), self.feed.weights.index_select(0, index)
        if self.method.network.noise:
            x.add_(torch.randn_like(x), alpha=self.method.network.noise)
        logits, penalty = self.network.with_penalty(x, targets, weights)
        loss = supervised_loss(logits, targets, weights) + penalty
        if not self.method.network.semi_supervised:
            return loss
        # With two classes, Equation 5's mean over both is the squared error of one.
        self._latest[index] = logits.detach().sigmoid()
        return loss + consistency * functional.mse_loss(logits.sigmoid(), self._earlier[index])

    def validate(self, feed: Feed) -> tuple[float, float]:
        """Loss and accuracy, with both classes weighing the same."""
        self.network.eval()
        size = max(1, _VALIDATION_BYTES // (4 * math.prod(feed.pool.store.transform.shape)))
        size = size if feed.device == "cpu" else _ACCELERATOR_BATCH
        parts = np.array_split(np.arange(len(feed)), math.ceil(len(feed) / size))
        with torch.no_grad():
            logits = torch.cat([self.network(x) for _, x in feed.each(parts)])
        correct = ((logits > 0) == (feed.targets[:, None] == 1)) * feed.weights[:, None]
        return float(supervised_loss(logits, feed.targets, feed.weights)), round(float(correct.mean()), 6)
