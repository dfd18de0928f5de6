"""The matches of a training run: its evaluator's, and the one that closes `suphx up`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.match import Match, parts_of, play_games, play_match, play_part
from suphx.evaluation.statistics import TALLY_SIZE, record_of
from suphx.evaluation.tally import tally_game
from suphx.progress import Progress
from suphx.runs.directory import RunDirectory
from suphx.settings.tree import EVALUATION_SEED, Settings

# The evaluator's deals choose the best version, so the closing match is played on others.
_EVALUATOR_DEALS, _CLOSING_DEALS = 1, 2


def _match(settings: Settings, player: str, opponent: str, games: int, deals: int) -> Match:
    seed, rules = game_seed(EVALUATION_SEED, deals), Rules(east_only=settings.run.east_only)
    return Match(player, opponent, games, seed, rules, settings.machine.device)


def _play_itself(match: Match, games: range, keep_going: Callable[[], bool]) -> Array:
    """As `play_part`. Among copies of one model, the four games of a deal are the same game."""
    deals = games[::SEATS]
    tallies = np.zeros((len(deals), TALLY_SIZE), np.int64)
    for game, log in play_games(match, deals, keep_going):
        for seat in range(min(SEATS, games.stop - game)):
            tallies[deals.index(game)] += tally_game(log, seat)
    return tallies


def evaluate_version(
    settings: Settings,
    player: str,
    opponent: str,
    keep_going: Callable[[], bool],
    count_games: Callable[[int], None],
) -> dict[str, float] | None:
    """A row for the run's curves, or None if it was stopped. All runs get the same deals."""
    match = _match(settings, player, opponent, settings.evaluator.games, _EVALUATOR_DEALS)
    tallies, play = [], _play_itself if player == opponent else play_part
    for games in parts_of(match):
        tallies.append(play(match, games, keep_going))
        if not keep_going():
            return None
        count_games(len(games))
    record = record_of(np.concatenate(tallies))
    figures = {"match_games": record["games"]}
    for name in [name for name in record if f"{name}_ci" in record]:
        low, high = record[f"{name}_ci"]
        figures |= {name: record[name], f"{name}_low": low, f"{name}_high": high}
    return {name: value for name, value in figures.items() if value is not None}


def play_closing_match(
    settings: Settings, run: RunDirectory, progress: Progress
) -> tuple[Match, dict[str, Any]]:
    """The match of the run's model against its first version, and the model's record."""
    start, games = run.versions.path(run.versions.numbers()[0]), settings.cluster.match_games
    match = _match(settings, str(run.model), str(start), games, _CLOSING_DEALS)
    title = f"{games:,} games against the starting model"
    progress(title, 0)
    try:
        return match, play_match(match, None, lambda done: progress(title, done))
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"the model is saved as {run.model}") from None
