import numpy as np
import pytest
from stays import at

import preictal
from preictal.protocol.intervals import elapsed, union
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol
from preictal.protocol.splits import FoldRequest, get_split
from preictal.protocol.windows import grid, join


@pytest.mark.parametrize(("window", "step"), [(30, 30), (47, 47), (30, 10)])
@pytest.mark.parametrize("protocol", [Protocol(), Protocol(lead_gap=15, interictal_gap=0, label_horizon=True)])
def test_each_window_is_scored_once_by_a_model_that_trained_on_none_of_it(window, step, protocol):
    seizures = at(3.01, 3.5, 5.203, 12.7, 14.1, 21.33)
    patient = preictal.from_arrays(
        np.zeros((1, 32 * 24 * 3600), np.float32), rate=32, channels=["C3"], seizures=seizures
    )
    scored = []
    for fold in get_split("seizure").folds(patient, label_patient(patient, protocol), FoldRequest(window, step)):
        windows = fold.test_windows(patient, window, step)
        scored.append(windows)
        preictal_time = union(*(group.preictal for group in fold.training.groups))
        quiet = grid(patient.recordings, window, step).within(union(*(g.interictal for g in fold.training.groups)))
        trained = union(preictal_time, np.column_stack([quiet.start, quiet.end]))
        assert (elapsed(trained, windows.end) - elapsed(trained, windows.start)).max() < 0.01
    starts, everything = join(scored).start, grid(patient.recordings, window, step)
    assert len(np.unique(starts)) == len(starts)
    assert len(starts) > 0.99 * len(everything)  # one that lies across two folds' labelled time is scored by neither
