"""`predict` with RepNet from EDF files, against the unfused network, eager, at batch 128, on windows in memory."""

from functools import partial

import numpy as np
import torch
from common import TINY, patient_folder, seconds

import preictal
from preictal.arrays import sigmoid
from preictal.methods.fitting import make_store
from preictal.protocol.windows import grid

if __name__ == "__main__":
    folder = patient_folder(hours=8, seizures=4, channels=18)
    patient = preictal.load(folder)
    settings = TINY | {"uncertainty": "none"}
    model, files = preictal.train(patient, "repnet-mmcd", settings=settings), sorted(folder.glob("*.edf"))[:6]
    windows = grid(patient.recordings[:6], 15, 15)
    x = torch.from_numpy(model.scaling(make_store(patient, model.method, 1).get(windows)[0]))

    def plain() -> np.ndarray:
        with torch.no_grad():
            return sigmoid(torch.cat([model.classifier.network(batch) for batch in x.split(128)]).numpy()[:, 0])

    difference = np.abs(plain() - preictal.predict(model, files).probability).max()
    slow, fast = seconds(plain, 2), seconds(partial(preictal.predict, model, files), 2)
    print(f"plain {len(x) / slow:.0f} windows/s, product {len(x) / fast:.0f}: {slow / fast:.1f}×")
    print(f"largest difference in probability: {difference:.1e}")
