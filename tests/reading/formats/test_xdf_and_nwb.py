import struct
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pynwb
import pytest
import pyxdf
from support import NOON, noise, read_all

import preictal
from preictal.reading.formats import open_file

RATE = 64
SIGNAL = noise(2, 120, RATE).astype(np.float32)
STEADY = 5000 + np.arange(SIGNAL.shape[1]) / RATE
HALF = len(STEADY) // 2
ZONE = timezone(timedelta(hours=2))


def chunk(tag, content, stream=None):
    content = (b"" if stream is None else struct.pack("<I", stream)) + content
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def header(stream, name, kind, labels, rate, form, unit="microvolts"):
    listed = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    facts = {"name": name, "type": kind, "channel_count": len(labels), "nominal_srate": rate, "channel_format": form}
    text = "".join(f"<{key}>{value}</{key}>" for key, value in facts.items())
    return chunk(2, f"<info>{text}<desc><channels>{listed}</channels></desc></info>".encode(), stream)


def eeg(signal=SIGNAL, stamps=STEADY, labels=("C3", "C4"), rate=RATE, stream=1, name="amp", every=1, **options):
    """Every so many samples have a stamp."""
    parts = [header(stream, name, options.pop("kind", "EEG"), labels, rate, "float32", **options)]
    rows = np.ascontiguousarray(signal.T, "<f4")
    for first in range(0, len(rows), 500):
        numbers = range(first, min(first + 500, len(rows)))
        body = [(b"\0" if at % every else struct.pack("<Bd", 8, stamps[at])) + rows[at].tobytes() for at in numbers]
        parts.append(chunk(3, struct.pack("<BI", 4, len(body)) + b"".join(body), stream))
    return b"".join(parts)


def markers(*marks):
    body = [struct.pack("<BBBdBB", 1, 1, 8, at, 1, len(text)) + text.encode() for at, text in marks]
    return header(9, "notes", "Markers", ["text"], 0, "string") + b"".join(chunk(3, part, 9) for part in body)


def offsets(stream, times, value):
    return b"".join(chunk(4, struct.pack("<dd", time, value), stream) for time in times)


def write_xdf(path, *parts, started=NOON):
    path.parent.mkdir(exist_ok=True)
    stated = f"<info><version>1.0</version><datetime>{started:%Y-%m-%dT%H:%M:%S}+0200</datetime></info>"
    path.write_bytes(b"XDF:" + chunk(1, stated.encode()) + b"".join(parts))
    return path


def write_nwb(path, *series, labels=("C3", "C4"), started=NOON, fill=lambda file: None):
    file = pynwb.NWBFile("EEG", path.stem, started.replace(tzinfo=ZONE))
    group = file.create_electrode_group("scalp", "scalp", "head", file.create_device("amplifier"))
    file.add_electrode_column("label", "its name")
    for label in labels:
        file.add_electrode(group=group, location="head", label=label)
    for number, options in enumerate(series or [{"rate": float(RATE)}]):
        electrodes = file.create_electrode_table_region(list(range(len(labels))), "all")
        options = {"data": SIGNAL.T, "conversion": 1e-6} | options
        file.add_acquisition(pynwb.ecephys.ElectricalSeries(name=f"eeg{number}", electrodes=electrodes, **options))
    fill(file)
    path.parent.mkdir(exist_ok=True)
    with pynwb.NWBHDF5IO(path, "w") as writer:
        writer.write(file)
    return path


def spans(file):
    return [(round(recording.start, 2), recording.duration) for recording in file.recordings]


def joined(file):
    return np.concatenate([read_all(recording, 1) for recording in file.recordings])


