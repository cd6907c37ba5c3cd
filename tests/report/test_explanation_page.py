import pytest
from reporting import text_of
from support import noise, write_edf

import preictal
from preictal.report.figures import importance


@pytest.fixture(scope="module")
def model(small):
    return preictal.train(small)


def test_the_page_names_the_moment_and_what_speaks_for_preictal(model, small, tmp_path):
    found = preictal.explain(model, small, "part002.edf at 1800 s", out=tmp_path / "why.html")
    text = text_of((tmp_path / "why.html").read_text())
    assert f"{found['when'].capitalize()}: part002.edf, 1800.0 to 1830.0 s" in text
    assert "this window looks like the time before a seizure" in text
    assert "F7 speaks most" in text or "F7-T7 speaks most" in text
    assert "above all through the band 20–30 Hz" in text


def test_a_blind_window_gets_its_cause_and_no_probability(model, tmp_path):
    preictal.explain(model, write_edf(tmp_path / "flat.edf", 0 * noise(4, 60)), 10, out=tmp_path / "why.html")
    text = text_of((tmp_path / "why.html").read_text())
    assert "The model is blind here" in text
    assert "flat" in text.partition("The cause:")[2][:40]
    assert "A faulty channel is drawn flat" in text
    assert "probability of preictal" not in text
    assert "contributes" not in text
    found = preictal.explain(model, tmp_path / "flat.edf", 10)
    assert (found["by_channel"], importance.summary(found)) == (
        None,
        f"flat.edf, 0 to 30 s: blind ({found['reason']}).",
    )


def test_the_page_of_an_alarm_covers_its_minutes(model, small, tmp_path):
    end = model.predict(small / "part002.edf").alarms[0]
    preictal.explain(model, small / "part002.edf", end, out=tmp_path / "why.html")
    text = text_of((tmp_path / "why.html").read_text())
    assert "raised an alarm at the end of this window" in text
    assert "The score up to the alarm" in text
    assert "8 windows counted towards the alarm" in text


def test_a_base_rate_models_probability_is_called_a_risk(model, small, tmp_path):
    for name, each in (("even", model), ("rare", preictal.train(small, settings={"calibrate": "base-rate"}))):
        preictal.explain(each, small / "part002.edf", 100, out=tmp_path / name)
    even, rare = (text_of((tmp_path / name).read_text()) for name in ("even", "rare"))
    assert ("not the risk" in even, "not the risk" in rare, "The risk is the estimated" in rare) == (True, False, True)
