"""A fitted scikit-learn estimator as bytes, through skops, which rebuilds only the types that it is told to trust."""

import contextlib
import inspect
import re
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from preictal.arrays import Array

# What fitted estimators hold beside other estimators, which skops trusts by itself. All of it only computes.
_PARTS = re.compile(
    r"numpy\.(dtype|mean|median|nan_to_num|clip)|scipy\.interpolate\._bsplines\.BSpline"
    r"|scipy\._lib\.array_api_compat\.numpy\._aliases\.asarray"
    r"|sklearn\.(calibration|_loss\.\w+|ensemble\._hist_gradient_boosting\.(binning|predictor)|feature_selection\.\w+"
    r"|gaussian_process\.(kernels|_gpc)|metrics\._(classification|ranking|scorer|dist_metrics)|model_selection\._split"
    r"|neighbors\._(kd|ball)_tree|neural_network\._stochastic_optimizers|tree\._tree|linear_model\._sgd_fast"
    r"|cluster\._bisect_k_means|utils\._(bunch|metadata_requests))\.\w+"
)


class UnknownParts(ValueError):
    """The estimator holds classes or functions that are neither scikit-learn's nor registered. `args` names them."""


def pack(estimator: Any) -> bytes:
    import skops.io

    return skops.io.dumps(estimator)


def unpack(content: bytes, registered: Any = None) -> tuple[Any, str | None]:
    """The estimator, and the version of scikit-learn that fitted it, if that is another than the installed one.

    The classes and functions in `registered`, an estimator that the user gave, are trusted too.
    """
    import skops.io
    from sklearn.exceptions import InconsistentVersionWarning

    own = set(skops.io.get_untrusted_types(data=pack(registered)))
    found = skops.io.get_untrusted_types(data=content)
    if unknown := [name for name in found if name not in own and not _is_known_part(name)]:
        raise UnknownParts(*unknown)
    with warnings.catch_warnings(record=True, action="always") as caught, _importable(registered):
        estimator = skops.io.loads(content, trusted=found)
    _check_indices(estimator)
    said = (warning.message for warning in caught or ())
    return estimator, next(
        (w.original_sklearn_version for w in said if isinstance(w, InconsistentVersionWarning)), None
    )


def _is_known_part(name: str) -> bool:
    """A module also holds whatever it imports, so the part must be defined where its name says."""
    if not _PARTS.fullmatch(name):
        return False
    module, _, attribute = name.rpartition(".")
    part = getattr(__import__(module, fromlist=[attribute]), attribute)
    return not module.startswith("sklearn.") or getattr(part, "__module__", None) == module


@contextlib.contextmanager
def _importable(registered: Any) -> Iterator[None]:
    """skops imports a class by its name, and a plugin file is no module that can be imported."""
    stand_ins: dict[str, ModuleType] = {}
    for part in _parts(registered):
        code = part if inspect.isfunction(part) or inspect.isclass(part) else type(part)
        if code.__module__ not in sys.modules and code.__name__.isidentifier():
            setattr(stand_ins.setdefault(code.__module__, ModuleType(code.__module__)), code.__name__, code)
    sys.modules.update(stand_ins)
    try:
        yield
    finally:
        for name in stand_ins:
            sys.modules.pop(name, None)


def _parts(root: Any) -> Iterator[Any]:
    """`root` and all that it holds, at any depth."""
    waiting, seen = [root], {}
    while waiting:
        if id(part := waiting.pop()) in seen:
            continue
        seen[id(part)] = part
        yield part
        if isinstance(part, dict):
            waiting += part.values()
        elif isinstance(part, list | tuple | set):
            waiting += part
        elif isinstance(part, np.ndarray) and part.dtype == object:
            waiting += part.ravel().tolist()
        elif isinstance(part, partial):
            waiting += [part.func, part.args, part.keywords]
        elif not (inspect.isroutine(part) or inspect.isclass(part) or inspect.ismodule(part)):
            waiting += getattr(part, "__dict__", {}).values()


def _check_indices(estimator: Any) -> None:
    """scikit-learn follows a tree's indices without checking them, so wrong ones would crash the process."""
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
    from sklearn.neighbors import BallTree, KDTree
    from sklearn.tree import BaseDecisionTree

    for part in _parts(estimator):
        if isinstance(part, BaseDecisionTree) and hasattr(part, "tree_"):
            tree = part.tree_
            splits = tree.children_left != -1
            _check_tree(splits, tree.children_left, tree.children_right, tree.feature, part.n_features_in_)
        elif isinstance(part, HistGradientBoostingClassifier | HistGradientBoostingRegressor):
            for nodes in (tree.nodes for trees in getattr(part, "_predictors", ()) for tree in trees):
                splits = nodes["is_leaf"] == 0
                _check_tree(splits, nodes["left"], nodes["right"], nodes["feature_idx"], part.n_features_in_)
        elif isinstance(part, BallTree | KDTree):
            points, order, nodes, _ = part.get_arrays()
            ranges = np.r_[nodes["idx_start"], nodes["idx_end"]]
            if not (_within(order, 0, len(points)) and _within(ranges, 0, len(order) + 1)):
                raise ValueError("a tree of neighbours points outside its data")


def _check_tree(splits: Array, left: Array, right: Array, feature: Array, width: int) -> None:
    """Children come after their parent, so that every path ends."""
    after_parent, nodes = np.flatnonzero(splits) + 1, len(splits)
    children_exist = all(_within(child[splits], after_parent, nodes) for child in (left, right))
    if not (nodes and children_exist and _within(feature[splits], 0, width)):
        raise ValueError("a decision tree points outside its nodes or its features")


def _within(values: Array, low: Array | int, high: int) -> bool:
    return bool(((low <= values) & (values < high)).all())
