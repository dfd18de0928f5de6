"""What a move leaves: the shanten, the accepted tiles, and the scores within reach."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from suphx.engine.actions import KONG, NINE_TERMINALS, OPEN_KONG, PASS, RIICHI, WIN
from suphx.engine.game import tiles_in
from suphx.engine.hand import Hand, meld_kong
from suphx.engine.jit import kernel
from suphx.engine.legal import swap_kinds
from suphx.engine.moves import meld_call
from suphx.engine.notation import KIND_OF, TILE_NAMES, members
from suphx.engine.records import Array, boxed, zeros
from suphx.engine.shanten import shanten
from suphx.engine.state import RIICHI_DEPOSIT, SEATS, Table
from suphx.engine.tiles import ALL_TILES, KINDS, NO_TILE, TILES, kinds_of, red_five_of
from suphx.features.efficiency import OVERALL, Unseen, find_unseen
from suphx.features.lookahead_planes import Forecast, forecast
from suphx.features.search import HORIZON
from suphx.review.winnings import Winnings, winnings_of


@dataclass(frozen=True)
class Prospect:
    shanten: int
    accepted: dict[str, int]  # the copies of each that the seat cannot see
    draws: int  # that are left to the seat, if nobody calls
    winnings: Winnings | None  # of a ready hand
    reach: list[tuple[int, int]]  # of any other: draws and best score, wherever more draws pay more
    horizon: int  # the most draws that `reach` covers
    then: str | None  # after a call or riichi: the discard that these assume

    @property
    def acceptance(self) -> int:
        return sum(self.accepted.values())


@kernel
def _look(
    tables: Array, hands: Array, discards: int, searches: Array, unseen: Array, out: Array
) -> int:
    """Returns how many draws ahead it looked."""
    find_unseen(tables[0], tables[0].actor, unseen[0])
    forecast(tables[0], hands[0], discards, unseen[0], searches[0], out[0])
    return HORIZON[shanten(hands[0]) + 1]


def _draws_left(table: Table, action: int) -> int:
    live = int(table["live_tiles"])
    if action == PASS:
        return (live - int(table["actor"] - table["turn"]) % SEATS) // SEATS + 1
    return (live - 1) // SEATS + 1 if action >= OPEN_KONG else live // SEATS


class _HandForecast:
    """Of one hand of the actor's, for each of `discards`; or, with none, as it stands."""

    def __init__(self, table: Table, hand: Hand, discards: int, searches: Array) -> None:
        self._table, self._hand = table, hand
        self._ahead, unseen = zeros(Forecast, 1), zeros(Unseen, 1)
        self._horizon = _look(boxed(table), boxed(hand), discards, searches, unseen, self._ahead)
        if table["scores"][table["actor"]] < RIICHI_DEPOSIT and not hand["chows"] | hand["pongs"]:
            self._horizon = 0  # the search counts on a riichi that the seat cannot pay for
        found = self._ahead["efficiency"][0]
        self._shanten, self._accepted = found["shanten"].tolist(), found["accepted"].tolist()
        self._best = self._ahead["outlook"]["best"][0].T.tolist()
        a, b, c, d = unseen["layers"][0].tolist()
        self._copies = [
            (a >> k & 1) + (b >> k & 1) + (c >> k & 1) + (d >> k & 1) for k in range(KINDS)
        ]

    def prospect(self, action: int, discard: int = NO_TILE) -> Prospect:
        entry = OVERALL if discard == NO_TILE else KIND_OF[discard]
        steps, draws = self._shanten[entry], _draws_left(self._table, action)
        copies = {kind: self._copies[kind] for kind in members(self._accepted[entry])}
        horizon, winnings = min(self._horizon, draws) if steps else 0, None
        if not steps:
            winnings = winnings_of(self._table, action, self._hand, discard, copies, draws)
        reach: list[tuple[int, int]] = []
        for needed, score in enumerate(self._best[entry][:horizon], 1):
            if score > (reach[-1][1] if reach else 0):
                reach.append((needed, score))
        accepted = {TILE_NAMES[kind]: count for kind, count in copies.items()}
        then = None if discard in (NO_TILE, action) else TILE_NAMES[discard]
        return Prospect(steps, accepted, draws, winnings, reach, horizon, then)

    def best_discard(self) -> int:
        found, worth = self._ahead["efficiency"][0], self._ahead["prospects"][0]
        kind = min(
            members(found["discards"]),
            key=lambda k: (found["shanten"][k], -found["acceptance"][k], -worth[k]),
        )
        return (
            kind if kind in tiles_in(self._hand["held"], self._hand["reds"]) else red_five_of(kind)
        )


def prospects_of(
    table: Table, moves: Iterable[int], searches: Array, then: Mapping[int, int | None] = {}
) -> Iterator[Prospect | None]:
    """Of the actor's moves at a `Table` record. One that ends the round has none. A call or riichi
    is followed by its tile in `then`, or else by the most efficient discard."""
    hand, offered = table["players"]["hand"][table["actor"]], int(table["offered"])
    forecast_of = functools.partial(_HandForecast, table, searches=searches)
    now = forecast_of(hand, kinds_of(int(table["legal"]) & ALL_TILES))
    for action in moves:
        if action in (WIN, NINE_TERMINALS):
            yield None
        elif action < TILES:
            yield now.prospect(action, action)
        elif action == PASS:
            yield now.prospect(action)
        elif action < OPEN_KONG:
            ahead, discard = now, then.get(action)
            if action != RIICHI:
                meld_call(after := hand.copy(), action, offered)
                barred = swap_kinds(action, offered) if discard is None else 0
                ahead = forecast_of(after, int(after["held"][0]) & ~barred)
            yield ahead.prospect(action, ahead.best_discard() if discard is None else discard)
        else:
            after = hand.copy()
            if action == OPEN_KONG:
                meld_call(after, action, offered)
            else:
                meld_kong(after, action - KONG)
            yield forecast_of(after, 0).prospect(action)
