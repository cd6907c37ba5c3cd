import gc
import json
import tracemalloc
import uuid

import numpy as np
import pytest
from monitoring import alarming_recordings, quick_model
from support import cli, noise, ok, running

import preictal

# Referential channels in volts at 200 Hz. Each line of input says what to send next, 20 s of it at once.
OUTLET = """
import sys
import numpy as np, pylsl
info = pylsl.StreamInfo(sys.argv[1], "EEG", 5, 200, "float32", "")
channels = info.desc().append_child("channels")
for label in ("O1", "T5", "T3", "F7", "Fp1"):
    channels.append_child("channel").append_child_value("label", label).append_child_value("unit", "volts")
outlet, rng, clock = pylsl.StreamOutlet(info), np.random.default_rng(0), pylsl.local_clock()
outlet.wait_for_consumers(120)
for word in map(str.strip, sys.stdin):
    bipolar = 25 * rng.standard_normal((4000, 4))
    bipolar[:, :2] += (word == "preictal") * 25 * np.sin(2 * np.pi * 20 * np.arange(4000) / 200)[:, None]
    volts = np.cumsum(np.column_stack([rng.standard_normal(4000), bipolar[:, ::-1]]), 1) * 1e-6 * (word != "flat")
    clock += 20 + 500 * (word == "jump")
    outlet.push_chunk(volts.astype(np.float32), clock)
"""


@pytest.fixture
def model(model_of, tmp_path):
    return quick_model(model_of, tmp_path)


@pytest.fixture
def recordings(tmp_path):
    return alarming_recordings(tmp_path)


def lines(done):
    return [json.loads(line) for line in done.out.splitlines()]


def test_a_replay_gives_what_predict_gives_and_is_blind_where_there_is_no_signal(model, recordings):
    printed, expected = (
        lines(ok("monitor", model, "--replay", recordings, "--speed", "max")),
        preictal.predict(preictal.load_model(model), recordings),
    )
    assert [(line["end"], line["reason"][:3]) for line in printed if line["blind"]] == [
        (15, "fla"),
        (20, "fla"),
        (100, "gap"),
    ]
    assert all(line["probability"] is None for line in printed if line["blind"])
    seen = [line for line in printed if not line["blind"]]
    np.testing.assert_allclose([line["probability"] for line in seen], expected.probability[~expected.blind], atol=1e-6)
    assert [line["end"] for line in seen if line["alarm"]] == expected.alarms.tolist() == [65]
    assert printed[-1]["warning_seconds_left"] == 65 + 2100 - 230


def test_a_restart_with_the_same_log_repeats_no_alarm(model, recordings, tmp_path):
    log = tmp_path / "log"
    assert (
        sum(line["alarm"] for line in lines(ok("monitor", model, "--replay", recordings / "b.edf", "--speed", "max")))
        == 1
    )
    first = lines(ok("monitor", model, "--replay", recordings / "a.edf", "--speed", 1000, "--log", log))
    log.write_text(log.read_text() + '{"end": 5, "alarm": true, "ti')  # as a crash would leave it
    restarted = ok("monitor", model, "--replay", recordings / "b.edf", "--speed", "max", "--log", log)
    second = lines(restarted)
    assert "an alarm at 12:01:05 (a.edf at 65 s), so no other is raised for 28 min" in restarted.err
    assert [sum(line["alarm"] for line in run) for run in (first, second)] == [1, 0]
    assert second[0]["warning_seconds_left"] == 65 + 2100 - 205
    assert [json.loads(line) for line in log.read_text().splitlines()[-len(second) :]] == second
    assert "not a log" in cli("monitor", model, "--replay", recordings, "--log", model).err


