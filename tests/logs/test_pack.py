import dataclasses
import itertools
import re
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

from suphx.engine.actions import FROM_HAND, WIN
from suphx.errors import InputError
from suphx.features.layout import NEWEST
from suphx.logs.mjlog import read_mjlog
from suphx.logs.pack import Pack, write_pack
from suphx.logs.sources import read_logs
from suphx.training.samples import samples_of
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.logs.made_up import LOG
from tests.training.games import baseline_games, packed, saved

STORED = Path(__file__).with_name("stored") / "v1.pack"  # of the first three `baseline_games`
HEADER = 32  # bytes


def written(path, games):
    with path.open("wb") as file:
        write_pack(games, file)
    return path


def contents(games):
    """All that training takes from them."""
    games = list(games)
    block = samples_of([(game, range(4)) for game in games], NEWEST)
    about = [dataclasses.replace(game, scripts=None) for game in games]
    arrays = block.about["legal"], block.planes, block.answers, block.styles, block.labels
    return about, [array.tobytes() for array in arrays], block.forced


def test_games_come_back_in_any_order_and_give_the_same_samples(tmp_path):
    odd = dataclasses.replace(read_mjlog(LOG, "a\n\udcff東"), room="鳳")  # with unchosen passes
    games = packed([*baseline_games()[:2], odd])
    games[1] = dataclasses.replace(games[1], whole=False)
    pack = Pack.open(written(tmp_path / "pack", games))
    assert contents(pack) == contents(games)
    assert contents([pack[2], pack[0]]) == contents([games[2], games[0]])


def test_a_real_game_takes_at_most_2500_bytes(tmp_path, data):
    logs = itertools.islice(read_logs([data / "logs/games/phoenix.tar.xz"]), 60)
    games = packed(log for log in logs if not log.rules.east_only)
    path = written(tmp_path / "pack", games)
    assert len(games) > 40
    assert path.stat().st_size <= 2500 * len(games)
    assert contents(itertools.islice(Pack.open(path), 3)) == contents(games[:3])


def test_a_pack_of_version_1_is_still_read():
    assert contents(Pack.open(STORED)) == contents(packed(baseline_games()[:3]))


def read_as(tmp_path, data):
    (tmp_path / "bad.pack").write_bytes(data)
    return list(Pack.open(tmp_path / "bad.pack"))


def test_a_changed_byte_anywhere_is_refused_with_the_place(tmp_path):
    data = STORED.read_bytes()
    starts = [*Pack.open(STORED).index["start"].tolist(), len(data) - 3 * 60]
    places = dict.fromkeys(range(HEADER), r"bad\.pack ")
    for number, (start, end) in enumerate(itertools.pairwise(starts), 1):
        place = f"bad.pack is damaged in game {number}, from byte {start:,} on"
        places |= dict.fromkeys([*range(start, end - 8, 41), end - 1], place)
    places |= dict.fromkeys(range(starts[-1], len(data), 7), f"index, from byte {starts[-1]:,}")
    whole, refused = written(tmp_path / "whole", Pack.open(STORED)).read_bytes(), 0
    for (at, place), change in itertools.product(places.items(), (1, 0x80)):
        try:
            games = read_as(tmp_path, data[:at] + bytes([data[at] ^ change]) + data[at + 1 :])
        except InputError as error:
            refused += 1
            assert re.search(place, str(error))  # noqa: PT017
        else:  # deflate may copy the same zeros from another place
            assert HEADER <= at < starts[-1]
            assert written(tmp_path / "again", games).read_bytes() == whole
    assert refused > 0.97 * 2 * len(places)


@pytest.mark.parametrize("size", [0, 8, HEADER - 1, HEADER, 2000, -60, -1])
def test_a_pack_that_is_cut_short_is_refused_with_its_end(tmp_path, size):
    data = STORED.read_bytes()[:size]
    with pytest.raises(InputError, match=f"bad.pack .* at byte {len(data):,}"):
        read_as(tmp_path, data)


def test_a_newer_pack_is_refused(tmp_path):
    data = STORED.read_bytes()
    with pytest.raises(InputError, match="format version 2: upgrade"):
        read_as(tmp_path, data[:8] + b"\2" + data[9:])


