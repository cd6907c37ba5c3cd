"""A model's card, and what its exported file costs on a device, found by running it on one window."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import onnx
from onnx import helper

from preictal.deploy.export.converters.graph import session
from preictal.deploy.export.onnx_file import metadata, to_onnx
from preictal.errors import InputError
from preictal.learning.estimators.sklearn_adapter import ScikitEstimator
from preictal.learning.features.transforms import Transform
from preictal.learning.method import Method
from preictal.learning.model import FittedModel
from preictal.learning.model_file import model_id
from preictal.learning.pipeline import Classifier
from preictal.learning.training_set import Scaling
from preictal.learning.transfer.inheritance import Inheriting
from preictal.methods.registry import pipeline_of, untrained
from preictal.protocol.rules import Protocol

# These give another name or shape to the bytes that they are given.
_VIEWS = {"Identity", "Reshape", "Flatten", "Squeeze", "Unsqueeze"}
# These only move or make values.
_MOVES = _VIEWS | {
    "Cast", "Concat", "Constant", "ConstantOfShape", "Expand", "Gather", "GatherElements", "Pad", "Shape", "Slice",
    "Split", "Tile", "Transpose",
}  # fmt: skip
COSTS = (
    "parameters",
    "operations_per_window",
    "operations_per_second",
    "bytes",
    "weight_bytes",
    "peak_activation_bytes",
    "fits_budget",
    "not_exportable",
    "grows_with_data",
)


@dataclass(frozen=True)
class Footprint:
    bytes: int  # of the file
    weight_bytes: int  # of its constants once loaded, with the tables that it computes on loading
    peak_activation_bytes: int  # the most that the window and intermediate results hold at once
    operations: int  # for one window
    operators: dict[str, int]  # how many nodes of each kind
    types: tuple[str, ...]  # of all its values
    opset: int


class _Value(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def bytes(self) -> int:
        return self.size * self.dtype.itemsize


def footprint(proto: onnx.ModelProto) -> Footprint:
    graph, values = proto.graph, _values(proto)
    fixed = {constant.name for constant in graph.initializer}  # and what follows from these alone
    running = []
    for node in graph.node:
        if fixed.issuperset(filter(None, node.input)):
            fixed.update(node.output)
        else:
            running.append(node)
    weights = fixed & {name for node in running for name in node.input}
    return Footprint(
        proto.ByteSize(),
        sum(values[name].bytes for name in weights if name),
        _peak(running, values, graph),
        sum(_operations(node, values) for node in running),
        dict(sorted(Counter(node.op_type for node in graph.node).items())),
        tuple(sorted({value.dtype.name for value in values.values()})),
        proto.opset_import[0].version,
    )


def _values(proto: onnx.ModelProto) -> dict[str, _Value]:
    """The shape and type of every value in the graph, for a batch of one."""
    opened = onnx.ModelProto()
    opened.CopyFrom(proto)
    names = [name for node in opened.graph.node for name in node.output if name]
    opened.graph.ClearField("output")
    opened.graph.output.extend(onnx.ValueInfoProto(name=name) for name in names)
    feed = {
        given.name: np.ones([1, *(side.dim_value for side in given.type.tensor_type.shape.dim[1:])], np.float32)
        for given in proto.graph.input
    }
    arrays = dict(zip(names, session(opened).run(None, feed), strict=True)) | feed
    values = {name: _Value(np.shape(array), np.asarray(array).dtype) for name, array in arrays.items()}
    for constant in proto.graph.initializer:
        values[constant.name] = _Value(tuple(constant.dims), helper.tensor_dtype_to_np_dtype(constant.data_type))
    return values


def _operations(node: onnx.NodeProto, values: dict[str, _Value]) -> int:
    """Two for each multiply-and-add of a product or convolution; otherwise one for each value that is worked on."""
    if node.op_type in _MOVES:
        return 0
    given = [values[name] for name in node.input if name]
    result = values[next(filter(None, node.output))]
    match node.op_type:
        case "MatMul":
            return 2 * result.size * given[0].shape[-1]
        case "Gemm":
            return 2 * result.size * given[0].size // result.shape[0]
        case "Conv":
            return 2 * result.size * math.prod(given[1].shape[1:])
        case "LSTM" | "GRU" | "RNN":
            steps = math.prod(given[0].shape[:2])
            return 2 * steps * (given[1].size + given[2].size)
    return max(result.size, given[0].size)


def _peak(nodes: list[onnx.NodeProto], values: dict[str, _Value], graph: onnx.GraphProto) -> int:
    """With the nodes run in the file's order, each into new memory, and each value freed after its last use."""
    holder = {given.name: given.name for given in graph.input}  # the value whose memory each value lies in
    last_use: dict[str, int] = {}
    for step, node in enumerate(nodes):
        for name in filter(None, node.output):
            holder[name] = holder.get(node.input[0], name) if node.op_type in _VIEWS else name
        last_use |= {holder[name]: step for name in (*node.input, *node.output) if name in holder}
    last_use |= {holder[output.name]: len(nodes) for output in graph.output}
    live, peak = {given.name for given in graph.input}, 0
    for step, node in enumerate(nodes):
        live |= {holder[name] for name in node.output if name}
        peak = max(peak, sum(values[name].bytes for name in live))
        live = {name for name in live if last_use[name] > step}
    return peak


