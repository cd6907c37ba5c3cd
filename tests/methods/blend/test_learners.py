"""The plain arrays must score as the scikit-learn estimators that they were taken from."""

import numpy as np
import pytest
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.tree import ExtraTreeRegressor

from preictal.methods.blend import learners
from preictal.methods.blend.trees import Trees

ROWS, UNSEEN = np.random.default_rng(0).standard_normal((2, 200, 6), np.float32)
PREICTAL = np.argsort(np.argsort(ROWS[:, 1] + ROWS[:, 4] ** 2)) >= 100  # half of them, so that no weights are needed
NEIGHBOURS = learners.KernelLinear(ROWS[:30], ROWS[30:60, 0].astype(float), np.ones(1))


def test_trees_score_as_scikit_learns():
    grown = [ExtraTreeRegressor(random_state=seed).fit(ROWS, PREICTAL) for seed in range(3)]
    trees = Trees.total([Trees.of(each.tree_) for each in grown], 0.5)
    np.testing.assert_allclose(trees.score(UNSEEN), 0.5 * sum(each.predict(UNSEEN) for each in grown), atol=1e-6)


def test_neighbours_score_by_a_gaussian_kernel():
    np.testing.assert_allclose(NEIGHBOURS.score(UNSEEN), rbf_kernel(UNSEEN, ROWS[:30]) @ ROWS[30:60, 0] + 1, atol=1e-5)


def test_extra_trees_differ_and_weigh_the_classes_equally():
    trees = learners.fit_extra_trees(ROWS, np.arange(200) < 20, 4, np.random.default_rng(0))
    assert len(set(trees.threshold[trees.roots])) == 4
    assert trees.value[trees.roots].sum() == pytest.approx(0.5)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: learners.fit_linear(ROWS, PREICTAL, 0.01),
        lambda: NEIGHBOURS,
        lambda: learners.fit_extra_trees(ROWS, PREICTAL, 10, np.random.default_rng(0)),
    ],
)
def test_terms_add_up_and_a_typical_feature_gets_none(fit):
    learner, rows = fit(), UNSEEN * np.float32([1, 1, 1, 0, 1, 1])
    terms = learner.terms(rows)
    np.testing.assert_allclose(terms.sum(1), learner.score(rows) - learner.score(0 * rows[:1]), atol=1e-5)
    assert not terms[:, 3].any()
