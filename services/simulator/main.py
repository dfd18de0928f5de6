"""The simulator's loop: it steps one group of tables while the other waits for its moves."""

import contextlib
import gzip
import itertools
import secrets
import time

import grpc

from suphx.features.layout import VERSIONS, Features
from suphx.logs.mjai_writer import mjai_text
from suphx.training.self_play import SelfPlay
from suphx.training.trajectory import Trajectory
from suphx.v1.param_server_pb2 import FileHeader

from ..common.past_opponent import past_opponent
from ..common.redis_replay import replay_of
from ..common.replay import Replay, ReplayError
from ..common.service import Service
from ..common.wire import arrays_of_response, encode_round, request_of
from .inference_pool import Call, InferencePool

GROUPS = 2
_SHOWING_SECONDS = 15


def _push(service: Service, replay: Replay, rounds: list[Trajectory], features: Features) -> None:
    """Wait for room. Rounds whose push fails are dropped, as they may have entered."""
    meter = service.meter
    while True:
        try:
            if replay.has_room():
                break
            service.clear_problem("replay")
        except ReplayError as error:
            service.report_problem("replay", str(error))
        with meter.timing("buffer"):
            service.pause(0.02)
    try:
        with meter.timing("push"):
            replay.add([encode_round(played, features) for played in rounds])
    except ReplayError as error:
        meter.add("lost_rounds", len(rounds))
        service.report_problem("replay", str(error))
    else:
        service.clear_problem("replay")
        meter.add("rounds", len(rounds))
        meter.add("games", sum(played.summaries[-1].over for played in rounds))


def _show_games(service: Service, group: SelfPlay) -> None:
    """One simulator sends a game now and then, for the dashboard."""
    shown, due = None, 0.0
    while not service.stopping.wait(0.5):
        game = group.watched
        if game and game is not shown and service.state.place == 0 and time.monotonic() >= due:
            shown, due = game, time.monotonic() + _SHOWING_SECONDS
            with contextlib.suppress(grpc.RpcError):
                data = gzip.compress(mjai_text(game).encode())
                service.control.upload(FileHeader(kind="GAME"), data)


def run(service: Service, replay: Replay | None = None) -> None:
    service.join()
    settings, meter = service.settings, service.meter
    replay, pool = replay or replay_of(service), InferencePool(service)
    while not service.state.feature_version:  # it is that of the run's first version
        service.pause()
    features = VERSIONS[service.state.feature_version]
    # Seeded at random, as a restart must not play the same deals again.
    groups = [SelfPlay.of_run(settings, features, secrets.randbits(63)) for _ in range(GROUPS)]
    opponent = past_opponent(service)

    def ask(index: int) -> Call:
        with meter.timing("engine"):
            groups[index].past_version = opponent()
            questions = groups[index].ask(service.state.gamma)
        with meter.timing("send"):
            request = request_of(questions, features, groups[index].past_versions(questions))
            return pool.send(request, GROUPS * service.state.place + index)

    service.in_background(lambda: _show_games(service, groups[0]))
    service.ready = True
    calls = [ask(index) for index in range(GROUPS)]
    meter.restart_rates()  # it may have waited long for the first inference server
    for index in itertools.cycle(range(GROUPS)):
        while not (service.going() and service.running):
            service.pause()
        with meter.timing("inference"):
            response = pool.wait(calls[index])
        answers, log_probs, trunks = arrays_of_response(response)
        with meter.timing("record"):
            finished = groups[index].answer(answers, log_probs, response.version, trunks)
        meter.add("questions", len(answers))
        meter.gauges["version"] = response.version
        calls[index] = ask(index)
        if finished:
            _push(service, replay, finished, features)
