"""Bytes as text: whole games, however they were saved."""

import json
import logging

import pytest

from suphx.logs.game_log import Skipped
from suphx.logs.mjai_writer import mjai_messages
from suphx.logs.tenhou6_writer import tenhou6_object
from tests.agent.seat_games import eventful_game
from tests.logs.reading import read_all, read_one

JAPANESE = ("東風の鬼", "まーじゃん好き", "テンパイ即リー", "Bob")
CHINESE = ("雀魂玩家", "一姬的猫", "天凤十段", "Bob")
SYMBOLS = ("(´・ω・`)", "☆★♪♪★☆", "ｷﾀ━(ﾟ∀ﾟ)━!", "Ã©🀄")
GAME = eventful_game(1)


def as_tenhou6(names):
    return json.dumps(tenhou6_object(GAME) | {"name": names}, ensure_ascii=False)


def as_mjai(names):
    start, *rest = mjai_messages(GAME)
    return "\n".join(json.dumps(m, ensure_ascii=False) for m in (start | {"names": names}, *rest))


@pytest.mark.parametrize("written", [as_tenhou6, as_mjai])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", JAPANESE),
        ("utf-8", SYMBOLS),
        ("utf-8-sig", CHINESE),
        ("utf-16", SYMBOLS),
        ("utf-16-le", CHINESE),
        ("shift_jis", JAPANESE),
        ("gbk", CHINESE),
    ],
)
def test_a_whole_game_keeps_its_names_and_moves_in_each_encoding(written, encoding, names):
    game = read_one(written(names).encode(encoding))
    assert (game.names, game.content_hash()) == (names, GAME.content_hash())


def test_bytes_that_are_text_in_no_encoding_are_refused_as_such():
    skipped = read_one(b'{"type":"start_game","names":["\xff\x81\x20\xd8\xd8\xd8\xd8","","",""]}')
    assert isinstance(skipped, Skipped)
    assert "not text in UTF-8" in skipped.reason


@pytest.mark.parametrize("names", [JAPANESE, CHINESE, SYMBOLS, ("東風", "José", "c", "d")])
def test_a_cut_inside_a_character_does_not_change_the_games_before_it(names):
    first, second = as_mjai(names).encode(), as_mjai(JAPANESE).encode()
    game, cut = read_all(first + b"\n" + second[: second.index("東".encode()) + 2])
    assert (game.names, game.content_hash()) == (names, GAME.content_hash())
    assert "cut off" in cut.reason


@pytest.mark.parametrize("written", [as_tenhou6, as_mjai])
def test_a_stray_byte_spoils_only_the_name_that_it_is_in(written):
    first, second = written(JAPANESE).encode(), written(("a", "Jos?", "c", "d")).encode()
    games = read_all(first + b"\n" + second.replace(b"Jos?", b"Jos\xe9"))
    assert [game.names for game in games] == [JAPANESE, ("a", "Jos\ufffd", "c", "d")]


def test_damaged_utf8_that_fits_another_encoding_is_not_read_as_that_silently(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("suphx"), "propagate", True)
    game = read_one(as_mjai(("東風", "?", "c", "d")).encode().replace(b'"?"', b'"\xb1"'))
    assert game.content_hash() == GAME.content_hash()
    assert "log is not UTF-8, and is read as cp932: check its names" in caplog.text
