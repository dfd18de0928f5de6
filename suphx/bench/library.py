"""`suphx bench library`: the Python API and the bot's start, each beside its peer."""

import contextlib
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from suphx.api.agent import Agent
from suphx.api.game import Game
from suphx.api.tables import Tables
from suphx.bench import peers
from suphx.bench.serving import started_server
from suphx.bench.stepping import LOOK_AHEAD
from suphx.bench.timing import Work, measure_rates, one_core
from suphx.client import Client
from suphx.errors import InputError
from suphx.features.layout import VERSIONS
from suphx.progress import Progress
from suphx.settings.layers import inherited_environment

_TABLES = 256
_STARTS = 5


def _seconds(call: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - started


def _advice_times(model: str, seed: int) -> dict[str, float]:
    """Each of one seat's decisions in a game, asked both ways in turn. The call is sent only
    the current round, which is its quickest."""
    game, agent, ours, theirs = Game(seed), Agent(model), [], []
    with started_server(model) as (address, _), Client(address) as client:
        while not game.over:
            if game.seat == 0:
                events = game.events(0)
                deal = max(n for n, event in enumerate(events) if event["type"] == "start_kyoku")
                theirs.append(_seconds(client.decide, events[:1] + events[deal:]))
                ours.append(_seconds(agent.advise, game))
            game.step(agent.advise(game).action)
    advise, decide = (1000 * statistics.median(times) for times in (ours, theirs))
    return {"advise_ms": advise, "decide_ms": decide, "ratio": advise / decide}


def _observed_steps(version: int, packed: bool, seed: int) -> Work:
    tables, rng = Tables(_TABLES, seed), np.random.default_rng(seed % 2**63)

    def work() -> int:
        for _ in range(8):
            (tables.observe_packed if packed else tables.observe)(version)
            legal = tables.legal()
            tables.step((legal * (1 + rng.random(legal.shape, np.float32))).argmax(1))
            tables.restart()
        return 8 * _TABLES

    return work


def _table_rates(seconds: float, seed: int, progress: Progress) -> dict[str, dict[str, Any]]:
    works = {
        f"{form}_{version}": _observed_steps(version, form == "packed", seed)
        for version in VERSIONS
        for form in ("packed", "arrays")
    }
    if peers.version_of("riichienv"):
        works["riichienv"] = peers.riichienv_games(LOOK_AHEAD, seed)
    rates = measure_rates(works, seconds, progress)
    peer = rates.get("riichienv")
    return {
        name: {"decisions_per_second": rate, "ratio": peer and rate / peer}
        for name, rate in rates.items()
    }


def _first_move_seconds(command: list[str]) -> float:
    line, started = json.dumps(Game(0).events(0)).encode() + b"\n", time.perf_counter()
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([*command, "mjai"], env=inherited_environment(), **pipes) as bot:
        assert bot.stdin
        assert bot.stdout
        with contextlib.suppress(BrokenPipeError):
            bot.stdin.write(line)
            bot.stdin.flush()
        if b'"actor"' not in bot.stdout.readline():
            raise InputError(f"`{command[0]} mjai` made no move")
        return time.perf_counter() - started


def _start_times(other: str | None) -> dict[str, float | None]:
    """The first start of each may compile its kernels, and is not timed."""
    commands = [[sys.executable, "-P", "-m", "suphx"], *([[other]] if other else [])]
    times = [list(map(_first_move_seconds, commands)) for _ in range(1 + _STARTS)][1:]
    ours, *theirs = map(statistics.median, zip(*times, strict=True))
    return {
        "seconds": ours,
        "other_seconds": theirs[0] if theirs else None,
        "ratio": ours / theirs[0] if theirs else None,
    }


def measure_library(
    model: str, other: str | None, seconds: float, seed: int, progress: Progress
) -> dict[str, Any]:
    """`other` is the `suphx` program of another release."""
    progress("starting the bot")
    first_move = _start_times(other)
    with one_core():
        progress("advising")
        advice = _advice_times(model, seed)
        return {
            "first_move": first_move,
            "advise": advice,
            "tables": _table_rates(seconds, seed, progress),
        }
