"""Logs that are not one whole ranked game."""

import re

import pytest

from suphx.evaluation.history import history_of
from suphx.logs.check import check_game
from suphx.logs.game_log import PRIVATE_LOBBY
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.tenhou6_writer import tenhou6_text
from suphx.training.corpus import Corpus
from tests.logs.made_up import LOG, changed
from tests.logs.made_up_mjai import MESSAGES, MJAI_LOG, text_of
from tests.logs.made_up_tenhou6 import EAST_1, EAST_2, GAME, TENHOU6_LOG, dumps
from tests.logs.reading import essence, read_all, read_one

HEAD, FIRST, SECOND = re.split("(?=<INIT)", LOG)
EXCERPTS = [
    (0, f"{HEAD}{FIRST}</mjloggm>"),
    (1, HEAD + SECOND),
    (0, text_of(MESSAGES[:8])),
    (0, text_of([*MESSAGES[:7], MESSAGES[-1]])),
    (1, text_of(MESSAGES[8:-1])),
    (1, text_of([MESSAGES[0], *MESSAGES[8:]])),
    (0, dumps(GAME | {"log": [EAST_1]})),
    (1, dumps(GAME | {"log": [EAST_2]})),
]


@pytest.mark.parametrize(("number", "text"), EXCERPTS, ids=range(len(EXCERPTS)))
def test_a_single_round_is_an_excerpt_in_every_format(number, text):
    game, played = read_one(text), essence(read_one(LOG))[1][number]
    assert essence(game)[1:] == ([played], played[-1].scores, False)
    assert not game.rules.east_only
    assert check_game(game).mismatches == []
    for write in (mjai_text, tenhou6_text):
        assert essence(read_one(write(game))) == essence(game)


def test_an_excerpt_is_in_no_players_record():
    excerpt, whole = read_one(EXCERPTS[0][1]), read_one(LOG)
    assert history_of([excerpt], "b", 0) is None
    assert history_of([excerpt, whole], "b", 0)["placements"] == [1, 0, 0, 0]


def trained_on(folder, texts, whole_only=False):
    for number, text in enumerate(texts):
        (folder / f"{number}.log").write_text(text)
    paths = sorted(folder.iterdir())
    return Corpus(paths, lambda _: True, whole_only=whole_only).games


def test_an_excerpt_teaches_moves_but_no_final_reward(tmp_path):
    texts = EXCERPTS[0][1], LOG
    assert [game.whole for game in trained_on(tmp_path, texts)] == [False, True]
    assert [game.whole for game in trained_on(tmp_path, texts, whole_only=True)] == [True]


def test_the_same_game_in_three_formats_is_trained_on_once(tmp_path):
    twin_unknown = MJAI_LOG.replace('"3m", "tsumogiri": true', '"3m", "tsumogiri": false')
    assert len(trained_on(tmp_path, (LOG, LOG, MJAI_LOG, twin_unknown, TENHOU6_LOG))) == 1


@pytest.mark.parametrize("text", [LOG, MJAI_LOG, TENHOU6_LOG], ids=["mjlog", "mjai", "tenhou6"])
def test_a_file_may_hold_several_games(text):
    games = read_all(f"{text}\n{text}")
    assert [essence(game) for game in games] == [essence(read_one(LOG))] * 2


def test_games_before_a_cut_are_read():
    game, cut = read_all((MJAI_LOG * 2)[:-600])
    assert (game.whole, cut.source) == (True, "log#2")
    assert "cut off" in cut.reason


def private_lobby():
    """Seat 2 starts with 20,000 more, and the game ends after East 2 all the same."""
    text = LOG
    for old, new in (("100,300", "300,300"), ("100,-20", "300,-20"), (",80,320", ",280,320")):
        text = changed(old, new, text)
    return changed("-40,-54.0", "160,-34.0", changed(",80,-120", ",280,-120", text))


@pytest.mark.parametrize("write", [None, mjai_text, tenhou6_text])
def test_a_private_lobby_may_start_from_other_scores_and_end_otherwise(write):
    game = read_one(private_lobby())
    game = read_one(write(game)) if write else game
    checked = check_game(game)
    assert (game.whole, game.venue, game.final_scores[2]) == (True, PRIVATE_LOBBY, 16_000)
    assert checked.mismatches == []
    assert [n.detail for n in checked.notes] == ["the game ends in the log, but not in the engine"]


def test_a_private_lobbys_scoring_is_still_checked():
    (found,) = check_game(read_one(changed("30,2000,0", "40,2000,0", private_lobby()))).mismatches
    assert found.detail.startswith("fu of seat 3")
