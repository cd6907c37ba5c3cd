"""Format 2, read as docs/model-file.md describes it. tests/released holds the files of format 1."""

import pytest

import preictal
from preictal.bundle import read_bundle, write_bundle
from preictal.learning.model_file import FORMAT


@pytest.fixture
def saved(model_of, tmp_path):
    model_of("blend").save(tmp_path / "m")
    document, arrays = read_bundle(tmp_path / "m", FORMAT, 3, "")
    return {key: value for key, value in document.items() if not key.startswith("format")}, arrays


def test_a_newer_format_is_refused(saved, tmp_path):
    write_bundle(tmp_path / "new", FORMAT, 4, *saved)
    with pytest.raises(preictal.InputError, match=r"new .*4"):
        preictal.load_model(tmp_path / "new")


def test_saving_replaces_no_file_unasked(model_of, tmp_path):
    (tmp_path / "m").write_text("mine")
    with pytest.raises(preictal.InputError, match="overwrite"):
        model_of("spectral").save(tmp_path / "m")
    assert (tmp_path / "m").read_text() == "mine"


def test_a_notebook_shows_the_patients_id_as_text(model_of):
    shown = model_of("spectral").noted(patient="<b>", seizures=3)._repr_html_()
    assert "&lt;b&gt;, 3 seizures" in shown
    assert "signal at 128 Hz" in shown
