"""A model as one ONNX graph, from a raw window in µV, or a row of a feature table, to its probability."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper

from preictal.data.channels.derivation import is_unscaled
from preictal.data.quality import FAULTS
from preictal.deploy.export.alarm_code import is_budgeted
from preictal.deploy.export.converters import registry
from preictal.deploy.export.converters.graph import IR_VERSION, OPSET, Graph, Tensor
from preictal.deploy.export.converters.inputs import checked_rows, fault_codes
from preictal.deploy.export.converters.network import network_logit
from preictal.deploy.export.converters.recent import rescaled
from preictal.errors import InputError
from preictal.learning.features.columns import FeatureColumns
from preictal.learning.input_check import check_is_personal
from preictal.learning.model import FittedModel
from preictal.learning.model_file import describe
from preictal.scoring.calibration import Calibration
from preictal.version import VERSION


def to_onnx(model: FittedModel, faults: bool = False) -> onnx.ModelProto:
    """With `faults`, a third output says what is wrong with each channel.

    A model with `recent_hours` has a second input and a last output for its memory; see `converters.recent`.
    """
    check_is_personal(model, "Export")
    if model.prior:
        raise InputError(
            "This model joins the EEG with the patient's cycles, and an export has no seizure list. Run it with "
            "`monitor`, or train it without prior=cycles."
        )
    g, channels = Graph(), len(model.channels)
    try:
        codes = _predict(g, model)
    except InputError as error:
        raise InputError(
            f"{model.method.name} cannot be exported: {error}. Run it with `monitor`, or use another method."
        ) from None
    shape = [len(model.columns)] if model.columns else [channels, model.transform.samples]
    inputs = [helper.make_tensor_value_info(input_name(model), TensorProto.FLOAT, ["batch", *shape])]
    real = TensorProto.DOUBLE if is_budgeted(model) else TensorProto.FLOAT
    outputs = [
        helper.make_tensor_value_info("probability", real, ["batch"]),
        helper.make_tensor_value_info("blind", TensorProto.BOOL, ["batch"]),
    ]
    if faults:
        g.op("Cast", codes, to=TensorProto.INT32, out="fault")
        outputs.append(helper.make_tensor_value_info("fault", TensorProto.INT32, ["batch", channels]))
    if model.recent:
        moments: list[str | int] = ["batch", 2, model.recent.mean.size]
        inputs.append(helper.make_tensor_value_info("recent", TensorProto.FLOAT, moments))
        outputs.append(helper.make_tensor_value_info("moments", TensorProto.FLOAT, moments))
    proto = helper.make_model(
        helper.make_graph(g.nodes, "preictal", inputs, outputs, g.constants),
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
    registry.register_all()
    features, codes = _features(g, model)
    weights = g.cast((codes < 0.5).name, np.float32)
    if model.recent:
        features = rescaled(g, features, weights, model.recent)
    scaled = g.op("Div", g.op("Sub", features, model.scaling.mean), model.scaling.deviation)
    logit = (network_logit if model.method.is_network else registry.logit)(model.classifier, g, scaled, weights)
    real = np.float64 if is_budgeted(model) else np.float32
    probability = _calibrated(g, logit, model.calibration, real)
    quality = g.reduce("Mean", weights, 1)
    g.op("Where", g.op("Less", quality, 0.49999), real("nan"), probability, out="probability")
    g.op("Less", quality, 0.49999 if model.tolerant else 0.99999, out="blind")
    return codes.name


def _calibrated(g: Graph, logit: str, calibration: Calibration, real: type) -> str:
    """The knees bear on less than a millionth, so only doubles need them."""
    odds = logit if real is np.float32 else g.cast(logit, real)
    odds = g.op("Add", g.op("Mul", odds, real(calibration.slope)), real(calibration.shift))
    if real is not np.float32:
        inner = g.op("Min", g.op("Max", odds, real(calibration.lower_knee)), real(calibration.upper_knee))
        beyond = g.op("Sub", odds, inner)
        slowed = g.op("Log", g.op("Add", g.op("Abs", beyond), real(1)))
        odds = g.op("Add", inner, g.op("Mul", g.op("Sign", beyond), slowed))
    return g.sigmoid(odds, real)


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
    rule, alarms = model.rule, model.method.alarms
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
        "budget": {
            "alarms_per_day": alarms.alarm_budget or None,
            "warning_share": alarms.warning_budget or None,
            "days": alarms.budget_days,
        }
        if is_budgeted(model)
        else None,
        "recent_hours": model.method.inputs.recent_hours or None,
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
