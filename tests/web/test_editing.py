"""An edit reaches the mark and the patient that the reader means, and is never lost. In Chromium."""

import json
import re
import shutil
import threading
from datetime import timedelta

import edfio
import pytest
from support import NOON, noise, write_edf
from viewer_page import choose, click_at, expect, expect_page, press, row_names, save, viewing, x_of
from viewing import two_files

import preictal
from preictal.web import viewer
from preictal.web.server import serving
from preictal.web.subjects import open_subjects

pytestmark = pytest.mark.slow
LIST = "file,onset,offset\na.edf,100,130\nb.edf,50,70\n"


def seizures(folder):
    return [(round(seizure.onset, 1), round(seizure.offset, 1)) for seizure in preictal.load(folder).seizures]


def cohort(root):
    two_files(root / "A", LIST)
    two_files(root / "B", "file,onset,offset\nb.edf,200,210\n", labels=["C3", "C4", "O1", "O2"])
    return root


@pytest.mark.parametrize("conflict", [False, True])
def test_choosing_a_patient_during_a_save_mixes_nothing(page, tmp_path, monkeypatch, conflict):
    go_on, revision = threading.Event(), viewer.revision
    monkeypatch.setattr(viewer, "revision", lambda patient: go_on.wait(180) and ("" if conflict else revision(patient)))
    with viewing(page, cohort(tmp_path)):
        page.get_by_label("Seizure 1: note").fill("seen on video")
        page.keyboard.press("Control+s")
        page.select_option("#subject", "1")
        expect(page.locator("h1")).to_have_text("A")
        go_on.set()
        if conflict:  # the reader stays with the changes, and with the reason
            expect(page.locator("#trouble")).to_contain_text("Nothing was saved")
            expect(page.locator("#subject")).to_have_value("0")
            expect(page.get_by_label("Seizure 1: note")).to_have_value("seen on video")
            press(page, "ArrowRight", 10)
            return
        expect(page.locator(".row title").first).to_have_text("C3")
        assert (page.inner_text("h1"), page.locator("#marks tbody tr").count()) == ("B", 1)
        click_at(page, 5)
        page.keyboard.press("n")
        save(page)
    assert (seizures(tmp_path / "A"), seizures(tmp_path / "B")) == ([(100, 130), (1050, 1070)], [(5, 35), (1200, 1210)])
    assert "seen on video" in (tmp_path / "A/seizures.csv").read_text()


def test_late_answers_about_one_patient_never_show_under_another(page, tmp_path):
    held = []
    with viewing(page, cohort(tmp_path)):
        page.route("**/api/0/*", lambda route: held.append(route))
        page.keyboard.press("ArrowRight")
        page.click("#estimate-sleep")
        page.select_option("#subject", "1")
        expect(page.locator(".row title").first).to_have_text("C3")
        assert len(held) >= 2
        for route in held:
            with page.expect_request_finished(lambda request, route=route: request == route.request):
                route.continue_()
        press(page, "s", 1197)
        assert (row_names(page), "not stated" in page.text_content("#overview")) == (["C3", "C4", "O1", "O2"], True)


def test_what_cannot_be_read_leaves_no_other_eeg_on_the_screen(page, tmp_path):
    with viewing(page, cohort(tmp_path)):
        shutil.rmtree(tmp_path / "B")
        page.select_option("#subject", "1")
        expect(page.locator("#trouble")).to_be_visible()
        assert (page.inner_text("h1"), page.locator(".trace, tbody tr").count(), page.is_visible("main")) == (
            "B",
            0,
            False,
        )
        page.select_option("#subject", "0")
        expect_page(page, 0)
        (tmp_path / "A/a.edf").rename(tmp_path / "away")
        choose(page, "#montage", "As recorded")
        expect(page.locator("#trouble")).to_contain_text("a.edf")
        assert (page.locator(".trace, .spectrogram").count(), page.inner_text("#position")) == (0, "")
        (tmp_path / "away").rename(tmp_path / "A/a.edf")
        press(page, "End", 1290)


