"""The manual's examples.

Blocks marked sh, python or toml are run or saved. Those marked bash need the outside world, and are only parsed.
"""

import re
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

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(text):
    return [shlex.split(line, comments=True)[1:] for line in text.splitlines() if line.startswith("preictal ")]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"sh", "python"} & {kind for kind, _ in blocks(page)} and page.name != "tutorial.md"],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_the_examples_run(page, small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        Method, "quick", lambda self: self.with_settings({"epochs": 1, "max_windows": 32} if self.is_network else {})
    )
    patient = preictal.load(shutil.copytree(small, "my-patient"))
    if "--out patient.model" not in page.read_text():  # what the first page of the manual leaves behind
        ok("train", "my-patient", "--out", "patient.model")
        ok("predict", "patient.model", "my-patient", "--out", "predictions.csv")
    (tmp_path / "onsets.csv").write_text(
        "onset,offset\n" + "".join(f"{s.onset},{s.offset}\n" for s in patient.seizures)
    )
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        if path.startswith("https://"):
            continue
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_method_key_sweep_and_public_name_is_documented():
    keys = {key for name in registry.BUILT_IN for key in registry.get_method(name).settings}
    text = "".join(page.read_text() for page in PAGES)
    names = [*registry.BUILT_IN, *keys, *NAMED, *preictal.__all__]
    assert [name for name in names if not re.search(rf"(`|--named ){name}[`=( ]", text)] == []
