"""Any neural network's converter, traced by PyTorch."""

import contextlib
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import onnx

from preictal.arrays import LEAST_PROBABILITY
from preictal.deploy.export.converters.graph import CLASSIFIER, OPSET, Graph, session
from preictal.errors import InputError, require


def network_logit(classifier: Any, g: Graph, features: str, good: str) -> str:
    """As `registry.logit`, for a `NetworkClassifier`. That is not registered, since naming it would load PyTorch."""
    if obstacle := classifier.network.not_exportable:
        raise InputError(obstacle)
    network = classifier.deployed
    outputs = g.splice(_traced(network, classifier.transform.shape), CLASSIFIER, features)
    if classifier.network.votes:
        in_favour = g.reduce("Mean", g.cast(g.op("Greater", outputs, 0.0), np.float32), 1)
        voters = g.op("Max", g.reduce("Sum", good, 1), 1.0)
        sides = in_favour, g.op("Sub", 1.0, in_favour)
        shares = [g.op("Div", g.reduce("Sum", g.op("Mul", side, good), 1), voters) for side in sides]
    elif len(network.passes) > 1:
        # Each side is summed for itself, since float32 has few digits left for one minus a share near 1.
        shares = [g.reduce("Mean", g.op("Flatten", g.sigmoid(side)), 1) for side in (outputs, g.op("Neg", outputs))]
    else:
        return g.op("Reshape", outputs, [-1])
    return g.op("Log", g.op("Div", *(g.op("Max", share, LEAST_PROBABILITY) for share in shares)))


def _traced(network: Any, shape: tuple[int, ...]) -> onnx.ModelProto:
    """TorchScript's exporter takes a moment where the newer one takes many seconds, so it is tried first."""
    import torch

    network = network.to(memory_format=torch.contiguous_format)
    with contextlib.suppress(Exception), _quiet():  # it fails in many ways, and PyTorch means to remove it
        quick = _by_torchscript(network, torch.zeros(2, *shape))
        if _agrees(quick, network, shape):
            return quick
    require("onnxscript", "export", "Exporting this network")
    try:
        with _quiet():
            program = torch.onnx.export(
                network, (torch.zeros(2, *shape),), dynamo=True, opset_version=OPSET,
                dynamic_shapes=({0: "batch"},), verbose=False,
            )  # fmt: skip
    except torch.onnx.OnnxExporterError as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0][:200]
        raise InputError(f"it uses an operation that ONNX lacks ({cause})") from None
    assert program is not None
    return program.model_proto


def _by_torchscript(network: Any, example: Any) -> onnx.ModelProto:
    import torch

    file: Any = io.BytesIO()
    torch.onnx.export(
        network, (example,), file, dynamo=False, opset_version=OPSET,
        input_names=["features"], dynamic_axes={"features": {0: "batch"}},
    )  # fmt: skip
    return onnx.load_from_string(file.getvalue())


def _agrees(proto: onnx.ModelProto, network: Any, shape: tuple[int, ...]) -> bool:
    """Tracing freezes whatever passes through Python, such as `len(x)`, so another batch is tried."""
    import torch

    features = np.random.default_rng(0).standard_normal((1, *shape), np.float32)
    (found,) = session(proto).run(None, {"features": features})
    expected = network(torch.from_numpy(features)).numpy()
    return found.shape == expected.shape and np.allclose(found, expected, rtol=1e-3, atol=1e-3)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """The exporters talk of their own internals, and TorchScript's does so from C++, on standard output."""
    level, output = logging.root.manager.disable, os.dup(1)
    logging.disable(logging.CRITICAL)
    sys.stdout.flush()
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(nowhere):
                yield
    finally:
        os.dup2(output, 1)
        os.close(output)
        logging.disable(level)
