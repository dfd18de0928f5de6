"""A pack: checked games in one file, small, and read in any order.

The file is a header, each game compressed by itself, and an index. Numbers are little-endian.
"""

import contextlib
import hashlib
import json
import mmap
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from suphx.engine.actions import FROM_HAND
from suphx.engine.jit import kernel
from suphx.engine.legal import is_legal
from suphx.engine.play import step
from suphx.engine.records import Array, zeros
from suphx.engine.state import EAST_ONLY, EAST_SOUTH, FIRST_DRAW, ROUND_OVER, SEATS, Table
from suphx.engine.tiles import COPIES, FIVES, KINDS, TILES
from suphx.errors import InputError
from suphx.logs.replay import MOST_DECISIONS, UNCHOSEN, Script, deal_script

MAGIC = b"SUPHXPAK"
FORMAT_VERSION = 1
_HEADER = struct.Struct("<8sIIQQ")  # the magic, the version, the index's CRC-32, its start, games
INDEX = np.dtype([("start", "<u8"), ("size", "<u4"), ("deal", "V32"), ("content", "V16")])
_ROUND = np.dtype(
    [
        ("rules", [("last_round", "i1"), ("red_fives", "?"), ("open_tanyao", "?")]),
        ("setup", [("round", "i1"), ("honba", "<i2"), ("deposits", "<i2"), ("scores", "<i4", 4)]),
        ("wall", "i1", 136),
        ("decisions", "<i2"),
        ("actions", "u1", MOST_DECISIONS),
        ("unchosen", "u1", MOST_DECISIONS // 8),  # a bit for each action
    ]
)
_SCRIPT_FIELDS = ["rules", "setup", "wall", "decisions", "actions"]
_LARGEST_GAME = 2**22
_UNCHANGED = np.arange(TILES)
_PLAIN_STOCK = [COPIES] * KINDS + [0] * (TILES - KINDS)
_RED_STOCK = [COPIES - (FIVES >> kind & 1) for kind in range(KINDS)] + [1, 1, 1]


@dataclass(frozen=True)
class PackedGame:
    """A game that passed the rule check: what training needs of it."""

    source: str
    names: tuple[str, ...]
    room: str
    final_scores: tuple[int, ...]
    whole: bool  # or else an excerpt
    deal: bytes  # as `GameLog.deal_hash`
    content: bytes  # the start of `GameLog.content_hash`
    scripts: Array  # one for each round


def _compressed(game: PackedGame) -> bytes:
    about = [game.source, game.names, game.room, game.final_scores, game.whole]
    rounds = np.zeros(len(game.scripts), _ROUND)
    rounds[_SCRIPT_FIELDS] = game.scripts  # an action's low byte
    rounds["unchosen"] = np.packbits(game.scripts["actions"] & UNCHOSEN, axis=1)
    return zlib.compress(json.dumps(about).encode() + b"\n" + rounds.tobytes())


def _scripts_in(data: bytes) -> Array:
    rounds = np.frombuffer(data, _ROUND)
    scripts = zeros(Script, len(rounds))
    scripts[:] = rounds[_SCRIPT_FIELDS]
    scripts["actions"] |= np.unpackbits(rounds["unchosen"], axis=1) * np.int16(UNCHOSEN)
    return scripts


def write_pack(games: Iterable[PackedGame], file: BinaryIO) -> int:
    """Returns how many games there were."""
    index = bytearray()
    file.write(bytes(_HEADER.size))
    for game in games:
        data = _compressed(game)
        index += np.array((file.tell(), len(data), game.deal, game.content), INDEX).tobytes()
        file.write(data)
    start, count = file.tell(), len(index) // INDEX.itemsize
    file.write(index)
    file.seek(0)
    file.write(_HEADER.pack(MAGIC, FORMAT_VERSION, zlib.crc32(index), start, count))
    file.flush()
    return count


def is_pack(path: str | Path) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC


@kernel
def _plays_to_its_end(tables: Array, scripts: Array, number: int) -> bool:
    table, script = tables[0], scripts[number]
    deal_script(table, script, _UNCHANGED)
    for decision in range(script.decisions):
        action = script.actions[decision] & ~UNCHOSEN
        plain = action & ~FROM_HAND
        if table.phase >= ROUND_OVER or not is_legal(table, plain) or action > plain >= TILES:
            return False
        step(table, action)
    return table.phase == ROUND_OVER


def _check_rounds(scripts: Array) -> None:
    """Kernels check no bounds, and anyone can write a checksum."""
    tables, rules = zeros(Table, 1), scripts["rules"]
    columns = (
        rules["last_round"],
        rules["red_fives"],
        scripts["setup"]["round"],
        scripts["decisions"],
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    walls = scripts["wall"].view(np.uint8)
    for number, (last_round, red_fives, played_round, decisions) in enumerate(rows):
        if not (
            last_round in (EAST_ONLY, EAST_SOUTH)
            and 0 <= played_round < 3 * SEATS
            and 0 <= decisions <= MOST_DECISIONS
            and np.bincount(walls[number], minlength=TILES).tolist()
            == (_RED_STOCK if red_fives else _PLAIN_STOCK)
            and _plays_to_its_end(tables, scripts, number)
        ):
            raise ValueError(f"its round {number + 1} cannot be played")


class Pack:
    """The file is mapped, not read, so memory does not grow with it."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self.name = name
        if (size := os.fstat(file.fileno()).st_size) < _HEADER.size:
            raise InputError(f"{name} is cut short, at byte {size:,}")
        self._data = data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        magic, version, checksum, start, count = _HEADER.unpack_from(data)
        if magic != MAGIC or not version:
            raise InputError(f"{name} is damaged in its header, or is no pack")
        if version > FORMAT_VERSION:
            raise InputError(f"{name} has format version {version}: upgrade open-suphx to read it")
        if len(data) != (expected := start + count * INDEX.itemsize):
            raise InputError(f"{name} is damaged: it ends at byte {len(data):,}, not {expected:,}")
        if zlib.crc32(memoryview(data)[start:]) != checksum:
            raise InputError(f"{name} is damaged in its index, from byte {start:,} on")
        self.index = np.frombuffer(data, INDEX, count, start)

    @classmethod
    def open(cls, path: str | Path) -> "Pack":
        with open(path, "rb") as file:
            return cls(file, str(path))

    def __len__(self) -> int:
        return len(self.index)

    def __iter__(self) -> Iterator[PackedGame]:
        return map(self.__getitem__, range(len(self)))

    @contextlib.contextmanager
    def _inflated(self, number: int) -> Iterator[tuple[bytes, bytes]]:
        """A game's JSON and its rounds. An error in reading them is reported as damage."""
        start, size, _, _ = self.index[number].item()
        try:
            inflating = zlib.decompressobj()
            data = inflating.decompress(self._data[start : start + size], _LARGEST_GAME)
            if not inflating.eof:
                raise ValueError("it has no end")
            about, _, rounds = data.partition(b"\n")
            if not rounds:
                raise ValueError("it has no round")
            yield about, rounds
        except (zlib.error, ValueError, TypeError, RecursionError, OverflowError) as error:
            place = f"game {number + 1:,}, from byte {start:,} on"
            raise InputError(f"{self.name} is damaged in {place}: {error}") from None

    def opens_game(self, number: int) -> bool:
        """This and `round_deals` replay nothing, so they are quick enough for every game."""
        with self._inflated(number) as (_, rounds):
            first, honba, *_ = np.frombuffer(rounds, _ROUND)["setup"][0].item()
        return first == honba == 0

    def round_deals(self, number: int) -> list[bytes]:
        """As `RoundLog.deal_hash`."""
        with self._inflated(number) as (_, rounds):
            dealt = np.frombuffer(rounds, _ROUND)["wall"][:, :FIRST_DRAW]
        hands = np.sort(dealt.reshape(len(dealt), SEATS, -1))
        return [hashlib.sha256(deal.tobytes()).digest() for deal in hands]

    def __getitem__(self, number: int) -> PackedGame:
        _, _, deal, content = self.index[number].item()
        with self._inflated(number) as (about, rounds):
            source, names, room, scores, whole = json.loads(about)
            scripts = _scripts_in(rounds)
            if not len(names) == len(scores) == SEATS or not len(scripts):
                raise ValueError("it is not a game of four seats")
            _check_rounds(scripts)
            final = tuple(int(np.int32(int(score))) for score in scores)  # as kernels need them
            told = str(source), tuple(map(str, names)), str(room), final
        return PackedGame(*told, bool(whole), deal, content, scripts)
