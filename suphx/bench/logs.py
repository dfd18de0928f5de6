"""`suphx bench logs`: from files to training samples, and the look-ahead on real positions."""

import contextlib
import functools
import itertools
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from suphx.bench import peers
from suphx.bench.stepping import LEVELS, LOOK_AHEAD, OBSERVED, new_buffers, observe, observe_round
from suphx.bench.timing import measure_rates
from suphx.engine.play import deal, step
from suphx.engine.state import Table
from suphx.engine.tables import Rules, new_tables
from suphx.errors import InputError
from suphx.evaluation.statistics import Doubles
from suphx.features.layout import WORDS
from suphx.logs.game_log import GameLog
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.replay import MOST_DECISIONS, UNCHOSEN
from suphx.logs.sources import read_logs
from suphx.progress import Progress
from suphx.training.corpus import SoundGame, Spool, sound_games
from suphx.training.samples import sample_blocks, spooled_rounds

_MOST_TIMED_GAMES = 50
_PASSES = 3
_BLOCK = 1024  # rows. Training reuses one large block; a new one here would time page faults.


def _first_games(paths: Iterable[str | Path], count: int) -> Iterator[SoundGame]:
    logs = (log for log in read_logs(paths) if isinstance(log, GameLog))
    return itertools.islice(sound_games(logs, None, lambda _: None), count)


def _count_rows(games: Iterable[SoundGame], level: int) -> int:
    """Either way a game is parsed and checked against the rules. With the look-ahead, the rows
    are the labelled samples of `sl train`."""
    if level == LOOK_AHEAD:
        with contextlib.closing(Spool()) as spool:  # all are read first, as they are there
            for game in games:
                spool.add_game(spooled_rounds(game))
            return sum(map(len, sample_blocks(spool, size=_BLOCK)))
    table, rows = new_tables(1, Rules())[0], np.zeros((MOST_DECISIONS, WORDS), np.int64)
    return sum(observe_round(table, script, rows) for game in games for script in game.scripts)


def _positions(games: Sequence[SoundGame]) -> Iterator[Table]:
    for game in games:
        table = new_tables(1, game.log.rules)[0]
        for script in game.scripts:
            table["setup"], table["wall"] = script["setup"], script["wall"]
            deal(table)
            for action in script["actions"][: script["decisions"]].tolist():
                # A forced move reaches no network, so it is never searched.
                if int(table["legal"]).bit_count() > 1 or table["legal_kongs"]:
                    yield table
                step(table, action & ~UNCHOSEN)


def look_ahead_costs(games: Sequence[SoundGame]) -> Doubles:
    """Microseconds at each decision: all planes less the table's alone, which cancels the cost
    of the call. Each is the least of a few passes, to leave out interruptions."""
    buffers = new_buffers()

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
    paths: Sequence[str], most_games: int, seconds: float, progress: Progress
) -> dict[str, Any]:
    games = list(_first_games(paths, most_games))
    if not games:
        raise InputError("no game could be read and replayed: `suphx logs check` says why")
    version, samples = peers.version_of("riichienv"), {}
    sources = ("as_given", "mjai", "riichienv") if version else ("as_given", "mjai")
    with tempfile.TemporaryDirectory() as folder:
        # riichienv cannot read mjlog, so the two are also compared on the same mjai files.
        files = [Path(folder, f"{index}.jsonl") for index in range(len(games))]
        for file, game in zip(files, games, strict=True):
            file.write_text(mjai_text(game.log), "utf-8")

        def work(level: int, source: str) -> int:
            if source == "riichienv":
                samples[level, source] = peers.riichienv_samples(files, level)
            else:
                read = _first_games(files if source == "mjai" else paths, len(games))
                samples[level, source] = _count_rows(read, level)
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
    costs = look_ahead_costs(games[:_MOST_TIMED_GAMES])
    fields["lookahead_cost"] = {
        "decisions": len(costs),
        "mean_microseconds": float(costs.mean()),
        "p99_microseconds": float(np.percentile(costs, 99)),
    }
    return fields
