"""The four services as threads of one process, around a replay in memory."""

import functools
from collections.abc import Callable

from ..common.process import serve
from ..common.replay import MemoryReplay
from ..common.service import Service
from ..inference import main as inference
from ..learner import main as learner
from ..param_server import main as param_server
from ..simulator import main as simulator


def run(service: Service) -> None:
    replay = MemoryReplay(service.settings.replay.megabytes * 2**20)
    roles: dict[str, Callable[[Service], None]] = {
        "param_server": param_server.run,
        "inference": inference.run,
        "learner": functools.partial(learner.run, replay=replay),
        "simulator": functools.partial(simulator.run, replay=replay),
    }
    members = {role: Service(role, service.given) for role in roles}
    threads = [
        service.in_background(functools.partial(serve, members[role], work))
        for role, work in roles.items()
    ]
    while service.going():
        service.stopping.wait(0.2)
    for member, thread in reversed(list(zip(members.values(), threads, strict=True))):
        member.stopping.set()
        thread.join()
