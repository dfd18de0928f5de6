import json
from dataclasses import replace

import numpy as np
import pytest

from suphx.agent.advice import advise
from suphx.engine.game import legal_actions
from suphx.errors import InputError
from suphx.logs.game_log import VENUES
from suphx.review.decisions import _decision
from suphx.review.following import Choice
from suphx.review.page import review_page
from suphx.review.reasons import Reason
from suphx.settings.recipe import FINAL_REWARD
from tests.agent.seat_games import heard_by
from tests.logs.made_up import changed
from tests.logs.made_up_mjai import MESSAGES, text_of
from tests.logs.other_rules import AFTER_FOUR_WINDS, ROBBED_CLOSED_KONG
from tests.logs.reading import read_one
from tests.review.reviewing import eager_game, made_up, networks, reviewed
from tests.staging import Stage


def played(game, seat):
    return [
        [" ".join([d.options[d.played].move, *d.options[d.played].tiles]) for d in made]
        for made in reviewed(game, seat).decisions
    ]


@pytest.mark.parametrize(
    ("seat", "moves"),
    [
        (0, [["discard 3m"], []]),
        # Its chance to chow is hidden by the pong, and only one discard keeps its riichi ready.
        (1, [[], ["riichi", "ron 8s"]]),
        (2, [["pong 3m 3m", "discard 8s"], ["discard 8s"]]),
        # Its chance to chow in the second round is hidden by the win.
        (3, [["ron 8s"], []]),
    ],
)
def test_forced_moves_and_hidden_passes_are_no_decisions(seat, moves):
    assert played(made_up(), seat) == moves


def test_a_disconnected_player_makes_no_decision():
    review = reviewed(made_up(changed("<T8/>", '<BYE who="0"/><T8/>')), 0)
    assert (review.count, review.agreement) == (0, None)


def test_each_decision_shares_out_all_the_probability():
    review = reviewed(eager_game(1), 2)
    decisions = [decision for made in review.decisions for decision in made]
    assert 0 < review.agreed < review.count == len(decisions)
    assert "pass" in {d.options[d.played].move for d in decisions}
    for decision in decisions:
        assert sum(option.probability for option in decision.options) == pytest.approx(1, abs=1e-3)


def test_the_red_five_in_place_of_the_plain_one_agrees_with_a_remark():
    table = Stage({0: "05m234p23s567s88s1z"}, draws="2z").table
    legal = legal_actions(table)
    shares = {action: float(name == "discard 5m") for name, action in legal.items()}
    advice = replace(advise(table, networks()[0]), action=legal["discard 5m"], probabilities=shares)
    decision = _decision(Choice(table, 2, legal["discard 0m"]), advice, FINAL_REWARD)
    assert decision.reason == Reason("red five")
    assert (decision.played, decision.red_five) == (0, ["5m"])
    assert (decision.options[0].tiles, decision.options[0].probability) == (["0m"], 1)


def test_the_reward_is_predicted_until_the_places_are_known():
    first, last = reviewed(made_up(), 0).standings
    assert last.after == [0, 75, -135, 30]  # 30,000, 42,000, -4,000 and 32,000 points
    assert first.after == last.before != first.before
    assert first.after == pytest.approx(np.dot(first.chances, [75, 30, 0, -135]), abs=0.2)


def test_an_excerpt_is_not_taken_for_a_finished_game():
    game = made_up()
    whole = reviewed(game, 0).standings
    opening = replace(game, rounds=game.rounds[:1], final_scores=game.rounds[1].scores, whole=False)
    assert reviewed(opening, 0).standings[0].after == pytest.approx(whole[0].after, abs=0.11)
    ending = replace(game, rounds=game.rounds[1:], whole=False)
    assert reviewed(ending, 0).standings[0].after == whole[1].after


@pytest.mark.parametrize("venue", VENUES)
def test_other_scoring_is_a_note_wherever_the_game_was_played(venue):
    game = made_up(changed('ten="30,2000,0"', 'ten="40,2000,0"'))
    notes = reviewed(replace(game, venue=venue), 0).notes
    assert notes == ["East 1: fu of seat 3: the log has 40, the engine 30"]


def test_play_that_goes_on_after_four_winds_is_reviewed_to_its_end():
    game = read_one(AFTER_FOUR_WINDS)
    assert played(game, 0) == [["discard 4z", "discard 8s"]]
    assert played(game, 3) == [["discard 4z", "ron 8s"]]
    assert "four winds" in reviewed(game, 0).notes[0]


def test_a_robbed_closed_kong_is_reviewed_with_its_stated_payments():
    game = read_one(ROBBED_CLOSED_KONG)
    assert played(game, 0) == [["kong 1p"]]
    (note,) = reviewed(game, 0).notes
    assert "rob a closed kong" in note
    assert "are -32000, 0, 32000 and 0" in note


def test_a_foul_ends_a_round_with_its_penalty():
    foul = {"type": "ryukyoku", "reason": "Error: Illegal", "deltas": [4000, 2000, -8000, 2000]}
    review = reviewed(read_one(text_of([*MESSAGES[:5], foul, {"type": "end_kyoku"}])), 2)
    assert (review.count, review.game.final_scores) == (1, (34000, 32000, 2000, 32000))
    assert review.notes == [
        "East 1: a foul ends the round; the log's payments are 4000, 2000, -8000 and 2000"
    ]


def test_a_log_of_one_seat_gives_that_seat_the_review_of_the_full_log():
    game = eager_game(6)
    for seat in (0, 3):
        own = read_one(text_of(heard_by(seat, game)))
        review = reviewed(own, seat)
        assert (own.viewer, review.notes, own.final_scores) == (seat, [], game.final_scores)
        assert review.decisions == reviewed(game, seat).decisions
    with pytest.raises(InputError, match="hides the hand of seat 1: it is seat 3's log"):
        reviewed(own, 1)


def test_a_hidden_hand_may_be_an_empty_list():
    text = text_of(heard_by(2, made_up())).replace(json.dumps(["?"] * 13), "[]")
    assert played(read_one(text), 2) == played(made_up(), 2)


def test_a_bots_log_that_lost_an_event_is_reviewed_up_to_it_and_from_the_next_deal():
    events = heard_by(2, made_up())
    del events[4]  # its pong
    review = reviewed(read_one(text_of(events)), 2)
    assert played(review.game, 2)[1] == ["discard 8s"]
    assert "the rest of the round is left out" in review.notes[0]


@pytest.mark.parametrize("seat", [-1, 4, None])
def test_a_seat_that_does_not_exist_is_refused(seat):
    with pytest.raises(InputError, match="no seat"):
        review_page(made_up(), seat, *networks())
