"""Reading xz within a limit on memory, which `lzma.open` does not take."""

import io
import lzma
from typing import IO, Any

from suphx.logs.game_log import UnreadableLogError

MOST_MEMORY = 256 * 2**20  # `xz -9` needs 65 MiB, and a file may ask for 4 GiB


class _XzReader(io.RawIOBase):
    def __init__(self, packed: IO[bytes]) -> None:
        self._packed = packed
        self._unpacking = lzma.LZMADecompressor(memlimit=MOST_MEMORY)

    def readable(self) -> bool:
        return True

    def _more(self) -> bytes | None:
        """The next input, or None at the end. Streams may follow each other, with zeros between."""
        if self._unpacking.eof:
            data = self._unpacking.unused_data.lstrip(b"\0")
            while not data and (read := self._packed.read(io.DEFAULT_BUFFER_SIZE)):
                data = read.lstrip(b"\0")
            if not data.startswith(b"\xfd"):
                return None
            self._unpacking = lzma.LZMADecompressor(memlimit=MOST_MEMORY)
            return data
        if not self._unpacking.needs_input:
            return b""
        if data := self._packed.read(io.DEFAULT_BUFFER_SIZE):
            return data
        raise EOFError("the xz data stops before its end")

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data and (packed := self._more()) is not None:
            try:
                data = self._unpacking.decompress(packed, len(buffer))
            except lzma.LZMAError as error:
                if "Memory usage limit" not in str(error):
                    raise
                raise UnreadableLogError(
                    f"its xz dictionary needs more than the limit of {MOST_MEMORY >> 20} MiB of "
                    "memory: unpack it yourself if you trust it"
                ) from None
        buffer[: len(data)] = data
        return len(data)


def open_xz(packed: IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(_XzReader(packed))
