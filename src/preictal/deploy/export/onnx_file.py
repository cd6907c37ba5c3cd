"""A model as one ONNX graph, from a raw window in µV, or a row of a feature table, to its probability."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper

from preictal.data.channels.derivation import is_unscaled
from preictal.data.quality import FAULTS
from preictal.deploy.export.converters import registry
from preictal.deploy.export.converters.graph import IR_VERSION, OPSET, Graph, Tensor
from preictal.deploy.export.converters.inputs import checked_rows, fault_codes
from preictal.deploy.export.converters.network import network_logit
from preictal.errors import InputError
from preictal.learning.features.columns import FeatureColumns
from preictal.learning.model import FittedModel
from preictal.learning.model_file import describe
from preictal.version import VERSION


def to_onnx(model: FittedModel, faults: bool = False) -> onnx.ModelProto:
    """With `faults`, a third output says what is wrong with each channel."""
    g, channels = Graph(), len(model.channels)
    try:
        codes = _predict(g, model)
    except InputError as error:
        raise InputError(
            f"{model.method.name} cannot be exported: {error}. Run it with `monitor`, or use another method."
        ) from None
    shape = [len(model.columns)] if model.columns else [channels, model.transform.samples]
    given = helper.make_tensor_value_info(input_name(model), TensorProto.FLOAT, ["batch", *shape])
    outputs = [
        helper.make_tensor_value_info("probability", TensorProto.FLOAT, ["batch"]),
        helper.make_tensor_value_info("blind", TensorProto.BOOL, ["batch"]),
    ]
    if faults:
        g.op("Cast", codes, to=TensorProto.INT32, out="fault")
        outputs.append(helper.make_tensor_value_info("fault", TensorProto.INT32, ["batch", channels]))
    proto = helper.make_model(
        helper.make_graph(g.nodes, "preictal", [given], outputs, g.constants),
        opset_imports=[helper.make_opsetid("", OPSET)],
        ir_version=IR_VERSION,
        producer_name="preictal",
        producer_version=VERSION,
    )
    helper.set_model_props(proto, {key: json.dumps(value) for key, value in metadata(model).items()})
    return proto


def input_name(model: FittedModel) -> str:
    return "features" if model.columns else "window"


def _predict(g: Graph, model: FittedModel) -> str:
    """Add the nodes from the input to `probability` and `blind`, and return the name of the fault codes."""
    if model.recent:
        raise InputError("it scales by the past hours (recent_hours), and an export sees one window alone")
    registry.register_all()
    features, codes = _features(g, model)
    weights = g.cast((codes < 0.5).name, np.float32)
    scaled = g.op("Div", g.op("Sub", features, model.scaling.mean), model.scaling.deviation)
    logit = (network_logit if model.method.is_network else registry.logit)(model.classifier, g, scaled, weights)
    calibrated = g.op("Add", g.op("Mul", logit, float(model.calibration.slope)), float(model.calibration.shift))
    quality = g.reduce("Mean", weights, 1)
    g.op("Where", g.op("Less", quality, 0.49999), float("nan"), g.sigmoid(calibrated), out="probability")
    g.op("Less", quality, 0.49999 if model.tolerant else 0.99999, out="blind")
    return codes.name


def _features(g: Graph, model: FittedModel) -> tuple[str, Tensor]:
    """The unscaled features of the input, and each channel's fault code."""
    given = input_name(model)
    if isinstance(model.transform, FeatureColumns):
        return checked_rows(g, given, model.transform.legend)
    codes = fault_codes(g, given, model.transform.samples, model.rate, not is_unscaled(model.montage))
    usable = g.op("Where", g.op("Unsqueeze", (codes < 0.5).name, [2]), given, 0.0)
    return registry.transformed(model.transform, g, usable), codes


def metadata(model: FittedModel) -> dict[str, Any]:
    """What a device must know. Each value is stored as JSON."""
    rule = model.rule
    minutes = [key for key, value in asdict(model.protocol).items() if not isinstance(value, bool)]
    described = {key: value for key, value in describe(model).items() if key not in ("method", "calibration")}
    return described | {
        "about": {key: value for key, value in model.about.items() if key != "importance"},
        "window": model.window,
        "step": model.method.hop,
        "averaged_windows": model.method.averaged,
        "alarm_rule_in_seconds": {
            "kind": rule.kind,
            "threshold": rule.threshold,
            "positive_seconds": rule.seconds if rule.kind == "k-of-n" else None,
            "span_seconds": rule.span,
            "refractory_seconds": 60 * rule.refractory,
        },
        "units_of": {
            "rate": "Hz",
            "window": "seconds",
            "step": "seconds",
            "alarm_rule.seconds": "seconds",
            "alarm_rule.span": "seconds",
            "alarm_rule.refractory": "minutes",
            **{f"protocol.{key}": "minutes" for key in minutes},
        },
        "faults": ["none", *FAULTS],
    }
