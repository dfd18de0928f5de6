"""A game is checked by the rules that it declares, and converted without a silent loss."""

import json

import pytest

from suphx.logs.check import check_game
from suphx.logs.game_log import FOR_CHIPS
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.packing import checked_games
from suphx.logs.sources import read_bytes
from suphx.logs.tenhou6_writer import tenhou6_text
from tests.agent.seat_games import heard_by
from tests.cli.running import run, run_json
from tests.logs.made_up import LOG, changed
from tests.logs.made_up_mjai import SEAT_1_DEALS_FIRST, text_of
from tests.logs.other_rules import (
    AFTER_FOUR_WINDS,
    FOR_CHIPS_LOG,
    KONG_DORA_COUNTED,
    LEADING_DEALER_STAYS,
    ROBBED_CLOSED_KONG,
)
from tests.logs.reading import essence, read_one

GOES_ON = ["the game goes on in the log, but not in the engine"]


@pytest.mark.parametrize(
    ("name", "lobby", "mismatches"),
    [
        ("game", "", []),  # logs of that time name no lobby
        ("game", ' lobby="0"', GOES_ON),
        ("2010053123gm-00a9-0000-01234567", ' lobby="0"', []),
        ("2010060200gm-00a9-0000-01234567", "", GOES_ON),
    ],
)
def test_a_leading_last_dealer_played_on_until_june_2010(name, lobby, mismatches):
    (game,) = read_bytes(changed('"169"', f'"169"{lobby}', LEADING_DEALER_STAYS).encode(), name)
    for copy in (game, read_one(mjai_text(game)), read_one(tenhou6_text(game))):
        assert [found.detail for found in check_game(copy).mismatches] == mismatches
        assert copy.final_scores == (13900, 20000, 20000, 46100)


def test_a_game_for_chips_keeps_its_payments_and_its_own_rules_are_notes():
    game = read_one(FOR_CHIPS_LOG)
    checked = check_game(game)
    assert (game.venue, checked.mismatches) == (FOR_CHIPS, [])
    assert game.final_scores == (25000, 25000, 21500, 28500)
    early, payments, _ = (note.detail for note in checked.notes)
    assert "dora indicator is turned sooner" in early
    assert payments.endswith("the log has 0, 0, -3500 and 3500, the engine 0, 0, -2300 and 2300")


def test_an_illegal_move_is_a_mismatch_in_a_game_for_chips_too():
    (found,) = check_game(read_one(changed("<D128/>", "<D28/>", FOR_CHIPS_LOG))).mismatches
    assert "discard 8m by seat 0, is illegal" in found.detail


@pytest.mark.parametrize("text", [KONG_DORA_COUNTED, ROBBED_CLOSED_KONG], ids=["dora", "robbed"])
def test_mahjong_souls_rules_are_notes_and_come_back_from_tenhou6(text):
    game = read_one(text)
    checked = check_game(game)
    assert (checked.mismatches, bool(checked.notes)) == ([], True)
    assert json.loads(tenhou6_text(game))["log"] == json.loads(text)["log"]


def test_an_indicator_that_tenhou_would_not_turn_is_kept_through_mjai():
    text = mjai_text(read_one(KONG_DORA_COUNTED))
    events = [json.loads(line) for line in text.splitlines()]
    assert [event["dora_marker"] for event in events if "dora_marker" in event] == ["W", "1m"]
    (played,) = json.loads(tenhou6_text(read_one(text)))["log"]
    assert (played[2], played[16][1]) == ([43, 11], [-2600, 5200, -1300, -1300])


@pytest.mark.parametrize(
    ("text", "form", "losses"),
    [
        (LOG, "mjai", []),
        (LOG, "tenhou6", []),
        (FOR_CHIPS_LOG, "mjai", ["the chips", "names no yaku"]),
        (FOR_CHIPS_LOG, "tenhou6", ["the chips", "turned early"]),
        (changed("<T8/>", '<BYE who="0"/><T8/>'), "mjai", ["disconnected"]),
        (text_of(SEAT_1_DEALS_FIRST), "tenhou6", ["numbered anew"]),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_conversion_names_what_the_format_cannot_hold(tmp_path, text, form, losses):
    (tmp_path / "log").write_text(text, "utf-8")
    result = run("logs", "convert", tmp_path / "log", "--to", form)
    lines = result.stderr.splitlines()
    assert (result.status, len(lines)) == (0, len(losses))
    assert all(loss in line for loss, line in zip(losses, lines, strict=True))
    assert essence(read_one(result.stdout))[2] == essence(read_one(text))[2]


def test_training_takes_only_games_that_pass_the_check_and_can_be_played_again():
    texts = LOG, KONG_DORA_COUNTED, AFTER_FOUR_WINDS, ROBBED_CLOSED_KONG
    games, skipped = [next(read_bytes(t.encode(), str(n))) for n, t in enumerate(texts)], []
    assert [game.source for game in checked_games(games, skipped.append)] == ["0", "1"]
    assert [each.source for each in skipped] == ["2", "3"]


def test_a_log_of_one_seat_is_left_to_review(tmp_path):
    (tmp_path / "all").write_text(LOG)
    (tmp_path / "own").write_text(text_of(heard_by(1, read_one(LOG))), "utf-8")
    fields = run_json("logs", "check", tmp_path)
    assert (fields["games"], fields["mismatches"]) == (1, [])
    assert "only `review` reads" in fields["skipped"][0]["reason"]
