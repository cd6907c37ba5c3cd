"""How fast training is fed Gao's windows (4 s of 18 channels, 2 s apart), with a network that does nothing.

The whole trainer runs on one thread, from EDF files. The figure is that of the epochs after the first, before which
the windows are read. It is given with the windows held in memory, and with no memory for them.
"""

import itertools
import resource
import statistics
import time
from dataclasses import replace
from unittest import mock

import torch
from common import patient_folder

import preictal
from preictal.learning.compute import memory_for_windows, working
from preictal.learning.fitting import make_store
from preictal.learning.networks import training
from preictal.learning.networks.feeding import Layout
from preictal.learning.networks.network import Network
from preictal.learning.training_set import TrainingSet, fit_scaling
from preictal.methods.registry import get_method, pipeline_of
from preictal.protocol.sampling import LabelledWindows
from preictal.protocol.windows import grid


class Idle(Network):
    def __init__(self) -> None:
        super().__init__()
        self.bias, self.epoch_ends = torch.nn.Parameter(torch.zeros(1)), []

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x[:, 0, :1] + self.bias

    def after_epoch(self, epoch: int, pool: TrainingSet) -> None:
        self.epoch_ends.append((time.perf_counter(), time.process_time()))


def feed(patient: preictal.Patient, epochs: int, memory: int) -> str:
    method, network = get_method("msppnet").changed(epochs=epochs), Idle()
    pipeline = replace(pipeline_of(method), build=lambda transform, method: network)
    store = make_store(patient, method, pipeline, 1)
    windows = grid(patient.recordings, method.window, method.hop)
    preictal_ones = windows.start % 100 < 50
    scaling = fit_scaling(store, LabelledWindows(windows, preictal_ones, 0 * windows.recording), method.inputs.scaling)
    pool, none = (TrainingSet(store, scaling, w, preictal_ones[: len(w)].astype("f4")) for w in (windows, windows[:0]))
    started = time.perf_counter()
    with working(), mock.patch.object(training, "memory_for_windows", return_value=memory):
        training.train_network(pipeline, method, pool, none, [0], "cpu", lambda done: None)
    rate, by_processor = (
        len(pool) / statistics.median(after - before for before, after in itertools.pairwise(clock))
        for clock in zip(*network.epoch_ends, strict=True)
    )
    held, peak = Layout.of(store, windows).within(memory).size, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        f"{rate:,.0f} windows/s ({by_processor:,.0f} by processor time). {len(pool):,} windows, "
        f"{held / 2**20:,.0f} MiB held, {peak / 1024:,.0f} MiB at the peak; "
        f"the first epoch ends after {network.epoch_ends[0][0] - started:.1f} s"
    )


if __name__ == "__main__":
    patient = preictal.load(patient_folder(hours=8, seizures=4, channels=18))
    print(f"read ahead: {feed(patient, 2, 0)}", flush=True)
    print(f"held: {feed(patient, 10, memory_for_windows())}")
