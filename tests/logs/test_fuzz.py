"""Whatever is done to a log, it is read, mismatched or skipped. Nothing raises or crashes."""

import bz2
import gzip
import lzma
import random
import re
from collections import Counter

import pytest

from suphx.logs.check import check_game
from suphx.logs.game_log import Skipped
from suphx.logs.mjai_writer import mjai_messages, mjai_text
from suphx.logs.sources import read_bytes, read_logs
from suphx.logs.tenhou6_writer import tenhou6_object, tenhou6_text
from tests.logs.made_up import LOG, database, tar_of, zip_of
from tests.logs.made_up_mjai import MESSAGES, MJAI_LOG, text_of
from tests.logs.made_up_tenhou6 import GAME, STANDINGS, TENHOU6_LOG, dumps
from tests.logs.reading import read_one
from tests.sizes import FULL

SCALE = 10 if FULL else 1
ODD_NUMBERS = (
    "",
    "-1",
    "136",
    "255",
    "998",
    "65535",
    "999999",
    "-999999",
    "9" * 30,
    "nan",
    "1e9",
    "x",
)


def mutate_tags(text, rng):
    tags = re.findall(r"<[^>]*>", text)
    for _ in range(rng.choice((1, 1, 2, 5))):
        # Draws and discards are most of a log, and the other tags are where the parsing is.
        rich = [index for index, tag in enumerate(tags) if " " in tag]
        here = rng.choice(rich) if rich and rng.random() < 0.6 else rng.randrange(len(tags))
        other, roll = rng.randrange(len(tags)), rng.random()
        if roll < 0.1:
            tags[here] = ""
        elif roll < 0.25:
            tags.insert(rng.choice((here, other)), tags[here])
        elif roll < 0.35:
            tags[here], tags[other] = tags[other], tags[here]
        elif roll < 0.45:
            attributes = re.findall(r' \w+="[^"]*"', tags[here]) or [""]
            tags[here] = tags[here].replace(rng.choice(attributes), "")
        elif numbers := list(re.finditer(r"-?\d+", tags[here])):
            start, end = rng.choice(numbers).span()
            new = rng.choice((rng.choice(ODD_NUMBERS), *map(rng.randrange, (4, 136, 136, 65536))))
            tags[here] = f"{tags[here][:start]}{new}{tags[here][end:]}"
    return "".join(tags).encode()


ODD_VALUES = (
    *(None, True, -1, 0, 1, 2, 3, 998, 10**8 - 1, 2**40, 0.5, float("inf"), {}, [], [[]]),
    *("", "?", "1m", "9s", "5p", "5pr", "C", "W", "sanchaho", "kyushukyuhai"),
    *("tsumo", "dahai", "chi", "pon", "ankan", "kakan", "daiminkan", "hora", "ryukyoku", "reach"),
)


def mutate_value(value, rng):
    if isinstance(value, list | tuple) and value and rng.random() < 0.8:
        at = rng.randrange(len(value))
        return [*value[:at], mutate_value(value[at], rng), *value[at + 1 :]]
    alike = [odd for odd in ODD_VALUES if type(odd) is type(value)]
    return rng.choice(alike if alike and rng.random() < 0.7 else ODD_VALUES)


def mutate_messages(messages, rng):
    messages = list(messages)
    rich = [index for index, m in enumerate(messages) if m["type"] not in ("tsumo", "dahai")]
    for _ in range(rng.choice((1, 1, 2, 5))):
        here = rng.choice(rich) if rng.random() < 0.6 else rng.randrange(len(messages))
        other, roll = rng.randrange(len(messages)), rng.random()
        if roll < 0.1:
            messages[here] = {"type": "none"}
        elif roll < 0.2:
            messages.insert(rng.choice((here, other)), messages[here])
        elif roll < 0.3:
            messages[here], messages[other] = messages[other], messages[here]
        else:
            name, value = rng.choice(list(messages[here].items()))
            messages[here] = messages[here] | {name: mutate_value(value, rng)}
    return text_of(messages).encode()


