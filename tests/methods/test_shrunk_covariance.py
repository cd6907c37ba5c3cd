import tracemalloc

import numpy as np
import pytest

import preictal
from preictal.methods import shrunk_covariance
from preictal.methods.shrunk_covariance import FactoredCovariance, WholeCovariance


def table(rows, columns):
    """With five strong common causes, a constant column and a doubled one."""
    rng = np.random.default_rng(0)
    features = rng.normal(3, 1, (rows, columns)) + rng.normal(0, 2, (rows, 5)) @ rng.normal(0, 1, (5, columns))
    features[:, 1], features[:, 2] = 7, features[:, 3]
    return features.astype(np.float32), np.arange(rows) % 7 == 0


@pytest.mark.parametrize("shape", [(60, 200), (200, 60), (900, 1100)])
@pytest.mark.parametrize("shrinkage", [1e-4, 0.2, 1])
@pytest.mark.parametrize("iterates", [False, True])
def test_the_factors_give_what_the_whole_matrix_does(shape, shrinkage, iterates, monkeypatch):
    monkeypatch.setattr(shrunk_covariance, "_WIDE", 0 if iterates else 10_000)
    whole, factored = (kind(*table(*shape), shrinkage) for kind in (WholeCovariance, FactoredCovariance))
    np.testing.assert_allclose(factored.means, whole.means)
    difference = whole.means[1] - whole.means[0]
    for columns in (None, np.arange(10, 30), np.arange(0)):
        vector = difference if columns is None else difference[columns]
        expected = whole.solve(vector, columns)
        assert np.linalg.norm(factored.solve(vector, columns) - expected) <= 1e-4 * np.linalg.norm(expected)
    assert factored.variance_along(difference) == pytest.approx(whole.variance_along(difference), rel=1e-5)


def test_a_table_that_is_both_long_and_wide_is_solved_in_steps_of_linear_cost(monkeypatch):
    monkeypatch.setattr(shrunk_covariance, "_directly", None)
    covariance = shrunk_covariance.shrunk_covariance(*table(2000, 2000), 0.2)
    difference = covariance.means[1] - covariance.means[0]
    weights = covariance.solve(difference)
    assert covariance.variance_along(weights) == pytest.approx(weights @ difference, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", [lambda i: f"C{i // 40}:f{i % 40}", "f{}".format], ids=["channels", "no channels"])
def test_twenty_thousand_columns_need_memory_in_step_with_the_table(name):
    starts = np.arange(0, 36 * 3600, 600.0)
    values = np.random.default_rng(0).standard_normal((20_000, len(starts)))
    columns = {"start": starts, "end": starts + 600} | {name(i): column for i, column in enumerate(values)}
    patient = preictal.from_features(columns, seizures=[(3600 * h, 3600 * h + 60) for h in (8, 19, 33)])
    tracemalloc.start()
    try:
        preictal.train(patient, "spectral")
        assert tracemalloc.get_traced_memory()[1] < 600e6  # the store reserves 340 MB; one covariance would take 3,200
    finally:
        tracemalloc.stop()
