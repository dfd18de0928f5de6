"""Typed positions, against the engine's own tables and hand calculations."""

import json

import numpy as np
import pytest

from suphx import Agent, Game, NetworkInputs, Position
from suphx.api.position import table_of
from suphx.engine.notation import TILE_NAMES
from suphx.features.layout import VERSION_1
from suphx.review.discards import rank_discards
from tests.agent.seat_games import script
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json

WINDS = "ESWN"


def typed_from(game, riichi):
    table, winds = game._table, range(4)  # in East 1, a seat is its wind
    drawn = game.events()[-1]["pai"]
    rest = [e for e in game.events(game.seat) if e.get("actor") == game.seat and "pai" in e]
    hand = game.events()[1]["tehais"][game.seat]
    for event in rest[:-1]:
        (hand.append if event["type"] == "tsumo" else hand.remove)(event["pai"])
    return Position(
        " ".join([*sorted(hand, reverse=True), drawn]),
        dora=game.dora_indicators,
        seat=WINDS[table["actor"]],
        rivers={WINDS[wind]: " ".join(game.river(wind)) for wind in winds},
        riichi=riichi,
        turn=None if game.river(0) else 1,
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_typed_position_has_the_planes_of_the_game_that_it_was_copied_from(seed):
    """Nobody calls, and all discard from the hand until riichi, as a position assumes."""
    game, riichi, compared = Game(seed), [], 0
    while not game.results:
        legal, seat = game.legal_actions(), game.seat
        if "pass" in legal:
            game.step("pass")
            continue
        drawn = game._table["drawn"]
        asked = NetworkInputs(table_of(typed_from(game, riichi)), VERSION_1)
        real = game.questions(1)
        np.testing.assert_array_equal(asked.planes, real.planes)
        np.testing.assert_array_equal(asked.flags, real.flags)
        compared += 1
        if "win" in legal:
            break
        declares = "riichi" in legal and len(riichi) < 2
        if declares:
            game.step("riichi")
        ranked = [f"discard {each.tile}" for each in rank_discards(game.hand(seat))]
        open_to_it = [move for move in ranked if move in game.legal_actions()]
        tile = min(open_to_it or game.legal_actions(), key=lambda move: move == name_of(drawn))
        if tile == name_of(drawn) and not any(each[0] == WINDS[seat] for each in riichi):
            break
        if declares and tile.split()[1] in game.river(seat):
            break
        game.step(tile)
        riichi += [f"{WINDS[seat]}={tile.split()[1]}"] * declares
        if any(game.river(WINDS.index(each[0])).count(each[2:]) > 1 for each in riichi):
            break
    assert compared > 20


def name_of(tile):
    return f"discard {TILE_NAMES[tile]}"


def options_of(*words):
    return {option["action"]: option for option in run_json("advise", *words)["options"]}


def test_the_shanten_and_the_accepted_tiles_leave_out_what_is_in_sight():
    options = options_of("123m456p789s1155z9m", "--river", "W=1z", "--dora", "5z")
    assert options["discard 9m"]["shanten"] == 0
    assert options["discard 9m"]["accepted"] == {"1z": 1, "5z": 1}
    assert options["discard 1z"]["shanten"] == 1
    assert "riichi" in options


def test_against_riichi_a_far_hand_folds_with_a_tile_that_cannot_deal_in():
    words = ("1469m2458p3679s26z", "--river", "E=1z9s8m2z4p6m", "--riichi", "E")
    report, options = run_json("advise", *words), options_of(*words)
    safe = ("discard 9s", "discard 2z", "discard 4p", "discard 6m")
    assert report["action"] in safe
    assert max(options[move]["deal_in"] for move in safe) < 0.01
    assert 0.05 < options["discard 5p"]["deal_in"] < 0.25
    assert options[report["action"]]["value"] > options["discard 5p"]["value"] + 1
    assert report["ready"][2] > 0.95  # East is on South's left


def test_melds_count_and_an_open_hand_cannot_declare_riichi():
    options = options_of("23m456p11s9s", "--pong", "555z", "--chow", "789s")
    assert "riichi" not in options
    assert options["discard 9s"]["accepted"] == {"1m": 4, "4m": 4}


def test_a_win_that_ends_the_game_is_worth_its_place():
    words = ("123m456p789s2255z5z", "--round", "S4", "--scores", "20000,35000,25000,20000")
    report = run_json("advise", *words)
    assert (report["action"], report["options"][0]["value"]) == ("win", 75)
    last = run_json("advise", *words[:-1], "40000", "2000", "30000", "28000")
    assert last["action"] != "win"
    assert {o["action"]: o["value"] for o in last["options"]}["win"] == -135


def test_the_text_says_what_was_assumed():
    text = run("advise", "123m", "456p", "789s", "EEPP9m", "--seat", "W").stdout
    assert text.startswith("1239m456p789s1155z: ")
    assert "it is turn 7" in text
    assert "you are South" not in text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("123m456p789s1155z", "13 tiles beside 0 melds"),
        ("123m456p789s1155z9m --river E=111z", "5 copies of 1z"),
        ("123m406p789s1155z9m --dora 0p", "a suit has one red five"),
        ("123m456p789s1155z9m --river E=2z --riichi E=3z", "not in its river"),
        ("123m456p789s1155z9m --river S=234z --turn 2", "on turn 2 you cannot have discarded 3"),
        ("123m456p789s1155z9m --seat N --turn 18", "the wall is empty"),
        ("123m456p789s1155z9m --scores 25 25 25 25", "give them in points"),
        ("123m456p789s1155z9m --scores 25000", "scores are four numbers"),
        ("123m456p789s1155z9m --round N1", "from E1 to W4"),
        ("123m456p789s1155z9m --river 19m", "as in --river E=19m7z"),
        ("123m456p789s1155z9m --river E=1m --river east=2m", "given twice"),
        ("147m147p147s12345z --riichi S", "you are not ready"),
        ("123m456p1155z9m --chow 789s --riichi S", "riichi needs a closed hand"),
        ("missing.jsonl", "missing.jsonl"),
        ("missing.jsonl --turn 3", "--turn is for typed tiles"),
    ],
)
def test_an_impossible_position_is_refused_with_the_reason(line, cause):
    assert cause in refusal("advise", *line.split())


def test_a_log_of_every_hand_gives_the_games_own_advice_wherever_it_stops(tmp_path):
    game, agent, path = Game(11), Agent(), tmp_path / "game.jsonl"
    while len(game.results) < 2:
        advice = agent.advise(game)
        if not advice.action.startswith("discard") or len(game.river(game.seat)) % 9 == 0:
            game.save(path)
            assert run_json("advise", path, "--seat", game.seat)["mjai"] == advice.mjai
        game.step(advice.action)
    assert "cut off" in run("logs", "check", path).stderr


def test_a_log_that_stops_in_mid_round(tmp_path):
    def log_of(text):
        (tmp_path / "log").write_text("\n".join(map(json.dumps, script(text))))
        return tmp_path / "log"

    offered = log_of("0 tsumo 9m; 0 dahai 9m; 1 tsumo ?; 1 dahai E")
    assert options_of(offered).keys() == options_of(offered, "--seat", "E").keys()
    assert options_of(offered).keys() == {"pong 11z", "pass"}
    assert "does not show the hand of seat 1" in refusal("advise", offered, "--seat", 1)
    assert "no seat has anything to decide" in refusal("advise", log_of("0 tsumo 9m; 0 dahai 9m"))