@dataclass(frozen=True)
class Costs:
    parameters: int | None
    step: float  # seconds from one window to the next
    file: Footprint | None
    not_exportable: str | None  # why there can be no file
    grows_with_data: bool = False  # so that only a trained model has costs

    def to_json(self, budget_bytes: float) -> dict[str, Any]:
        known = dict.fromkeys(COSTS) | {
            "parameters": self.parameters,
            "not_exportable": self.not_exportable,
            "grows_with_data": self.grows_with_data,
        }
        if self.file is None:
            return known
        return known | {
            "operations_per_window": self.file.operations,
            "operations_per_second": round(self.file.operations / self.step),
            "bytes": self.file.bytes,
            "weight_bytes": self.file.weight_bytes,
            "peak_activation_bytes": self.file.peak_activation_bytes,
            "fits_budget": self.file.weight_bytes + self.file.peak_activation_bytes <= budget_bytes,
        }


def costs_of(model: FittedModel) -> Costs:
    try:
        proto = to_onnx(model)
    except InputError as error:
        return Costs(_parameters(model), model.method.hop, None, str(error))
    return Costs(_parameters(model), model.method.hop, footprint(proto), None)


def count_costs(method: Method, channels: int, rate: float, budget_bytes: float) -> dict[str, Any]:
    """What `methods` lists: the costs of a model of this method, with made-up weights."""
    transform, classifier = untrained(method, channels, rate)
    if method.is_network:
        _vary_weights(classifier)
    elif _grows_with_data(classifier):
        return Costs(None, method.hop, None, None, grows_with_data=True).to_json(budget_bytes)
    names = tuple(f"E{number}" for number in range(channels))
    parts = transform, _scaling_like(transform, method.inputs.scaling), classifier, pipeline_of(method).tolerant
    model = FittedModel(method, names, Protocol(), *parts, method.alarms.threshold, references=("",) * channels)
    return costs_of(model).to_json(budget_bytes)


def _grows_with_data(classifier: Classifier) -> bool:
    """Whether some of its arrays are empty until it is fitted, as those of trees are."""
    return not isinstance(classifier, ScikitEstimator) and any(not part.size for part in classifier.state()[0].values())


def _parameters(model: FittedModel) -> int | None:
    classifier: Any = model.classifier
    if isinstance(classifier.own if isinstance(classifier, Inheriting) else classifier, ScikitEstimator):
        return None
    if model.method.is_network:
        return sum(parameter.numel() for parameter in classifier.deployed.parameters())
    return sum(array.size for array in classifier.state()[0].values() if array.dtype.kind == "f")


def _vary_weights(classifier: Any) -> None:
    """The exporter stores equal tensors once, and a new network's are often all zeros or all ones."""
    rng = np.random.default_rng(0)
    for tensor in classifier.network.state_dict().values():
        if tensor.is_floating_point():
            tensor += tensor.new_tensor(rng.uniform(0, 1e-3, tensor.shape))


def _scaling_like(transform: Transform, kind: str) -> Scaling:
    """A scaling that changes nothing, with as many numbers as a fitted one."""
    shape = [1 if axis == transform.time_axis or kind == "none" else side for axis, side in enumerate(transform.shape)]
    if kind == "channel" and transform.channel_axis is not None:
        shape = [side if axis == transform.channel_axis else 1 for axis, side in enumerate(shape)]
    return Scaling(np.zeros(shape, np.float32), np.ones(shape, np.float32), np.zeros(transform.shape, np.float32))


def model_card(model: FittedModel, budget_bytes: float) -> dict[str, Any]:
    """The export's metadata, with the method's settings and the export's costs, operators and types."""
    costs = costs_of(model)
    file = costs.file
    return metadata(model) | {
        "id": model_id(model),
        "method": model.method.name,
        "settings": model.method.settings,
        "tolerates_faulty_channels": model.tolerant,
        "costs": costs.to_json(budget_bytes) | {"budget_bytes": budget_bytes},
        "operators": file and file.operators,
        "types": file and list(file.types),
        "opset": file and file.opset,
    }
