"""`suphx bench engine`: decisions a second in random legal play, beside the peers'."""

import contextlib
from typing import Any

from suphx.bench import peers
from suphx.bench.stepping import BARE, LEVELS, OBSERVED, random_games
from suphx.bench.timing import Work, measure_rates, one_core
from suphx.errors import InputError
from suphx.features.layout import VERSIONS, Features
from suphx.progress import Progress


def _works(
    seed: int, features: Features, riichienv: bool, mahjax: bool
) -> dict[tuple[str, int], Work]:
    works = {("ours", level): random_games(level, seed, features) for level in range(len(LEVELS))}
    if riichienv:
        works |= {("riichienv", level): peers.riichienv_games(level, seed) for _, level in works}
        works["python", BARE] = peers.riichienv_calls_alone(seed)
    for level in (BARE, OBSERVED) if mahjax else ():
        works["mahjax", level] = peers.mahjax_games(level == OBSERVED, seed)
    return works


def measure_engine(
    seconds: float, seed: int, with_mahjax: bool, feature_version: int, progress: Progress
) -> dict[str, Any]:
    # JAX starts a thread for each core that it sees, and their waiting would count against it.
    with one_core() if with_mahjax else contextlib.nullcontext():
        versions = {
            "riichienv": peers.version_of("riichienv"),
            "mahjax": peers.version_of("mahjax") if with_mahjax else None,
        }
        if with_mahjax and not versions["mahjax"]:
            raise InputError("mahjax is not installed: pip install mahjax")
        rates = measure_rates(
            _works(seed, VERSIONS[feature_version], bool(versions["riichienv"]), with_mahjax),
            seconds,
            progress,
        )
    fields: dict[str, Any] = {"peers": versions}
    for level, name in enumerate(LEVELS):
        ours = rates["ours", level]
        row: dict[str, Any] = {"decisions_per_second": ours, **dict.fromkeys(versions)}
        for peer in versions:
            if theirs := rates.get((peer, level)):
                row[peer] = {"decisions_per_second": theirs, "ratio": ours / theirs}
        if peer_row := row["riichienv"]:
            share = peer_row["decisions_per_second"] / rates["python", BARE]
            peer_row["python_share"] = share
            peer_row["ratio_without_python"] = peer_row["ratio"] * (1 - share)
        fields[name] = row
    return fields
