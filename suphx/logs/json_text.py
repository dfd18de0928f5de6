"""JSON as logs hold it: values one after another, in lists, or inside tenhou.net/6 links."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from suphx.engine.actions import Event
from suphx.logs.game_log import UnreadableLogError
from suphx.logs.mjai_events import plain_move

LINK = re.compile(r"tenhou\.net/\d/[^\s{]{0,100}?json=?")
_SPACE = re.compile(r"[\s\ufeff,]*")
_NEWLINE = re.compile(r"\r\n?|\n")
_UNFINISHED = re.compile(r"[\w.+\\-]{0,12}")
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")  # for terminals, lines or UTF-8
_LONGEST_MOVE = 99  # characters
_decode = json.JSONDecoder(strict=False).raw_decode


class Line(NamedTuple):
    number: int  # where the value starts
    value: Any


class Moves(NamedTuple):
    """Consecutive lines that are each a plain mjai draw or discard, as one value."""

    events: list[Event]
    text: str


def _moves_at(text: str, start: int) -> Moves:
    events, end = [], start
    while stop := text.find("\n", end, end + _LONGEST_MOVE) + 1:
        if not (event := plain_move(text[end:stop])):
            break
        events.append(event)
        end = stop
    return Moves(events, text[start:end])


def _newlines(text: str, start: int, end: int) -> int:
    return len(_NEWLINE.findall(text, start, end))


def _value_at(text: str, start: int, number: int) -> tuple[Any, int]:
    try:
        return _decode(text, start)
    except json.JSONDecodeError as error:
        at_end = _UNFINISHED.fullmatch(text, error.pos) or error.msg.startswith("Unterminated")
        cause = f"{'cut off' if at_end else 'broken JSON'}: {error.msg}"
        number += _newlines(text, start, error.pos)
    except RecursionError:
        cause = "broken JSON: nested too deeply"
    except ValueError:
        cause = "broken JSON: a huge number"
    raise UnreadableLogError(f"line {number}: {cause}")


def json_lines(text: str) -> Iterator[Line]:
    """Each value, or each item of one that is a list."""
    number, counted, end = 1, 0, 0
    while (space := _SPACE.match(text, end)) and (start := space.end()) < len(text):
        number, counted = number + _newlines(text, counted, start), start
        if (moves := _moves_at(text, start)).events:
            yield Line(number, moves)
            number += len(moves.events)
            counted = end = start + len(moves.text)
            continue
        value, end = _value_at(text, start, number)
        if isinstance(value, dict) and "mjai_log" in value:  # as in mjai-reviewer's reports
            value = value["mjai_log"]
        for item in value if isinstance(value, list) else (value,):
            yield Line(number, item)


def link_lines(text: str) -> Iterator[Line]:
    """The JSON of each link, whatever is written between them."""
    before, *pieces = LINK.split(text)
    number = 1 + _newlines(before, 0, len(before))
    for piece in pieces:
        plain = piece
        if piece.startswith("%25"):  # quoted twice, by a redirection
            plain = unquote(piece)
        # A browser quotes some or all of it. With nothing quoted, a % is part of a name.
        if piece.partition("\n")[0].isascii() or re.match(r"%|\{%", piece):
            plain = unquote(plain)
        yield Line(number, _value_at(plain.strip(), 0, number)[0])
        number += _newlines(piece, 0, len(piece))


def json_line(value: object) -> str:
    """Compact and readable, with Japanese as it is."""
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text) + "\n"
