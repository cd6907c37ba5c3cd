"""Writing an ONNX graph as plain calls or with NumPy's operators, and running it as a device would."""

from dataclasses import dataclass
from types import EllipsisType
from typing import Any

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper

from preictal.arrays import Array

# The oldest that PyTorch's exporters both write. docs/device.md names the oldest runtime that was tried.
OPSET, IR_VERSION = 18, 8
CLASSIFIER = "classifier."  # starts the names of the nodes that may be quantised
_SHARED_BYTES = 16  # constants up to this size are stored once, however often they are used
_END = 2**31 - 1


class Graph:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self._small: dict[tuple[str, tuple[int, ...], bytes], str] = {}

    def op(self, kind: str, *inputs: Any, out: str | None = None, **attributes: Any) -> str:
        """Add a node, and return its output's name. Inputs are names or constants; a Python float is float32."""
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        output = out or f"t{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, names, [output], name=out, **attributes))
        return output

    def constant(self, value: Any) -> str:
        array = np.asarray(value, np.float32 if type(value) is float else None, order="C")
        name = f"c{len(self.constants)}"
        if array.nbytes <= _SHARED_BYTES:
            known = self._small.setdefault((array.dtype.str, array.shape, array.tobytes()), name)
            if known != name:
                return known
        self.constants.append(numpy_helper.from_array(array, name))
        return name

    def cast(self, value: str, dtype: type) -> str:
        return self.op("Cast", value, to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def reduce(self, how: str, value: str, axis: int, keep: bool = False) -> str:
        return self.op(f"Reduce{how}", value, [axis], keepdims=int(keep))

    def slice(self, value: str, axis: int, start: int, stop: int, step: int = 1) -> str:
        return self.op("Slice", value, [start], [stop], [axis], [step])

    def centred(self, value: str) -> str:
        """Without the mean of its last axis."""
        return self.op("Sub", value, self.reduce("Mean", value, -1, keep=True))

    def sigmoid(self, value: str, real: type = np.float32) -> str:
        """To full precision where it is small, which the runtime's Sigmoid is not."""
        return self.op("Reciprocal", self.op("Add", self.op("Exp", self.op("Neg", value)), real(1)))

    def waves(self, bins: Array, taper: Array) -> str:
        """A tapered Fourier basis, [cosines and then sines, samples]. The runtime computes it once, on loading."""
        size = len(taper)
        times = self.op("Range", 0.0, float(size), 1.0)
        turns = self.op("Mod", self.op("Mul", np.asarray(bins, np.float32)[:, None], times), float(size), fmod=1)
        angles = self.op("Mul", turns, 2 * np.pi / size)
        return self.op("Mul", self.op("Concat", self.op("Cos", angles), self.op("Sin", angles), axis=0), taper)

    def splice(self, other: onnx.ModelProto, prefix: str, value: str) -> str:
        """Feed a value through another model's graph. Its nodes' names start with `prefix`."""
        names = {"": "", other.graph.input[0].name: value}
        for constant in other.graph.initializer:
            names[constant.name] = self.constant(numpy_helper.to_array(constant))
        for node in other.graph.node:
            if node.op_type == "Constant" and node.attribute[0].name == "value":
                names[node.output[0]] = self.constant(numpy_helper.to_array(node.attribute[0].t))
            else:
                _rename(node, names)
                node.name = f"{prefix}{len(self.nodes)}"
                self.nodes.append(node)
        return names[other.graph.output[0].name]


def _rename(node: onnx.NodeProto, names: dict[str, str]) -> None:
    """Give a node's values short names, and drop the exporter's notes, which hold paths of this computer."""

    def short(name: str) -> str:
        return names.setdefault(name, f"n{len(names)}")

    node.input[:], node.output[:] = list(map(short, node.input)), list(map(short, node.output))
    node.ClearField("metadata_props")
    node.ClearField("doc_string")
    for branch in (attribute.g for attribute in node.attribute if attribute.HasField("g")):
        branch.ClearField("value_info")
        for part in (*branch.input, *branch.initializer, *branch.output):
            part.name = short(part.name)
        for inner in branch.node:
            _rename(inner, names)


def session(proto: onnx.ModelProto, optimised: bool = False) -> Any:
    """A silent session on one thread of the CPU. Without `optimised` it opens faster, and keeps every node."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = 1, 4
    if not optimised:
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    return onnxruntime.InferenceSession(proto.SerializeToString(), options, ["CPUExecutionProvider"])


@dataclass(frozen=True, eq=False)
class Tensor:
    """Float32, or boolean. In arithmetic, a boolean counts as 0 or 1."""

    graph: Graph
    name: str
    boolean: bool = False

    def _numbers(self, value: Any) -> str:
        if not isinstance(value, Tensor):
            return self.graph.constant(np.asarray(value, np.float32))
        return self.graph.cast(value.name, np.float32) if value.boolean else value.name

    def apply(self, kind: str, *others: Any, boolean: bool = False) -> "Tensor":
        """Any operator of ONNX that takes numbers, with this value as its first input."""
        return Tensor(self.graph, self.graph.op(kind, *map(self._numbers, (self, *others))), boolean)

    def _reduce(self, how: str, axis: int, keepdims: bool) -> "Tensor":
        return Tensor(self.graph, self.graph.reduce(how, self._numbers(self), axis, keepdims))

    def __add__(self, other: Any) -> "Tensor":
        return self.apply("Add", other)

    def __sub__(self, other: Any) -> "Tensor":
        return self.apply("Sub", other)

    def __mul__(self, other: Any) -> "Tensor":
        return self.apply("Mul", other)

    def __truediv__(self, other: Any) -> "Tensor":
        return self.apply("Div", other)

    def __matmul__(self, other: Any) -> "Tensor":
        if isinstance(other, np.ndarray) and other.ndim == 1:  # not every runtime multiplies by a vector
            return (self * other).sum(-1)
        return self.apply("MatMul", other)

    def __abs__(self) -> "Tensor":
        return self.apply("Abs")

    def __lt__(self, other: Any) -> "Tensor":
        return self.apply("Less", other, boolean=True)

    def __gt__(self, other: Any) -> "Tensor":
        return self.apply("Greater", other, boolean=True)

    def __ge__(self, other: Any) -> "Tensor":
        return self.apply("GreaterOrEqual", other, boolean=True)

    def __and__(self, other: "Tensor") -> "Tensor":
        return Tensor(self.graph, self.graph.op("And", self.name, other.name), True)

    def __or__(self, other: "Tensor") -> "Tensor":
        return Tensor(self.graph, self.graph.op("Or", self.name, other.name), True)

    def __getitem__(self, index: tuple[EllipsisType, slice]) -> "Tensor":
        part = index[1]
        stop = _END if part.stop is None else part.stop
        return Tensor(self.graph, self.graph.slice(self.name, -1, part.start or 0, stop, part.step or 1), self.boolean)

    def sum(self, axis: int, keepdims: bool = False) -> "Tensor":
        return self._reduce("Sum", axis, keepdims)

    def mean(self, axis: int, keepdims: bool = False) -> "Tensor":
        return self._reduce("Mean", axis, keepdims)

    def max(self, axis: int, keepdims: bool = False) -> "Tensor":
        return self._reduce("Max", axis, keepdims)

    def min(self, axis: int, keepdims: bool = False) -> "Tensor":
        return self._reduce("Min", axis, keepdims)

    def choose(self, if_true: Any, if_false: Any) -> "Tensor":
        return Tensor(self.graph, self.graph.op("Where", self.name, self._numbers(if_true), self._numbers(if_false)))
