"""What a method's module supplies beside its `Method`."""

import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from preictal.arrays import Array
from preictal.data.signal.reader import sample_count
from preictal.errors import InputError
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method

_LARGEST_WINDOW = 1 << 26  # samples over all channels


class Classifier(typing.Protocol):
    """A fitted network or estimator."""

    def logits(self, features: Array, good: Array) -> Array:
        """[windows], from scaled features and from which channels are good, [windows, channels]."""
        ...

    def state(self) -> tuple[dict[str, Array], dict[str, Any]]:
        """Arrays and JSON for the model file."""
        ...

    def restore(self, arrays: Mapping[str, Array], notes: Mapping[str, Any]) -> None: ...


@dataclass(frozen=True)
class Pipeline:
    transform: type[Transform]
    # From the transform and the recipe: a `Network`, or a `Classifier` that has
    # `fit(features, preictal, seed, groups, start)`. Rows of one group are a seizure and its share of the interictal
    # time, and `start` is each row's time in seconds.
    build: Callable[[Any, Method], Any]
    summary: str
    tolerant: bool = False  # whether its output can be trusted while some channels are faulty
    votes: bool = False  # whether its score is the share of channels that vote preictal
    source: str = ""  # a hash of a user's code, so that an edit is never served a stored fold
    learns_from_faulty: bool = False  # whether it also trains on such windows; its transform is then `Tabular`

    def transform_for(self, method: Method, channels: int, rate: float) -> Transform:
        samples = sample_count(method.window, rate)
        if not 0 < channels * samples <= _LARGEST_WINDOW:
            raise InputError(
                f"{method.name}: {method.window:g} s of {channels} channels at {rate:g} Hz are {channels * samples} "
                f"samples, and a window holds 1 to {_LARGEST_WINDOW}. Change window or rate."
            )
        return self.transform(channels, samples, rate, method.options.get("mains", 60))
