import json
from datetime import datetime

import pytest
from support import noise, ok, write_edf

import preictal


@pytest.fixture(scope="module")
def stay(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stay")
    write_edf(folder / "night1.edf", noise(4, 90), start=datetime(2024, 5, 1, 23, 0))
    write_edf(folder / "night2.edf", noise(4, 90, seed=1), start=datetime(2024, 5, 2, 3, 13))
    (folder / "seizures.csv").write_text("file,onset,offset\n")
    return folder


@pytest.mark.parametrize(
    ("name", "at"),
    [
        (".", "day 2, 03:14:05"),
        (".", "night2.edf at 65 s"),
        (".", "day 2, 03:14:05 (night2.edf at 65 s)"),
        (".", "4:14:05 from the start"),
        ("night2.edf", "day 2, 03:14:05"),
        ("night2.edf", "03:14:05"),
        ("night2.edf", "night2.edf at 65 s"),
        ("night2.edf", "65"),
    ],
)
def test_explain_takes_a_moment_as_the_report_prints_it(model_of, stay, name, at):
    found, expected = (
        preictal.explain(model_of("spectral"), *place) for place in ((stay / name, at), (stay / "night2.edf", 65))
    )
    assert (found["recording"], found["start"], found["probability"]) == ("night2.edf", 60, expected["probability"])


@pytest.mark.parametrize(
    ("name", "at", "message"),
    [
        ("night1.edf", "day 2, 03:14:05", r"lies in night2\.edf"),
        (".", "day 2, 01:00:00", "holds no signal at"),
        (".", "teatime", "is no moment"),
    ],
)
def test_a_moment_that_the_recording_lacks_is_refused(model_of, stay, name, at, message):
    with pytest.raises(preictal.InputError, match=message):
        preictal.explain(model_of("spectral"), stay / name, at)


def test_the_command_takes_a_day_and_time(model_of, stay, tmp_path):
    model_of("spectral").save(tmp_path / "m.model")
    done = ok("explain", tmp_path / "m.model", stay, "--at", "day 2, 03:14:05", "--out", tmp_path / "why.html")
    assert "night2.edf, 60 to 90 s" in done.out


def test_a_day_may_count_from_the_named_file_as_a_replay_of_it_did(model_of, stay):
    found = preictal.explain(model_of("spectral"), stay / "night2.edf", "day 1, 03:14:05")
    assert (found["recording"], found["start"], found["when"]) == ("night2.edf", 60, "")


@pytest.mark.parametrize("name", [".", "part002.edf"])
def test_the_alarm_of_a_replay_of_one_file_is_found_as_it_is_printed(small, tmp_path, name):
    preictal.train(small).save(tmp_path / "m.model")
    ok("monitor", tmp_path / "m.model", "--replay", small / "part002.edf", "--speed", 1e6, "--log", tmp_path / "log")
    alarm = next(line for line in map(json.loads, (tmp_path / "log").read_text().splitlines()) if line.get("alarm"))
    done = ok("explain", tmp_path / "m.model", small / name, "--at", alarm["when"], "--out", tmp_path / "why.html")
    said = " ".join(done.out.split())
    assert f"to {alarm['offset']:g} s: probability {alarm['probability']:.3f}. An alarm is raised" in said
    assert said.startswith("part002.edf")
