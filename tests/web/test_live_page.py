"""The monitor's page as people use it, in Chromium. It can reach nothing but loopback."""

import re
import subprocess
from datetime import timedelta

import numpy as np
import pytest
from monitoring import alarming_recordings, drifting_recordings, quick_model
from support import NOON, noise, ok, running, write_edf

import preictal
from preictal.deploy.live.display_state import Watch
from preictal.deploy.live.log import MonitorLog
from preictal.deploy.live.monitor import Monitor, Replay
from preictal.web.live import live_app
from preictal.web.server import serving

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

# Counts the sounds that repeat until they are stopped.
LISTENER = """
window.sounding = 0;
const { start, stop } = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function () { sounding += this.loop; start.call(this); };
AudioBufferSourceNode.prototype.stop = function () { sounding -= this.loop; stop.call(this); };
"""
COLOUR = "getComputedStyle(document.getElementById('alarm')).backgroundColor"


def test_a_replayed_alarm_is_seen_and_heard_until_it_is_acknowledged(page, model_of, tmp_path):
    samples = noise(4, 7200)
    samples[:2, 128 * 20 : 128 * 60] += 25 * np.sin(2 * np.pi * 20 * np.arange(128 * 40) / 128)
    replay = "--replay", write_edf(tmp_path / "a.edf", samples, start=NOON + timedelta(hours=1)), "--speed", 5
    page.add_init_script(LISTENER)
    command = "-m", "preictal", "monitor", quick_model(model_of, tmp_path), *replay, "--web", "--no-browser"
    with running(*command, stdout=subprocess.DEVNULL) as run:
        page.goto(next(line for line in run.stderr if "http://" in line).split()[-1])
        expect(page.locator("#alarm")).to_contain_text("Raised at 13:00:35 (a.edf at 35 s)")
        expect(page.locator("#traces .row")).to_have_count(4)
        page.reload()
        expect(page.locator("#alarm.new")).to_be_visible()
        assert (page.evaluate("sounding"), "risk" in page.inner_text("body").lower()) == (1, False)
        new = page.evaluate(COLOUR)
        page.click("#acknowledge")
        expect(page.locator("#alarm h2")).to_have_text("Under warning")
        assert page.evaluate(COLOUR) != new
        assert page.evaluate("sounding") == 0
    expect(page.locator("#lost")).to_be_visible()
    expect(page.locator("#alarm")).to_be_visible()
    expect(page.locator("#alarm")).to_contain_text(re.compile(r"Under warning.*13:00:35.* 3\d min"))
    expect(page.locator("#value")).to_have_text("unknown")
    assert page.evaluate("sounding") == 1


def test_blindness_is_as_plain_as_an_alarm(page, model_of, tmp_path):
    model = preictal.load_model(quick_model(model_of, tmp_path))
    source = Replay(model, [alarming_recordings(tmp_path)], float("inf"))
    watch = Watch(Monitor(model, source))
    statuses = iter(watch.monitor)
    page.add_init_script(LISTENER)
    with serving(live_app(watch), 0) as address:
        page.goto(address)
        expect(page.locator("#calm h2")).to_have_text("Starting")
        watch.take(first := next(statuses))
        expect(page.locator("#value")).to_have_text(f"{first.probability:.2f}")
        while not watch.take(next(statuses)):
            pass
        expect(page.locator("#blind")).to_contain_text(re.compile("Flat.*No alarm can be raised"))
        expect(page.locator("#value")).to_have_text("unknown")
        assert (page.evaluate("sounding"), page.is_visible("#calm")) == (1, False)
        page.click("#acknowledge")
        assert (page.evaluate("sounding"), page.is_visible("#blind")) == (0, True)
        watch.end()
        expect(page.locator("#blind")).to_contain_text("The monitor has ended")
        assert page.evaluate("sounding") == 1


def test_after_a_restart_the_warning_has_its_time_and_runs_out_without_the_monitor(page, model_of, tmp_path):
    path, folder = quick_model(model_of, tmp_path), alarming_recordings(tmp_path)
    ok("monitor", path, "--replay", folder / "a.edf", "--speed", "max", "--log", tmp_path / "log")
    model = preictal.load_model(path).noted(patient="<b>P07")
    source = Replay(model, [folder / "b.edf"], float("inf"))
    watch = Watch(Monitor(model, source, MonitorLog(tmp_path / "log", source, "").earlier_alarms()))
    page.clock.install()
    with serving(live_app(watch), 0) as address:
        page.goto(address)
        expect(page.locator("#alarm h2")).to_have_text("Under warning")
        expect(page.locator("#alarm p")).to_have_text(
            "The alarm was raised at 12:01:05 (a.edf at 65 s). A seizure is more likely within the next 33 min."
        )
        expect(page.locator("#alarms li")).to_have_text(["12:01:05 (a.edf at 65 s), 2 min ago"])
        expect(page.locator("#meaning")).to_contain_text("from 5 to 35 minutes after it")
        expect(page.locator("h1")).to_have_text("Model of <b>P07")
    expect(page.locator("#lost")).to_be_visible()
    page.clock.fast_forward("20:00")
    expect(page.locator("#alarm p")).to_contain_text(re.compile("within the next 1[0-3] min"))
    page.clock.fast_forward("20:00")
    expect(page.locator("#alarm")).to_be_hidden()


def test_quality_falls_as_soon_as_a_channel_is_shown_as_faulty(page, model_of, tmp_path, monkeypatch):
    samples = noise(4, 60)
    samples[0, 128 * 30 :] = 0
    model = model_of("spectral")
    source = Replay(model, [write_edf(tmp_path / "a.edf", samples)], float("inf"))
    watch = Watch(Monitor(model, source))
    watch.take(next(iter(watch.monitor)))
    with serving(live_app(watch), 0) as address:
        page.goto(address)
        expect(page.locator("#quality")).to_have_text("100%")
        monkeypatch.setattr(source, "present", lambda: (45.0, source.recordings[0]))
        expect(page.locator("#faulty")).to_contain_text("Faulty now: FP1-F7 (flat)")
        assert page.inner_text("#quality") == "75%"


def test_the_page_tells_of_drift(page, model_of, tmp_path):
    model = model_of("spectral")
    watch = Watch(Monitor(model, Replay(model, [drifting_recordings(tmp_path)], float("inf"))))
    with serving(live_app(watch), 0) as address:
        page.goto(address)
        expect(page.locator("#calm h2")).to_have_text("Starting")
        assert not page.is_visible("#drift")
        for status in watch.monitor:
            watch.take(status)
            watch.look_for_drift(status)
        expect(page.locator("#drift")).to_contain_text(
            re.compile("since day 2, 12:00:00.*on T7-P7.*Check the electrodes")
        )
