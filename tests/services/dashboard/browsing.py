"""The dashboard's page, open in Chromium."""

import contextlib

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


@contextlib.contextmanager
def opened(browser, client, **options):
    """The page must raise no error, break no policy, and ask nothing of any other server."""
    with browser.new_context(**options) as context:
        faults = []
        context.on("weberror", lambda error: faults.append(error.error))
        context.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
        context.on("request", lambda r: r.url.startswith(client.url) or faults.append(r.url))
        page = context.new_page()
        page.set_default_timeout(240_000)
        page.goto(f"{client.url}/?token={client.token}" if client.token else client.url)
        yield page
        assert not faults


def change_value(page, button, typed):
    page.click(button)
    page.fill("#question-value", typed)
    page.keyboard.press("Enter")


def is_told(page, text):
    expect(page.locator("#toast")).to_contain_text(text)
