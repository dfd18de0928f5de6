"""One against three on duplicate deals: each deal is played four times, once from each seat."""

import contextlib
import functools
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
from suphx.evaluation.bot_table import BotTable, Sitter
from suphx.evaluation.mjai_player import MjaiPlayer, command_of, is_bot
from suphx.evaluation.players import BUILT_IN, adapts, load_player, sees_hidden_tiles
from suphx.evaluation.statistics import TALLY_SIZE, record_of
from suphx.evaluation.tally import tally_game
from suphx.logs.game_log import GameLog, RoundLog, round_log_of
from suphx.logs.mjai_writer import write_mjai
from suphx.workers import map_in_processes

_GAMES_IN_A_PART = 256  # played side by side; fixed, so that the cores do not change the result
_GAMES_WITH_BOTS = 48  # one after another, by the same processes


@dataclass(frozen=True)
class Match:
    player: str
    opponent: str
    games: int
    seed: int = 0
    rules: Rules = field(default_factory=Rules)
    device: str = "auto"
    save_to: Path | None = None  # a folder for the games, as mjai logs
    bot_seconds: float = 10  # that an mjai bot has for an answer


def _load_sides(match: Match, seed: int) -> tuple[list[Player], dict[str, int]]:
    """The network players, and the arena's number for each name that is not a bot's."""
    names = dict.fromkeys((match.player, match.opponent))
    networks = [name for name in names if name not in BUILT_IN and not is_bot(name)]
    numbers = BUILT_IN | {name: number for number, name in enumerate(networks)}
    return [load_player(name, match.device, seed) for name in networks], numbers


def _has_bots(match: Match) -> bool:
    return is_bot(match.player) or is_bot(match.opponent)


def _by_seat(game: int, ours: str, theirs: str) -> tuple[str, ...]:
    return tuple(ours if seat == game % SEATS else theirs for seat in range(SEATS))


def _play_with_bots(
    match: Match, games: range, keep_going: Callable[[], bool]
) -> Iterator[tuple[int, GameLog]]:
    players, numbers = _load_sides(match, game_seed(match.seed, games.start))
    table = BotTable(match.rules)
    with contextlib.ExitStack() as cleanup:

        @functools.cache
        def sitter(seat: int, name: str) -> Sitter:
            if is_bot(name):
                bot = MjaiPlayer(name, seat, match.bot_seconds)
                cleanup.callback(bot.close)
                return bot
            return players[numbers[name]] if numbers[name] >= 0 else numbers[name]

        for game in games:
            sitters = [
                sitter(*at) for at in enumerate(_by_seat(game, match.player, match.opponent))
            ]
            names, seed = _by_seat(game, "player", "opponent"), game_seed(match.seed, game // SEATS)
            if not (log := table.play(sitters, names, seed, game, keep_going)):
                return
            yield game, log


def play_games(
    match: Match, games: range, keep_going: Callable[[], bool] = lambda: True
) -> Iterator[tuple[int, GameLog]]:
    """Each game's number and log. In game n, the player has seat n mod 4 of deal n div 4."""
    if _has_bots(match):
        yield from _play_with_bots(match, games, keep_going)
        return
    players, numbers = _load_sides(match, game_seed(match.seed, games.start))
    with_oracle = sees_hidden_tiles(match.player) or sees_hidden_tiles(match.opponent)
    arena = Arena(len(games), match.rules, with_oracle)
    seatings = [
        [numbers[name] for name in _by_seat(game, match.player, match.opponent)] for game in games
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
            names = _by_seat(game, "player", "opponent")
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
    size = _GAMES_WITH_BOTS if _has_bots(match) else _GAMES_IN_A_PART
    size = SEATS if adapts(match.player) or adapts(match.opponent) else size
    return [range(first, min(first + size, match.games)) for first in range(0, match.games, size)]


def play_parts(match: Match, parts: list[range], workers: int | None) -> Iterator[Array]:
    """Each part's tallies, in order."""
    for name in filter(is_bot, (match.player, match.opponent)):
        command_of(name, 0)
    _load_sides(match, 0)  # a bad player is refused before any worker starts
    compile_kernels()
    return map_in_processes(play_part, [(match, games) for games in parts], workers)


def play_match(
    match: Match, workers: int | None = None, report: Callable[[float], None] = lambda _: None
) -> dict[str, Any]:
    """The player's record. `report` hears the share that is done."""
    parts, tallies = parts_of(match), []
    for part in play_parts(match, parts, workers):
        tallies.append(part)
        report(len(tallies) / len(parts))
    return record_of(np.concatenate(tallies), seed=match.seed)
