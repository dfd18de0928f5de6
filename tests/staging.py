"""A table set up in a few lines.

    stage = Stage({1: "234m567p234s6788s"}, draws="5s", honba=1)
    stage.play("0 discard 5s", "1 win")
    assert stage.result.payments == (-2300, 2300, 0, 0)

`stage.table` is the raw `Table` record, and `stage.tables` the array of one that holds it.
"""

from collections import Counter

from suphx.engine.calculator import hand_of
from suphx.engine.game import action_name, legal_actions, tiles_in
from suphx.engine.notation import KIND_OF, TILE_NAMES, format_tiles, members, parse_tiles
from suphx.engine.play import deal, next_round, step
from suphx.engine.results import result_of
from suphx.engine.shanten import FULL_HAND, waits
from suphx.engine.state import (
    CLAIM,
    FIRST_DRAW,
    FIRST_INDICATOR,
    FIRST_REPLACEMENT,
    FIRST_URA,
    GAME_OVER,
    ROUND_OVER,
    SEATS,
    STARTING_SCORE,
    TURN,
    WALL_SIZE,
)
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import EAST, FIVES, KINDS, ORPHANS, dora_after, red_five_of

MOST_WAITS_HELD = 6  # by a filled hand: any more and it could be ready itself


def full_set(red_fives=True):
    return [
        red_five_of(kind) if red_fives and copy == 0 and FIVES >> kind & 1 else kind
        for kind in range(KINDS)
        for copy in range(4)
    ]


def _tiles(text):
    """mpsz, where `_` leaves a place to be filled."""
    tiles = []
    for part in text.split("_"):
        tiles += [*parse_tiles(part), None]
    return tiles[:-1]


def _closeness(tile, hand):
    kind = KIND_OF[tile]
    return sum(
        4 if other == kind else kind < EAST and other // 9 == kind // 9 and abs(other - kind) < 3
        for other in (KIND_OF[held] for held in hand)
    )


def _fill(wall, red_fives):
    """Indicators make no named tile dora, hands are far from ready, and waits are drawn last."""
    named = [tile for tile in wall if tile is not None]
    stock = Counter(full_set(red_fives))
    stock.subtract(named)
    if surplus := [TILE_NAMES[tile] for tile, count in stock.items() if count < 0]:
        raise ValueError(f"a set has too few of {surplus}; one five in four is red, written 0")
    starts = range(0, FIRST_DRAW, FULL_HAND)
    hands = [[t for t in wall[start : start + FULL_HAND] if t is not None] for start in starts]
    awaited = {k for hand in hands if len(hand) == FULL_HAND for k in members(waits(hand_of(hand)))}
    named_kinds = {KIND_OF[tile] for tile in named}
    makes_dora = {tile: dora_after(tile) in named_kinds | awaited for tile in stock}

    def take(index, cost):
        wall[index] = tile = min(+stock, key=cost)
        stock[tile] -= 1
        return tile

    def gaps(start, stop):
        return [index for index in range(start, stop) if wall[index] is None]

    for index in gaps(FIRST_INDICATOR, WALL_SIZE):
        take(index, lambda t: (makes_dora[t], KIND_OF[t] not in awaited))
    for start, hand in zip(starts, hands, strict=True):
        given = list(hand)

        def cost(tile, hand=hand, given=given):
            hides = not given and len(hand) < MOST_WAITS_HELD and KIND_OF[tile] in awaited
            return not hides, _closeness(tile, given), _closeness(tile, hand), tile >= KINDS

        for index in gaps(start, start + FULL_HAND):
            hand.append(take(index, cost))
    # Simples come first, so that nobody is on the way to four winds or nagashi mangan.
    for index in gaps(FIRST_DRAW, FIRST_INDICATOR):
        take(index, lambda t: (KIND_OF[t] in awaited, ORPHANS >> t & 1, t >= KINDS, -stock[t]))


