"""One seat's view against the whole table, and against histories that cannot be."""

import copy
import random
from collections import Counter

import pytest

from suphx.agent.flow import MOST_QUESTIONS, Question, encode_questions, new_rows, pose
from suphx.agent.plays import legal_plays
from suphx.agent.rules import ruled_action
from suphx.agent.seat_view import SeatView
from suphx.engine import actions, state
from suphx.engine.actions import Event
from suphx.engine.play import deal, step
from suphx.engine.records import zeros
from suphx.engine.tables import Rules
from suphx.features.layout import NEWEST
from suphx.features.search import Search
from suphx.logs.check import check_game
from suphx.logs.events import Deal, GameStart
from suphx.logs.mjai import MJAI_TILES
from suphx.logs.mjai_events import SeatParser
from suphx.logs.replay import UNCHOSEN
from suphx.logs.sources import read_logs
from tests.agent.seat_games import eventful_game, heard_by, script

SEARCH = zeros(Search, 1)[0]


def asked(table):
    """All that a decision is made from: the legal actions, the rules' move, and every plane."""
    rows = []
    for stage in range(3 if table["phase"] == state.TURN else 1):
        questions = zeros(Question, MOST_QUESTIONS)
        planes = new_rows(pose(table, stage, questions), NEWEST)
        if len(planes):
            encode_questions(table, questions[: len(planes)], SEARCH, planes)
        rows.append(planes.tobytes())
    return int(table["legal"]), int(table["legal_kongs"]), ruled_action(table), rows


def at_the_whole_table(game, seat):
    table = zeros(state.Table, 1)[0]
    for record in check_game(game).scripts:
        for name in ("rules", "setup", "wall"):
            table[name] = record[name]
        deal(table)
        for action in record["actions"][: record["decisions"]].tolist():
            if table["actor"] == seat:
                yield table.copy()
            step(table, action & ~UNCHOSEN)


def in_view(events, lenient=False):
    parser, view = SeatParser(None, Rules()), SeatView(lenient)
    for message in events:
        for event in parser.parse(message):
            view.follow(event)
        if (table := view.take_decision()) is not None:
            yield table


def compare(game, seat, seen, dialect=list):
    whole = list(at_the_whole_table(game, seat))
    ours = list(in_view(dialect(heard_by(seat, game))))
    assert [asked(table) for table in ours] == [asked(table) for table in whole], game.source
    for table in whole:
        player = table["players"][seat]
        seen["furiten"] += bool(player["passed_win"])
        seen["robbable"] += bool(table["phase"] == state.CLAIM and table["robbable"])
    seen["decisions"] += len(whole)
    seen.update(actions.EVENT_NAMES[e] for log in game.rounds for e in log.events["type"])


def test_a_seat_gets_the_planes_of_the_whole_table():
    seen = Counter()
    for index in range(12):
        rules = Rules(index % 4 == 1, index % 5 != 2, index % 6 != 3)
        compare(eventful_game(index, rules), index % 4, seen)
    for rare in ("furiten", "riichi", "open kong", "closed kong", "added kong", "ron", "tsumo"):
        assert seen[rare] > 3, rare


def test_so_it_does_in_real_games(data):
    seen = Counter()
    for index, game in enumerate(read_logs([data / "logs/rare"])):
        for seat in range(4) if "rob" in game.source or "chankan" in game.source else [index % 4]:
            compare(game, seat, seen)
    assert seen["decisions"] > 5000
    assert seen["robbable"]


def test_a_view_follows_the_engines_own_events():
    game, view, ours = eventful_game(4), SeatView(), []
    view.follow(GameStart(3, game.rules))
    for log in game.rounds:
        indicator, *events = map(Event._make, log.events.tolist())
        view.follow(Deal(log.round, log.honba, log.deposits, log.scores, log.hands, indicator.tile))
        for event in events:
            view.follow(event)
            if (table := view.take_decision()) is not None:
                ours.append(asked(table))
    assert ours == [asked(table) for table in at_the_whole_table(game, 3)]


def without(*fields, types=()):
    return lambda events: [
        {name: value for name, value in event.items() if name not in fields}
        for event in events
        if event["type"] not in types
    ]


def moved_late(kind, after):
    def dialect(events):
        events = list(events)
        for index in reversed(range(len(events) - 1)):
            if events[index]["type"] == kind and events[index + 1]["type"] in after:
                events[index : index + 2] = events[index + 1], events[index]
        return events

    return dialect


@pytest.mark.parametrize(
    "dialect",
    [
        without("scores", "kyotaku", "oya"),
        without(types=("hora", "ryukyoku")),
        without(types=("reach_accepted", "end_kyoku")),
        moved_late("reach_accepted", ("chi", "pon", "tsumo")),
    ],
    ids=["no scores", "no results", "no acceptance", "late acceptance"],
)
def test_dialects_that_say_less_give_the_same_planes(dialect):
    compare(eventful_game(20), 1, Counter(), dialect)


