"""Real streams, on loopback."""

import contextlib
import threading
import time
import uuid
import warnings

import pytest
from monitoring import alarming_recordings, quick_model
from support import noise, ok

import preictal
from preictal.deploy.live.lsl import LiveStream
from preictal.deploy.live.lsl_choice import stream_gain
from preictal.deploy.live.monitor import Monitor
from preictal.deploy.live.outputs import Markers

pylsl = pytest.importorskip("pylsl")


@pytest.fixture
def model(model_of):
    return model_of("spectral", window=2)


@pytest.fixture
def name():
    return f"eeg-{uuid.uuid4().hex}"


@contextlib.contextmanager
def sender(name, source, labels, stated_rate=128, unit="microvolts", scale=1.0, kind="EEG", bursts=False):
    """To its first listener it sends `noise` at 128 Hz: the first 8 s at once, or with `bursts` twice a second."""
    info = pylsl.StreamInfo(name, kind, len(labels), stated_rate, "float32", source)
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label).append_child_value("unit", unit)
    outlets, done, samples = [pylsl.StreamOutlet(info)], threading.Event(), scale * noise(len(labels), 120).T

    def send():
        while not (outlets[0].have_consumers() or done.wait(0.02)):
            pass
        began, sent = pylsl.local_clock() - (0 if bursts else 8), 0
        while not done.wait(0.5 if bursts else 0.05):
            while sent < min(len(samples), (pylsl.local_clock() - began) * 128):
                outlets[0].push_sample(samples[sent].tolist(), 0.0 if bursts else began + sent / 128)
                sent += 1

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        outlets.clear()


def follow(model, name, source=None):
    return iter(Monitor(model, LiveStream(model, name, None, None, 60, source)))


def until(statuses, wanted):
    seen = []
    for status in statuses:
        seen.append(status)
        if wanted(status):
            return seen
    pytest.fail(f"The monitor ended: {seen[-3:]}")


def first_probabilities(statuses, count=3):
    return [until(statuses, lambda status: not status.blind)[-1].probability for _ in range(count)]


def offline(model):
    return pytest.approx(preictal.Stream(model).push(noise(4, 120)[:, : 6 * 128]).probability, rel=1e-3)


def test_a_unit_may_be_a_power_of_ten_of_a_volt(model, name):
    assert [stream_gain(unit) for unit in ("0", "-3", "-6", "−6", "-9", "mV", "", "7")] == pytest.approx(
        [1e6, 1e3, 1, 1, 1e-3, 1e3, None, None]
    )
    with sender(name, "amp", model.channels, unit="0", scale=1e-6), warnings.catch_warnings(action="error"):
        assert first_probabilities(follow(model, name)) == offline(model)


def test_a_false_rate_is_corrected_and_reported(model, name):
    with sender(name, "amp", model.channels, stated_rate=256), pytest.warns(match="states 256 Hz.* show 128 Hz"):
        assert first_probabilities(follow(model, name)) == offline(model)


@pytest.mark.slow
def test_bursts_give_what_the_file_gives(model, name):
    with sender(name, "amp", model.channels, bursts=True):
        seen = until(follow(model, name), lambda status: (status.start or 0) > 0 and status.end > 6)
    assert not any(status.reason == "stream jumped" for status in seen)
    assert [status.probability for status in seen if not status.blind][:2] == pytest.approx(
        offline(model).expected[:2], rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("ids", [("bed-1", "bed-2"), ("", "")])
def test_it_waits_for_its_own_amplifier_and_never_follows_another(model, name, ids):
    statuses = follow(model, name)
    with contextlib.ExitStack() as ward:
        with sender(name, ids[0], model.channels):
            first_probabilities(statuses)
            ward.enter_context(sender(name, ids[1], model.channels, scale=3))
            first_probabilities(statuses, 3)
        until(statuses, lambda status: status.reason == "stream lost")
        with pytest.warns(match="may be another patient's, and is not followed"):
            assert [next(statuses).reason for _ in range(2)] == ["no stream"] * 2
        with sender(name, ids[0], model.channels):
            assert first_probabilities(statuses) == offline(model)


@pytest.mark.slow
def test_a_sender_that_vanishes_without_closing_its_connection_is_lost(model, name, monkeypatch):
    statuses = follow(model, name)
    with sender(name, "amp", model.channels):
        first_probabilities(statuses)
        monkeypatch.setattr(pylsl.StreamInlet, "pull_sample", lambda self, timeout: (time.sleep(timeout), None))
    reasons = [status.reason for status in until(statuses, lambda status: status.reason == "stream lost")]
    assert "no stream" not in reasons


def test_among_namesakes_it_takes_the_one_that_fits(model, name):
    with (
        sender(name, "amp", model.channels),
        sender(name, "motion", ["X", "Y", "Z"], kind="Accelerometer"),
        sender(name, "amp-ohm", model.channels, kind="Impedance", scale=3),
    ):
        assert first_probabilities(follow(model, name)) == offline(model)


def test_two_that_fit_are_refused_until_one_is_named(model, name):
    with sender(name, "bed-1", model.channels), sender(name, "bed-2", model.channels, scale=3):
        with pytest.raises(preictal.InputError, match=r"different patients: source 'bed-1'.*'bed-2'.*--source"):
            next(follow(model, name))
        assert first_probabilities(follow(model, name, "bed-1")) == offline(model)


def test_a_wrong_name_gets_the_list_of_visible_streams(model, name):
    with sender(name, "amp", model.channels), pytest.warns(match=f"no stream 'typo' yet. Visible: .*{name}.*'amp'"):
        assert next(follow(model, "typo")).reason == "no stream"


def test_an_alarm_goes_out_as_a_marker(model_of, name, tmp_path, monkeypatch):
    received, send = [], Markers.send

    def send_to_a_listener(markers):
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=False)
        inlet.open_stream(30)
        send(markers)
        received.append((inlet.info(30).type(), inlet.pull_sample(30)[0]))

    monkeypatch.setattr(Markers, "send", send_to_a_listener)
    replay = "--replay", alarming_recordings(tmp_path), "--speed", "max"
    ok("monitor", quick_model(model_of, tmp_path), *replay, "--markers", name)
    assert received == [("Markers", ["alarm"])]
