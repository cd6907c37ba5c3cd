"""The manual's examples, links and figures. test_guides.py runs the guides.

Blocks marked sh, python or toml are run or saved. Those marked bash need the outside world, and are only parsed.
"""

import re
import runpy
import shlex
import shutil

import pytest
import typer
from support import ROOT, ok

import preictal
from preictal.cli import app
from preictal.experiments.sweeps import NAMED
from preictal.learning.method import Method
from preictal.methods import registry

README, BENCHMARKS = ROOT / "README.md", ROOT / "benchmarks/README.md"
PAGES = [README, BENCHMARKS, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
WRITTEN = [page for page in PAGES if page.name not in ("commands.md", "reference.md")]


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def commands(text):
    return [shlex.split(line, comments=True)[1:] for line in text.splitlines() if line.startswith("preictal ")]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"sh", "python"} & {kind for kind, _ in blocks(page)} and page.parent.name != "guides"],
    ids=name_of,
)
@pytest.mark.slow
def test_the_examples_run(page, small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        Method, "quick", lambda self: self.with_settings({"epochs": 1, "max_windows": 32} if self.is_network else {})
    )
    shutil.copytree(small, "my-patient")
    for kind, text in blocks(page):
        if named := re.match(r"# (\w+\.\w+)\n", text):
            (tmp_path / named[1]).write_text(text)
        elif kind == "python":
            exec(text, {})
        elif kind == "sh":
            for arguments in commands(text):
                ok(*arguments)


def test_the_other_commands_parse():
    group = typer.main.get_command(app)
    found = [
        arguments for page in PAGES for kind, text in blocks(page) if kind == "bash" for arguments in commands(text)
    ]
    assert found
    for name, *arguments in found:
        group.commands[name].make_context(name, arguments)


def test_each_commands_help_has_an_example_that_parses():
    for name, command in typer.main.get_command(app).commands.items():
        (example,) = re.findall(r"^Example: (.*)", command.help, re.MULTILINE)
        ((named, *arguments),) = commands(example)
        assert named == name
        command.make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        if path.startswith("https://"):
            continue
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_method_key_and_sweep_is_documented():
    keys = {key for name in registry.BUILT_IN for key in registry.get_method(name).settings}
    text = "".join(map(text_of, WRITTEN))
    names = [*registry.BUILT_IN, *keys, *NAMED]
    assert [name for name in names if not re.search(rf"(`|--named ){name}[`=( ]", text)] == []


def test_the_generated_pages_are_current():
    pages = runpy.run_path(ROOT / "scripts/write_reference.py")["pages"]()
    stale = [name_of(page) for page, text in pages.items() if text_of(page) != text]
    assert not stale, "Run `python scripts/write_reference.py`, and commit what it writes."


def test_the_pages_that_the_code_names_exist():
    files = [file for folder in ("src", "benchmarks", "scripts", "tests") for file in (ROOT / folder).rglob("*.py")]
    named = {(name_of(file), page) for file in files for page in re.findall(r"\bdocs/[\w/-]+\.md", text_of(file))}
    assert named
    assert [(file, page) for file, page in named if not (ROOT / page).exists()] == []


def measured(*first_cells):
    """The other cells of the one row of the benchmarks' page that starts with these."""
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text_of(BENCHMARKS).splitlines()]
    (row,) = (row for row in rows if tuple(row[: len(first_cells)]) == first_cells)
    return row[len(first_cells) :]


def test_the_headlines_are_the_measured_figures():
    readme, forecasts = (" ".join(text_of(page).split()) for page in (README, ROOT / "docs/guides/forecast.md"))
    clips = {"Dog_1": "502", "Dog_3": "907", "Dog_5": "191", "Patient_1": "195"}
    aucs = [float(measured(*subject)[1]) for subject in clips.items()]
    assert f"mean AUC of {sum(aucs) / len(aucs):.2f} ({min(aucs):.2f} to {max(aucs):.2f})" in readme
    auc, *_, not_beaten = measured("chb01", "blend")
    assert f"CHB-MIT has an AUC of {float(auc):.2f}" in readme
    assert not_beaten == "recording"
    assert {measured("alarm_budget=2", method, "forward")[0] for method in ("blend", "spectral")} == {"0 of 5"}
    (hour, day), (other_hour, other_day) = measured("The source's other nine"), measured("Eight of My Seizure Gauge")
    assert f"{day} and {other_day} by the day, and {hour} and {other_hour} by the hour" in forecasts


def test_the_citation_is_of_this_version():
    assert f"\nversion: {preictal.__version__}\n" in text_of(ROOT / "CITATION.cff")
