import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import sklearn
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier, VotingClassifier
from sklearn.feature_selection import SelectKBest, mutual_info_classif
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from preictal import InputError
from preictal.learning.estimators import sklearn_storage
from preictal.learning.estimators.sklearn_adapter import ScikitEstimator
from preictal.methods import spectral

PREICTAL = np.arange(400) % 10 == 0
ROWS = (np.random.default_rng(0).standard_normal((400, 4)) + 0.5 * PREICTAL[:, None]).astype(np.float32)


def adapter(template, standalone=True):
    return ScikitEstimator(template, SimpleNamespace(shape=(4,)), spectral.METHOD, standalone)


def fitted(template, standalone=True):
    classifier = adapter(template, standalone)
    classifier.fit(ROWS, PREICTAL, 0, np.zeros(400))
    return classifier


def opened(state, template=None):
    classifier = adapter(template, template is None)
    classifier.restore(*state)
    return classifier


@pytest.mark.parametrize("weight", [None, "balanced"])
def test_rare_preictal_windows_are_judged_at_even_odds(weight):
    above = fitted(LogisticRegression(class_weight=weight)).logits(ROWS, None) > 0
    assert above[PREICTAL].mean() == pytest.approx(0.69, abs=0.1)  # the classes lie one deviation apart
    assert above[~PREICTAL].mean() == pytest.approx(0.31, abs=0.1)


@pytest.mark.parametrize(
    "template",
    [
        make_pipeline(SimpleImputer(), SelectKBest(k=3), LogisticRegression()),
        make_pipeline(SelectKBest(mutual_info_classif, k=2), FunctionTransformer(np.tanh), LinearSVC()),
        GridSearchCV(LogisticRegression(), {"C": [0.1, 1]}, scoring="roc_auc", cv=2),
        CalibratedClassifierCV(LinearSVC(), cv=2),
        VotingClassifier([("a", RandomForestClassifier(3)), ("b", KNeighborsClassifier())], voting="soft"),
        HistGradientBoostingClassifier(max_iter=3),
    ],
    ids=lambda template: type(template).__name__,
)
def test_what_is_saved_opens_with_the_same_answers(template):
    classifier = fitted(template)
    np.testing.assert_array_equal(opened(classifier.state()).logits(ROWS, None), classifier.logits(ROWS, None))


def plugin_class():
    """As a plugin file leaves it: in a module that cannot be imported."""
    return type("Mine", (LogisticRegression,), {"__module__": "a_plugin"})


def test_a_class_of_the_users_own_needs_to_be_registered():
    with pytest.raises(InputError, match=r"cannot be saved: it holds a_plugin\.Mine.*preictal\.register"):
        fitted(plugin_class()()).state()
    classifier = fitted(plugin_class()(), standalone=False)
    again = opened(classifier.state(), plugin_class()())
    np.testing.assert_array_equal(again.logits(ROWS, None), classifier.logits(ROWS, None))
    assert "a_plugin" not in sys.modules
    with pytest.raises(InputError, match="Register the classifier that was trained"):
        opened(classifier.state(), LogisticRegression())


def test_a_lambda_is_refused_before_anything_is_written():
    template = make_pipeline(FunctionTransformer(lambda rows: rows), LogisticRegression())
    with pytest.raises(InputError, match="could not be read back"):
        fitted(template, standalone=False).state()


def saved_by_older(classifier):
    with mock.patch("sklearn.base.__version__", "1.4.2"), mock.patch("sklearn.__version__", "1.4.2"):
        return classifier.state()


@pytest.mark.parametrize("released", [False, True])
def test_an_estimator_that_an_upgrade_broke_is_refused_with_both_versions(released):
    classifier = fitted(LogisticRegression())
    del classifier.estimator.intercept_
    arrays, notes = saved_by_older(classifier)
    with pytest.raises(InputError, match=rf"scikit-learn 1\.4\.2, and does not work with {sklearn.__version__}"):
        opened((arrays, {} if released else notes))


def test_after_an_upgrade_the_answers_must_be_the_same():
    classifier = fitted(LogisticRegression())
    arrays, notes = saved_by_older(classifier)
    np.testing.assert_array_equal(opened((arrays, notes)).logits(ROWS, None), classifier.logits(ROWS, None))
    with pytest.raises(InputError, match=r"1\.4\.2.*does not give the answers"):
        opened((arrays, notes | {"answers": [1 - answer for answer in notes["answers"]]}))


@pytest.mark.parametrize(
    "name", ["sklearn.calibration.Parallel", "sklearn.datasets._base.fetch_file", "os.getcwd", "numpy.load"]
)
def test_only_parts_that_compute_are_trusted(name):
    with mock.patch("skops.io.get_untrusted_types", side_effect=[[], [name]]), pytest.raises(ValueError, match=name):
        sklearn_storage.unpack(sklearn_storage.pack(LogisticRegression()))


@pytest.mark.parametrize(("field", "value"), [("children_right", 10**6), ("children_left", 0), ("feature", 4)])
def test_a_tree_that_points_outside_itself_is_never_run(field, value):
    tree = DecisionTreeClassifier(max_depth=2).fit(ROWS, PREICTAL)
    getattr(tree.tree_, field)[0] = value
    with pytest.raises(ValueError, match="points outside"):
        sklearn_storage.unpack(sklearn_storage.pack(tree))
