"""The paper's decision flow, and its win rule."""

import numpy as np
import pytest

from suphx.agent.arena import BASELINE, OUTSIDE, Arena
from suphx.agent.flow import NO, YES
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.actions import FROM_HAND, NINE_TERMINALS, PASS, WIN
from suphx.engine.game import action_name
from suphx.engine.notation import format_tiles, members, parse_tile
from suphx.engine.tables import Rules
from suphx.features.layout import MODELS, NEWEST
from tests.features.positions import played_positions
from tests.staging import Stage

READY = "234567m23488p67s"


class Flow:
    """A staged table, with networks in all its seats unless `players` says otherwise."""

    def __init__(self, stage, players=(0, 0, 0, 0)):
        self.stage, self.arena = stage, Arena(1, Rules(), NEWEST)
        self.arena.tables[:] = stage.tables
        stage.table = self.arena.tables[0]
        self.arena.seat(0, players)
        self.asked = self.arena.ask()

    @property
    def questions(self):
        offered = int(self.stage.table["offered"])
        return [
            f"{seat} {MODELS[model]}: "
            + (action_name(action, offered) if model else format_tiles(members(legal)))
            for legal, _, seat, model, action in self.asked.about.tolist()
        ]

    def answer(self, *answers, chances=None):
        self.arena.answer(answers, np.log(chances or [0.9] * len(answers)))
        self.asked = self.arena.ask()
        return self.questions


def test_in_turn_the_order_is_kong_then_riichi_then_discard():
    flow = Flow(Stage({0: "111m23488p23678s"}, "1m"))
    assert flow.questions == ["0 kong: kong 1m"]
    assert flow.answer(NO) == ["0 riichi: riichi"]
    assert flow.answer(NO) == ["0 discard: 1m2348p23678s"]


def test_a_kong_leads_back_to_a_draw():
    flow = Flow(Stage({0: "111m2222p59s1234z"}, "1m", replacements="7z"))
    assert flow.questions == ["0 kong: kong 1m", "0 kong: kong 2p"]
    assert flow.answer(NO, YES) == ["0 kong: kong 1m"]
    assert flow.stage.hand(0) == "1111m59s12347z"


def test_after_riichi_only_discards_that_stay_ready_are_offered():
    flow = Flow(Stage({0: READY}, "9s"))
    assert flow.answer(YES) == ["0 discard: 69s"]


def test_a_forced_discard_is_asked_of_no_model_even_a_red_five():
    flow = Flow(Stage({0: "234567m55p123s11z"}, "7z___0m"))
    flow.answer(YES)
    while flow.stage.river(0)[1:] == []:
        assert not flow.questions[0].startswith("0")
        flow.answer(*(members(legal)[0] for legal in flow.asked.about["legal"]))
    assert flow.stage.river(0) == ["7z", "0m"]


def test_every_question_in_play_has_a_choice():
    legal = np.concatenate([position.about["legal"] for position in played_positions()])
    assert np.bitwise_count(legal).min() == 2


@pytest.mark.parametrize(
    ("answers", "chances", "hand"),
    [
        ((YES, YES, YES, YES, YES), (0.6, 0.9, 0.7, 0.8, 0.6), "244456m19p123z"),
        ((YES, NO, NO, YES, NO), (0.6, 0.99, 0.99, 0.7, 0.99), "234056m19p123z"),
    ],
)
def test_the_most_confident_yes_takes_the_tile(answers, chances, hand):
    flow = Flow(Stage({1: "23444056m19p123z"}, "4m").play("0 discard"))
    assert flow.questions == [
        "1 chow: chow 06m",  # a red five goes into the meld
        "1 chow: chow 30m",
        "1 chow: chow 23m",
        "1 pong: pong 44m",
        "1 kong: kong 4m",
    ]
    assert flow.answer(*answers, chances=chances)[0].startswith("1 discard")
    assert flow.stage.hand(1) == hand


def test_if_all_say_no_the_tile_passes():
    flow = Flow(Stage({2: "44m147p147s12345z"}, "4m9p").play("0 discard"))
    assert flow.questions == ["2 pong: pong 44m"]
    assert flow.answer(NO)[0].startswith("1 discard")


def test_a_pong_interrupts_a_more_confident_chow():
    flow = Flow(Stage({1: "23m258p258s12345z", 2: "44m147p147s12345z"}, "4m").play("0 discard"))
    assert flow.answer(YES, chances=[0.99]) == ["2 pong: pong 44m"]
    assert flow.answer(YES, chances=[0.51])[0].startswith("2 discard")


