"""The page in a real browser."""

import contextlib
from collections import Counter
from dataclasses import replace

import pytest

from suphx.engine.game import tiles_in
from suphx.engine.notation import TILE_NAMES
from suphx.engine.state import FIRST_INDICATOR
from suphx.review.page import page_of
from tests.agent.seat_games import heard_by
from tests.logs.made_up_mjai import text_of
from tests.logs.other_rules import ROBBED_CLOSED_KONG
from tests.logs.reading import read_one
from tests.programs import chromium
from tests.review.reviewing import eager_game, made_up, reviewed

pytestmark = pytest.mark.slow

SEED_WITH_EVERY_KONG = 6
PHONE = {"viewport": {"width": 320, "height": 640}, "has_touch": True, "is_mobile": True}
HOSTILE = (
    "</script><script>window.hit=1</script><!--",
    "<img src=x onerror=window.hit=1>\"'&amp;",
    "{{script}} \\g<0> ${hit} \u2028\u202e東",
    "W" * 300,
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a review, and fails the test on any error, or any request but that for the file."""

    @contextlib.contextmanager
    def open_page(review, **options):
        path = tmp_path / "review.html"
        path.write_text(page_of(review), "utf-8")
        with browser.new_context(offline=True, **options) as context:
            page, faults, requests = context.new_page(), [], set()
            page.on("pageerror", lambda error: faults.append(error))
            page.on("console", lambda message: faults.append(message.text))
            page.on("request", lambda request: requests.add(request.url.split("#")[0]))
            page.goto(path.as_uri())
            yield page
            assert (faults, requests) == ([], {path.as_uri()})

    return open_page


def heading(page):
    return page.text_content("#panel h2")


def faces(page, selector):
    names = page.eval_on_selector_all(selector, "all => all.map(n => n.getAttribute('href'))")
    return [name.removeprefix("#tile-") for name in names]


def test_names_and_notes_stay_text_and_fit_a_phone(opened):
    review = reviewed(replace(made_up(), names=HOSTILE), 1)
    with opened(replace(review, notes=list(HOSTILE)), **PHONE) as page:
        assert page.locator(".plate .name").all_text_contents() == list(HOSTILE)
        assert page.locator("#notes li").all_text_contents() == [f"Note {n}" for n in HOSTILE]
        assert page.title().startswith(HOSTILE[1])
        for _ in range(len(made_up().rounds[1].events) * 2):
            page.keyboard.press("Shift+ArrowRight")
            assert page.evaluate("document.documentElement.scrollWidth") == 320
        assert heading(page) == "East 2 · result"
        assert page.evaluate("[window.hit, document.images.length, document.scripts.length]") == [
            None,
            0,
            2,
        ]


def test_players_with_one_name_or_none_are_told_apart(opened):
    with opened(reviewed(replace(made_up(), names=("a", "", "a", "b")), 0)) as page:
        assert page.locator(".plate .name").all_text_contents() == ["a 0", "Seat 1", "a 2", "b"]


def test_a_log_of_one_seat_shows_backs_where_it_hides_tiles(opened):
    with opened(reviewed(read_one(text_of(heard_by(2, made_up()))), 2)) as page:
        page.keyboard.press("h")
        for _ in range(len(made_up().rounds[1].events) * 2):
            page.keyboard.press("Shift+ArrowRight")
            assert faces(page, "use").count("back") >= 3 * 12
        assert heading(page) == "East 2 · result"


def test_a_robbed_closed_kong_is_shown_to_its_result(opened):
    with opened(reviewed(read_one(ROBBED_CLOSED_KONG), 0)) as page:
        page.keyboard.press("ArrowRight")
        assert heading(page) == "East 1 · result"
        assert "32,000" in page.text_content("#panel .worth")


def test_the_policy_stops_a_script_that_is_not_the_pages_own(browser):
    text = page_of(reviewed(made_up(), 0)).replace("<main>", "<script>window.hit=1</script><main>")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.set_content(text)
        assert (page.text_content("h1"), page.evaluate("window.hit")) == ("東", None)


def test_the_table_is_the_engines_at_every_move(opened):
    expected = {}

    def watch(table, index):
        seats = []
        for player in table["players"]:
            hand, river = player["hand"], player["river"][: player["discards"]]
            seats.append(
                [
                    sorted(TILE_NAMES[t] for t in tiles_in(hand["held"], hand["reds"])),
                    len(tiles_in(hand["melded"], hand["melded_reds"])),
                    [[TILE_NAMES[t], not kept, taken] for t, kept, _, taken in river.tolist()],
                ]
            )
        turned = table["wall"][FIRST_INDICATOR:][: table["indicators"]]
        expected[f"#{index + 1}-{table['event_count']}"] = [
            seats,
            [TILE_NAMES[tile] for tile in turned],
            f"{table['live_tiles']} left",
        ]

    game = eager_game(SEED_WITH_EVERY_KONG, watch)
    assert {4, 5, 6} <= {int(kind) for log in game.rounds for kind in log.events["type"]}
    with opened(reviewed(game, 1)) as page:
        drawn = page.evaluate("""() => Object.fromEntries(stops.map((stop) => {
          const table = tableAt(stop);
          const centre = drawCentre(table, stop);
          const all = (node, selector) => [...node.querySelectorAll(selector)];
          const name = (use) => use.getAttribute("href").slice(6);
          const seats = SEATS.map((seat) => drawSeat(table, stop, seat, 1, true)).map((seat) => [
            all(seat, ".hand use").map(name).sort(),
            all(seat, ".melds use").length,
            all(seat, ".river use").map((use) =>
              [name(use), use.matches(".tsumogiri"), use.matches(".claimed")]),
          ]);
          const left = all(centre, "text")[1].textContent;
          return [addressOf(stop), [seats, all(centre, ".indicators use").map(name), left]];
        }))""")
    assert len(expected) > 400
    assert {address: drawn[address] for address in expected} == expected


def test_keys_step_through_decisions_moves_and_rounds(opened):
    with opened(reviewed(made_up(), 2)) as page:
        assert page.text_content("#panel .told") == "東 discards 3m as drawn"
        assert page.text_content(".option.played b") == "Pong"
        for key, title in (
            ("ArrowRight", "East 1 · turn 1"),
            ("Shift+ArrowRight", "East 1"),
            ("ArrowRight", "East 1 · result"),
            ("]", "East 2 · turn 1"),
            ("ArrowLeft", "East 1 · result"),
        ):
            page.keyboard.press(key)
            assert heading(page) == title
        page.reload()
        assert heading(page) == "East 1 · result"


def test_taps_and_swipes_step(opened):
    with opened(reviewed(made_up(), 2), **PHONE) as page:
        page.get_by_label("Next round").tap()
        assert heading(page) == "East 2 · turn 1"
        page.locator("#table").scroll_into_view_if_needed()
        box, touch = page.locator("#table").bounding_box(), page.context.new_cdp_session(page)
        for xs, title in (((250, 160, 70), "East 2 · result"), ((70, 160, 250), "East 2 · turn 1")):
            points = [[{"x": x, "y": box["y"] + box["height"] / 2}] for x in xs]
            for kind, at in zip(("Start", "Move", "Move", "End"), (*points, []), strict=True):
                touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": at})
            page.get_by_text(title, exact=True).wait_for(timeout=20_000)


def test_a_result_shows_the_yaku_the_riichi_and_only_the_winners_hand(opened):
    with opened(reviewed(made_up(), 2)) as page:
        page.locator("#rounds tbody tr").last.click()
        yaku = ["Double riichi2", "Ippatsu1", "Pinfu1", "Tanyao1"]
        assert sorted(page.locator(".yaku li").all_text_contents()) == yaku
        assert page.text_content(".worth") == "12,0005 han · mangan"
        assert faces(page, "[data-seat='1'] .river .turned") == ["6z"]
        assert "back" not in faces(page, "[data-seat='1'] .hand use")
        assert Counter(faces(page, ".hand use"))["back"] == 26
        page.get_by_label("All hands").check()
        assert "back" not in faces(page, ".hand use")


def test_an_opponents_draw_is_not_told_until_hands_are_shown(opened):
    with opened(reviewed(made_up(), 2)) as page:
        page.keyboard.press("Shift+ArrowLeft")
        assert page.text_content("#panel .told") == "東 draws "
        page.keyboard.press("h")
        assert page.text_content("#panel .told") == "東 draws 3m"


def test_the_summary_leads_to_the_largest_disagreement(opened):
    review = reviewed(eager_game(1), 0)
    gaps = {
        f"#{index}-{d.events}": d.options[0].probability - d.options[d.played].probability
        for index, made in enumerate(review.decisions, 1)
        for d in made
        if d.played
    }
    with opened(review) as page:
        assert page.text_content(".ring .figure") == f"{review.agreement:.1%}"
        assert page.locator("#chart circle").count() == len(review.game.rounds)
        page.locator("#disagreements button").first.click()
        assert page.evaluate("location.hash") == max(gaps, key=gaps.get)
        assert page.locator(".option .tag").all_text_contents() == ["Agent", "Played"]


def test_the_theme_follows_the_system_and_its_switch(opened):
    def brightness(page):
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(colour.removeprefix("rgb(").split(",")[0])

    with opened(reviewed(made_up(), 0), color_scheme="dark") as page:
        assert brightness(page) < 50
        page.get_by_label("Dark").uncheck()
        assert brightness(page) > 200
