"""The reader's tools, in Chromium."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import noise, results, write_edf
from viewer_page import (
    choose,
    click_at,
    drawn_microvolts,
    expect,
    expect_page,
    points,
    press,
    row_names,
    save,
    viewing,
    x_of,
)
from viewing import MARKUP, SCALP, two_files, with_rhythm

import preictal
from preictal.web.subjects import RunResult, open_subjects

pytestmark = pytest.mark.slow
NO_SEIZURES = "file,onset,offset\n"


def ward(folder, samples, labels=(*SCALP, "ECG"), **options):
    write_edf(folder / "a.edf", samples, labels=labels, **options)
    (folder / "seizures.csv").write_text(NO_SEIZURES)
    return folder


@pytest.fixture(scope="module")
def evaluated(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluated")
    preictal.evaluate(shutil.copytree(small, folder / "sim"), "spectral", out=folder / "run")
    found = results(folder / "run")
    found["results"][0]["alarm_details"][0]["kind"] = "ictal"
    (folder / "run/results.json").write_text(json.dumps(found))
    return folder


def test_annotations_show_on_the_traces_and_in_a_list(page, tmp_path):
    notes = [(12, None, "lorazepam 2 mg"), (12, 5, MARKUP), (200, None, "eyes closed")]
    with viewing(page, two_files(tmp_path, NO_SEIZURES, notes)):
        expect(page.locator("#annotations tbody tr")).to_have_count(3)
        press(page, "t", 9)
        captions = page.locator("#traces .annotation text")
        assert sorted(captions.all_text_contents()) == [MARKUP, "lorazepam 2 mg"]
        assert len({caption.get_attribute("y") for caption in captions.all()}) == 2
        assert float(page.locator(".annotation .edge").first.get_attribute("x1")) == pytest.approx(
            x_of(page, 12), abs=0.1
        )
        page.fill("#annotation-search", "EYES")
        page.locator("#annotations").get_by_role("button").click()
        expect_page(page, 197)
        assert page.locator("img").count() == 0


def test_chains_keep_apart_above_the_ecg_and_a_channel_can_be_hidden(page, tmp_path):
    with viewing(page, ward(tmp_path, noise(20, 30))):
        for montage in page.locator("#montage option").all_text_contents():
            choose(page, "#montage", montage)
            assert (row_names(page)[-1], row_names(page).count("ECG")) == ("ECG", 1)
        choose(page, "#montage", "Longitudinal bipolar")
        steps = np.diff([float(name.get_attribute("y")) for name in page.locator(".row .name").all()])
        assert np.flatnonzero(steps > 1.2 * steps.min()).tolist() == [3, 7, 11, 15, 17]
        page.locator(".name", has_text="T7-P7").click()
        press(page, "ArrowRight", 10)
        assert (len(row_names(page)), "T7-P7" in row_names(page)) == (18, False)
        assert "hidden: T7-P7" in page.text_content("#settings")
        page.select_option("#hide", "T7-P7")
        page.uncheck("#ecg")
        expect(page.locator(".row title").last).to_have_text("CZ-PZ")
        assert len(row_names(page)) == 18


def test_a_saturated_electrode_stays_out_of_the_average(page, tmp_path):
    samples = noise(20, 30)
    samples[0] = np.clip(5000 * np.sin(np.arange(30 * 128) / 7), -1900, 1900)
    with viewing(page, ward(tmp_path, samples)):
        choose(page, "#montage", "Average reference")
        expect(page.locator(".row .fault")).to_have_text("saturated, left out of the average")
        assert drawn_microvolts(page, 9).std() < 22


def test_the_caliper_measures_a_known_wave(page, tmp_path):
    wave = 50 * np.sin(2 * np.pi * 2 * np.arange(30 * 128) / 128)
    with viewing(page, ward(tmp_path, noise(4, 30) / 100 + wave, labels=None)):
        choose(page, "#high_pass", "0")
        page.select_option("#gain", "5")
        corner, drawn = page.locator("#traces").bounding_box(), points(page.locator(".trace").nth(1))
        peak, trough = (drawn[at] + [corner["x"], corner["y"]] for at in (256 + 16, 256 + 48))
        page.mouse.move(*peak)
        page.mouse.down()
        page.mouse.move(*trough)
        page.mouse.up()
        measured = re.fullmatch(r"(\S+) µV · (\S+) ms · (\S+) Hz", page.text_content(".caliper text")).groups()
        assert list(map(float, measured)) == pytest.approx([100, 250, 4], rel=0.04)
        assert page.locator("#traces .cursor").count() == 0
        page.keyboard.press("Escape")
        assert page.locator(".caliper").count() == 0


def test_automatic_paging_shows_every_page_and_stops_at_the_end_or_at_a_click(page, tmp_path):
    with viewing(page, ward(tmp_path, noise(4, 60), labels=None)):
        page.evaluate("""() => {
          window.seen = new Set();
          const traces = document.getElementById("traces");
          new MutationObserver(() => seen.add(traces.dataset.start)).observe(traces, { attributes: true });
        }""")
        page.select_option("#speed", "8")
        press(page, "p", 50)
        expect(page.locator("#play")).to_have_attribute("aria-pressed", "false")
        assert set(page.evaluate("[...seen]")) - {"0"} == {"10", "20", "30", "40", "50"}
        press(page, "Home", 0)
        page.select_option("#speed", "0.5")
        page.click("#play")
        expect(page.locator("#play")).to_have_attribute("aria-pressed", "true")
        page.click("#traces")
        assert page.get_attribute("#play", "aria-pressed") == "false"


def test_a_spectrogram_shows_a_rhythm_on_its_side_at_its_time_and_frequency(page, tmp_path):
    with viewing(page, ward(tmp_path, with_rhythm(noise(20, 600), [0, 2], 400, 440, hertz=6))):
        expect(page.locator(".spectrogram")).to_have_count(2)
        yellow = """async (element) => {
          const image = Object.assign(new Image(), { src: element.getAttribute("href") });
          await image.decode();
          const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
          context.drawImage(image, 0, 0);
          const reds = context.getImageData(0, 0, image.width, image.height).data.filter((_, at) => at % 4 === 0);
          const places = Array.from(reds.keys()).filter((at) => reds[at] > 240);
          return places.map((at) => [at % image.width, Math.floor(at / image.width)]);
        }"""
        left, right = (np.array(image.evaluate(yellow)) for image in page.locator(".spectrogram").all())
        assert (sorted(set(4 * left[:, 0] - 1200)), np.median(20 - left[:, 1]), len(right)) == (
            list(range(400, 440, 4)),
            6,
            0,
        )
        page.uncheck("#spectrogram")
        expect(page.locator(".spectrogram")).to_have_count(0)


def test_unmarked_stretches_come_in_order_and_change_nothing_until_accepted(page, tmp_path):
    samples = noise(4, 1500)
    for onset, size in ((200, 60), (500, 400), (800, 200), (1100, 120)):
        with_rhythm(samples, [0, 1], onset, onset + 30, size)
    (ward(tmp_path, samples, labels=None) / "seizures.csv").write_text(
        "file,onset,offset,status\na.edf,500,530,\na.edf,700,1400,doubtful\n"
    )
    with viewing(page, tmp_path):
        for start in (797, 1097, 197):
            press(page, "u", start)
        click_at(page, 205)
        page.keyboard.press("e")
        expect(page.locator("#selection")).to_contain_text("Unmarked stretch 3")
        assert (page.is_enabled("#save"), page.locator("#marks tbody tr").count()) == (False, 2)
        assert "detect" not in page.content().lower()
        press(page, "Shift+U", 1097)
        page.keyboard.press("y")
        press(page, "Shift+U", 797)
        page.keyboard.press("x")
        save(page)
        expect(page).to_have_url(re.compile("start=797"))
        page.reload()
        expect_page(page, 797)
        press(page, "u", 197)
    patient = preictal.load(tmp_path)
    assert ([(found.onset, found.offset) for found in patient.seizures], patient.unknown) == (
        [(500, 530), (1100, 1130)],
        ((700, 1400),),
    )


def expect_all_in_view(page):
    for part in (".foot", "#save", "#accept"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.9)
    assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, 1366]


@pytest.mark.parametrize("channels", [23, 96])
def test_the_time_axis_and_save_are_in_view_on_a_small_laptop(page, tmp_path, channels):
    page.set_viewport_size({"width": 1366, "height": 650})
    labels = [f"L{'ABCDEFGHIJKL'[at // 8]}{at % 8 + 1}" for at in range(channels)]
    with viewing(page, ward(tmp_path, noise(channels, 30), labels=labels)):
        expect_all_in_view(page)
        page.locator(".name").last.scroll_into_view_if_needed()
        expect_all_in_view(page)
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_run_is_shown_in_the_reports_words_with_its_changing_threshold(page, evaluated, monkeypatch):
    subject = open_subjects(evaluated / "run")[0].run
    rising = replace(subject.predictions, threshold=np.linspace(0.1, 0.9, len(subject.predictions)))
    drifting = {"percentile": np.full(len(rising), 0.25), "drift": 1.0 * (rising.start < 600)}
    monkeypatch.setattr(RunResult, "predictions", replace(rising, extra=drifting))
    page.set_viewport_size({"width": 1366, "height": 650})
    with viewing(page, evaluated / "run"):
        expect(page.locator("#position")).to_contain_text("threshold 0.10, percentile 25, drift")
        expect(page.locator("#overview .drift")).to_have_count(1)
        heights = re.findall(r" ([\d.]+)h1", page.locator(".threshold").get_attribute("d"))
        assert (np.diff(np.array(heights, float)) <= 0).all()
        assert float(heights[0]) - float(heights[-1]) > 20
        expect(page.locator("#legend")).to_contain_text("Not judged")
        expect_all_in_view(page)
        expect(page.locator("#alarms td.ictal")).to_have_text("○ Not judged")
        page.keyboard.press("a")
        expect(page.locator(".event text")).to_have_text("Alarm: not judged")


@pytest.mark.parametrize("keys", ["e", "nq"])
def test_any_change_to_a_runs_marks_brings_the_notice(page, evaluated, keys):
    listed = (evaluated / "sim/seizures.csv").read_bytes()
    onset = preictal.load(evaluated / "sim").seizures[0].onset
    try:
        with viewing(page, evaluated / "run"):
            page.keyboard.press("s")
            expect(page.locator(".event.seizure")).to_be_visible()
            assert "old marks" not in page.inner_text("#caveat")
            click_at(page, onset + 5)
            for key in keys:
                page.keyboard.press(key)
            expect(page.locator("#caveat")).to_contain_text("old marks")
            save(page)
            expect(page.locator("#caveat")).to_contain_text("old marks. Run it again")
    finally:
        (evaluated / "sim/seizures.csv").write_bytes(listed)
