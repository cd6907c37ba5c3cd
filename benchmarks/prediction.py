"""`predict` with RepNet from EDF files, against the unfused network, eager, at batch 128, on windows in memory."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import torch
from common import TINY, patient_folder, seconds

import preictal
from preictal.arrays import sigmoid
from preictal.learning.fitting import make_store
from preictal.methods.registry import pipeline_of
from preictal.protocol.windows import grid

FILES = 6


def plain(patient: preictal.Patient, scratch: Path) -> float:
    model, windows = preictal.load_model(scratch / "model"), grid(patient.recordings[:FILES], 15, 15)
    x = torch.from_numpy(model.scaling(make_store(patient, model.method, pipeline_of(model.method), 1).get(windows)[0]))

    @torch.no_grad()
    def work() -> None:
        logits = torch.cat([model.classifier.network(batch) for batch in x.split(128)])
        np.save(scratch / "plain.npy", sigmoid(logits.numpy()[:, 0]))

    return seconds(work, 3)


if __name__ == "__main__":
    folder = patient_folder(hours=8, seizures=4, channels=18)
    patient = preictal.load(folder)
    if sys.argv[1:2] == ["--plain"]:  # in its own process, which the product's allocator settings never reach
        sys.exit(print(plain(patient, Path(sys.argv[2]))))
    model = preictal.train(patient, "repnet-mmcd", settings=TINY | {"uncertainty": "none"})
    predict = partial(preictal.predict, model, sorted(folder.glob("*.edf"))[:FILES])
    with tempfile.TemporaryDirectory() as scratch:
        model.save(Path(scratch, "model"))
        slow = float(subprocess.check_output([sys.executable, __file__, "--plain", scratch]))
        expected = np.load(Path(scratch, "plain.npy"))
    fast = seconds(predict, 3)
    print(f"plain {len(expected) / slow:.0f} windows/s, product {len(expected) / fast:.0f}: {slow / fast:.1f}×")
    print(f"largest difference in probability: {np.abs(expected - predict().probability).max():.1e}")