def seizures(folder):
    return [(round(seizure.onset, 2), round(seizure.offset, 2)) for seizure in preictal.load(folder).seizures]


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".xdf", ".nwb"])
def test_a_patient_gives_the_same_alarms_as_in_edf(small, tmp_path, suffix):
    original = preictal.load(small)
    for recording in original.recordings:
        labels, rate = [channel.label for channel in recording.channels], recording.channels[0].rate
        signal = np.array([read_all(recording, at) for at in range(len(labels))])
        path, started = (tmp_path / recording.name).with_suffix(suffix), open_file(recording.source.path).started
        own = [seizure for seizure in original.seizures if recording.start <= seizure.onset < recording.end]
        times = [(seizure.onset - recording.start, seizure.offset - recording.start) for seizure in own]
        if suffix == ".xdf":
            marks = [
                (700 + span[end], f"seizure {word}") for span in times for end, word in enumerate(("start", "end"))
            ]
            stamps = 700 + np.arange(signal.shape[1]) / rate
            write_xdf(path, eeg(signal, stamps, labels, rate, every=500), markers(*marks), started=started)
        else:

            def fill(file, times=times):
                for span in times:
                    file.add_epoch(*span, ["seizure"])

            write_nwb(path, {"data": signal.T, "rate": rate}, labels=labels, started=started, fill=fill)
    assert seizures(tmp_path) == seizures(small)
    expected, found = (preictal.evaluate(folder).predictions() for folder in (small, tmp_path))
    assert len(expected.alarms)
    np.testing.assert_array_equal(found.alarms, expected.alarms)
    np.testing.assert_allclose(found.probability, expected.probability, atol=1e-3)


@pytest.mark.parametrize("every", [1, 7, 500, 10**6])
def test_xdf_gives_the_samples_that_pyxdf_gives(tmp_path, every):
    path = write_xdf(tmp_path / "a.xdf", eeg(every=every, unit="mV"))
    file, ((stream,), _) = open_file(path), pyxdf.load_xdf(path)
    assert (spans(file), file.started, file.zone) == ([(0, 120)], NOON, ZONE)
    found = file.recordings[0].source.read(np.array([1, 0]), 499, 1002)
    np.testing.assert_allclose(found, 1000 * stream["time_series"][499:1501, ::-1].T, rtol=1e-6)


def test_a_reset_of_the_amplifiers_clock_leaves_a_gap_and_the_markers_in_place(tmp_path):
    stamps = np.r_[STEADY[:HALF], STEADY[:HALF] - 4990]  # it restarts at 10 s, which is 200 s on the recorder's clock
    clocks = offsets(1, range(5000, 5060, 5), -4900) + offsets(1, range(10, 70, 5), 190)
    notes = markers((1210, "seizure start"), (1230, "seizure end")) + offsets(9, range(1100, 1260, 5), -1000)
    file = open_file(write_xdf(tmp_path / "a.xdf", eeg(stamps=stamps), clocks, notes))
    assert spans(file) == [(0, 60), (100, 60)]
    np.testing.assert_array_equal(joined(file), SIGNAL[1])
    assert seizures(tmp_path) == [(110, 130)]


