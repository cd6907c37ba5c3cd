"""Driving the viewer's page in a browser, and reading it as a person would."""

import contextlib
import re

import numpy as np
import pytest

from preictal.web.server import serving
from preictal.web.subjects import open_subjects
from preictal.web.viewer import viewer_app

expect = pytest.importorskip("playwright.sync_api").expect


@contextlib.contextmanager
def viewing(page, folder):
    with serving(viewer_app(open_subjects(folder)), 0) as address:
        page.goto(address)
        expect(page.locator("#traces")).to_have_attribute("data-start", "0")
        yield
        expect(page.locator("#trouble")).to_be_hidden()


def expect_page(page, start):
    expect(page.locator("#traces")).to_have_attribute("data-start", f"{start:.12g}")


def points(path):
    """[points, 2] in pixels."""
    scale = float(re.fullmatch(r"scale\((.*)\)", path.get_attribute("transform"))[1])
    return np.array(re.findall(r"-?\d+", path.get_attribute("d")), float).reshape(-1, 2) * scale


def drawn_microvolts(page, row=0):
    """As a reader would measure them: against the scale bar, with negative up."""
    bar = page.locator(".scale-bar")
    pixels = float(re.search(r"v([\d.]+)", bar.locator("path").get_attribute("d"))[1])
    microvolts = float(re.search(r"(\d+) µV", bar.text_content())[1])
    heights = points(page.locator(".trace").nth(row))[:, 1]
    return (heights - heights.mean()) * microvolts / pixels


def choose(page, control, value):
    """And wait for the page that it asks for."""
    page.select_option(control, value)
    expect(page.locator("#traces")).to_have_attribute("aria-busy", "false")


def x_of(page, time):
    """In pixels from the left of the traces, on a page of 10 s that is recorded throughout."""
    across = points(page.locator(".trace").first)[:, 0]
    start = float(page.get_attribute("#traces", "data-start"))
    return across[0] + (time - start) / 10 * len(across) * (across[-1] - across[0]) / (len(across) - 1)


def click_at(page, time):
    page.click("#traces", position={"x": x_of(page, time), "y": 150})


def press(page, key, opens):
    """A key that opens the page with this start."""
    page.keyboard.press(key)
    expect_page(page, opens)


def save(page):
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_contain_text("Saved")


def row_names(page):
    return page.locator(".row title").all_text_contents()