class Stage:
    """One round, dealt from named tiles. The dealer has drawn and is to act.

    `hands` maps seats to 13 tiles or fewer. `draws` are the first tiles of the live wall in order,
    `last_draws` its last, and `replacements` those drawn after kongs; `_` is any tile. `dora` and
    `ura` are indicators. Seats without a named hand pass every claim by themselves.
    """

    def __init__(
        self,
        hands=None,
        draws="",
        *,
        last_draws="",
        replacements="",
        dora="",
        ura="",
        round=0,  # noqa: A002
        honba=0,
        deposits=0,
        scores=(STARTING_SCORE,) * SEATS,
        rules=None,
    ):
        rules, hands = rules or Rules(), hands or {}
        wall = [None] * WALL_SIZE
        for start, room, text in (
            *((seat * FULL_HAND, FULL_HAND, hand) for seat, hand in hands.items()),
            (FIRST_DRAW, FIRST_REPLACEMENT - FIRST_DRAW, draws),
            (FIRST_REPLACEMENT - len(_tiles(last_draws)), WALL_SIZE, last_draws),
            (FIRST_REPLACEMENT, FIRST_INDICATOR - FIRST_REPLACEMENT, replacements),
            (FIRST_INDICATOR, FIRST_URA - FIRST_INDICATOR, dora),
            (FIRST_URA, WALL_SIZE - FIRST_URA, ura),
        ):
            tiles = _tiles(text)
            if len(tiles) > room:
                raise ValueError(f"{text!r} has {len(tiles)} tiles, and there is room for {room}")
            wall[start : start + len(tiles)] = tiles
        _fill(wall, rules.red_fives)
        self._named = set(hands)
        self.tables = new_tables(1, rules)
        self.table = self.tables[0]
        self.table["setup"] = (round, honba, deposits, scores)
        self.table["wall"] = wall
        deal(self.table)

    @property
    def seat(self):
        """The seat that is to act."""
        return int(self.table["actor"])

    @property
    def over(self):
        return self.table["phase"] in (ROUND_OVER, GAME_OVER)

    @property
    def scores(self):
        return tuple(self.table["scores"].tolist())

    @property
    def indicators(self):
        turned = self.table["wall"][FIRST_INDICATOR:][: self.table["indicators"]]
        return [TILE_NAMES[tile] for tile in turned]

    @property
    def result(self):
        assert self.over, f"the round goes on; seat {self.seat} may: {self.legal(self.seat)}"
        return result_of(self.table)

    @property
    def score(self):
        """Of the only winner."""
        (win,) = self.result.wins
        return win.score

    def hand(self, seat):
        hand = self.table["players"][seat]["hand"]
        return format_tiles(tiles_in(hand["held"], hand["reds"]))

    def tiles(self, seat):
        """The concealed tiles' names, one by one."""
        return [TILE_NAMES[tile] for tile in parse_tiles(self.hand(seat))]

    def river(self, seat):
        player = self.table["players"][seat]
        return [TILE_NAMES[tile] for tile in player["river"]["tile"][: player["discards"]]]

    def legal(self, seat):
        """The names of what `seat` may do now, or when it is asked about the offered tile."""
        if self.table["phase"] == CLAIM:
            claims = members(self.table["players"][seat]["claims"])
            return {action_name(claim, int(self.table["offered"])) for claim in claims}
        return set(legal_actions(self.table)) if seat == self.seat else set()

    def play(self, *moves):
        """Each move is a seat and an action's name: `2 pong 55m`. `0 discard` is of the drawn tile.

        Whoever is asked about a tile before the move can be made passes.
        """
        for move in moves:
            seat, name = int(move[0]), move[2:]
            while self.table["phase"] == CLAIM and (
                self.seat != seat or name not in self.legal(seat)
            ):
                self._step("pass")
            assert self.seat == seat, f"{move}: seat {self.seat} is to act"
            self._step(name)
            while self.table["phase"] == CLAIM and self.seat not in self._named:
                self._step("pass")
        return self

    def decline(self):
        """Everyone who is still to answer passes."""
        while self.table["phase"] == CLAIM:
            self._step("pass")
        return self

    def skip(self, turns=1):
        """So many seats discard what they draw, and nobody claims anything."""
        for _ in range(turns):
            self.decline()._step("discard")
        return self.decline()

    def skip_until(self, live_tiles):
        """Skip turns until a seat has drawn and so many tiles are left."""
        return self.decline().skip(int(self.table["live_tiles"]) - live_tiles)

    def run_out(self):
        """Skip turns until the round is over."""
        while not self.decline().over:
            self.skip()
        return self

    def next_round(self):
        """Go on as a game does. Returns (round, honba, deposits), or None if the game is over."""
        assert self.table["phase"] == ROUND_OVER
        next_round(self.table)
        if self.table["phase"] == GAME_OVER:
            return None
        return tuple(int(self.table["setup"][name]) for name in ("round", "honba", "deposits"))

    def _step(self, name):
        if name == "discard" and self.table["phase"] == TURN and self.table["drawn"] >= 0:
            name = f"discard {TILE_NAMES[self.table['drawn']]}"
        legal = legal_actions(self.table)
        assert name in legal, f"{name!r} is not legal; seat {self.seat} may: {', '.join(legal)}"
        step(self.table, legal[name])
