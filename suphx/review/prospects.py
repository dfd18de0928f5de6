"""What a move leaves: the shanten, the accepted tiles, and the scores within reach."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from suphx.engine.actions import KONG, NINE_TERMINALS, OPEN_KONG, PASS, RIICHI, WIN
from suphx.engine.game import tiles_in
from suphx.engine.hand import Hand, meld_kong
from suphx.engine.legal import swap_kinds
from suphx.engine.moves import meld_call
from suphx.engine.notation import KIND_OF, TILE_NAMES, members
from suphx.engine.records import zeros
from suphx.engine.shanten import shanten
from suphx.engine.state import Table
from suphx.engine.tiles import ALL_TILES, TILES, kinds_of, red_five_of
from suphx.features.efficiency import OVERALL, Unseen, find_unseen
from suphx.features.lookahead_planes import Forecast, forecast
from suphx.features.search import HORIZON, Search


@dataclass(frozen=True)
class Prospect:
    shanten: int
    accepted: dict[str, int]  # the copies of each that the seat cannot see
    reach: list[tuple[int, int]]  # draws and best score, wherever more draws pay more
    horizon: int  # the most draws that the search looked at
    then: str | None  # after a call or riichi: the most efficient discard, which these assume


class _HandForecast:
    """Of one hand of the actor's, for each of `discards`; or, with none, as it stands."""

    def __init__(self, table: Table, hand: Hand, discards: int, search: Search) -> None:
        self._hand, self._ahead = hand, zeros(Forecast, 1)[0]
        unseen = zeros(Unseen, 1)[0]
        find_unseen(table, int(table["actor"]), unseen)
        forecast(table, hand, discards, unseen, search, self._ahead)
        self._unseen = unseen["layers"].tolist()

    def prospect(self, entry: int, then: str | None = None) -> Prospect:
        reach: list[tuple[int, int]] = []
        for draws, score in enumerate(self._ahead["outlook"]["best"][:, entry].tolist(), 1):
            if score > (reach[-1][1] if reach else 0):
                reach.append((draws, score))
        efficiency = self._ahead["efficiency"]
        accepted = {
            TILE_NAMES[kind]: sum(layer >> kind & 1 for layer in self._unseen)
            for kind in members(efficiency["accepted"][entry])
        }
        horizon = int(HORIZON[shanten(self._hand) + 1])
        return Prospect(int(efficiency["shanten"][entry]), accepted, reach, horizon, then)

    def after_best_discard(self) -> Prospect:
        found, worth = self._ahead["efficiency"], self._ahead["prospects"]
        kind = min(
            members(found["discards"]),
            key=lambda k: (found["shanten"][k], -found["acceptance"][k], -worth[k]),
        )
        held = tiles_in(self._hand["held"], self._hand["reds"])
        return self.prospect(kind, TILE_NAMES[kind if kind in held else red_five_of(kind)])


def prospects_of(table: Table, moves: Iterable[int], search: Search) -> Iterator[Prospect | None]:
    """Of the actor's moves at a `Table` record. One that ends the round has none."""
    hand, offered = table["players"]["hand"][table["actor"]], int(table["offered"])
    now = _HandForecast(table, hand, kinds_of(int(table["legal"]) & ALL_TILES), search)
    for action in moves:
        after = hand.copy()
        if action in (WIN, NINE_TERMINALS):
            yield None
        elif action < TILES:
            yield now.prospect(KIND_OF[action])
        elif action == RIICHI:
            yield now.after_best_discard()
        elif action == PASS:
            yield now.prospect(OVERALL)
        elif action < OPEN_KONG:
            meld_call(after, action, offered)
            discards = int(after["held"][0]) & ~swap_kinds(action, offered)
            yield _HandForecast(table, after, discards, search).after_best_discard()
        else:
            if action == OPEN_KONG:
                meld_call(after, action, offered)
            else:
                meld_kong(after, action - KONG)
            yield _HandForecast(table, after, 0, search).prospect(OVERALL)
