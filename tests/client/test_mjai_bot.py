import copy
import logging

import pytest

from suphx.agent.readiness import ready_to_play
from suphx.client.mjai_bot import MjaiBot
from suphx.engine.tables import Rules
from suphx.errors import InputError, RunError
from suphx.features.layout import MODELS
from suphx.models.policy import Policy
from suphx.models.serving import Served
from tests.agent.seat_games import check_answer, heard_by, match_games, script
from tests.agent.test_seat_view import IMPOSSIBLE

READY = "1m 2m 3m 4m 5m 6m 6p 7p 8p 2s 2s E E"


@pytest.fixture(scope="module")
def eager():
    """It says yes to every call and riichi."""
    model = Policy.new("tiny").model()
    for name in MODELS[1:]:
        model.weights[f"{name}.head.out.bias"][1] = 10
    return Served(model)


def answer(policy, events, seat=None, **hints):
    return move(MjaiBot(policy, seat, Rules()).react([*events[:-1], events[-1] | hints]))


def move(answered):
    return {name: value for name, value in answered.items() if name != "meta"}


@pytest.fixture
def warnings(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("suphx"), "propagate", True)
    return caplog


def test_it_decides_exactly_as_in_a_match():
    bot, moves = MjaiBot(ready_to_play("shipped", "auto"), None, Rules()), 0
    for game in match_games(2):
        for seat in range(4):
            events = heard_by(seat, game)
            for index, event in enumerate(events):
                moves += check_answer(seat, events, index, bot.react([event]))
    assert moves > 300


def test_riichi_is_two_answers(eager):
    bot = MjaiBot(eager, None, Rules())
    *drawn, declared = script("0 tsumo N; 0 reach", READY)
    assert move(bot.react(drawn)) == {"type": "reach", "actor": 0}
    assert move(bot.react([declared])) == {
        "type": "dahai",
        "actor": 0,
        "pai": "N",
        "tsumogiri": True,
    }


def test_only_what_the_server_lists_is_answered(eager):
    events = script("3 tsumo ?; 3 dahai 3m", "1m 2m 4m 5mr 5m 3m 3m 8p 2s 2s E E C", kyoku=4)
    chow = {"type": "chi", "actor": 0, "target": 3, "pai": "3m", "consumed": ["4m", "5m"]}
    assert answer(eager, events, possible_actions=[chow | {"consumed": ["5m", "4m"]}]) == chow
    assert answer(eager, events, possible_actions=[]) == {"type": "none"}
    assert answer(eager, events)["type"] in ("chi", "pon")
    assert answer(eager, script("0 tsumo N", READY), possible_actions=[])["type"] == "dahai"
    assert answer(eager, script("0 tsumo E", READY), possible_actions=[])["type"] == "dahai"


def test_a_forbidden_discard_is_not_made(eager):
    hand = "1m 2m 4m 5mr 5m 3m 3m 8p 2s 2s E E C"
    events = script("3 tsumo ?; 3 dahai E; 0 pon E E E", hand, kyoku=4)
    for tile in ("C", "5mr"):
        forbidden = [other for other in hand.split() if other != tile]
        assert answer(eager, events, cannot_dahai=forbidden)["pai"] == tile


def test_a_win_that_only_the_server_allows_is_taken(eager):
    events = script("3 tsumo ?; 3 dahai 2s", READY, kyoku=4)  # no yaku, but for a blessing of man
    win = {"type": "hora", "actor": 0, "target": 3, "pai": "2s"}
    assert answer(eager, events)["type"] != "hora"
    assert answer(eager, events, possible_actions=[win]) == win


def test_a_kong_names_the_fives_that_are_really_held(eager):
    for fives in ("5p 5p 5p", "5p 5p 5pr"):  # the first at a table that has no red fives
        events = script("0 tsumo 5p", f"{fives} 1m 4m 7m 1s 4s 7s E S W N")
        assert sorted(answer(eager, events)["consumed"]) == sorted([*fives.split(), "5p"])


