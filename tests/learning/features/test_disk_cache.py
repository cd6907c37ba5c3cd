import os
import signal
import sqlite3
import stat
from contextlib import closing
from dataclasses import replace

import h5py
import numpy as np
import pytest
import scipy.io
from support import noise, python, running, tiny_patient, wait_for, write_edf

import preictal
from preictal.cache import open_cache
from preictal.data import fingerprint
from preictal.data.from_arrays import ArraySource
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Correlation, Transform
from preictal.learning.fitting import make_store
from preictal.methods.registry import get_method, pipeline_of
from preictal.protocol.windows import grid
from preictal.reading.formats.hdf5 import open_dataset
from preictal.reading.formats.matlab import open_matrix

FILL = """
import sys, numpy as np, preictal
from preictal.learning.features.store import FeatureStore
from preictal.learning.features.transforms import Correlation
from preictal.protocol.windows import grid
for seed in range(int(sys.argv[1])):
    signal = np.random.default_rng(seed).normal(0, 20, (30, 128 * 200))
    patient = preictal.from_arrays(signal, rate=128, channels=[f"E{number}" for number in range(30)])
    store = FeatureStore(patient.recordings, patient.channels, 1, Correlation(30, 128, 128))
    store.get(grid(patient.recordings, 1, 1))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PREICTAL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def reads(monkeypatch):
    """The number of samples in each read of signal."""
    counts, read = [], ArraySource.read
    monkeypatch.setattr(ArraySource, "read", lambda *given: counts.append(given[-1]) or read(*given))
    return counts


def wide(seed=0):
    signal = np.random.default_rng(seed).normal(0, 20, (30, 128 * 200))
    return preictal.from_arrays(signal, rate=128, channels=[f"E{number}" for number in range(30)])


def features(patient, memory=1 << 20, seconds=1, step=1):
    transform = Correlation(len(patient.channels), 128 * seconds, 128)
    store = FeatureStore(patient.recordings, patient.channels, seconds, transform, memory=memory)
    return store.get(grid(patient.recordings, seconds, step))


def assert_right(patient, **settings):
    for found, expected in zip(features(patient, **settings), features(patient, 0, **settings), strict=True):
        np.testing.assert_array_equal(found, expected)


def size(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def test_a_second_store_reads_no_signal_and_gives_the_same(reads):
    patient = wide()
    patient.recordings[0].source.samples[3, :1000] = 0
    first = features(patient)
    assert reads
    reads.clear()
    second = features(replace(patient, recordings=(replace(patient.recordings[0], name="moved", start=50.0),)))
    assert not reads
    np.testing.assert_array_equal(first[0], second[0])
    np.testing.assert_array_equal(first[1], second[1])
    assert not second[1][0, 3]


def test_whatever_features_depend_on_is_in_their_key():
    patient = wide()
    features(patient)
    recording = patient.recordings[0]
    marked = (replace(recording.channels[0], bad=True), *recording.channels[1:])
    assert_right(replace(patient, channels=patient.channels[::-1]))
    assert_right(replace(patient, recordings=(recording.trimmed(0.5),)))
    assert_right(replace(patient, recordings=(replace(recording, channels=marked),)))
    swapped = (recording.channels[1], recording.channels[0], *recording.channels[2:])
    assert_right(replace(patient, recordings=(replace(recording, channels=swapped),)))
    assert_right(replace(patient, recordings=(replace(recording, source=replace(recording.source, gain=1e6)),)))
    assert_right(patient, seconds=2)
    assert_right(patient, step=0.3)
    recording.source.samples[0, 5] += 100
    assert_right(patient)


def test_matrices_of_one_file_and_each_way_to_read_them_are_kept_apart(tmp_path):
    first, second = np.random.default_rng(0).normal(0, 20, (2, 256, 256))
    scipy.io.savemat(tmp_path / "a.mat", {"first": first, "second": second})
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update(first=first, second=second)
    sources = [open_matrix(tmp_path / "a.mat", name) for name in ("first", "second")]
    sources += [open_dataset(tmp_path / "a.h5", name, axis) for name in ("first", "second") for axis in (0, 1)]
    patient = preictal.from_arrays(first[:3], rate=128, channels=["E1", "E2", "E3"])
    for source in sources:
        assert_right(replace(patient, recordings=(replace(patient.recordings[0], source=source),)))


@pytest.mark.parametrize("rule", ["C3,unit mV", "C3,bad"])
def test_an_overrule_is_never_served_the_features_from_before_it(tmp_path, rule):
    write_edf(tmp_path / "data" / "a.edf", noise(3, 10), labels=["C3", "C4", "Pz"])
    (tmp_path / "data" / "seizures.csv").write_text("file,onset,offset\na.edf,5,6\n")
    before = features(preictal.load(tmp_path / "data"))
    (tmp_path / "data" / "overrules.csv").write_text(f"kind,name,decision\nchannel,{rule}\n")
    patient = preictal.load(tmp_path / "data", channels=["C3", "C4", "Pz"])
    assert_right(patient)
    assert not np.array_equal(features(patient)[1], before[1])


@pytest.mark.parametrize(
    "change", [{"label": "E99"}, {"rate": 64.0}, {"bad": True}, {"unit": "mV"}, {"reference": "Cz"}, {"aside": "noisy"}]
)
def test_stored_folds_depend_on_all_that_is_stated_about_a_channel(change):
    patient = wide()
    recording = patient.recordings[0]
    changed = replace(recording, channels=(replace(recording.channels[0], **change), *recording.channels[1:]))
    assert fingerprint.fingerprint(replace(patient, recordings=(changed,))) != fingerprint.fingerprint(patient)


def test_a_second_setting_or_a_narrower_method_reads_no_signal(reads, monkeypatch):
    patient, settings = tiny_patient(), {"least_preictal": 1}
    preictal.evaluate(patient, "blend", settings=settings | {"trees": 5})
    reads.clear()
    warm = preictal.evaluate(patient, "spectral", settings=settings | {"shrinkage": 0.5})
    assert not reads
    monkeypatch.setenv("PREICTAL_CACHE", "off")
    cold = preictal.evaluate(patient, "spectral", settings=settings | {"shrinkage": 0.5})
    assert reads
    np.testing.assert_array_equal(warm.predictions().probability, cold.predictions().probability)


def test_shorter_features_never_stand_in_for_longer_ones():
    patient = tiny_patient()
    windows = grid(patient.recordings, 30, 30)
    stores = [make_store(patient, m, pipeline_of(m), 1) for m in map(get_method, ("spectral", "blend"))]
    stores[0].get(windows)
    plain = FeatureStore(patient.recordings, patient.channels, 30, stores[1].transform, memory=0)
    np.testing.assert_array_equal(stores[1].get(windows)[0], plain.get(windows)[0])


def test_it_keeps_to_its_limit_and_drops_the_least_recently_used(folder, monkeypatch, reads):
    monkeypatch.setenv("PREICTAL_CACHE_GB", "0.002")  # room for two of these patients
    for seed in (0, 1, 0, 2):
        features(wide(seed))
        assert size(folder) <= 2e6
    reads.clear()
    features(wide(0))
    assert not reads
    features(wide(1))
    assert reads


@pytest.mark.parametrize("damage", ["bits", "cut", "rubbish", "gone"])
def test_damage_changes_no_result_and_is_mended(folder, damage, reads):
    features(patient := wide())
    open_cache().close()
    content = np.fromfile(path := open_cache().path, np.uint8)
    if damage == "bits":
        content[len(content) // 2 :: 5001] ^= 0x40
    path.write_bytes({"cut": content[: len(content) // 2], "rubbish": content[::-1]}.get(damage, content).tobytes())
    if damage == "gone":
        path.unlink()
    assert_right(patient)
    assert_right(patient)
    reads.clear()
    features(patient)
    assert not reads


def test_no_flipped_bit_in_its_header_or_schema_fails_a_run_or_lasts(reads):
    patient = preictal.from_arrays(noise(2, 4), rate=128, channels=["C3", "C4"])
    expected, cache = features(patient)[0], open_cache()
    cache.close()
    content = cache.path.read_bytes()
    schema = range(content.index(b"CREATE TABLE") - 30, 16384, 3)
    for place in [*range(100), *schema]:
        damaged = bytearray(content)
        damaged[place] ^= 0x80 >> place % 8
        cache.path.write_bytes(damaged)
        for _ in range(3):
            reads.clear()
            np.testing.assert_array_equal(features(patient)[0], expected)
        assert not reads, place
        cache.close()


def edf_patient(folder, samples):
    write_edf(folder / "a.edf", samples, labels=["C3", "C4", "Pz"])
    (folder / "seizures.csv").write_text("file,onset,offset\na.edf,5,6\n")
    return preictal.load(folder)


def test_a_held_patient_whose_gains_were_corrected_is_refused_and_stores_nothing(tmp_path):
    held = edf_patient(tmp_path / "data", noise(3, 10))
    with (tmp_path / "data" / "a.edf").open("r+b") as file:
        signals = int(file.read(256)[252:])
        file.seek(256 + 112 * signals)  # the first physical maximum
        file.write(b"9999    ")
    with pytest.raises(preictal.InputError, match=r"a\.edf has changed since it was opened.*Load the patient again"):
        features(held)
    assert_right(preictal.load(tmp_path / "data"))


def test_what_is_read_after_a_write_is_not_stored_under_the_hash_from_before_it(tmp_path):
    patient, path = edf_patient(tmp_path / "data", noise(3, 10)), tmp_path / "data" / "a.edf"
    store = FeatureStore(patient.recordings, patient.channels, 1, Correlation(3, 128, 128))
    windows, original = grid(patient.recordings, 1, 1), path.read_bytes()
    store.get(windows[:1])
    path.write_bytes(original[:-2000] + bytes(2000))
    os.utime(path, (1, 1))
    store.get(windows)
    path.write_bytes(original)
    assert_right(patient)


@pytest.mark.slow
def test_a_kill_while_two_processes_write_leaves_it_whole(folder):
    with running("-c", FILL, 10_000) as first, running("-c", FILL, 10_000) as second:
        wait_for(lambda: folder.exists() and size(folder) > 3e6)
        for process in (first, second):
            assert process.poll() is None
            process.send_signal(signal.SIGKILL)
            process.wait()
    with closing(sqlite3.connect(open_cache().path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    for seed in range(5):
        assert_right(wide(seed))


def test_a_full_disk_does_not_stop_the_work(folder):
    limited = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))" + FILL + "print('done')"
    assert python("-c", limited, 3) == "done\n"
    assert 0 < size(folder) < 2e6
    for seed in range(3):
        assert_right(wide(seed))


def test_a_place_that_cannot_be_used_draws_a_warning(folder):
    folder.write_text("a file")
    with pytest.warns(preictal.InputWarning, match="Set PREICTAL_CACHE to another folder"):
        assert_right(wide())


def test_it_is_private_and_holds_no_raw_signal(folder):
    patient = wide()
    FeatureStore(patient.recordings, patient.channels, 1, Transform(30, 128, 128)).get(grid(patient.recordings, 1, 1))
    assert not folder.exists()
    features(patient)
    assert not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in (folder, *folder.iterdir()))


def test_a_file_is_hashed_once_and_again_after_any_write(tmp_path, monkeypatch):
    path, hashed, read = write_edf(tmp_path / "a.edf", noise(2, 10)), [], fingerprint._hash_bytes
    monkeypatch.setattr(fingerprint, "_hash_bytes", lambda *given: hashed.append(given) or read(*given))
    wait_for(lambda: fingerprint._state_of([path]))
    first = fingerprint.hash_file(path)
    assert (fingerprint.hash_file(path), len(hashed)) == (first, 1)
    before = path.stat()
    path.write_bytes(path.read_bytes()[:-2] + b"\x01\x02")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    wait_for(lambda: fingerprint._state_of([path]))
    assert fingerprint.hash_file(path) != first
