"""The evaluator's loop. Every version plays the same deals, so their results can be compared."""

import tempfile
import time
from pathlib import Path
from typing import Any

import grpc
import numpy as np

from suphx.cores import limit_threads
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.match import Match, parts_of, play_part
from suphx.evaluation.statistics import record_of
from suphx.settings.tree import START
from suphx.v1.param_server_pb2 import FileHeader

from ..common.service import Service, StoppedError

_DEALS = 1  # the series of the run's seed; the closing match of `suphx up` plays another


def _figures(record: dict[str, Any]) -> dict[str, float]:
    figures = {"match_games": record["games"]}
    for name in [name for name in record if f"{name}_ci" in record]:
        low, high = record[f"{name}_ci"]
        figures |= {name: record[name], f"{name}_low": low, f"{name}_high": high}
    return {name: value for name, value in figures.items() if value is not None}


def _play(service: Service, player: Path, opponent: str) -> dict[str, float]:
    settings = service.settings
    match = Match(
        str(player),
        opponent,
        settings.evaluator.games,
        game_seed(settings.run.seed, _DEALS),
        Rules(east_only=settings.run.east_only),
        settings.machine.device,
    )
    tallies = []
    for games in parts_of(match):
        tallies.append(play_part(match, games, service.going))
        if not service.going():
            raise StoppedError
        service.meter.add("games", len(games))
    return _figures(record_of(np.concatenate(tallies)))


def _evaluate(service: Service, version: int, folder: Path) -> None:
    def fetch(number: int, name: str) -> Path:
        data = service.retry("fetch a version", lambda: service.control.download("VERSION", number))
        (folder / name).write_bytes(data)
        return folder / name

    player = fetch(version, "player.safetensors")
    start = str(fetch(service.state.versions[0], "start.safetensors"))
    header = FileHeader(kind="EVALUATED", number=version)
    for opponent in service.settings.evaluator.opponents:
        figures = _play(service, player, start if opponent == START else opponent)
        header.matches.add(opponent=opponent, figures=figures)
        service.log.info("version %d, against %s: %.3f", version, opponent, figures["mean_rank"])
    service.retry("report a match", lambda: service.control.upload(header, player.read_bytes()))


def run(service: Service) -> None:
    service.join()
    limit_threads(1)
    service.ready, due = True, 0.0
    with tempfile.TemporaryDirectory(prefix="suphx-evaluator-") as folder:
        while True:
            state = service.state
            is_due = state.version > state.evaluated and time.monotonic() >= due
            if state.versions and (is_due or state.evaluation_wanted):
                # The first version goes first: it is what the others must beat to be the best.
                version = state.versions[0 if state.evaluated < 0 else -1]
                try:
                    with service.meter.timing("evaluate"):
                        _evaluate(service, version, Path(folder))
                    due = time.monotonic() + service.settings.evaluator.every_seconds
                except grpc.RpcError as error:  # it was pruned just now, or is damaged
                    service.log.warning("%s", error.details())
                service.pause(1)  # for a heartbeat to bring the state after this
            service.pause(0.2)