def test_a_reset_that_no_offset_explains_is_a_pause_of_unknown_length(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", eeg(stamps=np.tile(STEADY[:HALF], 2)), markers((5010, "seizure")))
    with pytest.warns(preictal.InputWarning, match="could lie at more than one place"):
        file = open_file(path)
    assert (file.breaks, file.marks()) == ((60,), [(10, 0, "seizure?"), (70, 0, "seizure?")])


def test_jitter_and_a_hold_up_are_no_gaps_and_drift_moves_no_marker(tmp_path):
    stamps = 5000 + 1.005 * (STEADY - 5000) + np.random.default_rng(0).uniform(0, 0.02, len(STEADY))
    stamps[HALF : HALF + RATE] += 2
    file = open_file(write_xdf(tmp_path / "a.xdf", eeg(stamps=stamps), markers((5000 + 100.5, "drug"))))
    assert spans(file) == [(0, 120)]
    assert file.marks()[0].onset == pytest.approx(100, abs=0.03)


def test_a_restarted_amplifier_goes_on_and_another_stream_is_named(tmp_path):
    halves = eeg(SIGNAL[:, :HALF]) + eeg(SIGNAL[:, HALF:], STEADY + 90, stream=2)
    with pytest.warns(preictal.InputWarning, match="nothing from 'wrist'"):
        file = open_file(write_xdf(tmp_path / "a.xdf", halves, eeg(stream=3, name="wrist", kind="Accelerometer")))
    assert spans(file) == [(0, 60), (90, 60)]
    np.testing.assert_array_equal(joined(file), SIGNAL[1])


def test_two_peoples_streams_are_refused(tmp_path):
    with pytest.raises(preictal.InputError, match="'amp', 'other', and nothing says which"):
        open_file(write_xdf(tmp_path / "a.xdf", eeg(), eeg(stream=2, name="other")))


def test_an_xdf_file_that_is_cut_short_is_read_that_far(tmp_path):
    with pytest.warns(preictal.InputWarning, match="cut short"):
        file = open_file(write_xdf(tmp_path / "a.xdf", eeg()[:-100]))
    np.testing.assert_array_equal(joined(file), SIGNAL[1, :7500])


@pytest.mark.parametrize("name", ["a.xdf", "a.nwb"])
@pytest.mark.parametrize("content", [b"", b"XDF:\x01\x09\x02\0\1\0\0\0<i>", b"text" * 500])
def test_what_is_neither_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(preictal.InputError, match=f"{name} cannot be read as"):
        open_file(tmp_path / name)


def test_nwb_gives_microvolts_and_the_stated_start(tmp_path):
    stated = {"conversion": 1e-7, "channel_conversion": [1.0, 3.0], "offset": 2e-6, "starting_time": 30.0}
    file = open_file(write_nwb(tmp_path / "a.nwb", {"data": SIGNAL.T.astype("i2"), "rate": 64.0} | stated))
    np.testing.assert_allclose(joined(file), SIGNAL[1].astype("i2") * 0.3 + 2, atol=1e-4)
    assert [channel.label for channel in file.recordings[0].channels] == ["C3", "C4"]
    assert file.started.replace(tzinfo=file.zone) == datetime(2030, 3, 14, 10, 0, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    "series",
    [
        [{"timestamps": np.r_[STEADY[:HALF], STEADY[HALF:] + 40]}],
        [
            {"data": SIGNAL.T[HALF:], "rate": 64.0, "starting_time": 5100.0},
            {"data": SIGNAL.T[:HALF], "rate": 64.0, "starting_time": 5000.0},
        ],
    ],
)
def test_gaps_in_nwb_stay_gaps(tmp_path, series):
    file = open_file(write_nwb(tmp_path / "a.nwb", *series, fill=lambda file: file.add_epoch(5110.0, 5130.0, ["sz"])))
    assert spans(file) == [(0, 60), (100, 60)]
    np.testing.assert_allclose(joined(file), SIGNAL[1], rtol=1e-6)
    assert seizures(tmp_path) == [(110, 130)]


def as_table(name, **cells):
    def fill(file):
        table = file.create_time_intervals(name, "marked by a reader")
        for title in cells:
            table.add_column(title, title)
        for row in range(max(map(len, cells.values()), default=1)):
            table.add_row(
                start_time=40.0 + 50 * row, stop_time=60.0 + 50 * row, **{k: v[row] for k, v in cells.items()}
            )

    return fill


def as_intervals(file):
    file.add_acquisition(pynwb.misc.IntervalSeries(name="Seizures", data=[1, -1], timestamps=[40.0, 60.0]))


@pytest.mark.parametrize(
    "fill",
    [
        as_table("seizures"),
        as_table("SeizureTimes", onset_zone=["left temporal"]),
        as_table("review", what=["seizure", "chewing"]),
        as_table("events", is_seizure=[True, False]),
        as_intervals,
    ],
)
def test_seizures_are_found_wherever_nwb_keeps_them(tmp_path, fill):
    write_nwb(tmp_path / "a.nwb", fill=fill)
    assert seizures(tmp_path) == [(40, 60)]


def test_invalid_times_are_a_gap(tmp_path):
    path = write_nwb(tmp_path / "a.nwb", fill=lambda file: file.add_invalid_time_interval(10.0, 30.0))
    with pytest.warns(preictal.InputWarning, match="20 s as invalid_times"):
        assert spans(open_file(path)) == [(0, 10), (30, 90)]