@pytest.mark.slow
def test_a_live_stream_alarms_and_outlives_its_stalls_jumps_and_death(model, tmp_path):
    name = f"eeg-{uuid.uuid4().hex}"
    follow = ("-m", "preictal", "monitor", model, "--lsl", name, "--duration", 150, "--log", tmp_path / "log")
    seen = []

    def until(monitor, wanted, outlet=None, *words):
        for word in words:
            print(word, file=outlet.stdin, flush=True)
        for text in monitor.stdout:
            seen.append(json.loads(text))
            if wanted(seen[-1]):
                return seen[-1]
        pytest.fail(f"The monitor ended: {monitor.stderr.read()} {seen[-3:]}")

    def reason(word):
        return lambda line: word in (line["reason"] or "")

    with running(*follow) as monitor:
        until(monitor, reason("no stream"))
        with running("-c", OUTLET, name, stdin=-1) as outlet:
            assert until(monitor, lambda line: not line["blind"], outlet, "quiet")["probability"] < 0.5
            until(monitor, reason("stalled"))
            until(monitor, reason("flat"), outlet, "flat")
            until(monitor, reason("jumped"), outlet, "jump")
            assert not any(line["alarm"] for line in seen)
        until(monitor, reason("lost"))
        with running("-c", OUTLET, name, stdin=-1) as outlet:
            assert until(monitor, lambda line: line["alarm"], outlet, "preictal")[
                "warning_seconds_left"
            ] == pytest.approx(2100)
    assert all(line["probability"] is None for line in seen if line["blind"])
    assert np.all(np.diff([line["end"] for line in seen if line["start"] is not None]) > 0)
    seen.clear()
    with running(*follow) as monitor, running("-c", OUTLET, name, stdin=-1) as outlet:
        until(monitor, lambda line: not line["blind"], outlet, "preictal", "preictal")
        assert until(monitor, reason("stalled"))["warning_seconds_left"] > 0
    assert sum((line["probability"] or 0) > 0.5 for line in seen) == 8
    assert not any(line["alarm"] for line in seen)


def test_a_streams_memory_does_not_grow(model):
    stream, chunk, held = preictal.Stream(preictal.load_model(model)), noise(4, 7.3), []
    tracemalloc.start()
    for _ in range(3):
        assert sum(len(stream.push(chunk)) for _ in range(200)) > 280
        gc.collect()  # which also empties the free lists of the interpreter
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[2] - held[1] < 30_000  # one window's samples are 10 kB, and this spans 290


def test_a_stream_shrugs_off_jitter_but_starts_afresh_when_its_clock_goes_back(model):
    stream, rng = preictal.Stream(preictal.load_model(model)), np.random.default_rng(0)
    samples = noise(4, 1) + 25 * np.sin(2 * np.pi * 20 * np.arange(128) / 128) * np.array([[1], [1], [0], [0]])
    times = [0, *(np.arange(1, 22) + rng.uniform(-0.1, 0.1, 21)), *range(-900, -878)]
    parts = [stream.push(samples, time) for time in times]
    assert np.concatenate([part.end for part in parts]).tolist() == [5, 10, 15, 20, -895, -890, -885, -880]
    assert np.concatenate([part.alarms for part in parts]).tolist() == [15]
    with pytest.raises(preictal.InputError, match="4 channels by samples"):
        stream.push(samples.T)


def test_a_second_replay_with_one_log_gives_the_same_alarms(model, recordings, tmp_path):
    first, second = (
        ok("monitor", model, "--replay", recordings, "--speed", "max", "--log", tmp_path / "log") for _ in "12"
    )
    assert '"alarm": true' in first.out
    assert second.out == first.out
    assert "reaches past the start of this replay" in second.err


@pytest.mark.parametrize(
    ("part", "when"), [("", "day 1, 12:03:35 (b.edf at 15 s)"), ("b.edf", "12:03:35 (b.edf at 15 s)")]
)
def test_a_replay_names_each_moment_so_that_explain_finds_it(model, recordings, part, when):
    printed = lines(ok("monitor", model, "--replay", recordings / part, "--speed", "max"))
    (line,) = (line for line in printed if (line["file"], line["offset"]) == ("b.edf", 15))
    assert line["when"] == when
    assert (printed[-1]["file"], printed[-1]["offset"]) == ("b.edf", 30)
    in_folder, in_file = (
        preictal.explain(preictal.load_model(model), *where)
        for where in ((recordings, when), (recordings / "b.edf", 15))
    )
    assert in_folder["probability"] == in_file["probability"]


@pytest.mark.parametrize(
    ("state", "message"),
    [("{", "is damaged"), ("[]", "is damaged"), ('{"model": "0", "time": 0}', "is from another model")],
)
def test_a_state_that_cannot_be_used_is_named_and_stops_nothing(model, recordings, tmp_path, state, message):
    (tmp_path / "log.state").write_text(state)
    replay = "monitor", model, "--replay", recordings, "--speed", "max"
    done = ok(*replay, "--log", tmp_path / "log")
    assert f"log.state {message}" in done.err
    assert done.out == ok(*replay).out
