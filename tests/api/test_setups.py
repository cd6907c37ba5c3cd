import pytest

from preictal.api.setups import Asked


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["a/old.model", "a/new.model"], ["old.model", "new.model"]),
        (["a/p.model", "b/p.model", "b/q.model"], ["a/p.model", "b/p.model", "q.model"]),
        (["a/models/p.model", "b/models/p.model"], ["a/models/p.model", "b/models/p.model"]),
    ],
)
def test_each_frozen_model_is_tested_under_a_name_of_its_own(model_of, tmp_path, files, names):
    paths = [tmp_path / file for file in files]
    for path in paths:
        model_of("spectral").save(path)
    setups, _ = Asked(paths, "standard", "seizure", {}, {}, None).setups()
    assert [setup.name for setup in setups] == names
