"""The converter for a classifier that started from another model."""

import numpy as np

from preictal.deploy.export.converters.graph import Graph
from preictal.deploy.export.converters.inputs import usable
from preictal.deploy.export.converters.registry import logit
from preictal.learning.transfer.inheritance import Inheriting


@logit.register
def _inheriting(classifier: Inheriting, g: Graph, features: str, good: str) -> str:
    centred = g.op("Sub", features, classifier.centre.astype(np.float32))
    heard = g.op("Mul", centred, usable(g, good, classifier.legend, np.arange(len(classifier.centre))))
    inherited = g.op("Add", g.op("MatMul", heard, classifier.weights.astype(np.float32)), float(classifier.bias))
    if classifier.own is None:
        return inherited
    return g.op("Add", inherited, g.op("Mul", logit(classifier.own, g, features, good), float(classifier.gain)))
