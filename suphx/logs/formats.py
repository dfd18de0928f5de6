"""The games in one unpacked file, whatever its encoding and format. Content decides, not names."""

import codecs
import functools
import io
import itertools
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from suphx.logs.encoding import encoding_of, sample_of
from suphx.logs.game_log import (
    LARGEST_LOG,
    TOO_LARGE,
    CutOff,
    CutOffError,
    GameLog,
    Skipped,
    UnreadableLogError,
)
from suphx.logs.json_text import LINK, PADDING, Line, json_lines, link_lines, viewer_in
from suphx.logs.mjai_reader import is_talk, read_events
from suphx.logs.mjlog import read_mjlog
from suphx.logs.tenhou6_reader import goes_on, is_tenhou6, read_tenhou6

MOST_UNREADABLE = 1000  # games in a row in one unpacked file, before the rest is given up

_log = logging.getLogger(__name__)
_LONGEST_LINE = 2**17  # that a block is sure to end with
# A comment, or the fence around what was copied from a chat.
_REMARK = re.compile(r"\n(```|//|# )(?!.*json=).*")
_MJLOG_START, _MJLOG_END = "<mjloggm", "</mjloggm>"
_PAGE = re.compile(r"<(!doctype\s+html|html|head|body|title|h1)\b", re.IGNORECASE)
_SERVER_ERROR = re.compile(
    r"\b(40[0-4]|429|50[0-4])\b|not.found|forbidden|too many requests|error|invalid", re.IGNORECASE
)
_TENHOU_ADDRESS = re.compile(r"\d{10}gm-[0-9a-f]{4}-\w+-\w+")
_SOUL_ADDRESS = re.compile(r"[?&]paipu=|^\d{6}-[0-9a-f]{8}-[0-9a-f]{4}-")
_FROM_SOUL = "export the replay as tenhou.net/6 JSON, with a converter such as tensoul"
_SOUL_RECORD = f"Mahjong Soul's own record, a format that we do not read: {_FROM_SOUL}"
_OTHER_JSON = {  # by a key of its first object
    "qijia": "a log of Dennou Majiang, a format that we do not read: export it as tenhou.net/6",
    "head": _SOUL_RECORD,
    "error": "not a game log: it is a server's error message",
}
_OTHER_RECORDS = {  # by a word at any depth, as each tool wraps them in its own way
    re.compile(r'"hand(Event)?Record"'): (
        "Riichi City's own record, a format that we do not read: convert it to tenhou.net/6 JSON, "
        "with a converter such as RiichiCity-to-Tenhou-Log-Parser"
    ),
    re.compile(r'"\.lq\.|(Record|Action)(NewRound|DiscardTile)|"liqibang"'): _SOUL_RECORD,
}

_Reader = Callable[[str], GameLog]  # of one game, given its source


def _next_block(stream: io.BufferedReader) -> bytes:
    block = stream.read(LARGEST_LOG) if stream.peek(1) else b""
    return block + stream.readline(_LONGEST_LINE)


def _text_blocks(block: bytes, stream: io.BufferedReader, source: str) -> Iterator[str]:
    """A byte that is no character spoils only the name or the game that it is in."""
    encoding = encoding_of(sample_of(block))
    if not encoding.startswith("utf"):  # a guess, which damaged UTF-8 may also fit
        _log.warning("%s is not UTF-8, and is read as %s: check its names", source, encoding)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    while block:
        yield _REMARK.sub("\n", f"\n{decoder.decode(block).removeprefix(PADDING[0])}")[1:]
        block = _next_block(stream)


def _too_large(_source: str) -> GameLog:
    raise UnreadableLogError(TOO_LARGE)


def _mjlog_reader(text: str) -> _Reader:
    """Whatever a browser or a person put before the log is dropped, but for its line breaks."""
    if len(text) > LARGEST_LOG:
        return _too_large
    before, start, rest = text.partition(_MJLOG_START)
    if start and "<!DOCTYPE mjloggm" not in before:  # which is refused
        text = "\n" * before.count("\n") + start + rest
    return functools.partial(read_mjlog, text)


def _mjlog_games(blocks: Iterator[str]) -> Iterator[_Reader]:
    rest, found = "", False
    for block in blocks:
        *whole, rest = (rest + block).split(_MJLOG_END)
        yield from (_mjlog_reader(text + _MJLOG_END) for text in whole)
        found |= bool(whole)
        if len(rest) > LARGEST_LOG:
            raise UnreadableLogError(TOO_LARGE)
    if _MJLOG_START in rest or not found:
        yield _mjlog_reader(rest.strip(PADDING))


