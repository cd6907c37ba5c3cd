"""The guides, to the letter. Outputs must be as shown, but for digits, which vary by machine."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import requests
from support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _as_a_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("BROWSER", "true")  # a program that does nothing
    monkeypatch.setenv("COLUMNS", "80")


def outline(text):
    return " ".join(re.sub(r"-{2,}|[<+−]?\d[\d.e-]*", "0", text).split())


def run_until_its_page_shows(line):
    with subprocess.Popen(line.split(), stdout=subprocess.PIPE, text=True) as viewer:
        try:
            with requests.Session() as browser:
                assert browser.get(viewer.stdout.readline().strip(), timeout=180).ok
        finally:
            viewer.send_signal(signal.SIGTERM)
    return ""


def run(line):
    if line.startswith("preictal view"):
        return run_until_its_page_shows(line)
    done = subprocess.run(line, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    assert done.returncode == 0, f"{line}: {done.stdout}"
    return done.stdout


@pytest.mark.parametrize("guide", sorted((ROOT / "docs/guides").glob("*.md")), ids=lambda guide: guide.stem)
def test_a_guide_prints_what_it_shows(guide, request):
    page = guide.read_text(encoding="utf-8")
    if "preictal fetch chbmit --to chbmit" in page:
        Path("chbmit").symlink_to(request.getfixturevalue("chbmit"))
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert {"sh", "text"} <= {kind for kind, _ in blocks} <= {"sh", "text", "python", "bash"}
    for kind, text in blocks:
        if named := re.match(r"# (\w+\.py)\n", text):
            Path(named[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(text, {})
        elif kind == "sh":
            printed = outline("".join(map(run, text.splitlines())))
        elif kind == "text":
            for shown in filter(None, map(outline, text.split("…"))):
                assert shown in printed
                printed = printed.partition(shown)[2]
