"""Bytes as text: whole games, however they were saved."""

import json

import pytest

from suphx.logs.game_log import Skipped
from suphx.logs.mjai_writer import mjai_messages
from suphx.logs.tenhou6_writer import tenhou6_object
from tests.agent.seat_games import eventful_game
from tests.logs.reading import read_one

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
    skipped = read_one(b'{"type":"start_game","names":["\xff\x81\x20"]}\x81')
    assert isinstance(skipped, Skipped)
    assert "not text in UTF-8" in skipped.reason
