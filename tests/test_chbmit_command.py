"""`make chbmit` from download to report, on a stand-in with CHB-MIT's timeline and made-up samples."""

import hashlib
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from support import ROOT, python, results, shared


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


def checksum_line(path, root):
    with path.open("rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()} {path.relative_to(root).as_posix()}\n"


@pytest.fixture
def mirror(tmp_path):
    served = tmp_path / "served"
    python(shared("tools/stand_in_chbmit.py"), served, "chb01", "--signal", "planted")
    (served / "SHA256SUMS.txt").write_text("".join(checksum_line(path, served) for path in served.glob("chb01/*")))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=served)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    for folder in (served, tmp_path / "data"):  # 3.4 GB
        shutil.rmtree(folder, ignore_errors=True)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_one_command_downloads_evaluates_and_reports(mirror, tmp_path):
    given = {"BIN": Path(sys.executable).parent, "DATA": tmp_path / "data", "RUN": tmp_path / "run", "MIRROR": mirror}
    command = ["make", "--assume-old=.venv/installed", "chbmit", "CASES=chb01", *(f"{k}={v}" for k, v in given.items())]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "1.7 GB" in done.stderr
    run = results(tmp_path / "run")
    assert [(result["patient"], result["method"]) for result in run["results"]] == [
        ("chb01", "blend"),
        ("chb01", "spectral"),
    ]
    assert all(result["auc"] > 0.9 and result["budget"]["asked_per_day"] == 2 for result in run["results"])
    assert "blend" in (tmp_path / "run/report.html").read_text()
