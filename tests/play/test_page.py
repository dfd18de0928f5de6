"""The page of `suphx play`, in a real browser and over a real socket."""

import contextlib
import socket
import threading
from urllib.parse import quote

import pytest
import uvicorn
from playwright.sync_api import expect

from suphx.agent.arena import OUTSIDE
from suphx.logs.check import check_as_ranked
from suphx.logs.sources import read_logs
from suphx.play.app import build_app
from suphx.play.game import LiveGame
from tests.logs.made_up import LOG, changed
from tests.logs.made_up_tenhou6 import TENHOU6_LOG
from tests.programs import chromium
from tests.review.pages import PHONE, cells, faces, watched
from tests.review.reviewing import shipped_networks
from tests.staging import Stage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def opened():
    app = build_app(*shipped_networks(), seed=lambda: 5)
    server = uvicorn.Server(uvicorn.Config(app, ws="none", log_level="error"))
    with socket.create_server(("127.0.0.1", 0)) as listener, chromium() as browser:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        serving = threading.Thread(target=server.run, args=([listener],))
        serving.start()

        @contextlib.contextmanager
        def open_page(**options):
            with watched(browser, **options) as page:
                page.set_default_timeout(120_000)  # the first review may compile kernels
                page.goto(url)
                yield page

        yield open_page
        server.should_exit = True
        serving.join()


@pytest.fixture
def deal(monkeypatch):
    """The next game starts from a staged table, with the person in this seat."""

    def use(stage, seat):
        def start(game, *args, made=LiveGame.__init__):
            made(game, *args)
            game.seat, game._arena.tables[0] = seat, stage.table
            game._arena.seat(0, [OUTSIDE * (each == seat) for each in range(4)])
            game._play_on()

        monkeypatch.setattr(LiveGame, "__init__", start)

    return use


def ready(page, after=-1):
    """Waits until the page asks for a move later than that one, and gives its number."""
    asks = "Number(byId('viewer').dataset.moves || -1) > after && playButtons().length && !busy"
    page.wait_for_function(f"(after) => {asks}", arg=after)
    return int(page.get_attribute("#viewer", "data-moves"))


def start(page, quick=True):
    page.select_option("#length", "east")
    page.select_option("#level", "beginner")
    page.click("#new")
    ready(page)
    page.set_checked("#quick", quick)


def button(page, action):
    return page.locator(f"[data-action='{action}']").last


def test_a_whole_game_with_a_reload_then_its_log_and_its_review(opened, tmp_path):
    with opened() as page:
        start(page)
        made, results = ready(page), 0
        while not page.locator("#review").count():
            if made == 9:
                before = faces(page, "#table use")
                page.reload()
                assert (ready(page), faces(page, "#table use")) == (made, before)
            results += page.locator(".payments").count()
            page.locator(".discard, #controls .button").last.click()
            made = ready(page, made)
        scores = [
            int(cell.replace(",", "").replace("−", "-")) for (cell,) in cells(page, ".final tr")
        ]
        with page.expect_download() as saving:
            page.click("#save")
        (game,) = read_logs([saving.value.path()])
        assert (made > 30, len(game.rounds), check_as_ranked(game).mismatches) == (
            True,
            results,
            [],
        )
        assert sorted(game.final_scores, reverse=True) == scores
        page.click("#review")
        expect(page.locator("#player")).to_have_text("You", timeout=120_000)
        assert page.locator("#rounds tbody tr").count() == results


def test_riichi_by_keyboard_with_a_hint_plays_itself_to_the_win(opened, deal):
    deal(Stage({0: "234m234p23s567s88s"}, draws="1z___9p___4s", dora="3z", ura="6z"), 0)
    with opened() as page:
        start(page, quick=False)
        page.keyboard.press("h")
        expect(page.locator(".option.agent .choice")).to_have_text("Riichi")
        expect(page.locator(".hinted")).to_have_text("Riichi")
        page.keyboard.press("ArrowRight")
        expect(button(page, "riichi")).to_be_focused()
        page.keyboard.press("Enter")
        ready(page, 0)
        assert (page.locator(".discard").count(), page.locator(".barred").count()) == (1, 13)
        page.keyboard.press("Enter")
        expect(button(page, "win")).to_be_focused(timeout=60_000)
        page.keyboard.press("Enter")
        expect(page.locator(".yaku")).to_contain_text("Double riichi")
        assert faces(page, ".won use")[0] in ("1s", "4s")


def test_calls_by_touch_where_a_discard_takes_two_taps(opened, deal):
    stage = Stage({1: "2356m444m78p1111z"}, draws="4m", dora="3z").play("0 discard")
    deal(stage, 1)
    with opened(**PHONE) as page:
        start(page)
        offered = page.eval_on_selector_all(
            "#controls button", "all => all.map((b) => b.dataset.action)"
        )
        assert sorted(offered) == [
            "chow 23m",
            "chow 35m",
            "chow 56m",
            "kong 4m",
            "pass",
            "pong 44m",
        ]
        for each in page.locator("#controls button").all():
            expect(each).to_be_in_viewport(ratio=0.99)
        button(page, "kong 4m").tap()
        ready(page, 0)
        button(page, "kong 1z").tap()
        ready(page, 1)
        assert len(faces(page, "[data-seat='1'] .melds use")) == 8
        button(page, "discard 7p").tap()
        assert (faces(page, ".raised"), ready(page)) == (["7p"], 2)
        button(page, "discard 7p").tap()
        ready(page, 2)
        assert faces(page, "[data-seat='1'] .river use") == ["7p"]


def test_a_dropped_log_or_a_pasted_link_is_reviewed_and_a_bad_one_is_explained(opened):
    def drop(page, text):
        page.evaluate(
            """(text) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([text], "<b>.xml"));
          byId("drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
            text,
        )

    with opened() as page:
        expect(page.locator("#start")).to_be_visible()
        drop(page, "nothing")
        expect(page.locator("#problem")).to_contain_text("no game could be read from <b>.xml")
        drop(page, changed("<D8/>", "<D52/>"))
        page.locator("#seats button").first.click()
        expect(page.locator("#problem")).to_contain_text("does not hold 0p", timeout=120_000)
        page.set_input_files(
            "#file", {"name": "a.xml", "mimeType": "text/xml", "buffer": LOG.encode()}
        )
        expect(page.locator("#problem")).to_be_hidden()
        page.fill("#link", f"https://tenhou.net/6/?tw=3#json={quote(TENHOU6_LOG)}")
        page.keyboard.press("Enter")
        page.click("#seats .main")
        expect(page.locator("#player")).to_have_text("d", timeout=120_000)
