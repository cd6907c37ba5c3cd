"""How fast a method trains here: a moment's timing of the real trainer, on one real batch."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch

from preictal.arrays import spread
from preictal.learning.compute import torch_threads, working
from preictal.learning.features.store import FeatureStore
from preictal.learning.method import Method
from preictal.learning.networks.feeding import Feed
from preictal.learning.networks.network import SEEDING, NetworkClassifier, build
from preictal.learning.networks.training import Trainer
from preictal.learning.pipeline import Pipeline
from preictal.learning.training_set import Scaling, TrainingSet
from preictal.protocol.windows import WindowIndex

_SCATTERED, _PREDICTED = 16, 32  # windows
_TRIES, _ENOUGH = 3, 1.0  # the second is in seconds


@dataclass(frozen=True)
class Pace:
    """Seconds for one window. Reading includes the transform."""

    reading_in_order: float
    reading_at_random: float
    training: float
    validating: float
    predicting: float


def measure_pace(pipeline: Pipeline, method: Method, store: FeatureStore, windows: WindowIndex, device: str) -> Pace:
    """`windows` are a training's, in order, and `store` should keep none."""
    batch, scattered = windows[: method.network.batch], windows[spread(len(windows), _SCATTERED)]
    with working(), torch_threads(store.threads), SEEDING, torch.random.fork_rng([]):
        features = store.get(batch)[0]
        scaling = Scaling(*np.array([[0], [features.std() or 1], [0]], np.float32))
        pool = TrainingSet(store, scaling, batch, (np.arange(len(batch)) % 2).astype(np.float32))
        feed, network = Feed(pool, device, features.nbytes), build(pipeline, store.transform, method)
        classifier = NetworkClassifier(network, store.transform, method, device)
        trainer, predicted = Trainer(network, method, feed, np.random.default_rng(0)), scaling(features[:_PREDICTED])
        return Pace(
            _seconds(lambda: store.get(batch)) / len(batch),
            _seconds(lambda: [store.get(scattered[at : at + 1]) for at in range(len(scattered))]) / len(scattered),
            _seconds(lambda: trainer.run_epoch(1, lambda done: None)) / len(batch),
            _seconds(lambda: trainer.validate(feed)) / len(batch),
            _seconds(lambda: classifier.outputs(predicted)) / len(predicted),
        )


def _seconds(work: Callable[[], object]) -> float:
    """The least of a few tries, and at least of two, since the first reserves memory and chooses kernels."""
    taken: list[float] = []
    while len(taken) < 2 or (len(taken) < _TRIES and sum(taken) < _ENOUGH):
        started = time.perf_counter()
        work()
        taken.append(time.perf_counter() - started)
    return min(taken)
