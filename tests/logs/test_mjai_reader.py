import gzip
import json
import random

import pytest
from riichienv import GameRule, RiichiEnv

from suphx import Rules
from suphx.logs.check import check_game
from suphx.logs.mjai_reader import read_mjai
from suphx.logs.mjai_writer import mjai_messages
from suphx.logs.mjlog import read_mjlog
from suphx.logs.sources import read_logs
from tests.logs.made_up import LOG, tar_of
from tests.logs.made_up_mjai import (
    MESSAGES,
    MJAI_LOG,
    SEAT_1_DEALS_FIRST,
    mismatches_of,
    text_of,
    with_line,
)
from tests.logs.reading import essence, read_one

CLEAN = MJAI_LOG.encode()


def without(*names):
    """The first deal keeps its scores, which are not the usual ones."""
    rest = ({k: v for k, v in message.items() if k not in names} for message in MESSAGES[2:])
    return text_of([*MESSAGES[:2], *rest])


FORMS = {
    "plain": CLEAN,
    "gzip": gzip.compress(CLEAN),
    "tar of gzip": tar_of({"a.mjson": gzip.compress(CLEAN)}),
    "BOM and CRLF": MJAI_LOG.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": MJAI_LOG.encode("utf-16"),
    "blank lines": "\n" + MJAI_LOG.replace("\n", "\n\n"),
    "one indented list": json.dumps(MESSAGES, indent=2),
    "a list a line": text_of([MESSAGES[:3], MESSAGES[3:]]),
    "a server's greeting": text_of([{"type": "hello"}, *MESSAGES]),
    "unknown fields": with_line(4, meta={"q_values": [0.5]}),
    "a reviewer's report": json.dumps({"review": {}, "mjai_log": MESSAGES}),
    "no end_game": text_of(MESSAGES[:-1]),
    "no reach_accepted": text_of(m for m in MESSAGES if m["type"] != "reach_accepted"),
    "Shift JIS": MJAI_LOG.encode("cp932"),
    "no end_kyoku": text_of(m for m in MESSAGES if m["type"] != "end_kyoku"),
    "no scores or deposits at a deal": without("scores", "kyotaku"),
    "no deltas": without("deltas"),
    "no tsumogiri": without("tsumogiri"),
    "uradora_markers": MJAI_LOG.replace("ura_markers", "uradora_markers"),
    "akochan's ura": MJAI_LOG.replace("ura_markers", "uradora_marker"),
    "akochan's unrounded fu": with_line(7, fu=22, fan=2),
    "a win with no actor": with_line(7, actor=None, target=None),
    "riichi told after its discard": text_of(
        [*MESSAGES[:10], MESSAGES[11], MESSAGES[10], *MESSAGES[12:]]
    ),
    "a stated score": with_line(7, pai="8s", fu=30, fan=2, hora_points=2000),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_same_game_does_from_mjlog(form):
    game = read_one(FORMS[form])
    assert essence(game) == essence(read_mjlog(LOG, "made-up"))
    assert (game.names, game.rules) == (("東", "b", "c", "d"), Rules())
    assert check_game(game).mismatches == []


@pytest.mark.parametrize(
    ("fields", "rules"),
    [
        ({"kyoku_first": 4}, Rules(east_only=True)),
        ({"aka_flag": False}, Rules(red_fives=False)),
        ({"kuitan_flag": False}, Rules(open_tanyao=False)),
    ],
)
def test_start_game_gives_the_rules(fields, rules):
    assert read_mjai(with_line(1, **fields), "made-up").rules == rules


@pytest.mark.parametrize(
    ("line", "fields", "where", "detail"),
    [
        (7, {"deltas": [0, 0, -2600, 2600]}, "East 1", "payments to seat 3"),
        (16, {"deltas": [0, 12000, -12000, 0]}, "East 2", "payments to seat 1"),
        (7, {"fu": 40}, "East 1", "fu of seat 3: the log has 40, the engine 30"),
        (7, {"fan": 3}, "East 1", "han of seat 3: the log has 3, the engine 2"),
        (7, {"hora_points": 0}, "East 1", "points of seat 3"),
        (7, {"scores": [30000, 30000, 9000, 31000]}, "East 1", "scores after the round"),
        (7, {"pai": "5s"}, "East 1", "ron 5s by seat 3, is illegal"),
        (7, {"target": 1}, "East 1", "is illegal"),
        (7, {"actor": 0}, "East 1", "ron 8s by seat 0, is illegal"),
        (4, {"pai": "8m", "tsumogiri": False}, "East 1", "discard 8m by seat 0, is illegal"),
        (6, {"tsumogiri": True}, "East 1", "(as drawn) by seat 2, is illegal"),
        (5, {"target": 1}, "East 1", "target of pon: the log has 1, its events 0"),
        (9, {"honba": 1}, "East 1", "next honba"),
        (9, {"scores": [31000, 29000, 8000, 32000]}, "East 1", "next scores"),
        (13, {"deltas": [0, -500, 0, 0]}, "East 2", "riichi payments"),
        (13, {"scores": [30000, 30000, 8000, 32000]}, "East 2", "scores after riichi"),
        (16, {"ura_markers": ["7p"], "fan": 5}, "East 2", "the log has 5, the engine 7"),
        (18, {"scores": [31000, 41000, -4000, 32000]}, "East 2", "final scores"),
        (7, {"type": "ryukyoku"}, "East 1", "ends early"),
    ],
)
def test_a_changed_log_is_caught_in_its_round(line, fields, where, detail):
    found = mismatches_of(with_line(line, **fields))
    assert any(m.round == where and detail in m.detail for m in found), found


BROKEN = {
    "line 2: start_kyoku: tehais has a hidden tile": with_line(2, tehais=[["?"] * 13] * 4),
    "line 3: tsumo: pai has a hidden tile": with_line(3, pai="?"),
    "line 5: tsumo: pai holds '8z'": "\n\n" + with_line(3, pai="8z"),
    "line 3: tsumo: actor holds 4": with_line(3, actor=4),
    "line 3: tsumo: actor holds True": with_line(3, actor=True),
    "line 3: tsumo: it has no pai": with_line(3, pai=None),
    "line 2: start_kyoku: bakaze holds 'N'": with_line(2, bakaze="N"),
    "line 2: start_kyoku: honba holds 40000": with_line(2, honba=40000),
    "line 9: start_kyoku: its dealer": with_line(9, oya=2),
    "line 2: start_kyoku: scores holds nan": with_line(2, scores=[float("nan")] * 4),
    "line 7: hora: deltas holds 10000000000": with_line(7, deltas=[10**10] * 4),
    "not a list of 13": with_line(2, tehais=[["1m"] * 14] * 4),
    "line 5: pon: its tiles are no such meld": with_line(5, consumed=["3m", "4m"]),
    "line 5: chi: its tiles": with_line(5, type="chi", pai="9m", consumed=["1p", "2p"]),
    "line 5: ankan: its tiles": with_line(5, type="ankan", consumed=["3m", "3m", "3m", "4m"]),
    "line 7: end_kyoku: the round has no result": text_of(MESSAGES[:6] + MESSAGES[7:]),
    "line 8: hora: the round already has": text_of(MESSAGES[:7] + MESSAGES[6:]),
    "line 3: type holds 'chombo'": with_line(3, type="chombo"),
    "three-player": with_line(3, type="nukidora"),
    "a three-player game": with_line(1, names=["a", "b", "c"]),
    "line 1: tsumo: a log starts with one start_game": text_of(MESSAGES[2:]),
    "line 19: tsumo comes after end_game": text_of([*MESSAGES, MESSAGES[2]]),
    "line 2: end_game: the game has no round": text_of([MESSAGES[0], MESSAGES[-1]]),
    "longer than a round can be": text_of(MESSAGES[:2] + MESSAGES[2:3] * 300),
    "line 16: cut off: the round has no end_kyoku": text_of(MESSAGES[:-2]),
    "line 18: cut off": MJAI_LOG[:-5],
    "line 5: broken JSON": MJAI_LOG.replace('"pon"', "pon"),
    "line 2: broken JSON: nested too deeply": text_of(MESSAGES[:1]) + "[" * 500_000,
    "line 1: broken JSON: a huge number": '{"type": ' + "9" * 5000 + "}",
    "line 3: it is not an event": text_of([*MESSAGES[:2], 7]),
    "not an mjai event": '{"name": "package"}',
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_bad_log_is_skipped_with_its_cause_and_line(cause):
    assert cause in read_one(BROKEN[cause]).reason


def test_libriichis_games_agree(data):
    games = list(read_logs([data / "logs/formats/mjai"]))
    assert [check_game(game).mismatches for game in games] == [[], []]
    # The last deal's scores and the last win's deltas, added up.
    assert [game.final_scores for game in games] == [
        (2400, 14_900, 38_800, 43_900),
        (8200, 55_600, 24_500, 11_700),
    ]


def test_a_changed_payment_at_a_draw_is_caught(data):
    text = (data / "logs/formats/mjai/self-play-1.jsonl").read_text()
    found = mismatches_of(text.replace("[-1500,1500,-1500,1500]", "[1500,-1500,-1500,1500]"))
    assert found[0].round == "South 2"
    assert found[0].detail.startswith("payments: the log has 1500, -1500")


def test_riichienvs_games_agree():
    rng = random.Random(0)
    for seed in range(4):
        env = RiichiEnv("4p-red-east", seed=seed, rule=GameRule.default_tenhou())
        views = env.reset()
        while not env.done():
            views = env.step({s: rng.choice(view.legal_actions()) for s, view in views.items()})
        game = read_one(text_of(env.mjai_log))
        assert check_game(game).mismatches == []
        assert (game.whole, game.final_scores) == (True, tuple(env.scores()))


@pytest.mark.parametrize("names", [[], None, ["a"], "abcd"])
def test_names_that_are_not_four_are_left_blank(names):
    game = read_one(with_line(1, names=names))
    assert (game.names, essence(game)) == (("",) * 4, essence(read_one(LOG)))


@pytest.mark.parametrize("ura", [None, [], ["?"]])
def test_a_riichi_win_without_ura_keeps_its_own_payments(ura):
    haneman = [0, 19000, -18000, 0]  # by an ura dora that the log does not show
    game = read_one(with_line(16, ura_markers=ura, deltas=haneman))
    checked = check_game(game)
    assert (game.final_scores, checked.mismatches) == ((30000, 48000, -10000, 32000), [])
    assert "lacks ura indicators" in checked.notes[0].detail


def test_any_seat_may_deal_first_and_keeps_its_number_when_written():
    game = read_one(text_of(SEAT_1_DEALS_FIRST))
    assert (essence(game), check_game(game).mismatches) == (essence(read_one(LOG)), [])
    assert (game.names[0], game.logged_seat(0)) == ("東", 1)
    start, *events = mjai_messages(game)
    win = next(event for event in events if event["type"] == "hora")
    assert list(start["names"]) == ["d", "東", "b", "c"]
    assert (win["actor"], win["target"], list(win["deltas"])) == (0, 3, [2000, 0, 0, -2000])
