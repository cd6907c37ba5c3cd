"""The released surface may grow, and never shrink. If this fails, restore what went: never edit the pinned file."""

import json
from pathlib import Path

import pytest
import surface

import preictal

RELEASES = {
    commit: json.loads((Path(__file__).parent / f"surface-{commit}.json").read_text())
    for commit in ("d94280e", "7928d51")
}
ATTRIBUTES = {
    "Patient": "id channels rate seizures recordings sleep unknown",
    "Seizure": "onset offset",
    "Recording": "name start end",
    "Run": "results cohort skipped failed predictions save_report comparisons sweep published repeats to_frame figures",
    "Model": "channels rate window protocol about save columns threshold predict",
    "Predictions": "start end probability entropy quality blind alarm alarms save threshold extra label to_frame",
}


def each(part):
    return [(commit, name) for commit, release in RELEASES.items() for name in release[part]]


def by_position(arguments):
    return [argument["name"] for argument in arguments if argument["kind"].startswith("POSITIONAL")]


def test_every_public_name_is_still_there():
    assert {name for release in RELEASES.values() for name in release["names"]} <= set(preictal.__all__)
    assert all(callable(getattr(preictal, name)) for name in preictal.__all__)


@pytest.mark.parametrize(("commit", "name"), each("functions"))
def test_a_function_takes_the_calls_that_it_took(commit, name):
    then, now = RELEASES[commit]["functions"][name], surface.functions()[name]
    assert by_position(now)[: len(by_position(then))] == by_position(then)
    current = {argument["name"]: argument for argument in now}
    for argument in then:
        kept = current.pop(argument["name"])
        assert kept["kind"] in (argument["kind"], "POSITIONAL_OR_KEYWORD")
        assert argument["default"] in (None, kept["default"])
    assert [new for new in current.values() if new["default"] is None and "VAR" not in new["kind"]] == []


@pytest.mark.parametrize(("commit", "name"), each("commands"))
def test_a_command_takes_the_flags_that_it_took(commit, name):
    then, now = RELEASES[commit]["commands"][name], surface.commands()[name]
    assert len(now["positions"]) >= len(then["positions"])
    assert sum(now["positions"]) <= sum(then["positions"])
    for flag, traits in then["flags"].items():
        kept = now["flags"].pop(flag)
        assert kept["required"] <= traits["required"], flag
        assert kept["many"] >= traits["many"], flag
        assert traits["required"] or kept["default"] == traits["default"], flag
    assert [flag for flag, traits in now["flags"].items() if traits["required"]] == []


@pytest.mark.slow
def test_the_outputs_keep_their_keys_and_the_objects_their_attributes(tmp_path):
    keys, objects = surface.outputs(tmp_path)
    lost = {
        (commit, name): sorted(set(RELEASES[commit]["keys"][name]) - set(keys[name])) for commit, name in each("keys")
    }
    assert {name: paths for name, paths in lost.items() if paths} == {}
    for owner, names in ATTRIBUTES.items():
        assert [name for name in names.split() if not hasattr(objects[owner], name)] == []
