"""The browser in which the report's tests open their pages."""

import os

import pytest
from playwright.sync_api import sync_playwright

from tests.report.pages import OFFLINE_FLAGS, find_chromium


@pytest.fixture(scope="module")
def browser():
    """Yield a headless Chromium. Outside CI, skip the test if none is installed."""
    executable = find_chromium()
    if executable is None and not os.environ.get("CI"):
        pytest.skip("no Chromium is on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=OFFLINE_FLAGS)
