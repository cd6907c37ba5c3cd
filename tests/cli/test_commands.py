import json
import re
import shutil
import sys

import pytest
from support import cli, ok, results

import preictal
from preictal.cli import app
from preictal.methods.registry import BUILT_IN


def test_the_demo_runs_both_methods_and_says_that_it_is_simulated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "preictal-demo").mkdir()
    done = ok("demo")
    found = results(tmp_path / "preictal-demo-2")["results"]
    assert [(result["method"], result["above_chance"]) for result in found] == [
        ("blend", True),
        ("spectral", True),
    ]
    assert "The EEG is simulated" in done.out


@pytest.mark.parametrize("command", [command.callback.__name__ for command in app.registered_commands])
def test_every_command_has_help(command):
    assert f"Usage: preictal {command}" in ok(command, "--help").out


def test_inspect_and_methods_print_the_contracts_json(small):
    (patient,) = json.loads(ok("inspect", small, "--json", "--occurrence", 20).out)["patients"]
    assert (patient["id"], patient["seizures"], patient["lead_seizures"]) == ("sim", 4, [1, 2, 3, 4])
    assert (patient["recorded_hours"], patient["preictal_hours"]) == pytest.approx(
        (4, 4 / 3), abs=0.02
    )  # less the seconds between files
    methods = {
        method["name"]: method for method in json.loads(ok("methods", "--channels", 22, "--json").out)["methods"]
    }
    assert list(methods) == list(BUILT_IN)
    assert methods["repnet-mmcd"]["parameters"] == 162_722
    assert "repnet-mmcd cannot take" in ok("methods", "--channels", 1).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("inspect nowhere", "nowhere does not exist"),
        ("inspect empty", "empty holds no recordings"),
        ("inspect sim/part001.edf", "is a file"),
        ("inspect sim --protocol nope", "Choose from: standard"),
        ("inspect sim --channels Cz", r"part001\.edf cannot supply CZ"),
        ("evaluate sim --out run --method nope", "Choose from: spectral"),
        ("evaluate sim --out run --split nope", "Choose from: seizure"),
        ("evaluate sim --out run --patient nope", "Choose from: sim"),
        ("evaluate sim --out run --set window", "KEY=VALUE"),
        ("evaluate sim --out run --lead-gap 9999", "needs 3 usable seizures.*--lead-gap 120"),
        ("evaluate sim --out run --jobs 0", "jobs is 0"),
        ("evaluate sim --out run --device tpu", "no device"),
        ("evaluate sim --out taken", "taken is a file"),
        ("evaluate sim --out run --plugin nope.py", "nope.py does not exist"),
        ("train sim --out taken", "taken exists already.*--overwrite"),
        ("train sim --out taken/m", "not a writable folder"),
        ("predict taken sim --out p.csv", "taken is not a whole preictal model"),
        ("predict model taken --out p.csv", "taken is not an EDF file"),
        ("predict model empty --out p.csv", "holds no recordings"),
        ("predict model sim --out taken", "exists already"),
        ("monitor model", "one source"),
        ("monitor model --replay sim --speed fast", "number, or max"),
        ("reproduce nope sim --dry-run", "Choose from: li2023"),
        ("sweep sim --out run --vary nope=1,2", "no key"),
        ("fetch siena --to run", "Choose from: chbmit"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause_and_loses_nothing(
    small, model_of, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(small, "sim")
    (tmp_path / "empty").mkdir()
    (tmp_path / "taken").write_text("mine")
    model_of("spectral").save("model")
    done = cli(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert re.search(message, done.err), done.err
    assert (tmp_path / "taken").read_text() == "mine"
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("pylsl", "live", "monitor model --lsl eeg"),
        ("mne", "mne", "predict model a.fif --out p.csv"),
        ("distributed", "cluster", "evaluate sim --out run --scheduler tcp://127.0.0.1:1"),
    ],
)
def test_a_missing_extra_names_its_install_command(small, model_of, tmp_path, monkeypatch, module, extra, arguments):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / "sim").symlink_to(small)
    (tmp_path / "a.fif").touch()
    model_of("spectral").save("model")
    done = cli(*arguments.split())
    assert done.code == 2
    assert f'pip install ".[{extra}]"' in done.err


def test_every_public_name_exists_and_is_described():
    assert all(getattr(preictal, name).__doc__ for name in preictal.__all__)
    assert sorted(name for names in preictal._HOMES.values() for name in names) == sorted(preictal.__all__)


def test_train_takes_the_default_method_as_asked_for_when_it_is_named(small, model_of, tmp_path):
    model_of("cnn-bilstm").save(start := tmp_path / "network.model")
    train = ["train", small, "--method", "spectral", "--out", tmp_path / "new.model"]
    assert "spectral cannot start from a model of cnn-bilstm" in cli(*train, "--from", start).err
    assert "Leave --method out" in cli(*train, "--choose", "method=spectral,blend").err
