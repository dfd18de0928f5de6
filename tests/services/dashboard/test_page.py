"""The page, in Chromium."""

import contextlib
import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.logs.made_up import changed
from tests.services.dashboard.browsing import opened
from tests.services.dashboard.running import MARKUP, going, shown
from tests.services.harness import HOST

pytestmark = pytest.mark.slow


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_an_empty_run_fills_in_on_a_dark_phone_and_its_text_stays_text(browser, tmp_path):
    phone = {"viewport": {"width": 360, "height": 740}, "color_scheme": "dark"}
    with (
        going(tmp_path / "<b>run", {"reward.predictor": MARKUP}) as run,
        shown(run) as client,
        opened(browser, client, **phone) as page,
    ):
        expect(page.locator("#learning strong")).to_have_text("Not measured yet")
        expect(page.locator("#versions")).to_have_text("No version yet")
        expect(page.locator("body")).to_have_css("background-color", "rgb(15, 20, 20)")
        assert fits(page)
        page.select_option("#theme", "light")
        expect(page.locator("body")).to_have_css("background-color", "rgb(243, 241, 234)")
        expect(page.locator("#games")).to_have_attribute("data-empty", "No game has ended yet")
        run.publish(4)
        run.evaluate(0, 2.5, MARKUP)
        expect(page.locator("#versions")).to_contain_text("2.50")
        assert "best" not in page.inner_text("#versions") + page.inner_text("#downloads")
        run.evaluate(3, 2, MARKUP)
        with run.staffed(evaluator={"name": MARKUP, "problem": MARKUP}):
            expect(page.locator("#learning strong")).to_have_text("Yes")
            expect(page.locator("#speed strong")).to_have_text("12 games/s")
            expect(page.locator("#limit strong")).to_have_text("The learner")
            expect(page.locator("#services")).to_contain_text("waits for room 75%")
            expect(page.locator("#services .problem")).to_have_text(MARKUP)
            expect(page.locator("figure:visible .js-plotly-plot")).to_have_count(13)
        assert all(page.locator("figure figcaption").all_text_contents())
        expect(page.locator("#games")).to_have_attribute("data-empty", re.compile("None is kept"))
        # The three rows are of updates 10 to 30, and the critic warms up for 200.
        rate = page.locator("#chart-learning_rate")
        expect(rate.locator(".latest")).to_have_text("0 in the warm-up")
        expect(rate).to_contain_text("0 for the first 200 updates, while the critic warms up")
        expect(rate.locator(".xtitle")).to_have_text("Games")
        expect(page.locator("#evaluation .ytitle")).to_have_text("Elo points")
        expect(page.locator("#services")).to_contain_text("Parameter server")
        drawn = "plot => plot.data.map(trace => trace.y)"
        assert page.locator("#chart-entropy .plot").evaluate(drawn) == [[0.5] * 3, [0.625] * 3]
        expect(page.locator("#evaluation .legend")).to_contain_text("120 (89 to 154)")
        band, line = page.locator("#evaluation .plot").evaluate(drawn)
        # A mean rank of 2 is odds of 2 to 1, and the ends are 11:13, 5:3, 17:7 and 13:11.
        assert [round(rating) for rating in band + line] == [-29, 89, 154, 29, 0, 120]
        page.select_option("#figure", "mean_rank")
        expect(page.locator("#evaluation .legend")).to_contain_text("2.00 (1.88 to 2.13)")
        band, line = page.locator("#evaluation .plot").evaluate(drawn)
        assert (band, line) == ([2.375, 1.875, 2.125, 2.625], [2.5, 2])
        page.locator("#evaluation .plot").evaluate("plot => Plotly.Fx.hover(plot, {xval: 3})")
        expect(page.locator("#evaluation .hoverlayer")).to_contain_text("<img")
        page.click("summary")
        expect(page.locator("#config .changed")).to_contain_text("<img src=x")
        expect(page.locator("#name")).to_have_text("<b>run")
        assert page.locator("img, a[href='/x'], svg a").count() == 0
        assert fits(page)


def test_a_game_and_an_upload_open_in_the_review_viewer(browser, run, client):
    run.add_game()
    log = changed('n2="c"', f'n2="{quote(MARKUP)}"').encode()
    with opened(browser, client) as page:
        with page.expect_popup() as review:
            page.click("#game-0-1")
        expect(review.value.locator("#player")).to_have_text("b", timeout=240_000)
        review.value.close()
        page.set_input_files("#log", {"name": "a.xml", "mimeType": "text/xml", "buffer": log[:300]})
        expect(page.locator("#toast")).to_contain_text("cut off")
        page.set_input_files("#log", {"name": "a.xml", "mimeType": "text/xml", "buffer": log})
        with page.expect_popup() as review:
            page.get_by_text(f"Seat 2: {MARKUP}").click()
        expect(review.value.locator("#player")).to_have_text(MARKUP)
        review.value.close()
        page.click("#cancel")
        # A log that can be read, but whose first discard is not in the hand.
        log = changed("<T8/><D8/>", "<T8/><D20/>").encode()
        page.set_input_files("#log", {"name": "b.xml", "mimeType": "text/xml", "buffer": log})
        with page.expect_popup() as review:
            page.get_by_text("Seat 0: 東").click()
        expect(review.value.locator("#refusal .error")).to_contain_text("the upload")
        expect(review.value.locator("#refusal")).to_have_css("border-radius", "14px")
        review.value.goto(f"{client.url}/api/games/9/review")
        expect(review.value.locator("#refusal .error")).to_contain_text("game 9 is not kept")
        run.publish()  # no network at all, so the review must fail if it is the one used
        assert "version 0: there is no kind of network" in client.get("/api/games/0/review").text


def test_a_browser_signs_in_and_out_and_is_told_when_the_dashboard_is_gone(browser, tmp_path):
    with going(tmp_path, {"network.token": "secret"}) as run, contextlib.ExitStack() as dashboard:
        client = dashboard.enter_context(shown(run, token=None))
        with opened(browser, client) as page:
            page.fill("#token", "wrong")
            page.keyboard.press("Enter")
            expect(page.locator("#sign-in-error")).to_have_text("That is not the token.")
            for leaves_by_signing_out in (True, False):
                page.fill("#token", "secret")
                page.keyboard.press("Enter")
                expect(page.locator("#phase")).to_be_visible()
                assert page.evaluate("document.cookie") == ""
                (cookie,) = page.context.cookies()
                copied = {"cookie": f"{cookie['name']}={cookie['value']}"}
                assert client.get("/api/config", headers=copied).status_code == 200
                if leaves_by_signing_out:
                    page.click("#sign-out")
                    expect(page.locator("#sign-in")).to_be_visible()
                    assert client.get("/api/config", headers=copied).status_code == 401
            dashboard.close()
            expect(page.locator("#lost")).to_contain_text("does not answer")


def test_a_page_of_another_origin_cannot_give_an_order(browser, run, client):
    sending = """url => fetch(url, {method: "POST", mode: "no-cors", body: new Blob(
        ['{"action": "pause"}'])}).catch(() => null)"""
    with browser.new_context() as context:
        page = context.new_page()
        # The same server under its other name, on a page that has no policy of its own.
        page.route("**/blank", lambda route: route.fulfill(body="", content_type="text/html"))
        page.goto(client.url.replace(HOST, "localhost") + "/blank")
        page.evaluate(sending, f"{client.url}/api/control")
        with page.expect_navigation() as followed:
            page.evaluate("url => location.href = url", f"{client.url}/api/status")
        assert followed.value.status == 403
    assert run.state.phase == run.state.RUNNING
