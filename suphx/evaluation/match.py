"""One against three on duplicate deals: each deal is played four times, once from each seat."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suphx.agent.arena import Arena, compile_kernels
from suphx.agent.player import Player, answer_all, dealt_hand
from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.players import BUILT_IN, adapts, load_player, sees_hidden_tiles
from suphx.evaluation.statistics import TALLY_SIZE, record_of
from suphx.evaluation.tally import tally_game
from suphx.logs.game_log import GameLog, RoundLog, round_log_of
from suphx.logs.mjai_writer import write_mjai
from suphx.workers import map_in_processes

_GAMES_IN_A_PART = 256  # played side by side; fixed, so that the cores do not change the result


@dataclass(frozen=True)
class Match:
    player: str
    opponent: str
    games: int
    seed: int = 0
    rules: Rules = field(default_factory=Rules)
    device: str = "auto"
    save_to: Path | None = None  # a folder for the games, as mjai logs


def _load_sides(match: Match, seed: int) -> tuple[list[Player], list[int]]:
    """The network players, and the arena's number for the player and for the opponent."""
    names = (match.player, match.opponent)
    networks = [name for name in dict.fromkeys(names) if name not in BUILT_IN]
    numbers = [BUILT_IN[name] if name in BUILT_IN else networks.index(name) for name in names]
    return [load_player(name, match.device, seed) for name in networks], numbers


def play_games(
    match: Match, games: range, keep_going: Callable[[], bool] = lambda: True
) -> Iterator[tuple[int, GameLog]]:
    """Each game's number and log. In game n, the player has seat n mod 4 of deal n div 4."""
    players, (ours, theirs) = _load_sides(match, game_seed(match.seed, games.start))
    with_oracle = sees_hidden_tiles(match.player) or sees_hidden_tiles(match.opponent)
    arena = Arena(len(games), match.rules, with_oracle)
    seatings = [
        [ours if seat == game % SEATS else theirs for seat in range(SEATS)] for game in games
    ]
    summaries: list[list[RoundSummary]] = [[] for _ in games]
    rounds: list[list[RoundLog]] = [[] for _ in games]

    def begin_round(index: int) -> None:
        table = arena.tables[index]
        summaries[index].append(summarise(table, summaries[index]))
        for seat, number in enumerate(seatings[index]):
            if number >= 0:
                dealt = dealt_hand(table, match.rules, summaries[index], seat)
                players[number].begin_round(index, dealt)

    for index, game in enumerate(games):
        arena.start_game(index, game_seed(match.seed, game // SEATS), seatings[index], game)
        begin_round(index)
    unfinished = len(games)
    while unfinished and keep_going():
        arena.answer(*answer_all(players, arena.ask()))
        for index in arena.finished_rounds():
            table, game = arena.tables[index], games[index]
            rounds[index].append(round_log_of(table))
            if arena.next_round(index):
                begin_round(index)
                continue
            unfinished -= 1
            names = tuple("player" if seat == game % SEATS else "opponent" for seat in range(SEATS))
            scores = tuple(table["scores"].tolist())
            yield (
                game,
                GameLog(f"game {game}", match.rules, names, tuple(rounds[index]), scores, scores),
            )


def play_part(match: Match, games: range, keep_going: Callable[[], bool] = lambda: True) -> Array:
    """A tally for each deal."""
    tallies = np.zeros((-(-len(games) // SEATS), TALLY_SIZE), np.int64)
    for game, log in play_games(match, games, keep_going):
        tallies[(game - games.start) // SEATS] += tally_game(log, game % SEATS)
        if match.save_to:
            write_mjai(log, match.save_to / f"seed{match.seed}-{game:07}.mjai.gz")
    return tallies


def parts_of(match: Match) -> list[range]:
    size = SEATS if adapts(match.player) or adapts(match.opponent) else _GAMES_IN_A_PART
    return [range(first, min(first + size, match.games)) for first in range(0, match.games, size)]


def play_match(
    match: Match, workers: int | None = None, report: Callable[[float], None] = lambda _: None
) -> dict[str, Any]:
    """The player's record. `report` hears the share that is done."""
    _load_sides(match, 0)  # a bad player is refused before any worker starts
    compile_kernels()
    parts, tallies = parts_of(match), []
    for part in map_in_processes(play_part, [(match, games) for games in parts], workers):
        tallies.append(part)
        report(len(tallies) / len(parts))
    return record_of(np.concatenate(tallies), seed=match.seed)