def test_a_plain_recording_opens_for_its_first_mark(page, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(4, 300))
    with viewing(page, path):
        expect(page.locator("#caveat")).to_contain_text("No seizure list exists yet")
        expect(page.locator("#no-marks")).to_be_visible()
        assert preictal.load(tmp_path).unknown == ((0, 300),)
        click_at(page, 5)
        page.dblclick("#add-mark")
        page.keyboard.press("n")
        expect(page.locator("#marks tbody tr")).to_have_count(1)
        save(page)
        expect(page.locator("#notice")).to_contain_text("now counts as free of seizures")
    assert (seizures(tmp_path), preictal.load(tmp_path).unknown) == ([(5, 35)], ())


def test_an_edge_moves_on_the_mark_that_is_pointed_at(page, tmp_path):
    with viewing(page, two_files(tmp_path, "file,onset,offset\na.edf,100,130\na.edf,200,203\na.edf,205,206\n")):
        press(page, "s", 97)
        page.fill("#go-to", "a.edf at 140 s")
        press(page, "Enter", 137)
        for start in range(147, 198, 10):
            press(page, "ArrowRight", start)
        expect(page.locator("#reject")).to_be_disabled()  # it could mean the one in view
        click_at(page, 202)
        page.keyboard.press("e")
        click_at(page, 206.5)
        page.keyboard.press("e")
        expect(page.locator("#trouble")).to_have_text(
            "Seizure 2 would swallow Seizure 3. Select that one instead, or remove it first."
        )
        page.get_by_role("button", name="Remove Seizure 1").dblclick()
        save(page)
    assert seizures(tmp_path) == [(200, 202), (205, 206)]


def test_marks_at_one_time_are_each_visited_and_settled_by_key(page, tmp_path):
    notes = [(150, None, "seizure?"), (150, None, "push button"), (250, 10, "possible seizure")]
    with viewing(page, two_files(tmp_path, notes=notes)):
        for key, number in (("d", 1), ("d", 2), ("d", 3), ("Shift+D", 2), ("Shift+D", 1)):
            page.keyboard.press(key)
            expect(page.locator("#selection")).to_have_text(f"Doubtful {number} is selected.")
        page.keyboard.press("x")
        page.keyboard.press("d")
        page.keyboard.press("y")
        expect(page.locator("#detail")).to_contain_text("Set its end")
        press(page, "d", 247)
        page.keyboard.press("c")
        save(page)
        expect(page.locator("#selection")).to_have_text("Doubtful 1 is selected.")
    rows = [line.split(",")[1:5] for line in (tmp_path / "seizures.csv").read_text().splitlines()[1:]]
    assert rows == [
        ["150.0", "150.0", "rejected", "yes"],
        ["150.0", "180.0", "seizure", "yes"],
        ["250.0", "260.0", "doubtful", "yes"],
    ]


def test_annotations_of_a_later_recording_are_offered_for_review(page, tmp_path):
    with viewing(page, two_files(tmp_path, notes=[(20, 30, "seizure")])):
        press(page, "s", 17)
        page.keyboard.press("x")
        save(page)
        notes = [edfio.EdfAnnotation(40, 20, "seizure"), edfio.EdfAnnotation(250, 5, "seizure?")]
        write_edf(tmp_path / "c.edf", noise(4, 300, seed=2), start=NOON + timedelta(seconds=2000), annotations=notes)
        page.reload()
        expect(page.locator("#caveat")).to_contain_text("lacks 2 annotations")
        expect(page.locator("#marks tbody tr")).to_have_count(2)
        press(page, "d", 2037)
        page.keyboard.press("y")
        save(page)
        expect(page.locator("#caveat")).to_contain_text("lacks 1 annotation")
    assert (seizures(tmp_path), preictal.load(tmp_path).unknown) == ([(2040, 2060)], ())


