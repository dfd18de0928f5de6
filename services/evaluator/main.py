"""The evaluator's loop. Every version plays the same deals, so their results can be compared."""

import functools
import time
from pathlib import Path

import grpc

from suphx.cores import limit_threads
from suphx.evaluation.opponents import check_commands
from suphx.evaluation.run_matches import evaluate_version
from suphx.settings.tree import START, Settings
from suphx.temporary import temporary_folder
from suphx.v1.param_server_pb2 import FileHeader, RunState

from ..common.service import Service, StoppedError

FIRST_VERDICT_GAMES = 128


def _settings_for(settings: Settings, state: RunState, version: int) -> Settings:
    """The first verdict is from shorter matches, so that a run of a few minutes has one."""
    is_first = version > state.evaluated == state.versions[0]
    if not is_first or state.evaluation_wanted or state.HasField("best_to_evaluate"):
        return settings
    games = min(FIRST_VERDICT_GAMES, settings.evaluator.games)
    shorter = settings.evaluator.model_copy(update={"games": games})
    return settings.model_copy(update={"evaluator": shorter})


def _evaluate(service: Service, settings: Settings, version: int, folder: Path) -> None:
    def fetch(number: int, name: str) -> Path:
        data = service.retry("fetch a version", lambda: service.control.download("VERSION", number))
        (folder / name).write_bytes(data)
        return folder / name

    player = fetch(version, "player.safetensors")
    first = service.state.versions[0]
    start = str(player if version == first else fetch(first, "start.safetensors"))
    count = functools.partial(service.meter.add, "games")
    header = FileHeader(kind="EVALUATED", number=version)
    for opponent in settings.evaluator.opponents:
        against = start if opponent == START else opponent
        figures = evaluate_version(settings, str(player), against, service.going, count)
        if figures is None:
            raise StoppedError
        header.matches.add(opponent=opponent, figures=figures)
        service.log.info("version %d, against %s: %.3f", version, opponent, figures["mean_rank"])
    service.retry("report a match", lambda: service.control.upload(header, player.read_bytes()))


def _next_version(state: RunState, is_due: bool) -> int | None:
    if not state.versions:
        return None
    if state.HasField("best_to_evaluate"):
        return state.best_to_evaluate
    if state.evaluated < 0:  # it is what the others must beat to be the best
        return state.versions[0]
    if state.evaluation_wanted or (is_due and state.version > state.evaluated):
        return state.versions[-1]
    return None


def run(service: Service) -> None:
    service.join()
    settings, gauges = service.settings, service.meter.gauges
    check_commands(settings, service.given, f"the run at {service.control.address}")
    limit_threads(1)
    service.ready, due = True, 0.0
    with temporary_folder("evaluator") as folder:
        while True:
            state = service.state
            # Until the critic has warmed up, every version plays as the first does.
            is_trained = state.updates > settings.critic.warm_up
            version = _next_version(state, is_trained and time.monotonic() >= due)
            if version is not None:
                is_newest, own = (
                    version == state.versions[-1],
                    _settings_for(settings, state, version),
                )
                gauges |= {"evaluating": version, "ordered": state.evaluation_wanted and is_newest}
                try:
                    with service.meter.timing("evaluate"):
                        _evaluate(service, own, version, folder)
                    if is_newest and is_trained and own == settings:  # no rest before a full one
                        due = time.monotonic() + settings.evaluator.every_seconds
                except grpc.RpcError as error:  # it was pruned just now, or is damaged
                    service.log.warning("%s", error.details())
                del gauges["evaluating"], gauges["ordered"]
                service.pause(1)  # for a heartbeat to bring the state after this
            service.pause(0.2)
