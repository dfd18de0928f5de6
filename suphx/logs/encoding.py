"""Which encoding some bytes are text in."""

import re
from collections.abc import Sequence

import charset_normalizer

from suphx.logs.game_log import UnreadableLogError

NAME_ENCODINGS = ("utf_8", "cp932", "gb18030", "cp950")  # with Windows' for Japan, China and Taiwan
_ENCODINGS = ("utf_16", "utf_16_le", "utf_16_be", "utf_32", *NAME_ENCODINGS)
_SAMPLE_BYTES = 2048
_ASCII_BYTES = 128  # enough to tell UTF-8 from UTF-16
_NOT_ASCII = re.compile(rb"[\x80-\xff]")
# Four ASCII bytes at a multiple of four end a character in each of these encodings.
_WHOLE_CHARACTERS = re.compile(rb"(?:.{4})*[\0-\x7f]{4}", re.DOTALL)


def sample_of(data: bytes) -> bytes:
    """Whole characters, from where the text stops being ASCII. The library rules out an encoding
    for one bad byte, so a cut or a stray byte elsewhere must not reach it."""
    first = None if data.isascii() else _NOT_ASCII.search(data)
    start = max(first.start() // 4 - 1, 0) * 4 if first else 0
    found = _WHOLE_CHARACTERS.match(data, start, start + (_SAMPLE_BYTES if first else _ASCII_BYTES))
    return found[0] if found else data[:_SAMPLE_BYTES]


def encoding_of(data: bytes, among: Sequence[str] = _ENCODINGS) -> str:
    # Many names are strings of symbols, so no text is too odd to be right.
    text = charset_normalizer.from_bytes(
        data,
        steps=1,
        chunk_size=_SAMPLE_BYTES,
        threshold=1.0,
        cp_isolation=list(among),
        preemptive_behaviour=False,  # XML that was saved again still declares its old encoding
    ).best()
    if text is None:
        raise UnreadableLogError(
            "damaged or no game log: it is not text in UTF-8, UTF-16, Shift JIS, GBK or Big5; "
            "if it is a log, save it as UTF-8"
        )
    return text.encoding
