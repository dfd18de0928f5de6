"""What the page says of decisions and results, in rounds that are set up by hand."""

import re
from dataclasses import replace

import pytest

from suphx.cli.main import main
from tests.logs.made_up import LOG, changed
from tests.logs.other_rules import ROBBED_CLOSED_KONG
from tests.logs.reading import read_one
from tests.review.pages import PHONE, cells, faces, watched
from tests.review.reviewing import eager_game, made_up, reviewed, staged
from tests.staging import Stage

pytestmark = pytest.mark.slow

READY = "234m234p23s567s88s"


def riichi_and_ron():
    """With two honba and a stick, the dealer declares riichi and wins on 4s from seat 2."""
    stage = Stage({0: READY}, draws="1z___2z_4s", dora="7s", ura="6z", honba=2, deposits=1)
    return staged(stage.skip(4).play("0 riichi", "0 discard", "1 discard", "2 discard", "0 win"))


def row_of(page, name):
    """The option of a move's word, or of a discard's tile."""
    word, tile = f".choice b:text-is('{name}')", f".choice:not(:has(b)) [data-tile='{name}']"
    if page.locator("#more:text('All')").count():
        page.click("#more")
    return page.locator(".option", has=page.locator(f"{word}, {tile}"))


def test_a_result_counts_sticks_once_and_gives_hand_honba_and_sticks_apart(opened):
    with opened(reviewed(riichi_and_ron(), 0)) as page:
        page.click("#rounds tbody tr")
        # Riichi, ippatsu, pinfu, tanyao, sanshoku and two dora are a dealer's baiman.
        assert page.locator(".payments thead th").all_text_contents()[1:] == [
            "Hand",
            "Honba",
            "Sticks",
            "Score",
        ]
        assert cells(page, ".payments tbody tr")[::2] == [
            ["+24,000", "+600", "+1,000", "50,600"],
            ["−24,000", "−600", "0", "400"],
        ]
        assert (page.locator(".stick.riichi").count(), page.text_content(".deposits")) == (0, "0")
        assert (faces(page, ".winning .dora use"), faces(page, ".won use")) == (
            ["8s", "8s"],
            ["4s"],
        )
        page.keyboard.press("Shift+ArrowLeft")
        assert (page.locator(".stick.riichi").count(), page.text_content(".deposits")) == (1, "1")


@pytest.mark.parametrize("options", [PHONE, {}], ids=["phone", "laptop"])
def test_a_ron_covers_no_tile_from_any_seat(opened, options):
    stage = Stage({0: READY}, last_draws="4s", dora="7s").skip_until(0).play("1 discard", "0 win")
    for seat in range(4):
        with opened(reviewed(staged(stage), seat), **options) as page:
            page.click("#rounds tbody tr")
            assert page.text_content("#table .call") == "Ron"
            covered = page.evaluate("""() => {
              const call = document.querySelector("#table .call").getBoundingClientRect();
              return [...document.querySelectorAll("#table use")].map((use) => {
                const { left, right, top, bottom } = use.getBoundingClientRect();
                return left < call.right && call.left < right
                  && top < call.bottom && call.top < bottom;
              });
            }""")
            assert (len(covered) > 120, any(covered)) == (True, False)


def test_a_choice_of_riichi_shows_what_each_can_win_and_the_discard_that_was_made(opened):
    stage = Stage({0: "123m456p13s789s99m"}, draws="1z___4s", dora="3z").skip(4)
    game = staged(stage.play("0 riichi", "0 discard 4s").run_out())  # 1s would keep twice the tiles
    with opened(reviewed(game, 0)) as page:
        page.evaluate("go(decisionStops.find((stop) => stop.event.tile === '4s'))")
        riichi, quiet = row_of(page, "Riichi"), row_of(page, "4s")
        assert riichi.locator(".then").text_content() == "then 4s"
        assert riichi.locator(".reach").all_text_contents() == ["ron 2,000", "tsumo 3,000"]
        assert quiet.locator(".reach").all_text_contents() == ["ron no yaku", "tsumo 1,500"]