def test_a_game_may_start_in_any_round():
    game = eventful_game(21)
    events = heard_by(2, game)
    last = max(i for i, event in enumerate(events) if event["type"] == "start_kyoku")
    ours = [asked(table) for table in in_view(events[last:])]
    assert game.rounds[-1].round > 0
    assert ours == [asked(table) for table in at_the_whole_table(game, 2)][-len(ours) :]


TO_A_KONG = "0 tsumo 9m; 0 dahai 9m; 2 daiminkan 9m 9m 9m 9m;"
BACK_TO_US = "3 tsumo ?; 3 dahai W; 0 tsumo N"


def test_a_kongs_indicator_may_come_before_the_draw_the_discard_or_the_next_turn():
    orders = (
        "2 tsumo ?; dora 1m; 2 dahai S;",
        "dora 1m; 2 tsumo ?; 2 dahai S;",
        "2 tsumo ?; 2 dahai S; dora 1m;",
        "2 tsumo ?; 2 dahai S;",
    )
    *turned, never = (asked(list(in_view(script(TO_A_KONG + o + BACK_TO_US)))[-1]) for o in orders)
    assert turned[0] == turned[1] == turned[2] != never


def test_an_indicator_after_our_draw_does_not_ask_again():
    hand = "1m 1m 1m 4m 5m 6p 7p 8p 2s 2s E E C"
    events = script("0 tsumo 1m; 0 ankan 1m 1m 1m 1m; 0 tsumo N; dora 3p; 0 dahai N", hand)
    assert [MJAI_TILES[table["drawn"]] for table in in_view(events)] == ["1m", "N"]


def turns(count):
    """Everyone discards what is drawn, and no tile comes five times."""
    tiles = [t for t in MJAI_TILES[:27] if t[0] != "5" and t not in "2s 9s"] * 3 + ["S", "W"] * 3
    return "".join(f"{n % 4} tsumo {t}; {n % 4} dahai {t};" for n, t in enumerate(tiles[:count]))


OURS = "0 tsumo 9m; 0 dahai 9m; 1 tsumo ?;"
READY = "1m 2m 3m 4m 5m 6m 6p 7p 8p 2s 2s E E"
FOUR_KONGS = OURS + "".join(f"1 ankan {t} {t} {t} {t}; 1 tsumo ?;" for t in "SWNP")
IMPOSSIBLE = [
    ("1 tsumo ?", "seat 1 is out of turn: seat 0 is to draw"),
    ("0 tsumo 9m; 0 tsumo 9m", "out of turn: seat 0 has drawn"),
    ("0 tsumo 9m; 0 dahai 9m; 2 tsumo ?", "seat 2 is out of turn"),
    ("0 dahai 1m", "out of turn"),
    ("0 tsumo ?", "pai has a hidden tile"),
    ("0 tsumo 0m", "not a tile"),
    ("4 tsumo 1m", "actor holds 4"),
    ("0 tsumo 9m; 0 dahai 9p", "seat 0 does not hold 9p"),
    ("0 tsumo 9m; 0 dahai 5mr", "does not hold 5mr"),
    ("0 tsumo E; 0 dahai E; 1 pon E E E", "a fifth E"),
    ("0 tsumo 5pr; 0 dahai 9m", "does not hold"),
    ("0 tsumo 5pr; 0 dahai 5pr; 1 tsumo ?; 1 dahai 5pr", "too many of 5pr"),
    (OURS + "1 ankan 9s 9s 9s 9s", "a fifth 9s"),
    (OURS + "1 ankan 5p 5p 5p 6p", "four tiles of one kind"),
    (OURS + "1 kakan 3p", "seat 1 has no pong of 3p"),
    (OURS + "1 dahai 3m; 0 chi 3m 1m 2m", "only the next seat may chow"),
    (OURS + "1 dahai 9m; 2 chi 9m 1p 2p", "9m 1p 2p is no chow"),
    (OURS + "1 dahai S; 2 chi S E W", "is no chow"),
    (OURS + "1 dahai 3p; 2 pon 3p 3p", "3p 3p is no pong"),
    (OURS + "1 dahai 3p; 2 daiminkan 3p 3p 3p", "is no open kong"),
    (OURS + "1 dahai 3p; 2 pon 4p 4p 4p", "the last discard was 3p, by seat 1"),
    (OURS + "1 dahai 3p; 1 pon 3p 3p 3p", "out of turn"),
    (OURS + "1 dahai C; 0 pon C C C", "does not hold C"),
    (OURS + "1 dahai 3p; 2 pon 3p 3p 3p; 2 tsumo ?", "seat 2 is to discard"),
    (OURS + "1 dahai 3p; 2 pon 3p 3p 3p; 2 dahai S; 3 tsumo ?; 3 reach; 3 reach", "out of turn"),
    (TO_A_KONG + "2 dahai S", "is to draw a replacement"),
    (TO_A_KONG + "2 tsumo ?; 2 reach", "the hand is open"),
    (TO_A_KONG + "dora 1p; dora 2p", "no kong calls for another indicator"),
    (OURS + "1 reach; 1 dahai S; 2 tsumo ?; 2 dahai W; 1 pon W W W", "seat 1 is in riichi"),
    (OURS + "1 reach_accepted", "no riichi to be accepted"),
    (FOUR_KONGS + "1 ankan F F F F", "a fifth kong"),
    (FOUR_KONGS + "1 dahai 1p; 2 tsumo ?; 2 dahai 3p; 1 pon 3p 3p 3p", "a fifth meld"),
    (turns(70) + "2 tsumo ?", "the wall is empty"),
    (turns(69) + "1 tsumo ?; 1 dahai N; 2 pon N N N", "once the wall is empty"),
    (OURS + "end_kyoku; 1 dahai S", "no round is being played"),
    (OURS + "1 hora 1; 1 dahai S", "the round has been won"),
]
HOUSE_RULES = [
    ("0 tsumo 9m; 0 reach", "the hand is not ready"),
    ("0 tsumo 6m; 0 reach; 0 dahai E", "must be left ready"),
    (OURS + "1 dahai 3p; 2 chi 3p 4p 5p; 2 dahai 6p", "the call forbids this discard"),
    (OURS + "1 dahai 3p; 2 pon 3p 3p 3p; 2 dahai S*", "cannot be the drawn tile"),
    ("0 tsumo 9m; 0 dahai 9m!", "it is the drawn tile"),
    (OURS + "1 ankan 5p 5p 5p 5p", "too many of 5p: this set has 3"),
    (turns(67) + "3 tsumo ?; 3 reach", "riichi needs a further draw"),
    ("".join(f"{s} tsumo N; {s} dahai N;" for s in range(4)) + "0 tsumo 9m", "abortive draw"),
    (OURS + "2 hora 1", "seat 1 has no tile to be won on"),
    (OURS + "1 dahai S; 0 hora 1", "seat 0 may not win"),
]


