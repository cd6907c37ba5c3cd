"""Where a transform and a classifier find their ONNX converters.

A module of this package registers one for its own types, with `@transformed.register` or `@logit.register`.
Converters keep to float32 and to the operators of `graph.OPSET`, so that small and old runtimes can run them.
"""

import importlib
import pkgutil
from functools import singledispatch

from preictal.deploy.export.converters.graph import Graph
from preictal.errors import InputError

NO_CONVERTER = "its transform has no ONNX converter"


@singledispatch
def transformed(transform: object, g: Graph, x: str) -> str:
    """From µV, [batch, channels, samples], with faulty channels zeroed, to features, [batch, *transform.shape]."""
    raise InputError(NO_CONVERTER)


@singledispatch
def logit(classifier: object, g: Graph, features: str, good: str) -> str:
    """From scaled features, and 1 for each good channel, [batch, channels], to the uncalibrated logit, [batch]."""
    raise InputError("it is a scikit-learn estimator")


def register_all() -> None:
    package = importlib.import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{__package__}.{module.name}")
