"""Writing an ONNX graph as plain calls."""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

OPSET = 18


class Graph:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []

    def op(self, kind: str, *inputs: Any, out: str | None = None, **attributes: Any) -> str:
        """Add a node, and return its output's name. Inputs are names or constants; a Python float is float32."""
        out = out or f"{kind.lower()}_{len(self.nodes)}"
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        self.nodes.append(helper.make_node(kind, names, [out], name=out, **attributes))
        return out

    def constant(self, value: Any) -> str:
        array = np.asarray(value, np.float32 if type(value) is float else None, order="C")
        self.constants.append(numpy_helper.from_array(array, f"constant_{len(self.constants)}"))
        return self.constants[-1].name

    def cast(self, value: str, dtype: type) -> str:
        return self.op("Cast", value, to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def reduce(self, how: str, value: str, axis: int, keep: bool = False) -> str:
        return self.op(f"Reduce{how}", value, [axis], keepdims=int(keep))

    def slice(self, value: str, axis: int, start: int, stop: int) -> str:
        return self.op("Slice", value, [start], [stop], [axis])

    def splice(self, other: onnx.ModelProto, prefix: str, value: str) -> str:
        """Feed a value through another model's graph."""
        graph = onnx.compose.add_prefix(other, prefix).graph
        self.op("Identity", value, out=graph.input[0].name)
        for part in (*graph.node, *graph.initializer):  # the exporter's notes hold paths of this computer
            part.ClearField("metadata_props")
            part.ClearField("doc_string")
        self.nodes += graph.node
        self.constants += graph.initializer
        return str(graph.output[0].name)
