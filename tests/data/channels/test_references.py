import warnings
from datetime import timedelta

import numpy as np
import pytest
from support import NOON, noise, tiny_arrays, write_edf

import preictal
from preictal.data.channels.electrodes import stated_reference
from preictal.data.channels.references import bipolar_pairs
from preictal.data.signal.reader import WindowReader
from preictal.errors import InputError, InputWarning

SCALP = ["F3", "F4", "C3", "C4"]


def labelled(names, reference):
    return [f"EEG {name}-{reference}" if reference else name for name in names]


def folder_of(tmp_path, *montages):
    """The same brain in each file, against another reference electrode."""
    for number, labels in enumerate(montages):
        samples = noise(len(labels), 8) - noise(1, 8, seed=number + 1)
        write_edf(tmp_path / f"{number}.edf", samples, labels=labels, start=NOON + timedelta(hours=number))
    (tmp_path / "seizures.csv").write_text("onset,offset\n")
    return tmp_path


@pytest.fixture(scope="module")
def linked_ears_model(tmp_path_factory):
    patient = preictal.from_arrays(**tiny_arrays(seizures=3, seconds=120) | {"channels": labelled(SCALP, "LE")})
    path = tmp_path_factory.mktemp("model") / "m.model"
    preictal.train(patient, settings={"least_preictal": 1}).save(path)
    return preictal.load_model(path)


@pytest.mark.parametrize("references", [("REF", "LE"), ("", "AVG"), ("A1", "M2")])
def test_files_with_different_references_get_a_montage_in_which_it_cancels(tmp_path, references):
    with pytest.warns(InputWarning, match="replaced by 2 bipolar channels"):
        patient = preictal.load(folder_of(tmp_path, *(labelled(SCALP, reference) for reference in references)))
    assert patient.channels == ("F3-C3", "F4-C4")
    first, second = (WindowReader(r, patient.channels, 128, 8).read(0)[0] for r in patient.recordings)
    np.testing.assert_allclose(first, second, atol=0.2)


@pytest.mark.parametrize("references", [("REF", ""), ("AVG", "AR"), ("LE", "LE")])
def test_one_reference_in_two_spellings_is_left_alone(tmp_path, references):
    with warnings.catch_warnings(action="error"):
        patient = preictal.load(folder_of(tmp_path, *(labelled(SCALP, reference) for reference in references)))
    assert list(patient.channels) == SCALP


def test_different_references_are_refused_where_nothing_can_be_derived(tmp_path):
    with pytest.raises(InputError, match=r"reference of F3 is REF in 0\.edf and LE in 1\.edf.*No common montage"):
        preictal.load(folder_of(tmp_path, ["F3-REF"], ["F3-LE"]))
    folder = folder_of(tmp_path, labelled(SCALP, "REF"), labelled(SCALP, "LE"))
    with pytest.raises(InputError, match="Name bipolar channels"):
        preictal.load(folder, channels=["F3", "F4"])
    assert preictal.load(folder, channels=["f3-f4"]).channels == ("F3-F4",)


def test_pairs_follow_the_shafts_and_cover_every_electrode():
    assert bipolar_pairs(["LA10", "LA2", "LA1", "RB1", "RB2"]) == ["LA1-LA2", "LA2-LA10", "RB1-RB2"]
    assert bipolar_pairs(["FZ", "CZ", "A1", "O1"]) == ["FZ-CZ", "A1-CZ", "O1-CZ"]


@pytest.mark.parametrize(
    ("text", "reference"),
    [("n/a", ""), ("Common average", "AVG"), ("linked ears", "LE"), ("(A1+A2)/2", "LE"), ("placed on Cz", "CZ")],
)
def test_a_sidecars_words_name_a_reference(text, reference):
    assert stated_reference(text) == reference


def test_a_model_refuses_another_reference_and_doubts_an_unstated_one(linked_ears_model, tmp_path):
    with pytest.raises(InputError, match="has F3 against the reference REF, and the model learned it against LE"):
        preictal.predict(linked_ears_model, write_edf(tmp_path / "a.edf", noise(4, 30), labels=labelled(SCALP, "REF")))
    with pytest.raises(InputError, match="against the reference AVG"):
        preictal.Stream(linked_ears_model, channels=labelled(SCALP, "AVG"))
    with pytest.warns(InputWarning, match="states no reference for F3"):
        preictal.predict(linked_ears_model, write_edf(tmp_path / "b.edf", noise(4, 30), labels=SCALP))
    with warnings.catch_warnings(action="error"):
        preictal.Stream(linked_ears_model)


def test_a_models_reference_is_derived_where_the_file_allows(linked_ears_model):
    x = noise(6, 60)
    recorded = preictal.from_arrays(x, rate=128, channels=labelled([*SCALP, "A1", "A2"], "REF"))
    expected = preictal.from_arrays(x[:4] - x[4:].mean(0), rate=128, channels=labelled(SCALP, "LE"))
    read = [WindowReader(p.recordings[0], linked_ears_model.montage, 128, 30).read(0)[0] for p in (recorded, expected)]
    np.testing.assert_allclose(*read, atol=1e-3)
    assert not preictal.predict(linked_ears_model, recorded).blind.any()
