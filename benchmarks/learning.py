"""Does every method learn with --quick? AUC and time on simulated patients of 8 channels and 8 hours.

Usage: python benchmarks/learning.py [METHOD...]
"""

import json
import sys
import tempfile
from pathlib import Path

from common import command, patient_folder

from preictal.methods.registry import BUILT_IN

if __name__ == "__main__":
    for name in sys.argv[1:] or BUILT_IN:
        for change in ("rhythm", "transients"):
            folder = patient_folder(hours=8, seizures=4, channels=8, change=change)
            with tempfile.TemporaryDirectory() as out:
                taken, _ = command("-m", "preictal", "evaluate", folder, "--method", name, "--quick", "--out", out)
                (result,) = json.loads(Path(out, "results.json").read_text())["results"]
            events = f"{result['predicted']} of {result['seizures']} predicted, {result['false_alarms']} false alarms"
            print(f"{name}, {change}: AUC {result['auc']:.3f}, {events}, {taken:.0f} s", flush=True)
