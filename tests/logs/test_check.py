import itertools

import pytest

from suphx.engine.actions import PASS, PONG, RIICHI, WIN
from suphx.engine.notation import parse_tile
from suphx.engine.play import deal, step
from suphx.engine.results import result_of
from suphx.engine.tables import new_tables
from suphx.logs.check import check_game
from suphx.logs.game_log import GameLog
from suphx.logs.mjlog import read_mjlog
from suphx.logs.replay import UNCHOSEN
from suphx.logs.sources import read_logs
from tests.logs.made_up import LOG, PONG_OF_3M, changed, check


def actions_of(text, number):
    checked = check(text)
    assert checked.mismatches == []
    script = checked.scripts[number]
    return script["actions"][: script["decisions"]].tolist()


def test_the_made_up_game_agrees():
    assert check(LOG).mismatches == []


@pytest.mark.parametrize(
    ("path", "count"),
    [
        ("rare/*.xml", 65),
        ("formats/pairs/*.xml", 14),
        ("games/phoenix.tar.xz", 80),
        ("games/suphx.tar.xz", 80),
        ("games/luckyj.tar.xz", 80),
    ],
)
def test_real_games_agree(data, path, count):
    games = list(itertools.islice(read_logs(sorted((data / "logs").glob(path))), 80))
    assert [type(game) for game in games] == [GameLog] * count
    assert [mismatch for game in games for mismatch in check_game(game).mismatches] == []


@pytest.mark.parametrize(
    ("old", "new", "where", "detail"),
    [
        ("30,2000,0", "30,2600,0", "East 1", "points of seat 3: the log has 2600, the engine 2000"),
        ("30,2000,0", "40,2000,0", "East 1", "fu of seat 3: the log has 40, the engine 30"),
        ('yaku="7,1,8,1"', 'yaku="9,1,8,1"', "East 1", "yaku of seat 3"),
        ('yaku="7,1,8,1"', 'yaku="7,1,8,1,52,1"', "East 1", "han of seat 3"),
        ("100,-20,300,20", "100,-30,300,30", "East 1", "payments to seat 3"),
        ('sc="300,0,300,0', 'sc="310,0,290,0', "East 1", "scores after the round"),
        ("<D8/>", "<D28/>", "East 1", "discard 8m by seat 0, is illegal; seat 0 may: discard 1m"),
        ("<T8/>", "<U8/>", "East 1", "draw 3m by seat 1, is illegal"),
        (PONG_OF_3M, '<N who="1" m="3179"/>', "East 1", "pong 3m by seat 1, is illegal"),
        (PONG_OF_3M, '<N who="3" m="4103"/>', "East 1", "chow 3m by seat 3, is illegal"),
        ('who="3" fromWho', 'who="0" fromWho', "East 1", "ron 8s by seat 0, is illegal"),
        ("<T8/>", '<T8/><REACH who="0" step="1"/>', "East 1", "riichi by seat 0, is illegal"),
        ("<T8/>", "<T108/><D108/><U109/>", "East 1", "more of 1z than a set has"),
        ('seed="1,0,0', 'seed="1,1,0', "East 1", "next honba: the log has 1, the engine 0"),
        ('seed="1,0,0', 'seed="1,0,1', "East 1", "next deposits"),
        ('seed="1,0,0', 'seed="5,0,0', "East 1", "next round"),
        ('ten="300,300,80,320"', 'ten="310,300,80,310"', "East 1", "next scores"),
        ('<REACH who="1" step="2"/>', "", "East 2", "the engine has riichi deposit by seat 1"),
        ('Ura="133"', 'Ura="0"', "East 2", "han of seat 1: the log has 5, the engine 6"),
        ('owari="300', 'owari="310', "East 2", "final scores"),
        ("300,-10.0", "300,20.0", "East 2", "final places"),
        ("300,0,290,130,80,-120", "200,0,290,130,180,-120", "East 2", "the game ends in the log"),
    ],
)
def test_a_changed_log_is_caught_in_its_round(old, new, where, detail):
    found = check(changed(old, new)).mismatches
    assert any((m.source, m.round) == ("made-up", where) and detail in m.detail for m in found), (
        found
    )


def test_a_fault_in_one_round_is_reported_once():
    assert len(check(changed("<D8/>", "<D28/>")).mismatches) == 1


def test_a_script_plays_its_round_again():
    game = read_mjlog(LOG, "made-up")
    for script, logged in zip(check_game(game).scripts, game.rounds, strict=True):
        table = new_tables(1, game.rules)[0]
        table["setup"], table["wall"] = script["setup"], script["wall"]
        deal(table)
        for action in script["actions"][: script["decisions"]].tolist():
            step(table, action & ~UNCHOSEN)
        assert result_of(table) == logged.result


def test_a_pass_hidden_by_anothers_pong_is_unchosen():
    assert actions_of(LOG, 0)[:3] == [parse_tile("3m"), PASS + UNCHOSEN, PONG]


def test_a_pass_hidden_by_anothers_win_is_unchosen():
    assert actions_of(LOG, 1)[-2:] == [PASS + UNCHOSEN, WIN]


def test_a_pass_that_the_log_implies_is_chosen():
    text = changed(PONG_OF_3M, "<U128/><E128/><V129/>")
    assert actions_of(text, 0)[:3] == [parse_tile("3m"), PASS, PASS]


def test_a_disconnected_players_moves_are_unchosen_until_it_returns():
    text = changed("<TAIKYOKU", '<BYE who="1"/><TAIKYOKU')
    text = changed("<V100/>", '<UN n1="b"/><V100/>', text)
    green, eight = parse_tile("6z"), parse_tile("8s")
    assert actions_of(LOG, 1)[:2] == [RIICHI, green]
    assert actions_of(text, 1) == [RIICHI + UNCHOSEN, green + UNCHOSEN, eight, PASS + UNCHOSEN, WIN]
