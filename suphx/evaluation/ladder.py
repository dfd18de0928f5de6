"""Any players on one scale. Each meets the same opponents on the same deals."""

import hashlib
import itertools
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suphx.agent.arena import compile_kernels
from suphx.engine.records import Ints
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.evaluation.cache import ResultCache
from suphx.evaluation.entrants import Entrant, entrant_of, entrants_of
from suphx.evaluation.ladder_plot import Plot, draw_ladder
from suphx.evaluation.match import Match, parts_of, play_part, workers_for
from suphx.evaluation.ratings import Ratings
from suphx.evaluation.statistics import PLACES, TALLY_SIZE
from suphx.progress import Progress, no_progress
from suphx.runs.learning import EVEN
from suphx.temporary import temporary_folder
from suphx.workers import map_in_processes

Pair = tuple[str, str]  # the identities of a player and of its opponent


@dataclass(frozen=True)
class Ladder:
    players: tuple[str, ...]
    deals: int  # of each match
    store: Path  # a folder
    against: tuple[str, ...] = ()  # by default all the players, and of a run its first version
    most_versions: int | None = None  # of each run
    plot: Path | None = None  # by default in the store, if there is a run to draw
    seed: int = 0
    rules: Rules = field(default_factory=Rules)
    device: str = "auto"
    bot_seconds: float = 10
    force: bool = False


def _enter(ladder: Ladder, copies: Path) -> tuple[list[Entrant], list[Entrant]]:
    """All who are rated, and the opponents among them."""
    named = [entrants_of(name, copies, ladder.most_versions) for name in ladder.players]
    opponents = [entrant_of(name, copies) for name in ladder.against]
    opponents = opponents or [versions[0] for versions in named]
    # By name, once each. A version that is also named as a file stays on its run's curve.
    everyone = sorted(itertools.chain(opponents, *named), key=lambda one: bool(one.version))
    entrants = list({one.name: one for one in everyone}.values())
    if len({one.identity for one in entrants}) < 2:
        names = ", ".join(one.name for one in entrants)
        raise InputError(f"a ladder needs two different players, and has only one: {names}")
    return entrants, opponents


def _stored(ladder: Ladder, pair: Pair) -> ResultCache:
    """A file is named for its match, so no other match replaces it."""
    key = repr((pair, ladder.seed, astuple(ladder.rules)))
    path = ladder.store / "matches" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.tally"
    cache = ResultCache(path, (), key, ladder.force)
    if len(cache.rows) and cache.rows.shape[1:] != (TALLY_SIZE,):
        raise InputError(f"{path} is damaged: remove it to play that match again")
    return cache


def _play(
    ladder: Ladder, matches: dict[Pair, Match], workers: int | None, progress: Progress
) -> tuple[dict[Pair, Ints], int]:
    """Each match's tallies, and how many games the store lacked."""
    stored = {pair: _stored(ladder, pair) for pair in matches}
    left = [
        (pair, games)
        for pair, match in matches.items()
        for part in parts_of(match)
        if (games := range(max(part.start, SEATS * len(stored[pair].rows)), part.stop))
    ]
    done, total = 0, sum(len(games) for _, games in left)
    title = f"{total:,} games of {len(matches):,} matches"
    if left:
        progress(title, 0)
        compile_kernels()
        workers = workers_for(matches.values(), workers)
    played = map_in_processes(play_part, [(matches[pair], games) for pair, games in left], workers)
    try:
        for (pair, games), tallies in zip(left, played, strict=True):
            stored[pair].add(tallies)
            done += len(games)
            progress(title, done / total)
    except KeyboardInterrupt:
        raise KeyboardInterrupt("the same command goes on from here") from None
    return {pair: cache.rows[: ladder.deals] for pair, cache in stored.items()}, total


def _mean_rank(tallies: Ints) -> float:
    return float(np.average(np.arange(1, 5), weights=tallies[:, PLACES].sum(axis=0)))


def _standings(
    entrants: list[Entrant], opponents: list[str], tallies: dict[Pair, Ints], seed: int
) -> list[dict[str, Any]]:
    """The best first."""
    identities = dict.fromkeys([*opponents, *(one.identity for one in entrants)])
    number = {identity: index for index, identity in enumerate(identities)}
    numbered = {(number[ours], number[theirs]): rows for (ours, theirs), rows in tallies.items()}
    ratings, rows = Ratings(len(number), numbered, seed), []
    ranked = sorted(entrants, key=lambda one: -ratings.lead(number[one.identity])[0])
    for one, below in itertools.zip_longest(ranked, ranked[1:]):
        own, row = one.identity, dict[str, Any](name=one.name)
        row["rating"], row["rating_ci"] = ratings.lead(number[own])
        ranks = [EVEN if own == other else _mean_rank(tallies[own, other]) for other in opponents]
        row["mean_rank"] = float(np.mean(ranks))
        if below:
            row["lead"], row["lead_ci"] = ratings.lead(number[own], number[below.identity])
        if version := one.version:
            row |= {"run": version.run, "version": version.number, "trained_games": version.games}
        rows.append(row)
    return rows


def play_ladder(
    ladder: Ladder, workers: int | None = None, progress: Progress = no_progress
) -> dict[str, Any]:
    """`suphx ladder`: plays what the store lacks, rates the players and draws the runs."""
    with temporary_folder("ladder") as copies:
        entrants, opponents = _enter(ladder, copies)
        recipes = {one.version.run: one.version.recipe for one in entrants if one.version}
        inputs = repr((ladder.players, ladder.against, ladder.seed, astuple(ladder.rules)))
        plot = Plot(ladder.plot, ladder.store, inputs, ladder.force)
        if recipes:
            plot.path()
        elif ladder.plot:
            raise InputError(f"nothing to draw in {ladder.plot}: no player is a run with versions")
        matches = {
            (one.identity, other.identity): Match(
                one.player,
                other.player,
                SEATS * ladder.deals,
                ladder.seed,
                ladder.rules,
                ladder.device,
                bot_seconds=ladder.bot_seconds,
            )
            for one, other in itertools.product(entrants, opponents)
            if one.identity != other.identity
        }
        tallies, played = _play(ladder, matches, workers, progress)
    identities = list(dict.fromkeys(one.identity for one in opponents))
    players = _standings(entrants, identities, tallies, ladder.seed)
    drawn = str(draw_ladder(players, recipes, opponents[0].name, plot)) if recipes else None
    return {
        "players": players,
        "opponents": list(dict.fromkeys(one.name for one in opponents)),
        "games": SEATS * ladder.deals,
        "matches": len(matches),
        "games_played": played,
        "plot": drawn,
    }
