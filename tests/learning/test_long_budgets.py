import numpy as np
import pytest
from months import Months

import preictal
from preictal.learning.model import FittedModel


def trained(days, **settings):
    starts, onsets = np.arange(0, days * 86400, 60.0), 86400 * np.arange(1.5, days, 2)
    ahead = (onsets[:, None] - starts) % (2 * 86400)
    values = np.random.default_rng(0).standard_normal(len(starts)) + (ahead[0] < 2400)
    table = {"start": starts, "end": starts + 60, "C3:power": values}
    patient = preictal.from_features(table, seizures=[(onset, onset + 60) for onset in onsets])
    return preictal.train(patient, "spectral", settings=settings)


@pytest.mark.parametrize(("budget_days", "days_read"), [(7, 8.75), (0, 17.5)])
def test_a_budget_reads_the_latest_days_and_a_sample_however_long_the_training_side(
    budget_days, days_read, monkeypatch
):
    read, decide = [], FittedModel.decision_function
    monkeypatch.setattr(FittedModel, "decision_function", lambda *given: read.append(len(given[2])) or decide(*given))
    model = trained(80, alarm_budget=2, budget_days=budget_days)
    assert model.notes.budget_hours == pytest.approx(24 * days_read, rel=0.01)
    assert sum(read) < 1440 * days_read + 6500
    assert model.calibration.slope == pytest.approx(trained(80).calibration.slope, rel=0.1)


@pytest.mark.parametrize("method", ["spectral", "blend"])
def test_a_budget_changes_no_probability(method):
    patient = Months(12, apart=1, step=120).patient()
    plain, budgeted = (preictal.train(patient, method, settings=s).predict(patient) for s in ({}, {"alarm_budget": 2}))
    np.testing.assert_array_equal(budgeted.probability, plain.probability)
