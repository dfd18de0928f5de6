import bz2
import gzip
import lzma
import re
import tarfile
import tracemalloc
import zipfile

import pytest

from suphx import InputError, Rules
from suphx.logs.game_log import LARGEST_LOG, GameLog, Skipped
from suphx.logs.mjlog import read_mjlog
from suphx.logs.sources import read_logs
from tests.logs.made_up import LOG, PONG_OF_3M, changed, tar_of, zip_of
from tests.logs.reading import essence, read_all, read_one

CLEAN = LOG.encode()
PADDED = changed("<T8/>", "<T8/>" + " " * LARGEST_LOG).encode()
PRETTY = LOG.replace("><", ">\n  <")


def read(folder, content):
    (folder / "log").write_bytes(content)
    return list(read_logs([folder / "log"]))


def test_a_log_gives_its_names_and_standings():
    game = read_mjlog(LOG, "made-up")
    assert game.names == ("東", "b", "c", "d")
    assert game.final_scores == (30_000, 42_000, -4000, 32_000)


@pytest.mark.parametrize(
    ("bits", "rules"),
    [
        (0xA9, Rules()),
        (0xA1, Rules(east_only=True)),
        (0x0B, Rules(red_fives=False)),
        (0x0D, Rules(open_tanyao=False)),
    ],
)
def test_the_game_type_gives_the_rules(bits, rules):
    assert read_mjlog(changed('type="169"', f'type="{bits}"'), "made-up").rules == rules


