"""Programs from outside Python that tests need, such as a real Chromium."""

import contextlib
import os
import shutil

import pytest

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


def program(*names):
    """A program's path. Without it the test is skipped, except in CI, which must have them all."""
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on PATH")
    return path


def needs_mjai():
    pytest.importorskip("mjai", reason="the `mjai` package has no wheel for this Python or machine")


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()
