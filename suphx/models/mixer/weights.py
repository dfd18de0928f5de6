"""The mixer's weights, by name, and where each output lies in its last layers."""

from collections.abc import Iterator

from suphx.engine.state import SEATS
from suphx.engine.tiles import KINDS
from suphx.features.layout import MODELS, Features
from suphx.models.lanes import PANEL
from suphx.models.mixer.tokens import STEPS
from suphx.models.observations import MOST_STYLES

ORACLE_WEIGHTS = ("kinds.oracle", "tokens.oracle")
# The parts that each first layer's weights are joined from, in the order of `tokens.Entries`.
EMBEDDINGS = {
    "table": ("table.flags", "table.questions", "table.styles"),
    "kinds": ("kinds.kinds", "kinds.planes", "kinds.oracle"),
    "tokens": ("tokens.kinds", "tokens.planes", "tokens.oracle"),
}
TOKEN_OUTPUTS = ("logits", "deal_in", "cost")
# The table's outputs start with the logit of a yes, for each question.
TABLE_OUTPUTS: dict[str, slice | int] = {
    "ready": slice(8, 8 + SEATS - 1),
    "places": slice(12, 12 + SEATS),
    "win": 16,
}


def weight_shapes(
    features: Features, kinds: int, tokens: int, table: int, hidden: int, blocks: int
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Matrices are [in, out]."""
    if blocks < 0 or any(width < 1 or width % PANEL for width in (kinds, tokens, table, hidden)):
        raise ValueError(f"its widths are not all multiples of {PANEL}, or it has no blocks")
    yield "table.flags", (features.flags, table)
    yield "table.questions", (len(MODELS), table)
    yield "table.styles", (MOST_STYLES, table)
    for name, width in (("kinds", kinds), ("tokens", tokens)):
        yield f"{name}.kinds", (KINDS, width)
        yield f"{name}.planes", (features.planes, width)
        yield f"{name}.oracle", (features.oracle_planes, width)
    yield "kinds.from_table", (table, kinds)
    yield "kinds.bias", (1, kinds)
    yield "table.from_kinds", (2 * kinds, table)
    yield "tokens.from_kinds", ((1 + len(STEPS)) * kinds, tokens)
    yield "tokens.from_suit", (2 * kinds, tokens)
    yield "tokens.bias", (1, tokens)
    for block in range(blocks + 1):  # the table takes in the last block's tokens too
        yield f"table.{block}.up", (table, 2 * hidden)
        yield f"table.{block}.from_tokens", (2 * tokens, 2 * hidden)
        yield f"table.{block}.bias", (1, 2 * hidden)
        yield f"table.{block}.down", (hidden, table)
    for block in range(blocks):
        yield f"tokens.{block}.neighbours", (len(STEPS), tokens)
        yield f"tokens.{block}.up", (tokens, 2 * hidden)
        yield f"tokens.{block}.from_table", (table, 2 * hidden)
        yield f"tokens.{block}.bias", (1, 2 * hidden)
        yield f"tokens.{block}.down", (hidden, tokens)
    for name, width in (("table", table), ("tokens", tokens)):
        yield f"{name}.out", (width, PANEL)
        yield f"{name}.out_bias", (1, PANEL)
