import errno
import os

import pytest

from preictal import files


def held(monkeypatch, attempts):
    """Refuse so many renames, as Windows does while another program has the file open."""
    replace, left = os.replace, iter(range(attempts))

    def as_on_windows(source, target):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    held(monkeypatch, 3)
    files.write_atomically(tmp_path / "a.csv", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "new"}


def test_a_file_that_stays_open_is_named_and_keeps_its_content(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("old")
    held(monkeypatch, 1000)
    with pytest.raises(files.FileHeld, match="open in another program") as caught:
        files.write_atomically(tmp_path / "a.csv", "new")
    assert caught.value.filename == str(tmp_path / "a.csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}


@pytest.mark.parametrize("text", ["-1", "+2.5", "-1e-3", "-", "+/-", "plain"])
def test_what_is_no_formula_is_written_as_it_is(text):
    assert files.inert_text(text) == text


@pytest.mark.parametrize("text", ["=1+1", "-1+A1", "+SUM(A1)", "@A1", " =A1", "-1\n=A1"])
def test_a_formula_is_guarded(text):
    assert files.inert_text(text) == "'" + text
