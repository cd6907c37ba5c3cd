"""Figures as objects: what they draw, and the files that they save."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from reporting import CHANNEL, HOUR, PATIENT, planted

import preictal
from preictal.api.scoring import score_windows
from preictal.protocol.intervals import union
from preictal.report.drawing import Axis, Boxes, Figure, Line, Panel, numbers
from preictal.report.figures.chance import random_alarms
from preictal.report.figures.timeline import thinned
from preictal.scoring.events import time_in_warning, warning_times
from preictal.scoring.predictions import unalarmed

SVG = "{http://www.w3.org/2000/svg}"


def words_in(figure):
    return [text.text for text in ElementTree.fromstring(figure._repr_svg_()).iter(f"{SVG}text")]


def drawn_in(figure, colour):
    """The runs of points of the paths of this colour."""
    paths = ElementTree.fromstring(figure._repr_svg_()).findall(f"{SVG}path[@stroke='{colour}']")
    runs = [run.rstrip("z") for path in paths for run in path.get("d").split("M")[1:]]
    return [np.array([point.split(",") for point in run.split()], float) for run in runs]


def test_every_figure_of_a_run_saves_as_svg_and_pdf(single, tmp_path):
    figures = preictal.open_run(single).figures()
    assert {"protocol", "overview", "timeline", "before_seizures", "drivers", "roc", "calibration"} <= set(figures)
    for name, figure in figures.items():
        figure.save(tmp_path / f"{name}.svg")
        figure.save(tmp_path / f"{name}.pdf")
        assert (tmp_path / f"{name}.svg").read_text() == figure._repr_svg_()
        assert figure.title in " ".join(words_in(figure))
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_every_figure_can_be_had_as_matplotlib_objects(awkward, tmp_path):
    for name, figure in preictal.open_run(awkward / "run").figures(PATIENT, "spectral").items():
        drawn = figure.to_matplotlib()
        assert drawn.get_suptitle() == figure.title
        assert len(drawn.axes) == sum(len(plot.panels) for plot in figure.plots)
        drawn.savefig(tmp_path / f"{name}.png", dpi=30)


def test_a_cohort_names_its_figures_by_patient_and_method(awkward):
    run = preictal.open_run(awkward / "run")
    assert {"cohort spectral", "timeline plain spectral", "roc plain"} <= set(run.figures())
    assert "timeline" in run.figures("plain", "spectral")
    with pytest.raises(preictal.InputError, match="plain, spectral"):
        run.figures("nobody")


def test_markup_in_a_name_stays_text_in_a_figure(awkward):
    figure = preictal.open_run(awkward / "run").figures(PATIENT, "spectral")["drivers"]
    assert CHANNEL in words_in(figure)


def test_a_pdf_holds_its_words_as_text_and_takes_none_for_a_formula(tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    Figure(r"$\nonsense$ <b>", numbers("Seconds", 0, 1), [Panel(numbers("", 0, 1), [], 50)]).save(tmp_path / "f.pdf")
    assert r"$\nonsense$ <b>" in subprocess.check_output(["pdftotext", tmp_path / "f.pdf", "-"], text=True)


def test_a_line_is_drawn_to_scale_and_breaks_where_values_are_missing():
    frame = Boxes(0, 10, 0, 1, "#00ff00")
    line = Line([0, 2, 4, 6, 10], [0, 0.5, np.nan, 1, 0.25], "#ff0000")
    figure = Figure("", numbers("", 0, 10), [Panel(numbers("", 0, 1), [frame, line], 100)])
    ((origin, _, corner, _),) = drawn_in(figure, "#00ff00")
    first, second = ((run - origin) / (corner - origin) * (10, 1) for run in drawn_in(figure, "#ff0000"))
    assert first == pytest.approx(np.array([[0, 0], [2, 0.5]]), abs=0.01)
    assert second == pytest.approx(np.array([[6, 1], [10, 0.25]]), abs=0.01)


def test_paper_and_svg_put_a_mark_in_the_same_place(tmp_path):
    figure = Figure("Box", Axis("", 0, 10), [Panel(Axis("", 0, 1), [Boxes(2, 5, 0.5, 1, "#ff0000")], 100)], width=300)
    figure.save(tmp_path / "box.png")
    pixels = imread(tmp_path / "box.png")
    y, x = np.nonzero((pixels[..., 0] > 0.9) & (pixels[..., 1] < 0.5))
    left, top, width, _ = map(float, ElementTree.fromstring(figure._repr_svg_()).get("viewBox").split())
    painted = np.array([[x.min(), y.min()], [x.max(), y.max()]]) * width / pixels.shape[1] + (left, top)
    (box,) = drawn_in(figure, "#ff0000")
    assert painted == pytest.approx(np.array([box.min(axis=0), box.max(axis=0)]), abs=1.5)


def test_the_timeline_draws_the_stored_probabilities_and_alarms(single):
    run = preictal.open_run(single)
    predictions, (strips, curves, _) = run.predictions(), run.figures()["timeline"].panels
    (curve,) = (mark for mark in curves.marks if isinstance(mark, Line) and len(mark.x) >= len(predictions))
    assert curve.y[~np.isnan(curve.y)] == pytest.approx(predictions.probability)
    assert curve.x[~np.isnan(curve.x)] == pytest.approx(predictions.end)
    alarms = np.concatenate([mark.x for mark in strips.marks if "alarm" in mark.name])
    assert np.sort(alarms) == pytest.approx(predictions.alarms)


def test_thinning_keeps_a_lone_peak_and_does_not_bridge_a_gap():
    starts = np.r_[np.arange(5000.0), 50_000 + np.arange(5000.0)]
    probability = np.where(starts == 1234, 0.9, 0.1)
    groups = thinned(unalarmed(starts, starts + 1, probability), 100)
    assert np.nanmax(groups.most(probability)) == 0.9
    assert np.nanmean(groups.mean(probability)) == pytest.approx(probability.mean())
    assert np.flatnonzero(np.isnan(groups.mean(probability))).tolist() == [50]


def test_saving_replaces_nothing_unasked_and_names_the_formats(single, tmp_path):
    figure = preictal.open_run(single).figures()["roc"]
    (tmp_path / "roc.svg").write_text("mine")
    with pytest.raises(preictal.InputError, match="overwrite"):
        figure.save(tmp_path / "roc.svg")
    assert (tmp_path / "roc.svg").read_text() == "mine"
    with pytest.raises(preictal.InputError, match=r"\.svg, \.pdf or \.png"):
        figure.save(tmp_path / "roc.docx")


@pytest.mark.parametrize("recorded_minutes", [180, 60])
def test_chance_is_what_random_alarms_get_on_this_timeline(recorded_minutes):
    """With one hour in three recorded, an alarm costs less recorded time under warning."""
    onsets = 3 * HOUR * np.arange(10, 100, 10) + 65 * 60
    rows, seizures = planted([], onsets, 300)
    rows = rows[rows[:, 0] % (3 * HOUR) < 60 * recorded_minutes]
    scored = score_windows(rows, seizures, "standard", {"occurrence": 60}, None, None, None, False)
    findings, labels, rng = scored.record("p").findings, scored.scoring.labels, np.random.default_rng(0)
    draws = [rows[rng.random(len(rows)) < 6 / 1440, 1] for _ in range(400)]
    share = np.mean([time_in_warning(alarms, union(rows[:, :2]), labels) for alarms in draws])
    sensitivity = np.mean([len(warning_times(alarms, labels, range(1, 10))) / 9 for alarms in draws])
    chance = random_alarms(findings.patients, findings.results[0])
    assert chance.sensitivity_at_shares(np.array([share])) == pytest.approx([sensitivity], abs=0.02)
    assert chance.sensitivity_at_rates(np.array([6])) == pytest.approx([sensitivity], abs=0.02)
