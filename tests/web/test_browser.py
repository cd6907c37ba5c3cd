"""The viewer as people use it, in Chromium. It can reach nothing but loopback."""

import json
import re
import shutil

import edfio
import numpy as np
import pytest
from support import noise, ok, write_edf
from viewer_page import drawn_microvolts, expect, expect_page, points, viewing
from viewing import MARKUP, feature_folder, two_files

import preictal

pytestmark = pytest.mark.slow


def switch_filters_off(page):
    page.select_option("#gain", "50")
    for control in ("#high_pass", "#low_pass"):
        page.select_option(control, "0")
    expect(page.locator("#traces")).to_have_attribute("aria-busy", "false")


def test_a_misplaced_mark_is_found_moved_and_saved(page, tmp_path):
    samples = noise(4, 1800)
    samples[:, 128 * 300 : 128 * 340] += 200 * np.sin(2 * np.pi * 4 * np.arange(128 * 40) / 128)
    write_edf(tmp_path / "a.edf", samples)
    (tmp_path / "seizures.csv").write_text("file,onset,offset\na.edf,1020,1060\n")  # 12 minutes late

    def inspected():
        return json.loads(ok("inspect", tmp_path, "--json").out)["patients"][0]["seizure_details"][0]["onset"]

    assert inspected() == 1020
    with viewing(page, tmp_path):
        page.keyboard.press("s")
        expect_page(page, 1017)
        assert drawn_microvolts(page).std() < 30  # there is no seizure under the mark
        expect(page.locator("#activity")).to_have_attribute("aria-busy", "false")
        bars = np.array(re.findall(r"M([\d.]+) \d+v-([\d.]+)", page.locator(".activity").get_attribute("d")), float)
        first_tall = bars[bars[:, 1] > 0.8 * bars[:, 1].max()][0]
        page.click("#activity", position={"x": first_tall[0], "y": 15})
        expect(page.locator("#position")).to_contain_text(re.compile(r"a\.edf at 29\d s"))
        onset = np.argmax(np.abs(drawn_microvolts(page)) > 120)
        page.click("#traces", position={"x": points(page.locator(".trace").first)[onset, 0], "y": 100})
        page.keyboard.press("m")
        assert inspected() == 1020
        page.get_by_role("button", name="Save marks").click()
        expect(page.locator("#saved")).to_contain_text("Saved 1 seizure")
    assert inspected() == pytest.approx(300, abs=0.2)


def test_a_doubtful_mark_is_dragged_and_settled_and_markup_stays_text(page, tmp_path):
    folder = two_files(tmp_path / MARKUP, notes=[(150, 5, f"seizure? {MARKUP}")], labels=[MARKUP, "B", "C", "D"])
    with viewing(page, folder):
        page.select_option("#montage", "As recorded")
        page.click("#next-doubtful")
        expect_page(page, 147)
        expect(page.locator(".row title").first).to_have_text(MARKUP)
        expect(page.locator(".event text")).to_have_text(f"Doubtful 1: seizure? {MARKUP}")
        expect(page.locator("h1")).to_have_text(MARKUP)
        assert page.locator("img").count() == 0
        edges = [page.locator(f".handle.{edge}").bounding_box() for edge in ("onset", "offset")]
        first, last = (edge["x"] + edge["width"] / 2 for edge in edges)
        page.mouse.move(last, edges[1]["y"] + 50)
        page.mouse.down()
        page.mouse.move(last - 0.4 * (last - first), edges[1]["y"] + 50)
        page.mouse.up()
        page.get_by_label("Doubtful 1: status").select_option("seizure")
        page.get_by_label("Seizure 1: note").fill("agreed on video")
        page.get_by_label("Seizure 1: checked").click()
        page.get_by_role("button", name="Save marks").click()
        expect(page.locator("#saved")).to_contain_text("Saved 1 seizure")
    patient = preictal.load(folder)
    assert (patient.seizures[0].onset, patient.seizures[0].offset) == pytest.approx((150, 153), abs=0.05)
    assert (patient.unknown, "yes,agreed on video" in (folder / "seizures.csv").read_text()) == ((), True)


def test_a_false_alarm_leads_to_its_eeg_as_the_file_holds_it(page, small, tmp_path):
    data = shutil.copytree(small, tmp_path / "sim")
    listed = (data / "seizures.csv").read_text().splitlines()
    (data / "seizures.csv").write_text("\n".join(listed[:-1]))  # the last seizure's change now leads to none
    run = preictal.evaluate(data, "spectral", out=tmp_path / "run")
    patient = preictal.load(data)
    alarm = next(time for time in run.predictions().alarms if time > patient.seizures[-1].onset + 5 * 3600)
    recording = next(found for found in patient.recordings if found.start < alarm <= found.end)
    with viewing(page, tmp_path / "run"):
        switch_filters_off(page)
        place = f"{recording.name} at {alarm - recording.start:.0f} s"
        page.locator("#alarms tr", has_text=place).get_by_role("button").click()
        expect_page(page, alarm - 3)
        expect(page.locator(".event text")).to_have_text("Alarm: false")
        first = round((alarm - 3 - recording.start) * 128)
        for row, signal in enumerate(edfio.read_edf(data / recording.name).signals):
            expected = signal.data[first : first + 1280]
            np.testing.assert_allclose(drawn_microvolts(page, row), expected - expected.mean(), atol=0.2)
        at_alarm = points(page.locator(".trace").first)[3 * 128, 0]
        assert float(page.locator(".event .edge").get_attribute("x1")) == pytest.approx(at_alarm, abs=0.02)
        page.keyboard.press("ArrowRight")
        expect_page(page, alarm + 7)
        page.keyboard.press("Home")
        expect_page(page, 0)
        page.locator("#overview .symbol.false").first.click()
        expect(page.locator(".event text")).to_have_text("Alarm: false")


def test_features_are_drawn_and_fit_a_phone(page, tmp_path):
    page.set_viewport_size({"width": 390, "height": 800})
    with viewing(page, feature_folder(tmp_path)):
        heights = points(page.locator(".trace").first)[:, 1]
        assert np.corrcoef(-heights, np.arange(200) % 50)[0, 1] > 0.9999
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.set_viewport_size({"width": 1280, "height": 800})
        hints = page.inner_text(".keys")
        assert [word for word in ("page", "gain", "unmarked", "µV") if word in hints] == ["page"]
