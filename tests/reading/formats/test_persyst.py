from datetime import datetime

import mne
import numpy as np
import pytest
from support import noise, read_all

import preictal
from preictal.reading.formats import open_file

USUAL = {"BirthDate": "01/01/80", "Sex": "", "Hand": "", "TestDate": "2021.06.07", "TestTime": "09:00:00"}
NINE = datetime(2021, 6, 7, 9)


def write(folder, kind=0, **changes):
    (folder / "a.dat").write_bytes(noise(2, 200).T.astype("<i4" if kind else "<i2").tobytes())
    patient = "".join(f"{key}={value}\n" for key, value in (USUAL | changes).items() if value is not None)
    (folder / "a.lay").write_text(
        f"[FileInfo]\nFile=a.dat\nSamplingRate=128\nCalibration=0.25\nWaveformCount=2\nDataType={kind}\n"
        f"[Patient]\n{patient}[ChannelMap]\nC3-Ref=1\nC4-Ref=2\n[Comments]\n100,30,0,0,seizure, left\n"
    )
    return folder / "a.lay"


@pytest.mark.parametrize("kind", [0, 7])
def test_it_reads_what_mne_reads(tmp_path, kind):
    raw, file = mne.io.read_raw_persyst(write(tmp_path, kind), verbose="error"), open_file(tmp_path / "a.lay")
    (recording,) = file.recordings
    assert [channel.label for channel in recording.channels] == raw.ch_names
    np.testing.assert_allclose(read_all(recording, 1), raw.get_data()[1] * 1e6, rtol=1e-6)
    assert file.started == raw.info["meas_date"].replace(tzinfo=None)
    assert file.marks() == [(100, 30, raw.annotations.description[0])]


@pytest.mark.parametrize(
    ("changes", "started"),
    [
        ({"BirthDate": ""}, NINE),
        (dict.fromkeys(("BirthDate", "Sex", "Hand")), NINE),
        ({"TestTime": "09:00:00.000000"}, NINE),
        ({"TestTime": "9:00:00 AM"}, NINE),
        *(({"TestDate": text}, NINE) for text in ("2021/06/07", "2021-06-07", "06/07/2021", "6/7/21", "07-06-2021")),
        ({"TestDate": None, "TestTime": ""}, None),
    ],
)
def test_optional_fields_may_be_absent_or_spelt_otherwise(tmp_path, changes, started):
    write(tmp_path, **changes)
    patient = preictal.load(tmp_path)
    assert (patient.started, [(s.onset, s.offset) for s in patient.seizures]) == (started, [(100, 130)])


def test_a_start_that_cannot_be_read_is_said(tmp_path):
    with pytest.warns(preictal.InputWarning, match="its TestDate cannot be read"):
        file = open_file(write(tmp_path, TestDate="7 juin"))
    assert (file.dated, file.started.hour) == (False, 9)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("Calibration=0.25", "", "no line calibration="), ("C4-Ref=2", "", "1 of its 2"), ("100,30", "x", "the comment")],
)
def test_what_is_needed_is_asked_for_by_name(tmp_path, old, new, cause):
    path = write(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(preictal.InputError, match=cause):
        open_file(path)
