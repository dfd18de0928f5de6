"""One table, played in words."""

from suphx.engine import actions
from suphx.engine.notation import KIND_OF, TILE_NAMES, format_tiles, members, round_name
from suphx.engine.play import next_round, start_game, step
from suphx.engine.records import Array
from suphx.engine.results import RoundResult, result_of
from suphx.engine.state import FIRST_INDICATOR, GAME_OVER, ROUND_OVER, SEATS, PlayerState, Table
from suphx.engine.tables import Rules, game_seed, new_tables, places_of
from suphx.engine.tiles import FIVES, TILES, red_five_of
from suphx.errors import InputError

_WORDS = {
    actions.RIICHI: "riichi",
    actions.WIN: "win",
    actions.NINE_TERMINALS: "nine terminals",
    actions.PASS: "pass",
}


def own_tiles(call: int, offered: int) -> list[int]:
    """The two tiles that a chow or pong takes from the hand."""
    kind, start = KIND_OF[offered], actions.chow_start(call, offered)
    own = [k for k in range(start, start + 3) if k != kind] if call < actions.PONG else [kind] * 2
    if actions.uses_red(call):
        five = next(i for i, k in enumerate(own) if FIVES >> k & 1)
        own[five] = red_five_of(own[five])
    return own


def action_name(action: int, offered: int) -> str:
    """`discard 0p`, `chow 34m`, `pong 05s`, `kong 7z`: a chow or pong names the hand's tiles."""
    if action < TILES:
        return f"discard {TILE_NAMES[action]}"
    if action in _WORDS:
        return _WORDS[action]
    if action >= actions.KONG:
        return f"kong {TILE_NAMES[action - actions.KONG]}"
    if action == actions.OPEN_KONG:
        return f"kong {TILE_NAMES[KIND_OF[offered]]}"
    return (
        f"{'chow' if action < actions.PONG else 'pong'} {format_tiles(own_tiles(action, offered))}"
    )


def legal_actions(table: Table) -> dict[str, int]:
    """The actor's actions at a `Table` record, by name."""
    legal = members(table["legal"]) + [actions.KONG + k for k in members(table["legal_kongs"])]
    return {action_name(action, int(table["offered"])): action for action in legal}


def tiles_in(layers: Array, reds: int) -> list[int]:
    """The tiles of layers such as `Hand.held`."""
    tiles = [kind for layer in layers for kind in members(layer)]
    for kind in members(reds):
        tiles[tiles.index(kind)] = red_five_of(kind)
    return tiles


class Game:
    """A game at one table. The same seed and actions give the same game.

    Seat 0 deals first. One seat is to act at a time, and rounds follow each other by themselves.
    """

    def __init__(self, seed: int = 0, rules: Rules | None = None) -> None:
        self._table = new_tables(1, rules or Rules())[0]
        self.results: list[RoundResult] = []
        start_game(self._table, game_seed(seed, 0))

    @property
    def over(self) -> bool:
        return bool(self._table["phase"] == GAME_OVER)

    @property
    def seat(self) -> int:
        """The seat that is to act."""
        return int(self._table["actor"])

    @property
    def round(self) -> str:
        setup = self._table["setup"]
        return round_name(int(setup["round"]), int(setup["honba"]))

    @property
    def scores(self) -> list[int]:
        return [int(score) for score in self._table["scores"]]

    @property
    def places(self) -> list[int]:
        """Each seat's place, 1 to 4."""
        return [int(place) for place in places_of(self.scores)]

    @property
    def dora_indicators(self) -> list[str]:
        turned = self._table["wall"][FIRST_INDICATOR:][: self._table["indicators"]]
        return [TILE_NAMES[tile] for tile in turned]

    def _player(self, seat: int) -> PlayerState:
        if seat not in range(SEATS):
            raise InputError(f"there is no seat {seat!r}: seats are 0 to 3")
        return self._table["players"][seat]

    def hand(self, seat: int) -> str:
        """The concealed tiles."""
        hand = self._player(seat)["hand"]
        return format_tiles(tiles_in(hand["held"], hand["reds"]))

    def melded(self, seat: int) -> str:
        """The tiles in melds."""
        hand = self._player(seat)["hand"]
        return format_tiles(tiles_in(hand["melded"], hand["melded_reds"]))

    def river(self, seat: int) -> list[str]:
        """The discards in order, claimed ones too."""
        player = self._player(seat)
        return [TILE_NAMES[tile] for tile in player["river"]["tile"][: player["discards"]]]

    def legal_actions(self) -> list[str]:
        return list(legal_actions(self._table))

    def step(self, action: str) -> None:
        legal = legal_actions(self._table)
        if action not in legal:
            choices = f"seat {self.seat} may: {', '.join(legal)}" if legal else "the game is over"
            raise InputError(f"{action!r} is not legal; {choices}")
        step(self._table, legal[action])
        if self._table["phase"] == ROUND_OVER:
            self.results.append(result_of(self._table))
            next_round(self._table)