FORMS = {
    "gzip": gzip.compress(CLEAN),
    "bz2": bz2.compress(CLEAN),
    "xz": lzma.compress(CLEAN),
    "tar": tar_of({"a/b.xml": CLEAN}),
    "tar.gz": gzip.compress(tar_of({"./a.xml": CLEAN})),
    "tar.xz of gzip": lzma.compress(tar_of({"a.mjlog": gzip.compress(CLEAN)})),
    "zip": zip_of({"a/b.xml": CLEAN}),
    "zip from macOS": zip_of({"__MACOSX/._a": b"\0\5", ".DS_Store": b"\0", "a": CLEAN}),
    "zip in a tar": tar_of({"a.zip": zip_of({"a": CLEAN})}),
    "zip with bzip2": zip_of({"a": CLEAN}, zipfile.ZIP_BZIP2),
    "zip with LZMA": zip_of({"a": CLEAN}, zipfile.ZIP_LZMA),
    "BOM": LOG.encode("utf-8-sig"),
    "UTF-16": LOG.encode("utf-16"),
    "UTF-16 LE without a mark": LOG.encode("utf-16-le"),
    "UTF-16 BE without a mark": LOG.encode("utf-16-be"),
    "UTF-32": LOG.encode("utf-32"),
    "declared UTF-16": ('<?xml version="1.0" encoding="UTF-16"?>' + LOG).encode("utf-16"),
    "declared Shift JIS": b'<?xml version="1.0" encoding="Shift_JIS"?>' + CLEAN,
    "pretty": PRETTY.encode(),
    "copied from a browser": f"この XML ファイルにはスタイル情報がありません。\n{PRETTY}".encode(),
    "with an attribute twice": changed('machi="103"', 'machi="103" machi="103"').encode(),
    "riichi told after its discard": changed(
        '<REACH who="1" step="1"/><E128/>', '<E128/><REACH who="1" step="1"/>'
    ).encode(),
    "CRLF": f"\n{PRETTY}\n".replace("\n", "\r\n").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_reads_like_the_clean_one(tmp_path, form):
    (game,) = read(tmp_path, FORMS[form])
    assert essence(game) == essence(read_one(FORMS[form])) == essence(read_mjlog(LOG, "clean"))
    assert game.names == ("東", "b", "c", "d")


BROKEN = {
    "the file is empty": b" \r\n",
    "cut off: unclosed token": CLEAN[:300],
    "cut off: no element found": CLEAN.removesuffix(b"</mjloggm>"),
    "stops before a round's result": CLEAN[: CLEAN.index(b"<V100")] + b"</mjloggm>",
    "broken XML": changed("<T8/>", "<T8/><<").encode(),
    "it is a web page": b"<!DOCTYPE html><html><body>404</body></html>",
    "a web page": b"<HTML><body>404<br></body></HTML>",
    "XML that starts <svg>": b"<svg/>",
    "DOCTYPE": b'<!DOCTYPE mjloggm [<!ENTITY a "b">]>' + CLEAN,
    "limit of 4 MiB": PADDED,
    "larger than the limit": gzip.compress(PADDED),
    "starts 'hello'": b"hello",
    "damaged or cut off": gzip.compress(CLEAN)[:-30],
    "levels deep": gzip.compress(gzip.compress(gzip.compress(gzip.compress(FORMS["gzip"])))),
    "packed with Zstandard": b"\x28\xb5\x2f\xfd\0",
    "the archive holds no file": zip_of({}),
    "such as an error page": b"<!doctype html>\n<p>Bad gateway",
    "an error page that says '404 Not Found'": b"404 Not Found",
    "a server's error message": b'{"error": "no such log"}',
    "on Tenhou, which holds no game, and we download nothing: open "
    "https://tenhou.net/0/log/?2000010100gm-00a9-0000-01234567 in a browser": (
        b"https://tenhou.net/0/?log=2000010100gm-00a9-0000-01234567&tw=1"
    ),
    "a game on Mahjong Soul, which holds no game": (
        b"Mahjong Soul Game Log:https://mahjongsoul.example/?paipu=200101-01234567-89ab_a1"
    ),
    "a converter such as tensoul": b'[{"name": ".lq.RecordNewRound", "data": {"chang": 0}}]',
    "Riichi City's own record": b'{"code": 0, "data": {"handRecord": []}}',
    "Mahjong Soul's own record": b'{"head": {}, "data": {}}',
    "JSON with no game": b"[]",
    "a North round": changed('seed="1,', 'seed="13,').encode(),
    "a three-player game": changed('type="169"', 'type="185"').encode(),
    "<T136>: there is no such tile": changed("<T8/>", "<T136/>").encode(),
    "m=65535 is no meld": changed(PONG_OF_3M, '<N who="2" m="65535"/>').encode(),
    "who holds 4": changed('<N who="2"', '<N who="4"').encode(),
    "before the first deal": changed("<TAIKYOKU", "<T8/><TAIKYOKU").encode(),
    "longer than a round can be": changed("<T8/>", "<T8/>" * 300).encode(),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_bad_file_is_named_with_its_cause_and_the_others_go_on(tmp_path, cause):
    for name, content in (("a", CLEAN), ("b", BROKEN[cause]), ("c", CLEAN)):
        (tmp_path / name).write_bytes(content)
    before, bad, after = read_logs([tmp_path])
    assert bad.source == str(tmp_path / "b")
    assert cause in bad.reason
    assert essence(before) == essence(after)


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_a_bad_member_is_named_and_the_archive_goes_on(tmp_path, pack):
    bad, game = read(tmp_path, pack({"a": b"", "b": CLEAN}))
    assert bad == Skipped(f"{tmp_path / 'log'}:a", "the file is empty")
    assert game.source == f"{tmp_path / 'log'}:b"


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_a_zips_names_are_read_in_the_encoding_of_whoever_made_it(encoding):
    # In Shift JIS, the second byte of 表 and of ソ is a backslash.
    names = ["牌譜/東風戦の成績表.xml", "牌譜/ソウズの染め手.xml"]
    stored = {bytes([65 + n]) * len(name.encode(encoding)): name for n, name in enumerate(names)}
    content = zip_of({blank.decode(): CLEAN for blank in stored})
    for blank, name in stored.items():  # zipfile itself would write UTF-8, and say so
        content = content.replace(blank, name.encode(encoding))
    assert [game.source for game in read_all(content)] == [f"log:{name}" for name in names]


def test_a_zip_member_that_cannot_be_opened_does_not_hide_the_rest(tmp_path):
    content = bytearray(zip_of({"a": CLEAN, "b": CLEAN}))
    content[content.index(b"PK\x01\x02") + 8] |= 1  # the flag for a password
    bad, game = read(tmp_path, content)
    assert bad.source.endswith(":a")
    assert "password" in bad.reason
    assert isinstance(game, GameLog)


def test_an_archive_that_is_cut_off_gives_the_games_before_the_cut(tmp_path):
    whole = tar_of({f"{number}.xml": CLEAN for number in range(20)})
    *games, last = read(tmp_path, whole[: whole.index(b"19.xml") + 600])
    assert sum(isinstance(game, GameLog) for game in games) == 19
    assert "cut off" in last.reason


def huge_member():
    """A tar with 100 GiB of zeros, in under 1 MB."""
    member = tarfile.TarInfo("a")
    member.size = 100 * 2**30
    return bz2.compress(member.tobuf()) + bz2.compress(bytes(2**23)) * 12_800


BOMBS = {
    "a huge member": huge_member,
    "endless empty members": lambda: bz2.compress(tarfile.TarInfo("a").tobuf() * 1000) * 1000,
    "zips in a zip": lambda: zip_of(
        dict.fromkeys(
            map(str, range(50)), zip_of(dict.fromkeys("abcdefgh", bytes(LARGEST_LOG + 1)))
        )
    ),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_a_bomb_is_refused(bomb):
    found = read_all(BOMBS[bomb]())
    assert "unpacks to more than the limit of 64 MiB and 500 times" in found[-1].reason
    assert len(found) < 20_000


def test_a_zip_member_in_bzip2_is_not_unpacked_at_once():
    content = zip_of({"a": bytes(40 * 2**20)}, zipfile.ZIP_BZIP2)
    tracemalloc.start()
    try:
        assert "larger than the limit" in read_one(content).reason
        assert tracemalloc.get_traced_memory()[1] < 4 * LARGEST_LOG
    finally:
        tracemalloc.stop()


def test_a_file_of_endless_tiny_games_is_refused():
    found = read_all('{"type": "start_game"}' * 100_000)
    assert (len(found), found[-1].reason) == (
        1001,
        "given up after 1,000 unreadable games in a row",
    )


def test_folders_are_read_in_order_without_hidden_files_or_loops(tmp_path):
    for name in ("b/deep/1", "a", ".git/config"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(CLEAN)
    (tmp_path / "b/up").symlink_to(tmp_path)
    sources = [game.source for game in read_logs([tmp_path])]
    assert sources == [str(tmp_path / "a"), str(tmp_path / "b/deep/1")]


def test_a_missing_path_is_an_error_only_if_all_are_missing(tmp_path):
    with pytest.raises(InputError, match=r"no such file or folder: .*gone"):
        list(read_logs([tmp_path / "gone"]))
    (tmp_path / "a").write_bytes(CLEAN)
    missing, game = read_logs([tmp_path / "gone", tmp_path / "a"])
    assert "cannot be opened" in missing.reason
    assert isinstance(game, GameLog)


def test_real_three_player_games_are_skipped_with_that_reason(data):
    reasons = [skipped.reason for skipped in read_logs([data / "logs/unsupported"])]
    assert reasons == ["a three-player game"] * 2


@pytest.mark.parametrize(
    "respell",
    [
        lambda log: re.sub(r"(<[D-GT-W]\d+)/>", r"\1 />", log),
        lambda log: re.sub(r"(<[D-GT-W]\d+)/>", r"\1 />", log, count=1),
        lambda log: log.replace("/><", "/>\n<"),
        lambda log: log.replace("<INIT", "<!-- <T1/><D1/> --><INIT", 1),
    ],
)
def test_moves_are_read_alike_however_their_tags_are_spelled(respell):
    assert respell(LOG) != LOG
    plain, other = (
        [each.events.tobytes() for each in read_mjlog(text, "").rounds]
        for text in (LOG, respell(LOG))
    )
    assert other == plain
