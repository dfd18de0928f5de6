"""Looking at pages in a browser."""

import contextlib

PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}


@contextlib.contextmanager
def watched(browser, **options):
    """A page on which any error of a script fails the test."""
    with browser.new_context(**options) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        yield page
        assert [fault for fault in faults if "status of 4" not in str(fault)] == []


def heading(page):
    return page.evaluate(
        "(byId('panel').querySelector('.where') ?? byId('panel').querySelector('h2')).textContent"
    )


def faces(page, selector):
    names = page.eval_on_selector_all(selector, "all => all.map(n => n.getAttribute('href'))")
    return [name.removeprefix("#tile-") for name in names]


def cells(page, selector):
    return [row.locator("td").all_text_contents() for row in page.locator(selector).all()]
