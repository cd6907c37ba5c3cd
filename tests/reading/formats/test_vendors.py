"""Formats whose readers are further packages. A Raw object stands in for what those would return."""

import threading
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from support import noise

import preictal
from preictal.reading.formats import open_file
from preictal.reading.formats.mne_raw import RawSource, without_prints


def raw_of(seconds):
    raw = mne.io.RawArray(noise(2, seconds) * 1e-6, mne.create_info(["C3", "C4"], 128, "eeg"), verbose="error")
    return raw.set_meas_date(datetime(2030, 1, 2, 6, tzinfo=UTC))


def test_the_pauses_of_an_ant_recording_stay_gaps(tmp_path, monkeypatch):
    monkeypatch.setattr(mne.io, "read_raw_ant", lambda path, verbose: raw_of(60))
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(100))
    day = (datetime(2030, 1, 2) - datetime(1899, 12, 30)).days
    rows = [
        f"{day + hour / 24:.17e} {fraction:e} {128 * seconds}" for hour, fraction, seconds in ((7, 0.5, 20), (9, 0, 30))
    ]
    (tmp_path / "a.seg").write_text("\r\n".join(["NumberSegments=      3", *rows, ""]))
    found = [(recording.start, recording.duration) for recording in open_file(tmp_path / "a.cnt").recordings]
    np.testing.assert_allclose(found, [(0, 10), (3600.5, 20), (3 * 3600, 30)], atol=1e-3)


def test_a_cnt_file_of_another_maker_never_reaches_ants_reader(tmp_path, monkeypatch):
    tried = []
    monkeypatch.setattr(mne.io, "read_raw_ant", lambda path, **_: tried.append(path))
    (tmp_path / "a.cnt").write_bytes(b"Version 3.0" + bytes(2000))
    with pytest.raises(preictal.InputError, match=r"a\.cnt cannot be read"):
        open_file(tmp_path / "a.cnt")
    assert tried == []


def test_what_egis_reader_prints_at_each_read_is_dropped(capsys):
    class Talkative:
        filenames = ("night.mff/signal1.bin",)

        def get_data(self, *_, **__):
            print("categories.xml not found")
            return np.full((1, 4), 1e-6)

    np.testing.assert_allclose(RawSource(Talkative(), 4).read(np.array([0]), 0, 4), 1)
    assert capsys.readouterr().out == ""


def test_another_threads_lines_go_through_meanwhile(capsys):
    with without_prints():
        print("chatter")
        other = threading.Thread(target=print, args=["alarm"])
        other.start()
        other.join()
    assert capsys.readouterr().out == "alarm\n"


def test_a_held_file_whose_header_was_corrected_has_no_fingerprint(tmp_path):
    raw_of(5).save(tmp_path / "a_raw.fif", verbose="error")
    (recording,) = open_file(tmp_path / "a_raw.fif").recordings
    raw_of(6).save(tmp_path / "a_raw.fif", overwrite=True, verbose="error")
    with pytest.raises(preictal.InputError, match="has changed since it was opened"):
        recording.source.fingerprint()
