"""What a win is worth, against hand calculations, and the rule that decides by it."""

import itertools
from collections import Counter

import pytest

from suphx.agent.advice import advise
from suphx.agent.win_values import places_after_win, possible_wins
from suphx.api.agent import Agent
from suphx.engine.actions import WIN
from suphx.engine.notation import KIND_OF, parse_tiles
from suphx.engine.tiles import dora_after
from suphx.errors import InputError
from suphx.models.serving import load_served
from tests.staging import Stage, full_set

READY = "234567m23488p67s"


def riichi_self_draw(ura=""):
    """In South 4. It is a mangan, which leaves seat 1 last; with one ura dora it is third."""
    draws, scores = "9m9p7z1z1z9s7z1z9m9s5s", (31000, 10000, 22000, 37000)
    stage = Stage({1: READY}, draws, dora="2z", ura=ura, round=7, scores=scores)
    return stage.skip(6).play("1 riichi", "1 discard").skip(3)


@pytest.mark.parametrize("ura", ["7p", "3z"])
def test_a_win_after_riichi_counts_the_chance_of_ura_dora_and_never_the_real_ones(ura):
    # Of 111 unseen tiles, these point into the hand: 19 of 1-6m, 10 of 1-3p, 4 7p, 10 of 4-6s.
    places = places_after_win(riichi_self_draw(ura).table)
    assert places == pytest.approx([0, 0, 43 / 111, 68 / 111])


def test_the_chances_with_two_indicators_are_those_of_every_pair_of_unseen_tiles():
    hand = "1111m567m23488p6s"
    stage = Stage({0: hand}, "7s1z1z9s5s", replacements="9p", dora="2z3z")
    stage.play("0 kong 1m", "0 riichi", "0 discard").skip(3)
    held = Counter(parse_tiles(hand + "75s"))
    unseen = Counter(KIND_OF[tile] for tile in full_set()) - held
    unseen -= Counter(parse_tiles("9p1z1z9s2z3z"))
    pairs = itertools.combinations(unseen.elements(), 2)
    ways = Counter(held[dora_after(one)] + held[dora_after(other)] for one, other in pairs)
    found = Counter()
    for chance, win in possible_wins(stage.table):
        found[int(win["ura"])] += chance
    assert found == pytest.approx({ura: count / ways.total() for ura, count in ways.items()})


def test_values_take_a_win_that_ura_dora_could_lift_out_of_last_place():
    policy, hopeful = load_served("shipped"), riichi_self_draw().table
    assert advise(hopeful, policy).action != WIN
    assert advise(hopeful, policy, "values").probabilities[WIN] == 1


def test_values_decline_a_win_that_is_sure_to_end_the_game_in_last_place():
    stage = Stage({1: READY}, "_5s", round=7, scores=(30000, 10000, 25000, 35000))
    stage.skip(1).play("0 discard")
    assert advise(stage.table, load_served("shipped"), "values").probabilities[WIN] == 0


def test_an_unknown_win_rule_is_refused():
    with pytest.raises(InputError, match="'paper' or 'values', not 'always'"):
        Agent(win_rule="always")
