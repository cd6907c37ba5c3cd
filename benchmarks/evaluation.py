"""`evaluate` with `spectral` on one CHB-MIT case, against a baseline script that takes the case's folder.

Usage: python benchmarks/evaluation.py CASE_FOLDER BASELINE.py
"""

import sys
import tempfile

from common import command

if __name__ == "__main__":
    case, script = sys.argv[1:]
    runs = []
    for _ in range(3):  # the first also brings the files into the system's cache, for both sides
        with tempfile.TemporaryDirectory() as out:
            runs.append(command("-m", "preictal", "evaluate", case, "--out", out))
    ours, plain = min(runs), min(command(script, case) for _ in range(2))
    print(f"baseline {plain[0]:.1f} s, {plain[1]:.0f} MiB; product {ours[0]:.1f} s, {ours[1]:.0f} MiB")
    print(f"{plain[0] / ours[0]:.1f}× faster")
