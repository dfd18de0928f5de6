"""Rows without their zeros, which are most of them. A byte costs far more to send than to skip.

The form is little-endian uint32: the number of words; a bit for each, set unless it is zero, in
groups of 32 from the lowest bit; and the words whose bits are set.
"""

import numpy as np

from suphx.engine.jit import count_bits, kernel, lowest_bit, unsigned
from suphx.engine.records import Array

_GROUP = 32
MOST_WORDS = 2**24


@kernel
def _drop_zeros(words: Array, bits: Array, kept: Array) -> int:
    count = 0
    for group in range(len(bits)):
        own, mask = words[group * _GROUP : (group + 1) * _GROUP], 0
        for place in range(len(own)):
            kept[unsigned(count)] = word = own[unsigned(place)]  # no branch, which would be a guess
            count += word != 0
            mask |= (word != 0) << place
        bits[group] = mask
    return count


@kernel
def _restore_zeros(bits: Array, kept: Array, words: Array) -> bool:
    count = 0
    for group in range(len(bits)):
        mask = int(bits[group])
        if count + count_bits(mask) > len(kept):
            return False
        while mask:
            words[unsigned(group * _GROUP + lowest_bit(mask))] = kept[unsigned(count)]
            mask &= mask - 1
            count += 1
    return count == len(kept)


def to_sparse(rows: Array) -> bytes:
    words = rows.ravel().view(np.uint32)
    start = 1 + -(-len(words) // _GROUP)
    out = np.empty(start + len(words), np.uint32)
    out[0] = len(words)
    return out[: start + _drop_zeros(words, out[1:start], out[start:])].tobytes()


def from_sparse(data: bytes) -> memoryview | None:
    """The rows' bytes, or None if `data` is not of the form. It may come from a socket."""
    if not data or len(data) % 4:
        return None
    given = np.frombuffer(data, np.uint32)
    count = int(given[0])
    start = 1 + -(-count // _GROUP)
    if count > MOST_WORDS or start > len(given):
        return None
    words = np.zeros((start - 1) * _GROUP, np.uint32)
    whole = _restore_zeros(given[1:start], given[start:], words) and not words[count:].any()
    return words[:count].view(np.uint8).data if whole else None
