"""A tiny mjlog, made up: two rounds, the second of which bankrupts seat 2.

East 1: seat 0 discards 3m. Seat 1 could chow it, but seat 2 pongs it and deals in to seat 3.
East 2: seat 1 declares double riichi, and seat 2 deals in a tile that seat 3 could chow.
"""

import contextlib
import io
import sqlite3
import tarfile
import zipfile

from suphx.engine.notation import KIND_OF, parse_tiles
from suphx.logs.check import check_game
from suphx.logs.mjlog import read_mjlog


def deal(*hands):
    """Tenhou's numbers, from the last copy of each kind down, so that no five is red."""
    copies = [4] * 34
    attributes = []
    for seat, hand in enumerate(hands):
        numbers = []
        for kind in (KIND_OF[tile] for tile in parse_tiles(hand)):
            copies[kind] -= 1
            numbers.append(4 * kind + copies[kind])
        attributes.append(f'hai{seat}="{",".join(map(str, numbers))}"')
    return " ".join(attributes)


_READY = "234567m23488p67s"
_FIRST = deal("19m159p149s12345z", "129m169p149s1234z", "339m147p128s1234z", _READY)
_SECOND = deal("19m159p149s12345z", _READY, "129m169p149s1234z", "339m147p179s1234z")
PONG_OF_3M = '<N who="2" m="3178"/>'
LOG = (
    '<mjloggm ver="2.3"><GO type="169" lobby="0"/>'
    '<UN n0="%E6%9D%B1" n1="b" n2="c" n3="d"/><TAIKYOKU oya="0"/>'
    f'<INIT seed="0,0,0,1,1,132" ten="300,300,100,300" oya="0" {_FIRST}/>'
    f"<T8/><D8/>{PONG_OF_3M}<F103/>"
    '<AGARI machi="103" ten="30,2000,0" yaku="7,1,8,1" who="3" fromWho="2" '
    'sc="300,0,300,0,100,-20,300,20"/>'
    f'<INIT seed="1,0,0,1,1,132" ten="300,300,80,320" oya="1" {_SECOND}/>'
    '<U128/><REACH who="1" step="1"/><E128/><REACH who="1" step="2"/><V100/><F100/>'
    '<AGARI machi="100" ten="30,12000,1" yaku="21,2,2,1,7,1,8,1,53,0" doraHaiUra="133" who="1" '
    'fromWho="2" sc="300,0,290,130,80,-120,320,0" owari="300,-10.0,420,52.0,-40,-54.0,320,12.0"/>'
    "</mjloggm>"
)


def changed(old, new, text=LOG):
    assert old in text
    return text.replace(old, new, 1)


def check(text):
    return check_game(read_mjlog(text, "made-up"))


def tar_of(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def zip_of(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def database(path, logs, key="id", log="log", before=""):
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.executescript(f"{before}; CREATE TABLE logs ({key} TEXT PRIMARY KEY, date, {log})")
        db.executemany("INSERT INTO logs VALUES (?, '', ?)", enumerate(logs))
    return path