def _starts_game(lines: list[Line], value: Any) -> bool:
    last = lines[-1].value
    if is_tenhou6(last):
        return not (is_tenhou6(value) and goes_on(last, value))
    return isinstance(value, dict) and (value.get("type") == "start_game" or is_tenhou6(value))


def _is_finished(lines: list[Line]) -> bool:
    last = lines[-1].value if lines else None
    return isinstance(last, dict) and ("sc" in last or last.get("type") == "end_game")


def _read_json(lines: list[Line], source: str) -> GameLog:
    first = lines[0].value
    if isinstance(first, dict):
        for key, what in _OTHER_JSON.items():
            if key in first and "type" not in first:
                raise UnreadableLogError(what)
    return read_tenhou6(lines, source) if is_tenhou6(first) else read_events(lines, source)


def _json_games(values: Iterator[Line]) -> Iterator[_Reader]:
    lines: list[Line] = []
    size = 0

    def reader() -> _Reader:
        return _too_large if size > LARGEST_LOG else functools.partial(_read_json, lines)

    try:
        for line in values:
            if is_talk(line.value):
                continue
            if lines and _starts_game(lines, line.value):
                yield reader()
                lines, size = [], 0
            if size <= LARGEST_LOG:
                lines.append(line)
            size += line.size
    except UnreadableLogError:
        if _is_finished(lines):
            yield reader()
        raise
    if not lines:
        raise UnreadableLogError("not a game log: it is JSON with no game in it")
    yield reader()


def _why_no_log(start: str) -> str:
    if address := _TENHOU_ADDRESS.search(start):
        return (
            "a link to a game on Tenhou, which holds no game, and we download nothing: open "
            f"https://tenhou.net/0/log/?{address[0]} in a browser, save it, and give that file"
        )
    if _SOUL_ADDRESS.search(start):
        return (
            "a link to a game on Mahjong Soul, which holds no game, and we download nothing: "
            + _FROM_SOUL
        )
    if re.match(r"https?:/|(www\.)?tenhou\.net/", start):
        return "a link that holds no game, and we download nothing: save the log as a file"
    if _SERVER_ERROR.search(start[:100]):
        return f"not a game log: it is an error page that says {start[:40]!r}"
    return f"not mjlog, tenhou.net/6 or mjai: it starts {start[:20]!r}"


def _games(stream: io.BufferedReader, source: str) -> Iterator[_Reader]:
    data = _next_block(stream)
    later = _text_blocks(data, stream, source)
    text = next(later, "")  # with its blank lines, for line numbers
    blocks, start = itertools.chain([text], later), text.lstrip(PADDING)[:1000]
    is_json = re.match(r"[\[\s]*\{", start)
    if not start:
        raise UnreadableLogError(TOO_LARGE if len(data) > LARGEST_LOG else "the file is empty")
    if not is_json and _MJLOG_START in text:
        yield from _mjlog_games(blocks)
    elif start.startswith("<"):
        if _PAGE.search(start):
            raise UnreadableLogError("not a game log: it is a web page, such as an error page")
        yield from _mjlog_games(blocks)
    elif not is_json and LINK.search(text):
        yield from _json_games(link_lines(blocks))
    elif is_json or (start.startswith("[") and "://" not in start):
        if '"start_kyoku"' not in text and '"log"' not in text:
            for words, what in _OTHER_RECORDS.items():
                if words.search(text):
                    raise UnreadableLogError(what)
        yield from _json_games(json_lines(blocks))
    else:
        raise UnreadableLogError(_why_no_log(start.rstrip(PADDING)))


def read_content(stream: io.BufferedReader, source: str) -> Iterator[GameLog | Skipped]:
    """A game at a time, so the file may be of any length. The second game is `source#2`."""
    readers, viewer, unreadable = _games(stream, source), viewer_in(source), 0
    for number in itertools.count(1):
        name = source if number == 1 else f"{source}#{number}"
        try:
            if not (read := next(readers, None)):
                return
            if unreadable == MOST_UNREADABLE:
                yield Skipped(name, f"given up after {unreadable:,} unreadable games in a row")
                return
            game, unreadable = read(name), 0
            yield (
                game if viewer is None or game.viewer is not None else replace(game, viewer=viewer)
            )
        except UnreadableLogError as error:
            unreadable += 1
            cut_off = isinstance(error, CutOffError) and CutOff(name, str(error), error.game)
            yield cut_off or Skipped(name, str(error))
