"""An operator's orders, in Chromium. The services are heartbeats, so they obey when told to."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from suphx.models import container
from suphx.v1.param_server_pb2 import FileHeader
from tests.services.dashboard.browsing import change_value, is_told, opened
from tests.services.dashboard.running import weights_of

pytestmark = pytest.mark.slow


def test_a_typed_value_is_read_as_meant_confirmed_and_shown_in_force(browser, run, client):
    learner = {"gauges": {"next_learning_rate": 6e-5}}
    with run.staffed(learner=learner), opened(browser, client) as page:
        error = page.locator("#question-error")
        page.click("#learning-rate")
        expect(page.locator("#question-value")).to_have_value("6e-5")
        page.click("#cancel")
        for typed in ("0.000,1", "1 e-4", "0x1", "1e999"):
            change_value(page, "#learning-rate", typed)
            expect(error).to_contain_text("not a number")
            page.click("#cancel")
        for typed in ("0,00061", "2e-6"):
            change_value(page, "#learning-rate", typed)
            expect(error).to_contain_text("a change of over tenfold")
            page.keyboard.press("Enter")  # a second Enter cancels
            expect(page.locator("#question")).to_be_hidden()
        change_value(page, "#learning-rate", "7")
        page.get_by_text("Change anyway").click()
        expect(error).to_have_text("the learning rate must be above 0 and at most 1, not 7")
        page.click("#cancel")
        assert not run.state.HasField("learning_rate")

        change_value(page, "#learning-rate", "0,0006")  # just tenfold
        is_told(page, "The learner is to take the new learning rate")
        assert (run.state.learning_rate, client.status()["pending"]) == (0.0006, ["learning-rate"])
        change_value(page, "#entropy-target", "0.5")
        learner["gauges"] = {"next_learning_rate": 0.0006, "next_entropy_target": 0.5}
        is_told(page, "The learner has taken the learning rate 6e-4.")
        is_told(page, "The learner has taken the entropy target 0.5.")
        page.click("summary")
        expect(page.locator("#config .changed dd:not(.quiet)")).to_have_text(
            ["0.0006, by order", "0.5, by order"]
        )


def test_an_evaluation_is_queued_and_a_rollback_sets_the_verdict_aside(browser, run, client):
    run.publish_without_curves(4)
    evaluator, learner = {"gauges": {"evaluating": 2, "ordered": 0}}, {"gauges": {"version": 3}}
    with run.staffed(evaluator=evaluator, learner=learner), opened(browser, client) as page:
        verdict, button = page.locator("#learning"), page.locator("#evaluate")
        expect(verdict).to_contain_text("Version 2 is playing its matches now.")
        button.click()
        expect(button).to_have_text("Evaluation queued")
        is_told(page, "queued behind that of version 2")
        run.evaluate(2, 2.25)
        assert run.state.evaluation_wanted
        evaluator["gauges"] = {"evaluating": 3, "ordered": 1}
        expect(button).to_have_text("Evaluating…")
        run.evaluate(3, 2.25)
        evaluator["gauges"] = {}
        is_told(page, "Version 3 is evaluated.")
        expect(verdict.locator("strong")).to_have_text("Yes")

        page.click("#roll-back-1")
        page.keyboard.press("Enter")  # a stray key cancels
        expect(page.locator("#question")).to_be_hidden()
        assert run.state.version == 3
        page.click("#roll-back-1")
        page.click("#confirm")
        expect(verdict.locator("strong")).to_have_text("Not measured yet")
        expect(verdict).to_contain_text("of version 3, is from before the rollback")
        expect(page.locator("#evaluation .legend")).to_contain_text("before the rollback")
        expect(button).to_have_text("Evaluation queued")
        is_told(page, "Rolling back")
        learner["gauges"] = {"version": 4}
        is_told(page, "Rolled back: the run goes on from the weights of version 1.")
        run.evaluate(4, 2.5)
        expect(verdict.locator("strong")).to_have_text("Too close to call")
        page.hover("#totals")
        with page.expect_download() as download:
            page.click("#download-4")
        assert weights_of(Path(download.value.path()).read_bytes()) == {"w": [1]}


def test_rows_hold_still_under_the_pointer_and_a_stop_ends_in_finished(browser, run, client):
    run.publish_without_curves(2)
    with run.staffed(), opened(browser, client) as page:
        aimed_at, rows = page.locator("#roll-back-0"), page.locator("#versions tr")
        aimed_at.hover()
        place = aimed_at.bounding_box()
        run.publish_without_curves(3)
        # The second answer is asked for once the first has been shown.
        for _ in range(2):
            with page.expect_response("**/api/versions"):
                page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(page.locator("#totals")).to_contain_text("version 4")
        # The browser makes up for a change further up the page by scrolling whole pixels.
        assert (aimed_at.bounding_box(), rows.count()) == (pytest.approx(place, abs=1), 2)
        page.hover("#totals")
        expect(rows).to_have_count(5)

        page.click("#stop")
        page.keyboard.press("Enter")  # a stray key cancels
        expect(page.locator("#question")).to_be_hidden()
        assert run.state.phase == run.state.RUNNING
        page.click("#stop")
        page.click("#confirm")
        expect(page.locator("#phase")).to_have_text("stopping")
        run.control.order("FINISH")
        expect(page.locator("#ending strong")).to_have_text("Finished")
        expect(page.locator("#saved")).to_contain_text("does not hold the newest version")
        run.control.upload(FileHeader(kind="CHECKPOINT"), container.pack("checkpoint", {}, {}))
        expect(page.locator("#saved")).to_have_text(f"Version 4 is saved as {run.directory.model}.")
        expect(page.locator("#go-on")).to_contain_text("press Resume")
        page.click("#resume")
        expect(page.locator("#ending")).to_be_hidden()
