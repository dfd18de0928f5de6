"""`suphx bench logs`: from files to training samples, and the look-ahead on real positions."""

import functools
import itertools
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from suphx.agent.flow import new_rows
from suphx.bench import peers
from suphx.bench.stepping import LEVELS, LOOK_AHEAD, OBSERVED, new_buffers, observe, observe_round
from suphx.bench.timing import measure_rates
from suphx.engine.play import deal, step
from suphx.engine.state import Table
from suphx.engine.tables import Rules, new_tables
from suphx.errors import InputError
from suphx.evaluation.statistics import Doubles
from suphx.features.layout import VERSIONS, Features
from suphx.logs.check import check_game
from suphx.logs.game_log import GameLog
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.pack import Pack, write_pack
from suphx.logs.packing import checked_games
from suphx.logs.replay import MOST_DECISIONS, UNCHOSEN
from suphx.logs.sources import read_logs
from suphx.progress import Progress
from suphx.temporary import temporary_file, temporary_folder
from suphx.training.samples import sample_blocks
from suphx.training.styles import Styles

_MOST_TIMED_GAMES = 50
_PASSES = 3


def _logs_in(paths: Iterable[str | Path]) -> Iterator[GameLog]:
    return (log for log in read_logs(paths) if isinstance(log, GameLog))


def _count_rows(logs: Iterable[GameLog], count: int, level: int, features: Features) -> int:
    """Either way a game is parsed and checked against the rules. With the look-ahead, the rows
    are the labelled samples of `sl train`, by way of a pack as they are there."""
    games = itertools.islice(checked_games(logs, lambda _: None), count)
    if level == LOOK_AHEAD:
        with temporary_file() as file:
            write_pack(games, file)
            return sum(map(len, sample_blocks(Pack(file, "its pack"), Styles(()).of, features)))
    table, rows = new_tables(1, Rules())[0], new_rows(MOST_DECISIONS, features)
    return sum(observe_round(table, script, rows) for game in games for script in game.scripts)


def _positions(games: Sequence[GameLog]) -> Iterator[Table]:
    for game in games:
        table = new_tables(1, game.rules)[0]
        for script in check_game(game).scripts:
            table["setup"], table["wall"] = script["setup"], script["wall"]
            deal(table)
            for action in script["actions"][: script["decisions"]].tolist():
                # A forced move reaches no network, so it is never searched.
                if int(table["legal"]).bit_count() > 1 or table["legal_kongs"]:
                    yield table
                step(table, action & ~UNCHOSEN)


def look_ahead_costs(games: Sequence[GameLog], features: Features) -> Doubles:
    """Microseconds at each decision: all planes less the table's alone, which cancels the cost
    of the call. Each is the least of a few passes, to leave out interruptions."""
    buffers = new_buffers(features)

    def timed(table: Table, level: int) -> int:
        start = time.perf_counter_ns()
        observe(table, level, *buffers)
        return time.perf_counter_ns() - start

    passes = [
        [(timed(table, OBSERVED), timed(table, LOOK_AHEAD)) for table in _positions(games)]
        for _ in range(_PASSES)
    ]
    without, with_it = np.min(passes, axis=0).T
    return (with_it - without) / 1000


def measure_logs(
    paths: Sequence[str], most_games: int, seconds: float, feature_version: int, progress: Progress
) -> dict[str, Any]:
    sound = (log for log in _logs_in(paths) if not check_game(log).obstacles)
    games, features = list(itertools.islice(sound, most_games)), VERSIONS[feature_version]
    if not games:
        raise InputError("no game could be read and replayed: `suphx logs check` says why")
    version, samples = peers.version_of("riichienv"), {}
    sources = ("as_given", "mjai", "riichienv") if version else ("as_given", "mjai")
    with temporary_folder("bench") as folder:
        # riichienv cannot read mjlog, so the two are also compared on the same mjai files.
        files = [folder / f"{index}.jsonl" for index in range(len(games))]
        for file, game in zip(files, games, strict=True):
            file.write_text(mjai_text(game), "utf-8")

        def work(level: int, source: str) -> int:
            if source == "riichienv":
                samples[level, source] = peers.riichienv_samples(files, level)
            else:
                read = _logs_in(files if source == "mjai" else paths)
                samples[level, source] = _count_rows(read, len(games), level, features)
            return len(games)

        entries = itertools.product((OBSERVED, LOOK_AHEAD), sources)
        rates = measure_rates(
            {key: functools.partial(work, *key) for key in entries}, seconds, progress
        )

    fields: dict[str, Any] = {"games": len(games), "peers": {"riichienv": version}}
    for (level, source), rate in rates.items():
        row = {"games_per_second": rate, "samples": samples[level, source]}
        if version and source != "riichienv":
            row["ratio"] = rate / rates[level, "riichienv"]
            row["ratio_to_encode"] = rate / rates[OBSERVED, "riichienv"]
        fields.setdefault(LEVELS[level], {"riichienv": None})[source] = row
    costs = look_ahead_costs(games[:_MOST_TIMED_GAMES], features)
    fields["lookahead_cost"] = {
        "decisions": len(costs),
        "mean_microseconds": float(costs.mean()),
        "p99_microseconds": float(np.percentile(costs, 99)),
    }
    return fields