@pytest.mark.parametrize(
    ("field", "place", "value"),
    [
        ("wall", 0, -1),
        ("wall", 135, 37),
        ("wall", slice(5), 0),
        ("actions", 0, 255),
        ("actions", 0, WIN),
        ("actions", 0, FROM_HAND + WIN),
        ("decisions", (), -1),
        ("decisions", (), 3),
        ("decisions", (), 400),
        ("decisions", (), 30_000),
        ("setup", "round", 12),
        ("setup", "round", -1),
        ("rules", "last_round", 100),
        ("rules", "red_fives", False),
    ],
)
def test_a_forged_round_with_a_true_checksum_never_reaches_training(tmp_path, field, place, value):
    games = list(Pack.open(STORED))
    games[1].scripts[2:3][field].reshape(games[1].scripts[field].shape[1:])[place] = value
    with pytest.raises(InputError, match=r"in game 2, from byte .*round 3 cannot be played"):
        list(Pack.open(written(tmp_path / "pack", games)))


def test_rounds_that_are_changed_at_random_are_refused_or_give_samples(tmp_path):
    rng, refused, (game, *_) = np.random.default_rng(0), 0, Pack.open(STORED)
    for _ in range(150):
        scripts = game.scripts[:1].copy()
        scripts.view(np.uint8)[rng.integers(rng.choice([28, 300]))] = rng.integers(256)
        path = written(tmp_path / "pack", [dataclasses.replace(game, scripts=scripts)])
        try:
            assert contents(Pack.open(path))[1][1]
        except InputError:
            refused += 1
    assert 50 < refused < 140


@pytest.mark.parametrize(
    "body",
    [
        b'["", "abc", "", [0, 0, 0, 0], true]\nROUNDS',
        b'["", "abcd", "", [0, 0, 0, 1e30], true]\nROUNDS',
        b'["", "abcd", "", [0, 0, 0, NaN], true]\nROUNDS',
        b'["", "abcd", "", [0, 0, 0, [0]], true]\nROUNDS',
        b'["", "abcd", "", [0, 0, 0, 0], true]\nROUNDS.',
        b'["", "abcd", "", [0, 0, 0, 0], true]\n',
        b"7\nROUNDS",
        b"\xff\nROUNDS",
        pytest.param(b"[" * 10**5, id="deep"),
        pytest.param(bytes(2**23), id="vast"),
    ],
)
def test_a_forged_game_is_refused(tmp_path, body):
    def pack_of(body):
        rounds = zlib.decompressobj().decompress(STORED.read_bytes()[HEADER:]).partition(b"\n")[2]
        game = zlib.compress(body.replace(b"ROUNDS", rounds))
        index = struct.pack("<QI48x", HEADER, len(game))
        header = struct.pack("<8sIIQQ", b"SUPHXPAK", 1, zlib.crc32(index), HEADER + len(game), 1)
        return header + game + index

    assert read_as(tmp_path, pack_of(b'["", "abcd", "", [0, 0, 0, 0], true]\nROUNDS'))
    with pytest.raises(InputError, match="damaged in game 1, from byte 32"):
        read_as(tmp_path, pack_of(body))


def test_the_command_packs_logs_and_packs_and_names_what_it_skipped(tmp_path):
    logs, out = saved(tmp_path / "logs", baseline_games()[3:5]), tmp_path / "new" / "games.pack"
    (logs / "notes.txt").write_text("no game")
    report = run_json("logs", "pack", STORED, logs, "--out", out)
    assert (report["games"], report["bytes"]) == (5, out.stat().st_size)
    assert [Path(each["source"]).name for each in report["skipped"]] == ["notes.txt"]
    assert [g.deal for g in Pack.open(out)] == [g.deal_hash() for g in baseline_games()[:5]]
    assert "give --force" in refusal("logs", "pack", logs, "--out", out)
    assert "Packed 7 games" in run("logs", "pack", out, logs, "--out", out, "--force").stdout


def test_a_command_that_fails_leaves_the_old_pack(tmp_path):
    out, bad, data = tmp_path / "out", tmp_path / "bad", STORED.read_bytes()
    out.write_bytes(data)
    for content, cause in ((data[:-200] + bytes(20) + data[-180:], "in game 3"), (b"?", "no game")):
        bad.write_bytes(content)
        assert cause in refusal("logs", "pack", bad, "--out", out, "--force")
    assert (sorted(tmp_path.iterdir()), out.read_bytes()) == ([bad, out], data)
