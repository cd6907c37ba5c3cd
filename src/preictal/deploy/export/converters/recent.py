"""Scaling by the recent past. The graph has no memory: it takes `recent`, and gives the `moments` to remember.

Both are [batch, 2, features]: means and then variances, where the training side's are 0 and 1. An axis of time,
if there is one, is averaged away. `c/scaling.c` keeps the sums on a device.
"""

import numpy as np

from preictal.arrays import Array
from preictal.deploy.export.converters.graph import Graph, Tensor
from preictal.learning.features.rolling_scaling import LEAST_DEVIATION, RecentScaling, RecentStream


def rescaled(g: Graph, features: str, good: str, scaling: RecentScaling) -> str:
    """As `RecentScaling.rescale`. It also adds the output `moments`, with NaN for the features of a faulty channel."""
    time_axis, shape, size = scaling.transform.time_axis, scaling.mean.shape, scaling.mean.size

    def over_time(value: Tensor) -> Tensor:
        return value if time_axis is None else value.mean(time_axis + 1, keepdims=True)

    standard = (Tensor(g, features) - scaling.mean) / scaling.deviation
    own_mean = over_time(standard)
    own_variance = over_time((standard - own_mean) * (standard - own_mean))
    moments = g.op("Concat", *(g.op("Reshape", part.name, [-1, 1, size]) for part in (own_mean, own_variance)), axis=1)
    faulty = (Tensor(g, good) < 0.5) @ scaling.channel_masks.reshape(-1, size) > 0
    g.op("Where", g.op("Unsqueeze", faulty.name, [1]), float("nan"), moments, out="moments")

    mean, variance = (Tensor(g, g.op("Reshape", g.slice("recent", 1, at, at + 1), [-1, *shape])) for at in (0, 1))
    stretch = variance.apply("Max", LEAST_DEVIATION**2).apply("Sqrt")
    return ((standard - mean) / stretch * scaling.deviation + scaling.mean).name


class DeviceScaling:
    """What a device does around each run of the graph."""

    def __init__(self, scaling: RecentScaling) -> None:
        self._scaling, self._stream = scaling, RecentStream(scaling)

    def recent(self, start: float) -> Array:
        return np.array(self._scaling.moments(self._stream.past(start)), np.float32).reshape(1, 2, -1)

    def add(self, start: float, moments: Array) -> None:
        usual, deviation = self._scaling.mean, self._scaling.deviation
        mean, variance = moments.astype(float).reshape(2, *usual.shape)
        mean, variance = usual + mean * deviation, variance * deviation**2
        self._stream.add(start, np.nan_to_num([np.isfinite(mean), mean, mean**2 + variance]))
