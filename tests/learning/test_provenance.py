"""A model finds its training time by content, whatever has become of the files."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from months import Months
from support import brief, noise, tiny_arrays

import preictal
from preictal import InputWarning

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture(scope="module")
def trained():
    arrays = tiny_arrays(seconds=600)
    return arrays, preictal.train(preictal.from_arrays(**arrays), settings=brief("spectral"))


def learned(model, samples):
    return model.predict(preictal.from_arrays(samples, rate=128, channels=model.channels)).extra["learned"]


def test_signal_is_found_when_cut_at_any_sample_rescaled_and_joined_to_new_time(trained):
    arrays, model = trained
    piece, new = arrays["signals"][2][:, 37 + 128 * 60 :], noise(4, 300, seed=8)
    assert learned(model, piece).all()
    assert learned(model, 0.7 * piece + 11).all()
    assert learned(model, np.round(piece * 30) / 30).all()  # as a file of 16 bits keeps it
    assert learned(model, np.hstack([new, arrays["signals"][1], new])).tolist() == [0] * 10 + [1] * 20 + [0] * 10
    assert not learned(model, noise(4, 7200, seed=9)).any()


def test_a_flat_first_channel_and_a_test_wave_mislead_nothing():
    arrays = tiny_arrays(seconds=600)
    wave = 50 * np.sin(2 * np.pi * 3.1 * np.arange(600 * 128) / 128)
    arrays["signals"][0][0], arrays["signals"][2][0] = 0, wave
    model = preictal.train(preictal.from_arrays(**arrays), settings=brief("spectral"))
    assert learned(model, arrays["signals"][0]).all()
    assert not learned(model, np.vstack([wave, noise(3, 600, seed=5)])).any()


def test_renamed_files_and_the_table_made_from_them_are_found(small, tmp_path):
    model, first = preictal.train(small), sorted(small.glob("*.edf"))[0]
    assert model.predict(shutil.copy(first, tmp_path / "other.edf")).extra["learned"].all()
    preictal.write_features(small, tmp_path / "table")
    assert model.predict(tmp_path / "table").extra["learned"].all()


@pytest.mark.parametrize("columns", [1, 2, 16])
def test_smooth_and_narrow_tables_are_told_from_their_later_rows(columns):
    life = Months(20, apart=1, step=120)
    life.values, life.columns = life.values[:, :columns].cumsum(0) / 30, life.columns[:columns]
    found = preictal.train(life.patient(3, 8)).predict(life.patient())
    np.testing.assert_array_equal(found.extra["learned"], np.isin(np.ceil(found.end / 86400), [4, 5, 6, 7, 8]))


def test_the_file_holds_no_date(tmp_path):
    preictal.train(Months(4, apart=1, step=120).folder(tmp_path / "p", dated=True)).save(tmp_path / "m.model")
    content = (tmp_path / "m.model").read_bytes()
    assert b"2031-" not in content
    assert str(tmp_path).encode() not in content


def test_a_released_model_says_what_it_cannot_know():
    model = preictal.load_model(RELEASED / "v2/table.model")
    found = model.predict(RELEASED / "v2/features.csv")
    assert np.isnan([found.percentile, found.drift]).all()
    rows = pd.concat(4 * [pd.read_csv(RELEASED / "v2/features.csv")], ignore_index=True)
    patient = preictal.from_features(rows.assign(start=30.0 * rows.index, end=30.0 * rows.index + 30))
    with pytest.warns(InputWarning, match="knows its training data only by their paths"):
        (result,) = preictal.evaluate(patient, model).results
    assert "earlier release" in result["advice"][0]
