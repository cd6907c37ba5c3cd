"""What a program can rely on: public names, their arguments, the commands' flags, and the keys of the JSON outputs.

Run as a script with a release installed, it prints the file that pins that release.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import preictal
from preictal.cli import app, main

METHODS = (
    "Model.save", "Predictions.save", "Run.predictions", "Run.save_report", "Stream.push", "Stream.flush",
    "Model.predict", "Predictions.to_frame", "Run.to_frame", "Run.figures", "Figure.save", "Windows.to_arrays",
    "Windows.to_frame", "Forecast.to_frame",
)  # fmt: skip


def arguments(function):
    found = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        shown = None if default is parameter.empty else "a function" if callable(default) else repr(default)
        found.append({"name": parameter.name, "kind": parameter.kind.name, "default": shown})
    return found


def functions():
    public = {name: getattr(preictal, name) for name in preictal.__all__}
    found = {name: value for name, value in public.items() if inspect.isfunction(value) or name == "Stream"}
    for dotted in METHODS:
        owner, name = dotted.split(".")
        found[dotted] = getattr(public[owner], name)
    return {name: arguments(function) for name, function in found.items()}


def commands():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        flags, positions = {}, []
        for parameter in command.params:
            traits = {"required": parameter.required, "default": str(parameter.default), "many": parameter.multiple}
            if parameter.param_type_name == "argument":
                positions.append(parameter.required)
            else:
                flags |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], traits)
        found[name] = {"flags": flags, "positions": positions}
    return found


def key_paths(value, path=""):
    """{"a": [{"b": 1}]} has the paths .a and .a[].b."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in (f"{path}.{key}", *key_paths(item, f"{path}.{key}"))}
    return set()


def printed(*words):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.suppress(SystemExit):
        main([str(word) for word in words])
    return out.getvalue()


def outputs(folder):
    """The keys of each JSON output, and the attributes of each public object, for one small simulated patient."""
    data = preictal.simulate(folder / "sim", hours=16, seizures=4, channels=2, rate=64)
    patient, recording = preictal.load(data), sorted(data.glob("*.edf"))[0]
    run = preictal.evaluate(data, out=folder / "run", controls=True, settings={"alarm_budget": 2})
    printed("sweep", data, "--vary", "shrinkage=0.1,0.2", "--out", folder / "sweep")
    model = preictal.train(patient)
    model.save(folder / "model")
    run.predictions().save(folder / "predictions.csv")
    onsets = "".join(f"{seizure.onset},{seizure.offset}\n" for seizure in patient.seizures)
    (folder / "onsets.csv").write_text("onset,offset\n" + onsets)
    lines = printed("monitor", folder / "model", "--replay", recording, "--speed", "max").splitlines()
    documents = {
        "inspect": json.loads(printed("inspect", data, "--json")),
        "methods": json.loads(printed("methods", "--channels", 4, "--rate", 128, "--json")),
        "evaluate": json.loads((folder / "run/results.json").read_text()),
        "sweep": json.loads((folder / "sweep/results.json").read_text()),
        "reproduce": json.loads(printed("reproduce", "wang2021", data, "--dry-run", "--json")),
        "score": json.loads(
            printed("score", folder / "predictions.csv", "--seizures", folder / "onsets.csv", "--json")
        ),
        "explain": preictal.explain(model, recording, 45),
        "export": preictal.export(model, folder / "model.onnx"),
        "monitor": [json.loads(line) for line in lines],
        "Model.about": dict(model.about),
    }
    found = {name: sorted(key_paths(document)) for name, document in documents.items()}
    found["predictions.csv"] = (folder / "predictions.csv").read_text().partition("\n")[0].split(",")
    objects = {
        "Patient": patient, "Seizure": patient.seizures[0], "Recording": patient.recordings[0], "Run": run,
        "Model": model, "Predictions": run.predictions(),
    }  # fmt: skip
    return found, objects


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        keys = outputs(Path(scratch))[0]
    surface = {"names": preictal.__all__, "functions": functions(), "commands": commands(), "keys": keys}
    print(json.dumps(surface, indent=1))
