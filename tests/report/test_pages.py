import contextlib
import csv
import json
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from support import noise, ok, patch, results, write_edf

import preictal

PATIENT, FILE, CHANNEL = '=Zoë <img src=x onerror=alert(1)> "q"', "@<b>é'.edf", '<I>É"&AMP;'


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no chromium on PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, "--host-resolver-rules=MAP * ~NOTFOUND"])


@contextlib.contextmanager
def opened(browser, path, width=1280):
    """The page with every figure drawn. On leaving, it must have raised no error and asked for nothing."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
    page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: request.url.startswith((path.as_uri(), "data:")) or trouble.append(request.url))
    page.goto(path.as_uri())
    for summary in page.locator("details:not([open]) > summary").element_handles():
        summary.click()
    for plot in page.locator(".plot").all():
        plot.scroll_into_view_if_needed()
        plot.locator(".main-svg").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    yield page
    page.close()
    assert not trouble


@pytest.fixture(scope="module")
def awkward(small, tmp_path_factory):
    """A cohort with names that hold markup, quotes, accents and formulas; and its run."""
    root = tmp_path_factory.mktemp("awkward")
    shutil.copytree(small, root / "data" / "plain")
    data = shutil.copytree(small, root / "data" / PATIENT)
    (data / "part001.edf").rename(data / FILE)
    for path in data.glob("*.edf"):
        patch(path, 256, CHANNEL.ljust(16))
    (root / "short.toml").write_text('base = "spectral"\nname = "<u>short</u>"\nwindow = 10\nalarm_budget = 2\n')
    ok(
        "evaluate",
        root / "data",
        "--method",
        "spectral",
        "--method",
        root / "short.toml",
        "--controls",
        "--out",
        root / "run",
    )
    return root


@pytest.mark.parametrize("width", [1280, 390])
def test_the_report_opens_offline_and_zooms(browser, awkward, width):
    with opened(browser, awkward / "run/report.html", width) as page:
        assert "simulated" in page.locator(".caveats").inner_text()
        plot = page.locator(".timeline").first
        plot.scroll_into_view_if_needed()
        span, box = (
            "plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]",
            plot.locator(".nsewdrag").nth(1).bounding_box(),
        )
        whole, y = plot.evaluate(span), box["y"] + box["height"] / 2
        page.mouse.move(box["x"] + 0.2 * box["width"], y)
        page.mouse.down()
        page.mouse.move(box["x"] + 0.45 * box["width"], y, steps=4)
        page.mouse.up()
        page.wait_for_timeout(400)
        assert plot.evaluate(span) == pytest.approx(whole / 4, rel=0.1)
        assert PATIENT in page.locator("main").inner_text()
        assert CHANNEL in page.locator("main").inner_text()
        assert not page.locator("main img, main u").count()


@pytest.mark.parametrize("name", ["spectral", "msppnet", "cnn-bilstm", "wpd-cnn"])
def test_each_kind_of_explanation_opens_with_names_as_text(browser, awkward, tmp_path, name):
    data = awkward / "data" / PATIENT
    model = preictal.train(data, name, settings={} if name == "spectral" else {"epochs": 1, "max_windows": 16})
    preictal.explain(model, data / FILE, 20, out=tmp_path / "why.html")
    with opened(browser, tmp_path / "why.html", 390) as page:
        text = page.locator("main").inner_text()
        assert FILE in text
        assert CHANNEL in page.locator(".ytick text").all_text_contents()
        assert ("after-the-fact" in text) == (name == "wpd-cnn")
        assert page.locator(".gallery figure").count() == (60 if name == "msppnet" else 0)


def test_inspect_score_and_sweep_draw_pages_too(browser, awkward, small, tmp_path):
    write_edf(tmp_path / "flat/a.edf", noise(2, 60) * [[0], [1]])
    (tmp_path / "flat/seizures.csv").write_text("onset,offset\n40,50\n")
    predictions = awkward / "run" / results(awkward / "run")["results"][0]["predictions"]
    ok("inspect", tmp_path / "flat", "--report", tmp_path / "inspect.html")
    ok("score", predictions, "--seizures", tmp_path / "flat/seizures.csv", "--report", tmp_path / "score.html")
    ok("sweep", small, "--vary", "split=forward,shuffled", "--out", tmp_path)
    for name, expected in (("inspect.html", "Faulty"), ("score.html", "No verdict"), ("report.html", "optimistic")):
        with opened(browser, tmp_path / name) as page:
            assert expected in page.locator("main").text_content()


def test_the_report_shows_what_the_folder_holds_and_nothing_else(awkward, tmp_path):
    run = shutil.copytree(awkward / "run", tmp_path / "run")
    preictal.open_run(run).save_report(tmp_path / "again.html")
    assert (tmp_path / "again.html").read_text() == (run / "report.html").read_text()
    document = results(run)
    document["results"][0] |= {"auc": 0.12345, "interictal_hours": 987.6}
    (run / "results.json").write_text(json.dumps(document))
    stored = run / document["results"][0]["predictions"]
    stored.write_text(re.sub(r"(?m)^(0\.0,30\.0),[^,]*", r"\1,0.777", stored.read_text()))
    preictal.open_run(run).save_report(tmp_path / "changed.html")
    for figure in ("<td>0.123</td>", "<td>987.6</td>", '"y":[0.777,'):
        assert figure in (tmp_path / "changed.html").read_text()
        assert figure not in (run / "report.html").read_text()


def test_names_stay_text_in_a_spreadsheet(awkward, tmp_path):
    data = awkward / "data" / PATIENT
    preictal.predict(preictal.train(data), data / FILE).save(tmp_path / "p.csv")
    for path, column, name in (
        (awkward / "run/results.csv", "patient", PATIENT),
        (tmp_path / "p.csv", "recording", FILE),
    ):
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        assert next(csv.DictReader(path.read_text("utf-8-sig").splitlines()))[column] == "'" + name
