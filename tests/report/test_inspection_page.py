"""The page of `inspect`: its account, and the EEG at each onset."""

from datetime import timedelta

import edfio
import numpy as np
import pytest
from reporting import table_of, text_of
from support import NOON, noise, ok, write_edf

import preictal
from preictal.report.figures.channels import onsets_of
from preictal.report.text.words import FATES

DOUBT = "<u>possible seizure?</u>"


@pytest.fixture(scope="module")
def stay(tmp_path_factory):
    """Two files with an ECG, a gap between them, a seizure whose first second holds a spike, and a doubtful note."""
    folder, labels = tmp_path_factory.mktemp("stay"), ["FP1-F7", "F7-T7", "ECG"]
    samples = noise(3, 300)
    samples[1, 128 * 101] = 900
    notes = [edfio.EdfAnnotation(100, 20, "seizure")]
    write_edf(folder / "a.edf", samples, labels=labels, annotations=notes)
    later, notes = NOON + timedelta(hours=13), [edfio.EdfAnnotation(50, None, DOUBT)]
    write_edf(folder / "b.edf", noise(3, 300, seed=1), labels=labels, start=later, annotations=notes)
    return folder


@pytest.fixture(scope="module")
def page(stay, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "inspect.html"
    ok("inspect", stay, "--report", path)
    return path


def test_a_seizure_has_its_day_time_file_and_offset(page):
    (row,) = table_of(page, "Onset")
    assert (row["Onset"], row["In the file"], row["Seconds"]) == ("day 1, 12:01:40", "a.edf at 100 s", "20")


def test_the_page_holds_the_whole_account(stay, page):
    text, account = text_of(page.read_text()), preictal.inspect(stay)["patients"][0]["account"]
    assert {entry["kind"] for entry in account} == {"file", "channel", "mark", "time"}
    for entry in account:
        assert entry["name"] in text
        assert f"{FATES[entry['fate']]} {entry['reason']}.".lower() in text.lower()


def test_a_doubtful_mark_comes_first_as_text_and_with_its_moment(page):
    first = table_of(page, "Fate")[0]
    assert first["Fate"] == "Doubtful"
    assert first["What"].startswith(f"“{DOUBT}”: day 2, 01:00:50, b.edf at 50 s")
    assert "<u>" not in page.read_text()


def test_no_calendar_date_is_given(page):
    assert str(NOON.year) not in text_of(page.read_text())


def test_the_eeg_is_drawn_only_on_request(stay, page, tmp_path):
    ok("inspect", stay, "--report", tmp_path / "onsets.html", "--onsets")
    assert "Seconds from the annotated onset" in (tmp_path / "onsets.html").read_text()
    assert "Seconds from the annotated onset" not in page.read_text()


def test_the_eeg_at_an_onset_is_the_files_own(stay):
    (figure,) = onsets_of(preictal.load(stay)).figures
    trace, spacing = figure.panels[0].marks[1], float(figure.caption.split()[2])
    peak = np.argmax(trace.y)  # rows count downwards, and so does what is positive
    assert trace.x[peak] == pytest.approx(1.0)
    assert (trace.y[peak] - 1) * spacing == pytest.approx(900, abs=5)


@pytest.mark.parametrize(("onset", "first"), [(1, -1), (59, -9)])
def test_an_onset_near_the_end_of_a_recording_is_still_drawn(onset, first):
    patient = preictal.from_arrays(noise(2, 60), rate=128, channels=["C3", "C4"], seizures=[(onset, onset + 1)])
    (figure,) = onsets_of(patient).figures
    assert (figure.x.low, figure.x.high) == (first, first + 10)
