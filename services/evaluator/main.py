"""The evaluator's loop. Every version plays the same deals, so their results can be compared."""

import functools
import tempfile
import time
from pathlib import Path

import grpc

from suphx.cores import limit_threads
from suphx.evaluation.opponents import check_commands
from suphx.evaluation.run_matches import evaluate_version
from suphx.settings.tree import START
from suphx.v1.param_server_pb2 import FileHeader

from ..common.service import Service, StoppedError


def _evaluate(service: Service, version: int, folder: Path) -> None:
    def fetch(number: int, name: str) -> Path:
        data = service.retry("fetch a version", lambda: service.control.download("VERSION", number))
        (folder / name).write_bytes(data)
        return folder / name

    player = fetch(version, "player.safetensors")
    start = str(fetch(service.state.versions[0], "start.safetensors"))
    count = functools.partial(service.meter.add, "games")
    header = FileHeader(kind="EVALUATED", number=version)
    for opponent in service.settings.evaluator.opponents:
        against = start if opponent == START else opponent
        figures = evaluate_version(service.settings, str(player), against, service.going, count)
        if figures is None:
            raise StoppedError
        header.matches.add(opponent=opponent, figures=figures)
        service.log.info("version %d, against %s: %.3f", version, opponent, figures["mean_rank"])
    service.retry("report a match", lambda: service.control.upload(header, player.read_bytes()))


def run(service: Service) -> None:
    service.join()
    check_commands(service.settings, service.given, f"the run at {service.control.address}")
    limit_threads(1)
    service.ready, due = True, 0.0
    with tempfile.TemporaryDirectory(prefix="suphx-evaluator-") as folder:
        while True:
            state = service.state
            is_due = state.version > state.evaluated and time.monotonic() >= due
            again = state.HasField("best_to_evaluate")
            if state.versions and (is_due or again or state.evaluation_wanted):
                # The first version goes first: it is what the others must beat to be the best.
                version = state.versions[0 if state.evaluated < 0 else -1]
                try:
                    with service.meter.timing("evaluate"):
                        _evaluate(
                            service, state.best_to_evaluate if again else version, Path(folder)
                        )
                    if not again:
                        due = time.monotonic() + service.settings.evaluator.every_seconds
                except grpc.RpcError as error:  # it was pruned just now, or is damaged
                    service.log.warning("%s", error.details())
                service.pause(1)  # for a heartbeat to bring the state after this
            service.pause(0.2)