def test_several_chows_show_their_tiles_and_the_played_one_the_real_discard(opened):
    stage = Stage({1: "2356m678p234s99s1z"}, draws="4m").play(
        "0 discard", "1 chow 56m", "1 discard 7p"
    )
    with opened(reviewed(staged(stage.run_out()), 1)) as page:
        shown = faces(page, ".offer use")
        assert sorted(map(tuple, zip(shown[::2], shown[1::2], strict=True))) == [
            ("2m", "3m"),
            ("3m", "5m"),
            ("5m", "6m"),
        ]
        assert page.text_content(".option.played .then") == "then 7p"
        others = page.locator(".option:not(.played) .then").all_text_contents()
        assert (len(others), all(text.startswith("then, say, ") for text in others)) == (2, True)


def test_a_dangerous_discard_shows_its_risk_and_what_is_safe_and_why_it_is_a_mistake(opened):
    stage = Stage({0: READY, 1: "258m258p28s11234z"}, draws="1z6p", dora="3z")
    game = staged(stage.play("0 riichi", "0 discard", "1 discard 5p").run_out())
    with opened(reviewed(game, 1, trained=True)) as page:
        page.evaluate("go(decisionStops.find((stop) => stop.event.type === 'draw'))")
        assert page.text_content(".verdict").startswith("Mistake")
        assert re.fullmatch(
            r"[\d.]+% to deal in, against 0% for the agent's move\.", page.text_content(".reason")
        )
        assert row_of(page, "1z").locator(".safety").all_text_contents() == ["Safe E W N"]
        assert re.fullmatch(r"ready (100|>99)%", page.text_content(".side3 .readiness"))
        assert re.fullmatch(r"wins <?\d%", page.text_content(".wins"))


def test_the_page_says_why_the_agents_move_need_not_have_the_largest_percentage(opened):
    review = reviewed(riichi_and_ron(), 0)
    first = review.decisions[0][0]
    by_move = {option.move: option for option in first.options}
    options = [
        replace(by_move["discard"], probability=0.3),
        replace(by_move["riichi"], probability=0.45),
    ]
    review.decisions[0][0] = replace(first, options=options, played=0, reason=None)
    with opened(review) as page:
        assert "It first declines Riichi, which has under 50%" in page.text_content(".steps")


def test_a_near_tie_is_not_called_a_mistake(opened):
    review = reviewed(eager_game(1), 0, trained=True)
    ties = [
        (n, d)
        for n, made in enumerate(review.decisions, 1)
        for d in made
        if d.played and d.cost < 1
    ]
    with opened(review) as page:
        page.goto(f"{page.url}#{ties[0][0]}-{ties[0][1].events}")
        assert page.text_content(".verdict:text('tie')").startswith("Near tie")


def test_a_note_is_a_sentence(opened):
    other_yaku = made_up(changed('yaku="7,1,8,1"', 'yaku="7,1,9,1"'))
    for game, ending in (
        (read_one(ROBBED_CLOSED_KONG), "the log's payments are -32000, 0, 32000 and 0"),
        (other_yaku, "the log has pinfu 1 and iipeikou 1, the engine pinfu 1 and tanyao 1"),
    ):
        with opened(reviewed(game, 0)) as page:
            assert page.inner_text("#notes").endswith(ending)


def test_the_index_leads_to_each_habits_moves_and_keeps_names_as_text(browser, tmp_path):
    (logs := tmp_path / "logs").mkdir()
    (logs / "<b>#a?.xml").write_text(LOG)
    (logs / "<i>broken.xml").write_text("<mjloggm")
    assert main(["review", str(logs), "--seat", "2", "--out", str(tmp_path / "out")]) == 0
    with watched(browser, offline=True, **PHONE) as page:
        page.goto((tmp_path / "out/index.html").as_uri())
        assert page.text_content("#games tbody th") == "<b>#a?.xml"
        assert page.text_content("#skipped b") == "<i>broken.xml"
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        calls = page.locator("[data-habit=calls]")  # its pong of 3m, with a hand far from ready
        assert calls.locator(".share").all_text_contents() == ["100%", "0%"]
        calls.locator("summary").tap()
        calls.locator("a").tap()
        assert page.text_content(".option.played b") == "Pong"
