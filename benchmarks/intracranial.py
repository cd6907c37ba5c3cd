"""`evaluate` on 96 channels at 1 kHz from EDF files. An hour of files takes 0.7 GB."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from common import evaluate, kept, read_through
from large_patients import write_edf_folder

# Under the usual gap, a patient this short would have little labelled time.
GAP = ("--interictal-gap", 35)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=12, help="at least 6")
    parser.add_argument("--blend", action="store_true", help="also time blend, and spectral from its cache")
    arguments = parser.parse_args()
    hours = arguments.hours
    folder = kept(f"intracranial-{hours}", partial(write_edf_folder, hours=hours, seizures=3, channels=96, rate=1000))
    read_through(folder)
    print(f"spectral: {evaluate(folder, *GAP)}", flush=True)
    if arguments.blend:
        with tempfile.TemporaryDirectory() as cache:
            print(f"blend: {evaluate(folder, *GAP, '--method', 'blend', cache=Path(cache))}")
            print(f"spectral after blend, from its cache: {evaluate(folder, *GAP, cache=Path(cache))}")
