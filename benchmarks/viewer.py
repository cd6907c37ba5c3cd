"""How long the viewer takes to show a page of a week-long stay: 168 files of 18 channels at 256 Hz, 5.6 GB.

It needs Playwright and Chromium. The stay is written to the temporary folder, and removed afterwards.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import edfio
import numpy as np
from playwright.sync_api import Page, sync_playwright

from preictal.data.channels.references import DOUBLE_BANANA

HOURS, RATE, PAGES = 168, 256, 40
HEADER = 256 * (len(DOUBLE_BANANA) + 1)  # bytes
START_FIELDS = slice(168, 184)  # of the header
# From pressing a key until the frame after the one that holds the new page, in ms.
PRESS = """(key) => new Promise((resolve) => {
  const began = performance.now();
  const painted = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  const observer = new MutationObserver(() => (observer.disconnect(), painted()));
  observer.observe(document.getElementById("traces"), { attributeFilter: ["aria-busy"] });
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  observer.takeRecords();
})"""


def write_week(folder: Path) -> None:
    """Each file is the same hour of noise, shifted. None is left in the system's cache."""
    noise = 20 * np.random.default_rng(0).standard_normal((len(DOUBLE_BANANA), 3600 * RATE))
    signals = [
        edfio.EdfSignal(row, RATE, label=label, physical_dimension="uV", physical_range=(-2000, 2000))
        for row, label in zip(noise, DOUBLE_BANANA, strict=True)
    ]
    hour = edfio.Edf(signals).to_bytes()
    header, samples = bytearray(hour[:HEADER]), np.frombuffer(hour, "<i2", offset=HEADER)
    header[88:168] = b" " * 80  # the field that would call the date unknown
    for number in range(HOURS):
        header[START_FIELDS] = f"{datetime(2030, 1, 7, 9) + timedelta(hours=number):%d.%m.%y%H.%M.%S}".encode()
        with (folder / f"hour{number}.edf").open("wb") as file:
            file.write(header)
            file.write(np.roll(samples, 7 * number))
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    rows = [f"hour{4 * number + 3}.edf,1800,1860" for number in range(PAGES)]
    (folder / "seizures.csv").write_text("\n".join(["file,onset,offset", *rows]))


def report(page: Page, what: str, key: str) -> None:
    timings = []
    for _ in range(PAGES):
        timings.append(page.evaluate(PRESS, key))
        page.wait_for_selector("#activity[aria-busy=false]")
    print(f"{what}: median {np.median(timings):.0f} ms, longest of {PAGES} {max(timings):.0f} ms", flush=True)


def measure(folder: Path, page: Page) -> None:
    began = time.perf_counter()
    command = [sys.executable, "-m", "preictal", "view", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            page.goto(viewer.stdout.readline())
            page.wait_for_selector("#traces[aria-busy=false]")
            print(f"from the command to the first page: {time.perf_counter() - began:.1f} s")
            page.wait_for_selector("#survey-all")
            print(f"and to the faults in the overview: {time.perf_counter() - began:.1f} s", flush=True)
            report(page, "next page", "ArrowRight")
            report(page, "next seizure, in a file that is not cached", "s")
        finally:
            viewer.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        write_week(Path(folder))
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(120_000)
        measure(Path(folder), page)
