"""One table, played in words."""

import gzip
import itertools
import json
from pathlib import Path

from suphx.api.network_inputs import NetworkInputs
from suphx.engine.game import legal_actions, tiles_in
from suphx.engine.notation import TILE_NAMES, format_tiles, round_name
from suphx.engine.play import next_round, start_game, step
from suphx.engine.results import RoundResult
from suphx.engine.state import FIRST_INDICATOR, GAME_OVER, ROUND_OVER, SEATS, PlayerState, Table
from suphx.engine.tables import Rules, game_seed, new_tables, places_of
from suphx.errors import InputError
from suphx.features.observation import features_numbered
from suphx.files import check_output, holds, write_atomically
from suphx.logs.game_log import RoundLog, round_log_of
from suphx.logs.mjai import Message, seen_from
from suphx.logs.mjai_writer import round_messages, start_message

_NAMES = tuple(f"Seat {seat}" for seat in range(SEATS))


class Game:
    """A game at one table. The same seed and actions give the same game.

    Seat 0 deals first. One seat is to act at a time, and rounds follow each other by themselves.
    """

    def __init__(self, seed: int = 0, rules: Rules | None = None) -> None:
        self._rules = rules or Rules()
        self._tables = new_tables(1, self._rules)
        self._rounds: list[RoundLog] = []
        self._saved: Path | None = None  # a game may be saved again as it goes on
        self.results: list[RoundResult] = []
        start_game(self._table, game_seed(seed, 0))

    @property
    def _table(self) -> Table:
        return self._tables[0]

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
            self._rounds.append(round_log_of(self._table))
            self.results.append(self._rounds[-1].result)
            next_round(self._table)

    def events(self, seat: int | None = None) -> list[Message]:
        """The game so far, as mjai events. With a seat, they hide what that seat cannot see."""
        events, reds = [start_message(_NAMES, self._rules)], self._rules.red_fives
        for log in self._rounds:
            events += round_messages(log, reds)
        if self.over:
            events.append({"type": "end_game", "scores": self.scores})
        else:
            log = round_log_of(self._table)
            events += itertools.islice(round_messages(log, reds), len(log.events))
        if seat is not None:
            self._player(seat)
            events = [seen_from(seat, event) for event in events]
        return json.loads(json.dumps(events))  # plain lists, as a program would be sent them

    def save(self, path: str | Path, force: bool = False) -> None:
        """Write the game so far as an mjai log. Another file is replaced only with `force`."""
        text = "".join(json.dumps(event, separators=(",", ":")) + "\n" for event in self.events())
        path, data = Path(path), text.encode()
        if path.suffix in (".gz", ".mjson"):
            data = gzip.compress(data, mtime=0)
        check_output(path, force, lambda file: file == self._saved or holds(file, data))
        write_atomically(path, data)
        self._saved = path

    def questions(self, features: int = 1) -> NetworkInputs:
        """What the agent would ask its network now."""
        return NetworkInputs(table_to_decide(self), features_numbered(features))


def table_to_decide(game: Game) -> Table:
    if game.over:
        raise InputError("the game is over, so there is nothing to decide")
    return game._table
