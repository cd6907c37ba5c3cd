"""What other patients give a subject: python benchmarks/other_patients.py COHORT [METHOD]

COHORT holds the 2014 contest's seven subjects as feature folders. Each is scored by a model of the other six, by their
own model, and by their own model started from the other six. The time between runs is invented, so the subjects' own
models are tested by the seizure split.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import preictal

SETTINGS = {"occurrence": 60}

if __name__ == "__main__":
    warnings.simplefilter("ignore", preictal.InputWarning)
    method = sys.argv[2] if sys.argv[2:] else "blend"
    patients = [preictal.load(folder) for folder in sorted(Path(sys.argv[1]).iterdir()) if folder.is_dir()]
    left_out, rows = preictal.evaluate(patients, method, split="patient", settings=SETTINGS).results, []
    print(f"{'AUC of ' + method:16} others    own   both")
    for patient, of_others in zip(patients, left_out, strict=True):
        others = [other for other in patients if other is not patient]
        start = preictal.train(others, method, all_patients=True, settings=SETTINGS)
        own, both = (preictal.evaluate(patient, method, settings=SETTINGS, start_from=s) for s in (None, start))
        rows.append([of_others["auc"], own.results[0]["auc"], both.results[0]["auc"]])
        print(f"{patient.id:16}", *(f"{auc:6.2f}" for auc in rows[-1]), flush=True)
    print(f"{'mean':16}", *(f"{auc:6.3f}" for auc in np.mean(rows, 0)))
