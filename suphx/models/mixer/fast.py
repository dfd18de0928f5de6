"""The mixer by kernels, with no torch. `network.py` is the same in plain torch: read that first."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.engine.tiles import KINDS, SUIT_SIZE
from suphx.features.layout import DISCARD_MODEL, Features
from suphx.models.lanes import HAS_BFLOAT16, aligned
from suphx.models.mixer.pairs import pairs_of_rows
from suphx.models.mixer.tape import Layer, Tape
from suphx.models.mixer.tokens import entries_of, tokens_of
from suphx.models.mixer.weights import (
    EMBEDDINGS,
    ORACLE_WEIGHTS,
    TABLE_OUTPUTS,
    TOKEN_OUTPUTS,
    weight_shapes,
)
from suphx.models.model_file import Model
from suphx.models.observations import TRUNK, Observations

_ROWS = 256  # fewer waste time in Python, and more leave the CPU's cache
_HIDDEN = re.compile(r"\.(up|down|from_\w+)$")
_SUIT_STARTS = np.arange(0, KINDS, SUIT_SIZE, dtype=np.int32)


class LastLayers(NamedTuple):
    table: Layer
    tokens: Layer
    trunk: Layer  # what `table` is computed from
    kinds: Array  # of each token, counting on across rows

    def by_kind(self) -> Floats:
        """[output, row, kind], with zeros for a kind that is no token."""
        out = np.zeros((len(TOKEN_OUTPUTS), len(self.table.rows) * KINDS), np.float32)
        out[:, self.kinds] = self.tokens.rows[:, : len(TOKEN_OUTPUTS)].T
        return out.reshape(len(TOKEN_OUTPUTS), -1, KINDS)


def joined(weights: Mapping[str, Floats]) -> dict[str, Floats]:
    """As the tape reads them: with each first layer's parts as one."""
    whole = dict(weights)
    for name, parts in EMBEDDINGS.items():
        arrays = [weights[part] for part in parts]
        whole[name] = np.concatenate(arrays, out=aligned(sum(map(len, arrays)), arrays[0].shape[1]))
    return whole


def paired(weights: Mapping[str, Floats], bfloat16: bool) -> dict[str, Array]:
    """The hidden layers' weights, if bfloat16 is wanted and the CPU has it."""
    names = filter(_HIDDEN.search, weights) if bfloat16 and HAS_BFLOAT16 else ()
    return {name: pairs_of_rows(weights[name], aligned) for name in names}


def run(tape: Tape, features: Features, blocks: int, asked: Observations) -> LastLayers:
    entries = entries_of(features, asked)
    hand = tokens_of(asked, entries)
    row_starts = np.arange(0, (len(asked) + 1) * KINDS, KINDS, dtype=np.int32)
    suit_starts = np.append(row_starts[:-1, None] + _SUIT_STARTS, row_starts[-1])
    row_of_kind = np.arange(row_starts[-1], dtype=np.int32) // KINDS

    def update_table(table: Layer, tokens: Layer, name: str) -> Layer:
        hidden = tape.dense(tape.normalise(table), f"{name}.up", tape.bias(f"{name}.bias"))
        hidden = tape.dense(tape.pool(tokens, hand.starts), f"{name}.from_tokens", hidden)
        return tape.dense(tape.gate(hidden), f"{name}.down", table)

    table = tape.embed("table", entries.numbers, entries.of_rows)
    context = tape.dense(tape.relu(table), "kinds.from_table", tape.bias("kinds.bias"))
    kinds = tape.embed("kinds", entries.numbers, entries.of_kinds)
    kinds = tape.relu(tape.add(kinds, context, row_of_kind))
    table = tape.dense(tape.pool(kinds, row_starts), "table.from_kinds", table)
    suits = tape.dense(tape.pool(kinds, suit_starts), "tokens.from_suit", tape.bias("tokens.bias"))
    tokens = tape.add(tape.embed("tokens", entries.numbers, hand.spans), suits, hand.suits)
    tokens = tape.dense(tape.gather(kinds, hand.kinds), "tokens.from_kinds", tokens)
    for block in range(blocks):
        name, normal = f"tokens.{block}", tape.normalise(tokens)
        table = update_table(table, normal, f"table.{block}")
        context = tape.dense(tape.normalise(table), f"{name}.from_table", tape.bias(f"{name}.bias"))
        near = tape.convolve(normal, f"{name}.neighbours", hand.neighbours)
        hidden = tape.dense(near, f"{name}.up", context, hand.rows)
        tokens = tape.dense(tape.gate(hidden), f"{name}.down", tokens)
    normal = tape.normalise(tokens)
    table = tape.normalise(update_table(table, normal, f"table.{blocks}"))
    return LastLayers(
        tape.dense(table, "table.out", tape.bias("table.out_bias")),
        tape.dense(normal, "tokens.out", tape.bias("tokens.out_bias")),
        table,
        hand.kinds[:, 0],
    )


class FastMixer:
    """For play."""

    def __init__(self, model: Model, bfloat16: bool) -> None:
        self._features, self._blocks = model.features, model.sizes["blocks"]
        weights = model.checked(weight_shapes(model.features, **model.sizes), ORACLE_WEIGHTS)
        self._weights = joined(
            {n: np.positive(w, out=aligned(*w.shape)) for n, w in weights.items()}
        )
        self._paired = paired(self._weights, bfloat16)

    def __call__(self, asked: Observations) -> dict[str, Floats]:
        trunk, table = (
            np.empty((len(asked), width), np.float32) for width in self._weights["table.out"].shape
        )
        by_kind = np.empty((len(TOKEN_OUTPUTS), len(asked), KINDS), np.float32)
        for start in range(0, len(asked), _ROWS):
            rows = slice(start, start + _ROWS)
            tape = Tape(self._weights, self._paired, learning=False)
            last = run(tape, self._features, self._blocks, asked.at(rows))
            table[rows], trunk[rows] = last.table.rows, last.trunk.rows
            by_kind[:, rows] = last.by_kind()
            tape.close()
        outputs = dict(zip(TOKEN_OUTPUTS, by_kind, strict=True)) | {TRUNK: trunk}
        calls = np.flatnonzero(asked.questions != DISCARD_MODEL)
        outputs["logits"][calls] = 0
        outputs["logits"][calls, 1] = table[calls, asked.questions[calls]]
        return outputs | {name: table[:, place] for name, place in TABLE_OUTPUTS.items()}
