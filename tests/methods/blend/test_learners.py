"""The plain arrays must score as the scikit-learn estimators that they were taken from."""

import numpy as np
import pytest
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import LogisticRegression
from sklearn.tree import ExtraTreeRegressor

from preictal.learning.held_out import ScoreScale, rounds_of
from preictal.methods.blend import learners
from preictal.methods.blend.trees import Trees

ROWS, UNSEEN = np.random.default_rng(0).standard_normal((2, 200, 6), np.float32)
PREICTAL = np.argsort(np.argsort(ROWS[:, 1] + ROWS[:, 4] ** 2)) >= 100  # half of them, so that no weights are needed
COLUMNS = np.array([1, 3, 4])


def test_trees_score_as_scikit_learns():
    grown = [ExtraTreeRegressor(random_state=seed).fit(ROWS, PREICTAL) for seed in range(3)]
    trees = Trees.total([Trees.of(each.tree_, each.tree_.value[:, 0, 0], np.arange(6)) for each in grown], 0.5)
    np.testing.assert_allclose(trees.score(UNSEEN), 0.5 * sum(each.predict(UNSEEN) for each in grown), atol=1e-6)


def test_boosted_trees_score_as_scikit_learns():
    oracle = GradientBoostingClassifier(n_estimators=8, init="zero", random_state=3).fit(ROWS[:, COLUMNS], PREICTAL)
    found = learners.fit_boosted_trees(ROWS, PREICTAL, COLUMNS, 8, 3).score(UNSEEN)
    np.testing.assert_allclose(found, oracle.decision_function(UNSEEN[:, COLUMNS]), atol=1e-5)


def test_neighbours_score_as_a_kernel_pipeline():
    kernel = Nystroem(gamma=1 / 6, n_components=30, random_state=0).fit(ROWS[:30].astype(float))
    oracle = LogisticRegression(C=1 / (0.01 * 200), tol=1e-3).fit(kernel.transform(ROWS), PREICTAL)
    found = learners.NystroemFeatures(ROWS, ROWS[:30]).fit(np.arange(200), PREICTAL, 0.01).score(UNSEEN)
    np.testing.assert_allclose(found, oracle.decision_function(kernel.transform(UNSEEN)), atol=1e-3)


def test_extra_trees_differ_and_weigh_the_classes_equally():
    trees = learners.fit_extra_trees(ROWS, np.arange(200) < 20, 4, 0)
    assert len(set(trees.threshold[trees.roots])) == 4
    assert trees.value[trees.roots].sum() == pytest.approx(0.5)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: learners.fit_linear(ROWS, PREICTAL, 0.01),
        lambda: learners.NystroemFeatures(ROWS, ROWS[:30]).fit(np.arange(200), PREICTAL, 0.01),
        lambda: learners.fit_extra_trees(ROWS, PREICTAL, 10, 0),
        lambda: learners.fit_boosted_trees(ROWS, PREICTAL, COLUMNS, 5, 0),
    ],
)
def test_terms_add_up_and_a_typical_feature_gets_none(fit):
    learner, rows = fit(), UNSEEN * np.float32([1, 1, 1, 0, 1, 1])
    terms = learner.terms(rows)
    np.testing.assert_allclose(terms.sum(1), learner.score(rows) - learner.score(0 * rows[:1]), atol=1e-5)
    assert not terms[:, 3].any()


@pytest.mark.parametrize("seizures", [1, 2, 5, 12])
def test_each_row_is_held_out_once_and_with_its_whole_seizure(seizures):
    groups, preictal = np.arange(10 * seizures) // 10, np.arange(10 * seizures) % 10 >= 6
    rounds = rounds_of(preictal, groups, 5)
    assert len(rounds) == min(max(seizures, 2), 5)
    assert sorted(np.concatenate([each.held for each in rounds])) == list(range(10 * seizures))
    for each in rounds:
        assert set(preictal[each.learning]) == {False, True}
        assert not set(each.learning) & set(each.held)
        assert seizures == 1 or not set(groups[each.learning]) & set(groups[each.held])


def test_a_scale_counts_each_class_for_half():
    scale = ScoreScale.of(np.array([6.0, 14, 6, 14, 6, 14, 12, 20]), np.arange(8) >= 6)
    assert (scale.interictal, scale.spread, scale.separation) == pytest.approx((10, 5, 1.5))
    assert ScoreScale.of(np.ones(4), np.arange(4) >= 2)(np.array(9.0)) == 0
