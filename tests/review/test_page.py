"""The page in a real browser."""

import re
from collections import Counter
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from suphx.engine.game import tiles_in
from suphx.engine.notation import TILE_NAMES
from suphx.engine.state import FIRST_INDICATOR
from suphx.review.page import page_of
from tests.agent.seat_games import heard_by
from tests.logs.made_up_mjai import text_of
from tests.logs.other_rules import ROBBED_CLOSED_KONG
from tests.logs.reading import read_one
from tests.review.pages import PHONE, faces, heading
from tests.review.reviewing import eager_game, made_up, reviewed

pytestmark = pytest.mark.slow

SEED_WITH_EVERY_KONG = 6
HOSTILE = (
    "</script><script>window.hit=1</script><!--",
    "<img src=x onerror=window.hit=1>\"'&amp;",
    "{{script}} \\g<0> ${hit} \u2028\u202e東",
    "W" * 300,
)


def test_names_and_notes_stay_text_and_fit_a_phone(opened):
    review = reviewed(replace(made_up(), names=HOSTILE), 1)
    with opened(replace(review, notes=list(HOSTILE)), **PHONE) as page:
        assert page.locator(".plate .name").all_text_contents() == list(HOSTILE)
        assert page.locator("#notes li").all_text_contents() == list(HOSTILE)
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
        page.get_by_label("Next: Round").tap()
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


def test_the_summary_leads_to_the_costliest_mistake_and_back_returns(opened):
    review = reviewed(eager_game(1), 0, trained=True)
    costs = {f"#{n}-{d.events}": d.cost for n, made in enumerate(review.decisions, 1) for d in made}
    worst = max(costs, key=costs.get)
    with opened(review) as page:
        assert page.text_content(".ring .figure") == f"{review.agreement:.1%}"
        assert page.locator("#chart circle").count() == len(review.game.rounds)
        page.keyboard.press("]")
        earlier = heading(page), page.evaluate("location.hash")
        page.locator("#mistakes button").first.click()
        assert page.evaluate("location.hash") == worst
        assert page.text_content(".verdict") == f"Mistake −{costs[worst]:.1f}"
        assert page.locator(".option .tag").all_text_contents() == ["Agent", "Played"]
        page.go_back()
        expect(page.locator("#panel .where")).to_have_text(earlier[0])
        assert (page.evaluate("location.hash"), page.input_value("#round")) == (earlier[1], "1")


def test_the_address_and_the_switches_agree_with_the_page(opened):
    with opened(reviewed(made_up(), 2)) as page:
        page.keyboard.press("]")
        address = page.url
        page.evaluate("location.hash = '#9-999'")
        expect(page).to_have_url(address)
        page.get_by_label("All hands").check()
        page.reload()
        assert page.is_checked("#hands") == ("back" not in faces(page, ".hand use"))
        assert (heading(page), page.input_value("#round")) == ("East 2 · turn 1", "1")


def test_the_theme_follows_the_system_until_it_is_chosen_and_is_then_kept(opened):
    def brightness(page):
        colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(colour.removeprefix("rgb(").split(",")[0])

    with opened(reviewed(made_up(), 0), color_scheme="light") as page:
        page.emulate_media(color_scheme="dark")
        expect(page.get_by_label("Dark")).to_be_checked()
        page.emulate_media(color_scheme="light")
        expect(page.get_by_label("Dark")).not_to_be_checked()
        assert brightness(page) > 200
        page.get_by_label("Dark").check()
        page.reload()
        assert (brightness(page) < 50, page.is_checked("#dark")) == (True, True)


@pytest.mark.parametrize(("width", "height"), [(320, 640), (390, 844), (844, 390), (1280, 800)])
def test_the_table_and_both_moves_are_seen_together_without_scrolling(opened, width, height):
    review = reviewed(eager_game(1), 0, trained=True)
    with opened(review, viewport={"width": width, "height": height}) as page:
        page.locator("#mistakes button").first.click()
        for part in ("#table", "#controls", ".verdict", ".option.agent", ".option.played"):
            expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, width]


@pytest.mark.parametrize(("locale", "first"), [("ja", "東1局"), ("zh-TW", "东1局")])
def test_the_browsers_language_leaves_no_english_and_the_switch_is_kept(opened, locale, first):
    game = replace(eager_game(SEED_WITH_EVERY_KONG), names=tuple("甲乙丙丁"))
    with opened(reviewed(game, 1, trained=True), locale=locale) as page:
        assert heading(page).startswith(first)
        text = page.evaluate("""() => stops.filter((s, n) => s.over || n % 41 === 0).map((stop) => {
          go(stop);
          return byId("viewer").textContent;
        }).join(" ") + byId("summary").textContent + byId("about").textContent""")
        assert set(re.findall("[A-Za-z]+", text)) == {"AI"}
        page.select_option("#language", "en")
        page.reload()
        assert page.text_content("#rounds th") == "Round"
