"""Training throughput over a patient's folds, against a plain eager loop on the same windows in memory.

Both run the same network at the paper's batch size, on 18 channels. The product's figure is the time that further
epochs add to a whole `evaluate`, so reading and transforming windows counts, and start-up and testing do not.
Usage: python benchmarks/training.py [METHOD...]
"""

import subprocess
import sys
from functools import partial

import torch
from common import PAPERS, patient_folder, seconds
from torch.nn import functional

import preictal
from preictal.learning.fitting import make_store
from preictal.methods.registry import get_method, pipeline_of
from preictal.protocol.windows import grid

WINDOWS = 1024
EPOCHS = {"repnet-mmcd": 2, "msppnet": 6, "csspm": 4, "wpd-cnn": 8, "cnn-bilstm": 4}


def plain_loop(patient: preictal.Patient, name: str, default_layout: bool) -> float:
    method = get_method(name)
    store = make_store(patient, method, pipeline_of(method), 1)
    x = torch.from_numpy(store.get(grid(patient.recordings, method.window, method.hop)[:WINDOWS])[0])
    x, y = x / x.std(), (torch.arange(len(x)) % 2).float()
    network = pipeline_of(method).build(store.transform, method)
    if default_layout:  # RepNet's stem hands its maps on channels-last, which is one of the product's own speed-ups
        network.stages.register_forward_pre_hook(lambda stages, inputs: inputs[0].contiguous())
    optimiser = torch.optim.Adam(network.parameters())

    def epoch(windows: int) -> None:
        for batch in torch.randperm(windows).split(method.network.batch):
            optimiser.zero_grad()
            inputs = x[batch] + method.network.noise * torch.randn_like(x[batch]) if method.network.noise else x[batch]
            logits, penalty = network.with_penalty(inputs, y[batch])
            (functional.binary_cross_entropy_with_logits(logits, y[batch, None].expand_as(logits)) + penalty).backward()
            optimiser.step()

    epoch(method.network.batch)
    return len(x) / seconds(partial(epoch, len(x)))


def product(patient: preictal.Patient, name: str) -> tuple[float, float]:
    """Windows a second in further epochs, and over the whole run."""
    runs = []

    def evaluate(epochs: int) -> None:
        settings = {"epochs": epochs, "max_windows": WINDOWS, "validation": "none", "labelled_seizures": 0}
        runs.append(preictal.evaluate(patient, name, settings=settings, jobs=None))

    short, long = (seconds(partial(evaluate, epochs)) for epochs in (1, 1 + EPOCHS[name]))
    windows = sum(fold["training_windows"] for fold in runs[-1].results[0]["folds"])
    return windows * EPOCHS[name] / (long - short), windows * (1 + EPOCHS[name]) / long


if __name__ == "__main__":
    patient = preictal.load(patient_folder(hours=8, seizures=4, channels=18))
    if sys.argv[1:2] == ["--plain"]:  # in its own process, which the product's allocator settings never reach
        sys.exit(print(plain_loop(patient, sys.argv[2], sys.argv[3] == "default layout")))
    for name in sys.argv[1:] or PAPERS:
        ours, whole = product(patient, name)
        print(f"{name}: product {ours:.0f} windows/s (whole short run: {whole:.0f})")
        for kind in ("default layout", "as built") if name == "repnet-mmcd" else ("as built",):
            plain = float(subprocess.check_output([sys.executable, __file__, "--plain", name, kind]))
            print(f"  plain, {kind}: {plain:.0f} windows/s; {ours / plain:.2f}×")
