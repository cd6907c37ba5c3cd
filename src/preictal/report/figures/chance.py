"""What alarms at random moments achieve on a patient's own timeline."""

from collections.abc import Sequence

import numpy as np

from preictal.protocol.intervals import union
from preictal.scoring.verdict.chance import RandomAlarms
from preictal.study.results.schema import PatientResult, PatientSummary


def random_alarms(patients: Sequence[PatientSummary], result: PatientResult) -> RandomAlarms:
    (patient,) = (patient for patient in patients if patient.id == result.patient)
    recorded = union([(one.start, one.end) for one in patient.recordings])
    onsets = np.array([seizure.onset for seizure in result.seizure_details if not seizure.left_out])
    return RandomAlarms(recorded, onsets, result.protocol)