def test_changes_survive_a_conflict_and_so_do_the_other_persons(page, tmp_path):
    with viewing(page, two_files(tmp_path, LIST)):
        press(page, "s", 97)
        click_at(page, 102)
        page.keyboard.press("o")
        page.get_by_label("Seizure 2: note").fill("mine")
        theirs = "file,onset,offset,note\na.edf,100,140,theirs\nb.edf,50,70,theirs too\nb.edf,200,210,\n"
        (tmp_path / "seizures.csv").write_text(theirs)
        write_edf(tmp_path / "0.edf", noise(4, 100, seed=2), start=NOON - timedelta(seconds=500))  # all times shift
        page.click("#save")
        expect(page.locator("#trouble")).to_contain_text("Nothing was saved")
        page.get_by_role("button", name="Read the list again").click()
        expect(page.locator("#notice")).to_contain_text("someone else at day 1, 12:17:30 (b.edf at 50 s).")
        save(page)
    assert seizures(tmp_path) == [(602, 640), (1550, 1570), (1700, 1710)]
    assert [line.split(",")[-1] for line in (tmp_path / "seizures.csv").read_text().split("\n")[1:3]] == [
        "theirs",
        "mine",
    ]


def test_a_failed_save_and_the_rescue_come_into_view_on_a_phone(page, tmp_path):
    page.set_viewport_size({"width": 390, "height": 800})
    with viewing(page, two_files(tmp_path, LIST)):
        page.get_by_label("Seizure 2: note").fill("mine")
        (tmp_path / "seizures.csv").write_text(LIST + "b.edf,200,210\n")
        page.click("#save")
        expect(page.locator("#trouble")).to_contain_text("Nothing was saved")
        assert min(page.locator(banner).bounding_box()["y"] for banner in ("#trouble", "#notice")) > -1
        page.get_by_role("button", name="Read the list again").click()
        expect(page.locator("#notice")).to_contain_text("Your changes are applied")
    page.get_by_label("Seizure 2: note").fill("after the viewer has ended")
    expect(page.locator("#notice")).to_contain_text("Download my changes")
    assert page.locator("#notice").bounding_box()["y"] > -1


def test_changes_survive_a_restart_of_the_viewer(page, tmp_path):
    folder = cohort(tmp_path / "ward") / "A"
    page.on("dialog", lambda dialog: dialog.accept())
    with viewing(page, folder):
        press(page, "s", 97)
        with page.expect_response(re.compile("/draft")):
            page.keyboard.press("x")
    click_at(page, 98)
    page.keyboard.press("n")  # this one no server has seen
    with page.expect_download() as download:
        page.get_by_role("button", name="Download my changes").click()
    download.value.save_as(file := tmp_path / "changes.json")
    assert ((folder / "seizures.csv").read_text(), len(json.loads(file.read_text()))) == (LIST, 2)

    with serving(viewer.viewer_app(open_subjects(folder.parent)), 0) as address:
        page.goto(address + "#subject=1")
        expect_page(page, 0)
        page.set_input_files("#changes-file", file)
        expect(page.locator("#trouble")).to_contain_text("for the patient A, not B")
        page.select_option("#subject", "0")
        page.get_by_role("button", name="Restore them").click()
        expect(page.locator("#saved")).to_have_text("1 mark changed, not saved")
        page.set_input_files("#changes-file", file)
        expect(page.locator("#saved")).to_have_text("2 marks changed, not saved")
        save(page)
        page.reload()
        expect(page.locator("#marks tbody tr")).to_have_count(2)
        expect(page.locator("#notice")).to_be_hidden()
    assert seizures(folder) == [(98, 128), (1050, 1070)]


def test_what_a_save_cannot_keep_is_said(page, tmp_path):
    with viewing(page, two_files(tmp_path, "file,onset,offset,score,sum\na.edf,100,130,-1,=1+1\n")):
        press(page, "s", 97)
        grip = page.locator(".handle.onset").bounding_box()
        page.mouse.move(grip["x"] + grip["width"] / 2, grip["y"] + 50)
        page.mouse.down()
        page.mouse.move(page.locator("#traces").bounding_box()["x"] + x_of(page, 99), grip["y"] + 50)
        page.mouse.up()
        save(page)
        expect(page.locator("#notice")).to_contain_text("An apostrophe now starts 1 cell ('=1+1')")
    assert (seizures(tmp_path), (tmp_path / "seizures.csv").read_text().endswith(",-1,'=1+1\n")) == ([(99, 130)], True)
