"""A game as a list of round summaries, which is all that a reward is computed from."""

from typing import NamedTuple

from suphx.engine.state import GAME_OVER, SEATS, Table


class RoundSummary(NamedTuple):
    """The standing after a round. A game's list starts with the standing before its first."""

    gains: tuple[int, ...]  # in this round, by seat, deposits included
    scores: tuple[int, ...]
    round: int  # this, honba and deposits are as the next round starts
    honba: int
    deposits: int
    last_round: int  # the last regular one, by the rules
    over: bool


def summarise(table: Table, earlier: list[RoundSummary]) -> RoundSummary:
    """Of a `Table` record that has just dealt a round, or ended its game."""
    setup, scores = table["setup"], tuple(table["scores"].tolist())
    before = earlier[-1].scores if earlier else scores
    return RoundSummary(
        tuple(scores[seat] - before[seat] for seat in range(SEATS)),
        scores,
        int(setup["round"]),
        int(setup["honba"]),
        int(table["deposits"]),
        int(table["rules"]["last_round"]),
        bool(table["phase"] == GAME_OVER),
    )
