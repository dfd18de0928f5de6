import unicodedata

import pytest

from suphx import InputError, analyse_hand, score_hand
from suphx.engine.notation import TILE_NAMES, parse_tiles
from tests.cli.running import run_json


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("12m 45p, 9s", "1m 2m 4p 5p 9s"),
        ("1 2 m", "1m 2m"),
        ("45r6p", "4p 0p 6p"),
        ("4r56p", "4p 0p 6p"),
        ("r5m 5rp 5sr 赤5m", "0m 0p 0s 0m"),
        ("5mr5p", "0m 5p"),
        ("345mr55p", "3m 4m 5m 0p 5p"),
        ("345sr", "3s 4s 0s"),
        ("ESWNPFC", "1z 2z 3z 4z 5z 6z 7z"),
        ("eswn pfc", "1z 2z 3z 4z 5z 6z 7z"),
        ("東南西北白發中発发", "1z 2z 3z 4z 5z 6z 7z 6z 6z"),
        ("12S3PSP", "1s 2s 3p 2z 5z"),
        ("１２ｍ 一九萬 5筒", "1m 2m 1m 9m 5p"),
        ("🀄\ufe0f🀄", "7z 7z"),
    ],
)
def test_tiles_are_read_as_players_type_them(typed, names):
    assert [TILE_NAMES[tile] for tile in parse_tiles(typed)] == names.split()


def test_each_picture_is_the_tile_that_unicode_names():
    numbers = ["ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]
    names = [f"{n} OF {suit}" for suit in ("CHARACTERS", "CIRCLES", "BAMBOOS") for n in numbers]
    names += [f"{wind} WIND" for wind in ("EAST", "SOUTH", "WEST", "NORTH")]
    names += [f"{colour} DRAGON" for colour in ("WHITE", "GREEN", "RED")]
    pictures = "".join(unicodedata.lookup(f"MAHJONG TILE {name}") for name in names)
    assert parse_tiles(pictures) == list(range(34))


@pytest.mark.parametrize("typed", ["123", "123E", "4r6m", "6mr", "r5z", "123ss", "🀢", "5r" * 400])
def test_a_slip_is_refused(typed):
    with pytest.raises(InputError, match=r"cannot read|no tile"):
        parse_tiles(typed)


def test_commands_and_the_api_take_the_same_spellings():
    assert run_json("hand", "123m", "4r56p", "789s", "EE", "中中")["waits"] == ["1z", "7z"]
    assert analyse_hand("🀇🀈🀉 45r6p 789s 東東CC").waits == ["1z", "7z"]
    flags = "--win", "C", "--dora", "N", "--seat", "南", "--round", "2z"
    scored = run_json("score", "123m", "4r56p", "789s", "EE", "中中", *flags)
    assert (scored["han"], scored["fu"], scored["points"]) == (4, 40, 8000)  # two dora, a red five


@pytest.mark.parametrize(
    ("tiles", "options", "cause"),
    [
        ("111m456p789s1177z", {"dora": ["1m", "1m"]}, "5 copies of 1m"),
        ("111m456p789s1177z", {"dora": ["7z"], "ura": ["C"], "riichi": True}, "5 copies of 7z"),
        ("456p789s1177z", {"kongs": ["1111m"], "dora": ["1m"]}, "5 copies of 1m"),
        ("111m406p789s1177z", {"dora": ["r5p"]}, "one red five"),
    ],
)
def test_indicators_come_from_the_same_set_as_the_hand(tiles, options, cause):
    with pytest.raises(InputError, match=cause):
        score_hand(tiles, "7z", **options)
