import json

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper
from support import ok

import preictal
from preictal.api.deploying import inspect_model
from preictal.cli.tables.costs import show_methods
from preictal.deploy.export.converters.graph import IR_VERSION, OPSET, Graph
from preictal.deploy.export.costs import COSTS, count_costs, footprint


def test_a_footprint_agrees_with_a_count_by_hand():
    g = Graph()
    table = g.op("Mul", np.ones((3, 1, 1), np.float32), np.ones((1, 2, 5), np.float32))  # [3, 2, 5], made on loading
    flat = g.op("Flatten", g.op("Relu", g.op("Conv", "x", table)))  # [1, 3, 96], twice
    g.op("MatMul", flat, np.ones((288, 1), np.float32), out="y")
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape)]
        for name, shape in (("x", ["n", 2, 100]), ("y", ["n", 1]))
    ]
    graph = helper.make_graph(g.nodes, "g", *ends, g.constants)
    found = footprint(helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION))
    assert found.operations == 2 * 288 * 10 + 288 + 2 * 288
    assert found.weight_bytes == 4 * (30 + 288)
    assert found.peak_activation_bytes == 4 * (288 + 288)
    assert (found.types, found.operators["Conv"]) == (("float32",), 1)


@pytest.mark.parametrize("name", ["spectral", "wpd-cnn", pytest.param("cnn-bilstm", marks=pytest.mark.slow)])
def test_listed_costs_and_the_card_are_those_of_the_exported_file(model_of, tmp_path, name):
    model = model_of(name)
    preictal.export(model, tmp_path / "m.onnx")
    model.save(tmp_path / "m.model")
    file, card = onnx.load(tmp_path / "m.onnx"), inspect_model(tmp_path / "m.model")["model"]
    assert card["costs"]["bytes"] == (tmp_path / "m.onnx").stat().st_size
    assert set(card["operators"]) == {node.op_type for node in file.graph.node}
    assert set(card["types"]) == {"bool", "float32", "int64"}
    listed = count_costs(model.method, 4, model.rate, 200_000)
    assert listed["bytes"] == pytest.approx(card["costs"]["bytes"], abs=1000)  # the metadata differ
    for key in ("parameters", "operations_per_window", "weight_bytes", "peak_activation_bytes"):
        assert listed[key] == pytest.approx(card["costs"][key], rel=0.002)


def test_blend_has_costs_only_once_it_is_trained(model_of, tmp_path):
    model = model_of("blend")
    listed = count_costs(model.method, 4, model.rate, 200_000)
    assert (listed["bytes"], listed["fits_budget"], listed["grows_with_data"]) == (None, None, True)
    size = preictal.export(model, tmp_path / "m.onnx")["bytes"]
    card = preictal.inspect(model)["model"]
    assert (card["costs"]["bytes"], card["types"]) == (size, ["bool", "float32", "int64"])


def test_the_card_and_the_list_of_methods_fit_80_columns(model_of, tmp_path, capsys, monkeypatch):
    model = model_of("spectral", 18, 256)
    model.save(tmp_path / "m.model")
    card = ok("inspect", tmp_path / "m.model").out
    assert "240 s of the last 300 s" in card
    assert max(len(line) for line in card.splitlines()[:-1]) <= 80
    huge = dict.fromkeys(COSTS, 987_654_321) | {"fits_budget": False, "not_exportable": None, "refused": None}
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    show_methods([huge | {"name": "repnet-mmcd", "summary": "word " * 30, "window": 30}], 200)
    assert max(map(len, capsys.readouterr().out.splitlines())) <= 80


def test_an_export_keeps_to_what_old_runtimes_read(model_of, tmp_path):
    for name in ("spectral", "blend"):
        preictal.export(model_of(name), tmp_path / f"{name}.onnx")
        file = onnx.load(tmp_path / f"{name}.onnx")
        onnx.checker.check_model(file, full_check=True)
        assert (file.ir_version, [(each.domain, each.version) for each in file.opset_import]) == (8, [("", 18)])


def test_metadata_state_their_units(model_of, tmp_path):
    preictal.export(model_of("spectral"), tmp_path / "m.onnx")
    about = {entry.key: json.loads(entry.value) for entry in onnx.load(tmp_path / "m.onnx").metadata_props}
    assert (about["alarm_rule"]["span"], about["units_of"]["alarm_rule.span"]) == (300, "seconds")
    assert (about["alarm_rule"]["refractory"], about["units_of"]["alarm_rule.refractory"]) == (30, "minutes")
    assert about["alarm_rule_in_seconds"]["refractory_seconds"] == 1800
    assert about["units"] == "uV"