def follow_to_refusal(events, lenient):
    """The reason for which the last of these is refused."""
    list(in_view(events[:-1], lenient))
    with pytest.raises(ValueError, match=r"\w") as refusal:
        list(in_view(events, lenient))
    return str(refusal.value)


@pytest.mark.parametrize(("text", "reason"), IMPOSSIBLE, ids=[reason for _, reason in IMPOSSIBLE])
def test_an_impossible_event_is_refused_under_any_rules(text, reason):
    assert reason in follow_to_refusal(script(text), lenient=True)
    assert reason in follow_to_refusal(script(text), lenient=False)


@pytest.mark.parametrize(("text", "reason"), HOUSE_RULES, ids=[reason for _, reason in HOUSE_RULES])
def test_what_only_tenhou_forbids_is_followed_when_lenient(text, reason):
    assert reason in follow_to_refusal(script(text), lenient=False)
    assert list(in_view(script(text), lenient=True))


def test_in_riichi_only_the_drawn_tile_may_go():
    others = "".join(f"{seat} tsumo ?; {seat} dahai S;" for seat in (1, 2, 3))
    events = script(f"0 tsumo N; 0 reach; 0 dahai N; {others} 0 tsumo W; 0 dahai 1m", READY)
    assert "only the drawn tile" in follow_to_refusal(events, lenient=True)


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        ({"bakaze": "N"}, "E, S or W"),
        ({"oya": 4}, "oya holds 4"),
        ({"honba": 40_000}, "honba"),
        ({"scores": [0, 0, 0]}, "a list of 4"),
        ({"scores": [2**31] * 4}, "scores"),
        ({"tehais": [["1m"] * 13] * 4}, "a fifth 1m"),
        ({"tehais": [["1m"]] * 4}, "a list of 13"),
    ],
)
def test_an_impossible_deal_is_refused(start, reason):
    assert reason in follow_to_refusal(script("", **start), lenient=True)


def spoil(events, rng):
    events, at = list(events), rng.randrange(1, len(events))
    how = rng.randrange(4)
    if how == 0:
        del events[at]
    elif how == 1:
        events.insert(at, rng.choice(events))
    else:
        event = events[at] = copy.copy(events[at])
        odd = [None, -1, 4, 2**70, 1.5, "?", "", [], [[]], {}, True, ["5mr"] * 4, ["E", "E"]]
        plausible = [*MJAI_TILES, 0, 1, 2, 3]
        event[rng.choice([f for f in event if f != "type"] or ["x"])] = rng.choice(
            odd if how == 2 else plausible
        )
    return events


def test_a_spoilt_history_is_refused_or_leaves_a_sound_hand():
    rng, outcomes = random.Random(0), Counter()
    events = heard_by(0, eventful_game(3))
    starts = [i for i, event in enumerate(events) if event["type"] == "start_kyoku"]
    for trial in range(600):
        first = rng.randrange(len(starts) - 1)
        spoilt = spoil(events[:1] + events[starts[first] : starts[first + 1]], rng)
        try:
            for table in in_view(spoilt, lenient=trial % 2):
                player = table["players"][table["actor"]]
                size = player["hand"]["size"] + 3 * player["melds"]
                assert size == 13 + (table["phase"] == state.TURN)
                assert table["players"]["hand"]["size"].sum() == player["hand"]["size"]
            legal_plays(table)
            outcomes["followed"] += 1
        except ValueError:
            outcomes["refused"] += 1
    assert min(outcomes["followed"], outcomes["refused"]) > 50