def mutate_bytes(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        content[rng.randrange(len(content))] = rng.choice((0, 255, rng.randrange(256)))
    return content[: rng.randrange(len(content))] if rng.random() < 0.2 else content


ODD_TENHOU6 = (
    *(0, 60, 11, 13, 15, 51, 38, 47, "r60", "r13", "p131313", "1313p13", "c131214", "m13131313"),
    *(
        "13k131313",
        "151515a51",
        "f44",
        "和了",
        "流局",
        "三家和了",
        "九種九牌",
        "役満1点",
        "天和(役満)",
    ),
)


def mutate_tree(value, rng):
    if isinstance(value, dict) and rng.random() < 0.98:
        name = "log" if "log" in value and rng.random() < 0.8 else rng.choice(list(value))
        return value | {name: mutate_tree(value[name], rng)}
    if isinstance(value, list) and value and rng.random() < 0.95:
        at = rng.choice((rng.randrange(len(value)), rng.randrange(len(value)), len(value) - 1))
        copies = rng.choice((0, 2)) if rng.random() < 0.1 else 1
        return [*value[:at], *[mutate_tree(value[at], rng)] * copies, *value[at + 1 :]]
    return rng.choice(rng.choice((ODD_VALUES[:15], ODD_TENHOU6)))


def outcomes(contents):
    """A game that agrees must also be written, and agree again."""
    seen = Counter()
    for content in contents:
        for found in read_bytes(content, "log"):
            if isinstance(found, Skipped):
                assert found.reason
                seen["skipped"] += 1
            elif check_game(found).mismatches:
                seen["mismatched"] += 1
            else:
                seen["agreed"] += 1
                copy = read_one((mjai_text, tenhou6_text)[seen["agreed"] % 2](found))
                assert copy.content_hash() == found.content_hash()
    return seen


def test_mutations_of_a_made_up_tenhou6_log():
    rng = random.Random(0)
    game = GAME | {"sc": STANDINGS, "connection": [{"what": 0, "log": 0, "who": 1, "step": 2}]}
    seen = outcomes(dumps(mutate_tree(game, rng)).encode() for _ in range(1000 * SCALE))
    assert set(seen) == {"skipped", "mismatched", "agreed"}


def test_mutations_of_real_tenhou6_logs(data):
    rng = random.Random(0)
    games = [tenhou6_object(game) for game in read_logs([data / "logs/formats/tenhou6"])]
    seen = outcomes(dumps(mutate_tree(game, rng)).encode() for game in games * 30 * SCALE)
    assert set(seen) == {"skipped", "mismatched", "agreed"}


def test_damaged_databases(tmp_path):
    rng, content = (
        random.Random(0),
        database(tmp_path / "db", [PACKED["gzip"]], before="PRAGMA page_size = 512").read_bytes(),
    )
    assert outcomes(mutate_bytes(content, rng) for _ in range(300 * SCALE))["skipped"] > 50


def test_mutations_of_a_made_up_log():
    rng = random.Random(0)
    seen = outcomes(mutate_tags(LOG, rng) for _ in range(1000 * SCALE))
    assert set(seen) == {"skipped", "mismatched", "agreed"}


def test_mutations_of_real_logs(data):
    rng = random.Random(0)
    texts = [path.read_text() for path in sorted((data / "logs/rare").glob("*.xml"))]
    seen = outcomes(mutate_tags(text, rng) for text in texts * 5 * SCALE)
    assert set(seen) == {"skipped", "mismatched", "agreed"}


def test_mutations_of_a_made_up_mjai_log():
    rng = random.Random(0)
    seen = outcomes(mutate_messages(MESSAGES, rng) for _ in range(1000 * SCALE))
    assert set(seen) == {"skipped", "mismatched", "agreed"}


def test_mutations_of_real_games_as_mjai(data):
    rng = random.Random(0)
    games = [list(mjai_messages(game)) for game in read_logs([data / "logs/rare"])]
    seen = outcomes(mutate_messages(game, rng) for game in games * 2 * SCALE)
    assert set(seen) == {"skipped", "mismatched", "agreed"}


PACKED = {
    "mjai": MJAI_LOG.encode(),
    "link": f"https://tenhou.net/6/#json={TENHOU6_LOG}".encode(),
    "plain": LOG.encode(),
    "UTF-16": LOG.encode("utf-16"),
    "gzip": gzip.compress(LOG.encode(), mtime=0),
    "bz2": bz2.compress(LOG.encode()),
    "tar": tar_of({"東": LOG.encode()}).rstrip(b"\0"),
    "tar.xz": lzma.compress(tar_of({"a": LOG.encode()}), preset=0),
    "zip": zip_of({"東": LOG.encode(), "b": b"<a/>"}),
}


@pytest.mark.parametrize("form", PACKED)
def test_damaged_bytes(form):
    rng = random.Random(0)
    seen = outcomes(mutate_bytes(PACKED[form], rng) for _ in range(500 * SCALE))
    assert seen["skipped"] > 100
