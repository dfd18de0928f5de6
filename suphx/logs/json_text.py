"""JSON as logs hold it: values one after another, in lists, or inside tenhou.net/6 links."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from suphx.engine.actions import Event
from suphx.logs.game_log import LARGEST_LOG, TOO_LARGE, UnreadableLogError
from suphx.logs.mjai_events import plain_move

LINK = re.compile(r"tenhou\.net/\d/([^\s{]{0,100}?)json=?")
PADDING = "\ufeff\x00\x1a \t\r\n"
_SPACE = re.compile(rf"[\s,{PADDING}]*")
_SPACE_OR_BRACKETS = re.compile(rf"[\s,{PADDING}\[\]]*")
_VIEWER = re.compile(r"[?&#]tw=([0-3])\b")
_NEWLINE = re.compile(r"\r\n?|\n")
_UNFINISHED = re.compile(r"[\w.+\\-]{0,12}")
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")  # for terminals, lines or UTF-8
_LONGEST_MOVE = 99  # characters
_decode = json.JSONDecoder(strict=False).raw_decode


class Line(NamedTuple):
    number: int  # where the value starts
    value: Any
    size: int = 0  # its characters, where they count towards the limit on a game


class Moves(NamedTuple):
    """Consecutive lines that are each a plain mjai draw, discard or deposit, as one value."""

    events: list[Event]
    text: str


def _moves_at(text: str, start: int) -> Moves | None:
    events, end = [], start
    while (stop := text.find("\n", end, end + _LONGEST_MOVE) + 1) and (
        event := plain_move(text[end:stop])
    ):
        events.append(event)
        end = stop
    return Moves(events, text[start:end]) if events else None


def _newlines(text: str, start: int, end: int) -> int:
    if text.find("\r", start, end) < 0:
        return text.count("\n", start, end)
    return len(_NEWLINE.findall(text, start, end))


def _value_at(text: str, start: int, number: int, goes_on: bool = False) -> tuple[Any, int]:
    try:
        return _decode(text, start)
    except json.JSONDecodeError as error:
        at_end = _UNFINISHED.fullmatch(text, error.pos) or error.msg.startswith("Unterminated")
        if at_end and goes_on:
            raise UnreadableLogError(f"line {number}: {TOO_LARGE}") from None
        cause = f"{'cut off' if at_end else 'broken JSON'}: {error.msg}"
        number += _newlines(text, start, error.pos)
    except RecursionError:
        cause = "broken JSON: nested too deeply"
    except ValueError:
        cause = "broken JSON: a huge number"
    raise UnreadableLogError(f"line {number}: {cause}")


def json_lines(blocks: Iterable[str]) -> Iterator[Line]:
    """Each value, or each item of one that is a list. The text comes a block at a time."""
    unread, goes_on, space = iter(blocks), True, _SPACE
    text, number, counted, end = "", 1, 0, 0
    while skipped := space.match(text, end):
        start = skipped.end()
        if counted < start:
            number, counted = number + _newlines(text, counted, start), start
        if goes_on and len(text) - start <= LARGEST_LOG:  # the next value may not be all here
            block = next(unread, None)
            goes_on, counted, end = block is not None, 0, 0
            text = text[start:].rstrip(PADDING) if block is None else text[start:] + block
            if len(text) > LARGEST_LOG:  # so may a list of games be: its items are read one by one
                space = _SPACE_OR_BRACKETS
        elif start == len(text):
            return
        elif moves := _moves_at(text, start):
            yield Line(number, moves, len(moves.text))
            number += len(moves.events)
            counted = end = start + len(moves.text)
        else:
            value, end = _value_at(text, start, number, goes_on)
            if isinstance(value, dict) and "mjai_log" in value:  # as in mjai-reviewer's reports
                value = value["mjai_log"]
            if isinstance(value, list):
                yield from (Line(number, item) for item in value)
            else:
                yield Line(number, value, end - start)


def viewer_in(address: str) -> int | None:
    """The seat that one of Tenhou's addresses or file names shows the game from."""
    found = _VIEWER.search(address)
    return int(found[1]) if found else None


def link_lines(blocks: Iterable[str]) -> Iterator[Line]:
    """The JSON of each link, whatever is written between them. A block is whole lines."""
    number = 1
    for block in blocks:
        before, *pieces = LINK.split(block)
        number += _newlines(before, 0, len(before))
        for query, piece in zip(pieces[::2], pieces[1::2], strict=True):
            plain = piece
            if piece.startswith("%25"):  # quoted twice, by a redirection
                plain = unquote(piece)
            # A browser quotes some or all of it. With nothing quoted, a % is part of a name.
            if piece.partition("\n")[0].isascii() or re.match(r"%|\{%", piece):
                plain = unquote(plain)
            plain = plain.strip(PADDING)
            value, end = _value_at(plain, 0, number)
            viewer = viewer_in(query + plain[end:].partition("\n")[0])
            if isinstance(value, dict) and viewer is not None:
                value["tw"] = viewer
            yield Line(number, value, end)
            number += _newlines(piece, 0, len(piece))


def json_line(value: object) -> str:
    """Compact and readable, with Japanese as it is."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text) + "\n"