def test_the_seat_is_the_shown_hand_then_the_argument_then_the_id(eager):
    hidden = script("2 tsumo N", READY, seat=2, kyoku=3)
    hidden[0]["id"] = 0
    assert answer(eager, hidden, seat=1)["actor"] == 2
    shown = copy.deepcopy(hidden)
    shown[1]["tehais"] = [READY.split()] * 4
    assert answer(eager, shown, seat=2)["actor"] == 2
    assert answer(eager, shown) == {"type": "none"}
    with pytest.raises(InputError, match="event 1: start_kyoku: the seat is unknown"):
        answer(eager, shown[1:])


def test_unknown_events_are_ignored_and_a_servers_error_is_raised(eager):
    assert answer(eager, [{"type": "log", "text": "hello"}]) == {"type": "none"}
    with pytest.raises(RunError, match="No such room"):
        answer(eager, [{"type": "error", "message": "No such room"}])


MALFORMED = (
    "pai has",
    "not a tile",
    "actor holds",
    "four tiles of",
    "is no chow",
    "is no pong",
    "is no open",
)


def test_a_malformed_event_is_bad_input_and_an_impossible_one_a_warning(eager, warnings):
    for text, reason in IMPOSSIBLE:
        events = script(text)
        warnings.clear()
        if any(words in reason for words in MALFORMED):
            place = f"event {len(events)}: {events[-1]['type']}"
            with pytest.raises(InputError, match=f"^{place}: .*{reason}"):
                answer(eager, events)
        else:
            assert answer(eager, events)["type"] in ("none", "dahai")
            assert "lost track of the round" in warnings.text
            assert reason in warnings.text


def test_after_a_lost_event_it_answers_safely_until_the_next_deal(eager, warnings):
    bot = MjaiBot(eager, None, Rules())
    lost = script("0 tsumo 9m; 0 dahai 9m; 2 tsumo ?; 2 dahai E", READY)
    assert bot.react(lost) == {"type": "none"}  # although it could pong, and likes to
    drawn = script("3 tsumo ?; 3 dahai C; 0 tsumo N")[2:]
    assert move(bot.react(drawn)) == {"type": "dahai", "actor": 0, "pai": "N", "tsumogiri": True}
    win = {"type": "hora", "actor": 0, "target": 1, "pai": "E"}
    assert move(bot.react([script("1 dahai E")[2] | {"possible_actions": [win]}])) == win
    assert len(warnings.records) == 1
    again = [{"type": "end_kyoku"}, *script("0 tsumo N", READY, honba=1)[1:]]
    assert bot.react(again)["type"] == "reach"


def test_it_may_join_in_mid_round_without_being_told_its_seat(eager, warnings):
    bot = MjaiBot(eager, None, Rules())
    joined = bot.react(script("1 tsumo ?; 1 dahai 9p; 2 tsumo 3s")[2:])
    assert move(joined) == {"type": "dahai", "actor": 2, "pai": "3s", "tsumogiri": True}
    assert "lost track of the round" in warnings.text
    assert bot.react(script("2 tsumo N", READY, seat=2, kyoku=3)[1:])["type"] == "reach"


def test_a_win_with_scores_and_no_actor_is_followed(eager, warnings):
    bot = MjaiBot(eager, None, Rules())
    won = [{"type": "hora", "scores": [900, 25000, 49100, 25000]}, {"type": "end_kyoku"}]
    bot.react([*script("0 tsumo 9m; 0 dahai 9m"), *won])
    again = script("0 tsumo N", READY, scores=None)[1:]
    assert bot.react(again)["type"] == "dahai"  # 900 points are too few for riichi
    assert not warnings.records


def test_it_plays_where_another_seat_deals_first(eager):
    events = script("2 tsumo N", READY, seat=2, oya=2)
    assert answer(eager, events) == {"type": "reach", "actor": 2}


def test_an_answer_carries_each_options_probability(eager):
    events = script("3 tsumo ?; 3 dahai C", "1m 4m 7m 1p 4p 7p 1s 4s 7s E S C C", kyoku=4)
    pong, passing = MjaiBot(eager, None, Rules()).react(events)["meta"]["options"]
    assert (pong["action"], passing["action"]) == ("pong 77z", "pass")
    assert pong["probability"] == pytest.approx(1 - passing["probability"], abs=1e-5)
    assert pong["probability"] > 0.99
