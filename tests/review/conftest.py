import contextlib

import pytest

from suphx.review.page import page_of
from tests.programs import chromium
from tests.review.pages import watched


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a review, and fails the test on any error, or any request but that for the file."""

    @contextlib.contextmanager
    def open_page(review, **options):
        path, requests = tmp_path / "review.html", set()
        path.write_text(page_of(review), "utf-8")
        with watched(browser, offline=True, **options) as page:
            page.on("request", lambda request: requests.add(request.url.split("#")[0]))
            page.goto(path.as_uri())
            yield page
        assert requests == {path.as_uri()}

    return open_page
