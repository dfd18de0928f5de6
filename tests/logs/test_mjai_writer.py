import gzip
import json

import pytest
from riichienv import ActionType, MjaiReplay

from suphx import Rules
from suphx.engine.actions import DISCARD_EVENT
from suphx.evaluation.match import Match, play_games
from suphx.logs.check import check_game
from suphx.logs.mjai_reader import read_mjai
from suphx.logs.mjai_writer import mjai_messages, mjai_text, write_mjai
from suphx.logs.mjlog import read_mjlog
from suphx.logs.sources import read_logs
from tests.cli.running import run_json
from tests.logs.made_up import LOG
from tests.logs.made_up_mjai import MESSAGES, text_of
from tests.logs.reading import essence


def assert_same(copy, game):
    assert (essence(copy), copy.names) == (essence(game), game.names), game.source
    assert check_game(copy).mismatches == [], game.source


@pytest.fixture(scope="module")
def rare(data):
    games = list(read_logs([data / "logs/rare"]))
    assert len(games) == 65
    return games


def test_a_game_is_written_in_mjais_words(tmp_path):
    write_mjai(read_mjlog(LOG, "made-up"), tmp_path / "game")
    lines = gzip.decompress((tmp_path / "game").read_bytes()).splitlines()
    for written, expected in zip(map(json.loads, lines), MESSAGES, strict=True):
        assert {name: written[name] for name in expected} == expected


def test_real_games_come_back_the_same(rare):
    for game in rare:
        copy = read_mjai(mjai_text(game), "copy")
        assert_same(copy, game)
        assert copy.rules == game.rules


def test_the_engine_supplies_what_libriichis_dialect_leaves_out(rare):
    left_out = {
        "start_game": ("kyoku_first",),
        "hora": ("pai",),
        "ryukyoku": ("reason", "tenpais"),
        "end_game": ("scores",),
    }
    for game in rare:
        text = text_of(
            {k: v for k, v in message.items() if k not in left_out.get(message["type"], ())}
            for message in mjai_messages(game)
        )
        assert_same(read_mjai(text, "copy"), game)


def test_scores_are_followed_where_only_the_first_deal_states_them(rare):
    for game in rare:
        start, deal, *rest = mjai_messages(game)
        rest = [{k: v for k, v in m.items() if k not in ("scores", "kyotaku")} for m in rest]
        assert_same(read_mjai(text_of([start, deal, *rest]), "copy"), game)


def test_a_kongs_indicator_may_come_before_its_replacement_tile(rare):
    moved = 0
    for game in rare:
        messages = list(mjai_messages(game))
        for at in range(len(messages)):
            if [m["type"] for m in messages[at : at + 3]] == ["kakan", "tsumo", "dora"]:
                messages[at + 1], messages[at + 2] = messages[at + 2], messages[at + 1]
                assert_same(read_mjai(text_of(messages), "copy"), game)
                moved += 1
                break
    assert moved > 5


def test_riichienv_replays_what_we_write(rare, tmp_path):
    for game in rare:
        (tmp_path / "game.jsonl").write_text(mjai_text(game))
        replay = MjaiReplay.from_jsonl(str(tmp_path / "game.jsonl"))
        for theirs, ours in zip(replay.take_kyokus(), game.rounds, strict=True):
            assert (tuple(theirs.scores), tuple(theirs.end_scores)) == (
                ours.scores,
                ours.result.scores,
            )
            discards = sum(
                action.action_type == ActionType.DISCARD
                for *_, action in theirs.steps(skip_single_action=False)
            )
            assert discards == (ours.events["type"] == DISCARD_EVENT).sum(), game.source
            winners = sorted(win.seat for win in theirs.take_win_result_contexts())
            assert winners == [win.seat for win in ours.result.wins]


def test_two_winners_may_come_in_either_order(rare):
    game = next(game for game in rare if game.source.endswith("double-ron-1.xml"))
    messages = list(mjai_messages(game))
    types = [message["type"] for message in messages]
    at = next(i for i in range(len(types)) if types[i : i + 2] == ["hora", "hora"])
    messages[at], messages[at + 1] = messages[at + 1], messages[at]
    assert_same(read_mjai(text_of(messages), "copy"), game)


@pytest.mark.parametrize("east_only", [False, True])
@pytest.mark.parametrize("players", [("baseline", "random"), ("random", "baseline")])
def test_the_games_that_a_match_saves_come_back_the_same(tmp_path, players, east_only):
    flags = ["--east-only"] * east_only
    run_json("eval", *players, "--games", 10, "--workers", 1, "--save-games", tmp_path, *flags)
    match = Match(*players, 10, rules=Rules(east_only=east_only))
    played = dict(play_games(match, range(10)))
    for number, copy in zip(range(10), read_logs([tmp_path]), strict=True):
        assert_same(copy, played[number])
        assert copy.rules == match.rules
