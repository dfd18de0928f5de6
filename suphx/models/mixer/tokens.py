"""Packed rows as the lists that the mixer's kernels read: the set bits, and the hand's tokens."""

from typing import NamedTuple

import numpy as np

from suphx.engine.jit import count_bits, inlined, kernel, lowest_bit, unsigned
from suphx.engine.records import Array, Ints
from suphx.engine.tiles import ALL_KINDS, EAST, KINDS, SUIT_SIZE, SUITS, has
from suphx.features.layout import CALL, FLAG_WORDS, HAND, MODELS, Features
from suphx.models.observations import Observations, readable

MOST_TOKENS = 14
STEPS = (-2, -1, 1, 2)
# A kind's neighbours in its suit, or -1.
NEIGHBOURS = np.array(
    [
        [
            kind + step if kind < EAST and 0 <= kind % SUIT_SIZE + step < SUIT_SIZE else -1
            for step in STEPS
        ]
        for kind in range(KINDS)
    ]
)
_QUESTIONS = len(MODELS)


class Tokens(NamedTuple):
    """One for each kind that is in the hand or on offer. Kinds and suits count on across rows."""

    starts: Array  # each row's first, and then the end
    rows: Array
    suits: Array
    kinds: Array  # [token, 1 + STEPS]: its kind, and that kind's neighbours
    neighbours: Array  # [token, STEPS]: the tokens of those neighbours
    spans: Array  # of its kind's entries


class Entries(NamedTuple):
    """Rows of the first weights. A row's are its flags, its question and its style. A kind's are
    the kind itself, its planes and its oracle planes."""

    numbers: Array
    of_rows: Array  # [row, 2]: spans of `numbers`
    of_kinds: Array


@inlined
def _list_planes(words: Ints, first: int, lists: Array, counts: Array) -> None:
    for plane in range(len(words)):
        kinds = words[plane] & ALL_KINDS
        while kinds:
            kind = unsigned(lowest_bit(kinds))
            kinds &= kinds - 1
            lists[kind, unsigned(counts[kind])] = first + plane
            counts[kind] += 1


@kernel
def _list_entries(
    questions: Ints,
    styles: Ints,
    planes: Ints,
    oracle: Ints,
    sizes: tuple[int, int, int],
    lists: Array,
    counts: Array,
    out: Entries,
) -> None:
    (words, flags, hidden), numbers, used = sizes, out.numbers, 0
    for row in range(len(planes)):
        out.of_rows[row, 0] = used
        for first in range(0, flags, 64):
            word = planes[row, first >> 6]
            while word and first + lowest_bit(word) < flags:
                numbers[unsigned(used)] = first + lowest_bit(word)
                word, used = word & word - 1, used + 1
        numbers[used], numbers[used + 1] = flags + questions[row], flags + _QUESTIONS + styles[row]
        used = out.of_rows[row, 1] = used + 2
        for kind in range(KINDS):
            lists[kind, 0], counts[kind] = kind, 1
        _list_planes(planes[row, FLAG_WORDS:words], KINDS, lists, counts)
        _list_planes(oracle[row, :hidden], KINDS + words - FLAG_WORDS, lists, counts)
        for kind in range(KINDS):
            for index in range(counts[kind]):
                numbers[unsigned(used + index)] = lists[kind, index]
            span = out.of_kinds[row * KINDS + kind]
            span[0], span[1] = used, used + counts[kind]
            used += counts[kind]


@kernel
def _list_tokens(masks: Ints, of_kinds: Array, out: Tokens) -> None:
    for row, mask in enumerate(masks):
        first, left = out.starts[row], mask
        for token in range(first, out.starts[row + 1]):
            kind = lowest_bit(left)
            left &= left - 1
            out.rows[token], out.suits[token] = row, row * SUITS + kind // SUIT_SIZE
            own = out.kinds[token, 0] = row * KINDS + kind
            out.spans[token, 0], out.spans[token, 1] = of_kinds[own, 0], of_kinds[own, 1]
            for place, near in enumerate(NEIGHBOURS[kind]):
                out.kinds[token, 1 + place] = row * KINDS + near if near >= 0 else -1
                held = near >= 0 and has(mask, near)
                before = count_bits(mask & (1 << max(0, near)) - 1)
                out.neighbours[token, place] = first + before if held else -1


def _ints(*shape: int) -> Array:
    return np.empty(shape, np.int32)


def entries_of(features: Features, asked: Observations) -> Entries:
    count = len(asked)
    oracle = readable(asked.planes[:, :0], 0) if asked.oracle is None else asked.oracle
    longest = 1 + features.planes + features.oracle_planes
    # Room for every bit. Memory that is never written costs nothing.
    numbers = np.empty(count * (features.flags + 2 + KINDS * longest), np.uint16)
    entries = Entries(numbers, _ints(count, 2), _ints(count * KINDS, 2))
    sizes = features.words, features.flags, features.oracle_planes
    scratch = np.empty((KINDS, longest), np.uint16), _ints(KINDS)
    _list_entries(asked.questions, asked.styles, asked.planes, oracle, sizes, *scratch, entries)
    return entries


def tokens_of(asked: Observations, entries: Entries) -> Tokens:
    masks = (asked.planes[:, HAND] | asked.planes[:, CALL]) & ALL_KINDS
    starts = np.zeros(len(asked) + 1, np.int32)
    np.cumsum(np.bitwise_count(masks), dtype=np.int32, out=starts[1:])
    count, near = int(starts[-1]), len(STEPS)
    lists = _ints(count), _ints(count), _ints(count, 1 + near), _ints(count, near), _ints(count, 2)
    tokens = Tokens(starts, *lists)
    _list_tokens(masks, entries.of_kinds, tokens)
    return tokens
