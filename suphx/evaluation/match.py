"""One against three on duplicate deals: each deal is played four times, once from each seat."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suphx.agent.arena import OUTSIDE, Arena, compile_kernels
from suphx.agent.player import Player, answer_all, dealt_hand, features_for
from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.mjai_player import MjaiPlayer, command_of, is_bot
from suphx.evaluation.players import BUILT_IN, adapts, load_player, plays_on_gpu, sees_hidden_tiles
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
    models: Mapping[str, object] | None = None  # what saved games say of `player` and `opponent`


def _load_sides(match: Match, seed: int) -> tuple[list[Player], dict[str, int]]:
    """The network players, and the arena's number for each name."""
    names = dict.fromkeys((match.player, match.opponent))
    numbers = BUILT_IN | {name: OUTSIDE for name in names if is_bot(name)}
    networks = [name for name in names if name not in numbers]
    numbers |= {name: number for number, name in enumerate(networks)}
    return [load_player(name, match.device, seed) for name in networks], numbers


def _has_bots(match: Match) -> bool:
    return is_bot(match.player) or is_bot(match.opponent)


def _by_seat(game: int, ours: str, theirs: str) -> tuple[str, ...]:
    return tuple(ours if seat == game % SEATS else theirs for seat in range(SEATS))


def _names(game: int) -> tuple[str, ...]:
    return _by_seat(game, "player", "opponent")


@dataclass
class _GameInPlay:
    number: int
    networks: dict[int, Player]  # by seat
    bots: dict[int, MjaiPlayer]
    summaries: list[RoundSummary] = field(default_factory=list)
    rounds: list[RoundLog] = field(default_factory=list)


def play_games(
    match: Match, games: range, keep_going: Callable[[], bool] = lambda: True
) -> Iterator[tuple[int, GameLog]]:
    """Each game's number and log. In game n, the player has seat n mod 4 of deal n div 4."""
    players, numbers = _load_sides(match, game_seed(match.seed, games.start))
    bots = {
        (seat, name): MjaiPlayer(name, seat, match.bot_seconds)  # it starts with its first game
        for seat in range(SEATS)
        for name in numbers
        if numbers[name] == OUTSIDE
    }
    with_oracle = sees_hidden_tiles(match.player) or sees_hidden_tiles(match.opponent)
    # A bot's process follows one game at a time.
    arena = Arena(1 if bots else len(games), match.rules, features_for(players), with_oracle)
    unstarted, playing = iter(games), dict[int, _GameInPlay]()

    def start_game(index: int) -> None:
        if (number := next(unstarted, None)) is None:
            return
        names = _by_seat(number, match.player, match.opponent)
        seating = [numbers[name] for name in names]
        arena.start_game(index, game_seed(match.seed, number // SEATS), seating, number)
        game = playing[index] = _GameInPlay(
            number,
            {seat: players[player] for seat, player in enumerate(seating) if player >= 0},
            {seat: bots[seat, name] for seat, name in enumerate(names) if (seat, name) in bots},
        )
        for bot in game.bots.values():
            bot.start_game(arena.tables[index], f"game {number}", _names(number), match.rules)
        begin_round(index)

    def begin_round(index: int) -> None:
        table, game = arena.tables[index], playing[index]
        game.summaries.append(summarise(table, game.summaries))
        for seat, player in game.networks.items():
            player.begin_round(index, dealt_hand(table, match.rules, game.summaries, seat))

    def end_game(index: int) -> tuple[int, GameLog]:
        table, game = arena.tables[index], playing.pop(index)
        for bot in game.bots.values():
            bot.end_game(table)
        number, rounds, scores = game.number, tuple(game.rounds), tuple(table["scores"].tolist())
        fouls = tuple(game.bots[seat].fouls if seat in game.bots else 0 for seat in range(SEATS))
        log = GameLog(
            f"game {number}", match.rules, _names(number), rounds, scores, scores, fouls=fouls
        )
        return number, log

    with contextlib.ExitStack() as cleanup:
        for bot in bots.values():
            cleanup.callback(bot.close)
        for index in range(len(arena.tables)):
            start_game(index)
        while playing and keep_going():
            arena.answer(*answer_all(players, arena.ask()))
            for index in arena.waiting():
                table = arena.tables[index]
                arena.act(index, playing[index].bots[int(table["actor"])].act(table))
            for index in arena.finished_rounds():
                playing[index].rounds.append(round_log_of(arena.tables[index]))
                for bot in playing[index].bots.values():
                    bot.end_round(arena.tables[index])
                if arena.next_round(index):
                    begin_round(index)
                else:
                    yield end_game(index)
                    start_game(index)


def _play_refereed(
    match: Match, games: range, keep_going: Callable[[], bool] = lambda: True
) -> tuple[Array, Counter[str]]:
    tallies, fouls = np.zeros((-(-len(games) // SEATS), TALLY_SIZE), np.int64), Counter[str]()
    for game, log in play_games(match, games, keep_going):
        tallies[(game - games.start) // SEATS] += tally_game(log, game % SEATS)
        for side, count in zip(log.names, log.fouls, strict=True):
            fouls[side] += count
        if match.save_to:
            about = {"models": [match.models[side] for side in log.names]} if match.models else {}
            write_mjai(log, match.save_to / f"seed{match.seed}-{game:07}.mjai.gz", about)
    return tallies, fouls


def play_part(match: Match, games: range, keep_going: Callable[[], bool] = lambda: True) -> Array:
    """A tally for each deal."""
    return _play_refereed(match, games, keep_going)[0]


def parts_of(match: Match) -> list[range]:
    size = _GAMES_WITH_BOTS if _has_bots(match) else _GAMES_IN_A_PART
    size = SEATS if adapts(match.player) or adapts(match.opponent) else size
    return [range(first, min(first + size, match.games)) for first in range(0, match.games, size)]


def workers_for(matches: Iterable[Match], workers: int | None) -> int | None:
    """Each process on a GPU holds a CUDA context, and they only take turns: by default, one."""
    sides = {(name, match.device) for match in matches for name in (match.player, match.opponent)}
    networks = [(name, device) for name, device in sides if not (name in BUILT_IN or is_bot(name))]
    return workers or (1 if any(plays_on_gpu(*side) for side in networks) else None)


def play_parts(
    match: Match, parts: list[range], workers: int | None, fouls: Counter[str] | None = None
) -> Iterator[Array]:
    """Each part's tallies, in order. Each side's fouls are added to `fouls`."""
    for name in filter(is_bot, (match.player, match.opponent)):
        command_of(name, 0)
    _load_sides(match, 0)  # a bad player is refused before any worker starts
    compile_kernels()
    workers = workers_for([match], workers)
    for tallies, made in map_in_processes(_play_refereed, [(match, g) for g in parts], workers):
        if fouls is not None:
            fouls.update(made)
        yield tallies


def fouls_field(match: Match, fouls: Counter[str]) -> dict[str, Any]:
    """For the record of a match: only a bot can foul."""
    return (
        {"fouls": {side: fouls[side] for side in ("player", "opponent")}}
        if _has_bots(match)
        else {}
    )


def play_match(
    match: Match, workers: int | None = None, report: Callable[[float], None] = lambda _: None
) -> dict[str, Any]:
    """The player's record. `report` hears the share that is done."""
    parts, tallies, fouls = parts_of(match), [], Counter[str]()
    for part in play_parts(match, parts, workers, fouls):
        tallies.append(part)
        report(len(tallies) / len(parts))
    return record_of(np.concatenate(tallies), seed=match.seed) | fouls_field(match, fouls)