def test_a_plain_five_goes_before_a_red_one():
    flow = Flow(Stage({0: "5m147p147s123456z"}, "0m"))
    flow.answer(parse_tile("5m"))
    assert flow.stage.river(0) == ["5m"]


def test_a_win_is_asked_of_no_model():
    flow = Flow(Stage({1: READY}, "5s").play("0 discard"))
    assert flow.questions == []
    assert [win.seat for win in flow.stage.result.wins] == [1]


@pytest.mark.parametrize(
    ("number", "scores", "wins"),
    [
        (7, (30000, 10000, 25000, 35000), False),  # still last, and the game would end
        (7, (13900, 10000, 41100, 35000), True),  # 2,000 from seat 0 lifts it to third
        (7, (14000, 10000, 41000, 35000), False),  # a tie goes to the earlier seat
        (6, (30000, 10000, 25000, 35000), True),  # not the last round
        (7, (29000, 13000, 29000, 29000), True),  # nobody has 30,000: the West round follows
    ],
)
def test_a_win_is_declined_only_if_it_ends_the_game_in_last_place(number, scores, wins):
    stage = Stage({1: READY}, "___"[: -number % 4] + "5s", round=number, scores=scores)
    stage.skip(-number % 4).play("0 discard")
    assert "win" in stage.legal(1)
    assert ruled_action(stage.table) == (WIN if wins else UNDECIDED)


def test_the_last_dealer_wins_from_last_place_because_it_deals_again():
    stage = Stage({3: READY}, "5s", round=7, scores=(40000, 30000, 29000, 1000))
    assert ruled_action(stage.table) == WIN


def test_the_win_rule_cannot_see_ura_dora():
    for ura in ("7p", "1z"):  # the first would lift it out of last place
        stage = Stage(
            {1: READY}, "9m9p7z_5s", ura=ura, round=7, scores=(31000, 10000, 22000, 37000)
        )
        stage.skip(2).play("1 riichi", "1 discard", "2 discard", "3 discard")
        assert "win" in stage.legal(1)
        assert ruled_action(stage.table) == UNDECIDED


@pytest.mark.parametrize(
    ("hand", "action"), [("19m19p19s1234z258m", NINE_TERMINALS), ("19m19p19s12345z25m", UNDECIDED)]
)
def test_nine_terminals_aborts_below_eleven_kinds(hand, action):
    assert ruled_action(Stage({0: hand}, "5p").table) == action


@pytest.mark.parametrize("answers", [[33], [-1], [64], [], [1, 1]])
def test_an_illegal_answer_never_reaches_the_table(answers):
    flow = Flow(Stage({0: "23m258p258s12345z"}, "4m"))
    with pytest.raises(ValueError, match="answer"):
        flow.arena.answer(answers, [0.0] * len(answers))
    assert flow.stage.river(0) == []


def test_a_table_waits_for_an_outside_seat_even_at_a_forced_move():
    stage = Stage({0: READY}, "9p___7z").play("0 riichi")
    flow = Flow(stage, [OUTSIDE, BASELINE, BASELINE, BASELINE])
    for tile, river in (("9p", []), ("7z", ["9p"])):  # each is the only legal discard
        assert (len(flow.arena.ask()), flow.arena.waiting()) == (0, [0])
        assert (stage.legal(0), stage.river(0)) == ({f"discard {tile}"}, river)
        flow.arena.act(0, parse_tile(tile))
    assert stage.river(0) == ["9p", "7z"]


@pytest.mark.parametrize("action", [33, -1, PASS, 84, FROM_HAND + 33, FROM_HAND + WIN])
def test_an_illegal_action_from_outside_never_reaches_the_table(action):
    flow = Flow(Stage({0: READY}, "5s"), [OUTSIDE, 0, 0, 0])
    with pytest.raises(ValueError, match="not legal"):
        flow.arena.act(0, action)
    assert "win" in flow.stage.legal(0)


def test_nobody_outside_may_act_for_a_network():
    flow = Flow(Stage({0: READY}, "9p"), [0, OUTSIDE, OUTSIDE, OUTSIDE])
    assert flow.arena.waiting() == []
    with pytest.raises(ValueError, match="not waiting"):
        flow.arena.act(0, parse_tile("9p"))
