"""The games in one unpacked file, whatever its encoding and format. Content decides, not names."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator

import charset_normalizer

from suphx.logs.game_log import GameLog, Skipped, UnreadableLogError
from suphx.logs.json_text import LINK, Line, json_lines, link_lines
from suphx.logs.mjai_reader import is_talk, read_events
from suphx.logs.mjlog import read_mjlog
from suphx.logs.tenhou6_reader import goes_on, is_tenhou6, read_tenhou6

LARGEST_LOG = 4 * 2**20  # bytes, unpacked; a long game has about 30,000 as mjlog, 100,000 as mjai
MOST_GAMES = 1000  # in one unpacked file

_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_ENCODINGS += ["cp932", "gb18030", "cp950"]  # as Windows saves in Japan, China and Taiwan
_PADDING = "\ufeff\x00\x1a \t\r\n"
# A comment, or the fence around what was copied from a chat.
_REMARK = re.compile(r"\n(```|//|# )(?!.*json=).*")
_NEXT_MJLOG = re.compile(r"(?<=</mjloggm>)[\s\ufeff]*(?=<\?xml|<mjloggm)")
_PAGE = re.compile(r"<(!doctype\s+html|html|head|body|title|h1)\b", re.IGNORECASE)
_SERVER_ERROR = re.compile(
    r"\b(40[0-4]|429|50[0-4])\b|not.found|forbidden|too many requests|error|invalid", re.IGNORECASE
)
_GAME_ADDRESS = re.compile(r"\d{10}gm-[0-9a-f]{4}-|[?&]paipu=")
_OTHER_JSON = {
    "qijia": "a log of Dennou Majiang, a format that we do not read: export it as tenhou.net/6",
    "head": "Mahjong Soul's own record, a format that we do not read: export it as tenhou.net/6",
    "error": "not a game log: it is a server's error message",
}

_Reader = Callable[[str], GameLog]  # of one game, given its source


def _decode(data: bytes) -> str:
    # Names are at a log's start, and many are strings of symbols: no text is too odd to be right.
    text = charset_normalizer.from_bytes(
        data,
        steps=1,
        chunk_size=2048,
        threshold=1.0,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,  # XML that was saved again still declares its old encoding
    ).best()
    if text is None:
        raise UnreadableLogError(
            "cut off, damaged or no game log: it is not text in UTF-8, UTF-16, Shift JIS or GBK"
        )
    return str(text)


def _starts_game(lines: list[Line], value: object) -> bool:
    last = lines[-1].value
    if is_tenhou6(last) != is_tenhou6(value):
        return True
    if not isinstance(value, dict):
        return False
    return not goes_on(last, value) if is_tenhou6(value) else value.get("type") == "start_game"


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
    try:
        for line in values:
            if is_talk(line.value):
                continue
            if lines and _starts_game(lines, line.value):
                yield functools.partial(_read_json, lines)
                lines = []
            lines.append(line)
    except UnreadableLogError:
        if _is_finished(lines):
            yield functools.partial(_read_json, lines)
        raise
    if not lines:
        raise UnreadableLogError("not a game log: it is JSON with no game in it")
    yield functools.partial(_read_json, lines)


def _games(data: bytes) -> Iterator[_Reader]:
    if len(data) > LARGEST_LOG:
        raise UnreadableLogError(f"larger than the limit of {LARGEST_LOG >> 20} MiB for one log")
    whole = _decode(data).removeprefix("\ufeff")  # with its blank lines, for line numbers
    whole = _REMARK.sub("\n", f"\n{whole}")[1:].rstrip(_PADDING) or whole.rstrip(_PADDING)
    text = whole.lstrip(_PADDING)
    start = text[:1000]
    if not text:
        raise UnreadableLogError("the file is empty")
    if text.startswith("<"):
        if _PAGE.search(start):
            raise UnreadableLogError("not a game log: it is a web page, such as an error page")
        parts = _NEXT_MJLOG.split(text) if text.count("<mjloggm") > 1 else [text]
        yield from (functools.partial(read_mjlog, part) for part in parts)
    elif not re.match(r"[\[\s]*\{", start) and LINK.search(text):
        yield from _json_games(link_lines(whole))
    elif text.startswith(("{", "[")):
        yield from _json_games(json_lines(whole))
    elif _GAME_ADDRESS.search(start) and "{" not in start:
        raise UnreadableLogError(
            "only a game's address, and we download nothing: save the log itself, "
            "or give a tenhou.net/6 link that holds its JSON"
        )
    elif _SERVER_ERROR.search(start[:100]):
        raise UnreadableLogError(f"not a game log: it is an error page that says {text[:40]!r}")
    else:
        raise UnreadableLogError(f"not mjlog, tenhou.net/6 or mjai: it starts {text[:20]!r}")


def read_content(data: bytes, source: str) -> Iterator[GameLog | Skipped]:
    """The second game of a file is `source#2`."""
    readers = _games(data)
    for number in itertools.count(1):
        name = source if number == 1 else f"{source}#{number}"
        try:
            if not (read := next(readers, None)):
                return
            if number > MOST_GAMES:
                yield Skipped(name, f"more than the limit of {MOST_GAMES:,} games in one file")
                return
            yield read(name)
        except UnreadableLogError as error:
            yield Skipped(name, str(error))
