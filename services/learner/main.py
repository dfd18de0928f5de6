"""The learner's loop. Under torchrun each rank takes its share of a batch, and the first leads."""

import math
import os
import time
from typing import NamedTuple

from suphx.cores import limit_threads
from suphx.errors import RunError
from suphx.models.device import Compute, choose_compute
from suphx.models.gpu_support import checked_gpu_count
from suphx.training.ranks import Ranks
from suphx.training.reinforcement import Trainer
from suphx.v1.param_server_pb2 import RunState

from ..common.redis_replay import replay_of
from ..common.replay import Replay
from ..common.service import Service
from .feed import Feed
from .publisher import Publisher
from .rendezvous import meet_afresh
from .resuming import resume

_TURN_SECONDS = 0.25
_LAST_SAVE_SECONDS = 5


class _Orders(NamedTuple):
    """What the leader tells the ranks at each turn. Numbers, so that they can be summed."""

    learn: float = 0
    resume: float = 0
    version: float = 0
    learning_rate: float = 0
    entropy_target: float = 0  # NaN if the operator has set none


def _orders(service: Service, publisher: Publisher) -> _Orders:
    state = service.state
    # After a failure, a run that is resumed starts again from what is stored.
    retry = bool(publisher.failure) and state.phase == RunState.STOPPED
    return _Orders(
        service.running and not (publisher.blocked or publisher.finished),
        publisher.outdated or retry,
        publisher.version,
        state.learning_rate or service.settings.learner.learning_rate,
        state.entropy_target if state.HasField("entropy_target") else math.nan,
    )


def _acknowledge(service: Service, orders: _Orders) -> None:
    """Tell the operator what the next update will use."""
    service.meter.gauges["next_learning_rate"] = orders.learning_rate
    if not math.isnan(orders.entropy_target):
        service.meter.gauges["next_entropy_target"] = orders.entropy_target


def _learn(trainer: Trainer, feed: Feed, orders: _Orders, publisher: Publisher) -> None:
    trainer.learning_rate = orders.learning_rate
    if not math.isnan(orders.entropy_target):
        trainer.progress.entropy_target = orders.entropy_target
    batch = trainer.take(feed.empty(), int(orders.version))
    if len(batch):
        lag = orders.version - batch.steps["version"].mean()
        publisher.note({"policy_lag": lag, "reward": batch.rewards.mean() * trainer.rewards.scale})
    try:
        for _ in range(trainer.recipe.learner.passes):
            publisher.note(trainer.update(batch))
    except RunError as error:
        publisher.give_up(str(error))


def _save_at_last(service: Service, publisher: Publisher) -> None:
    deadline = time.monotonic() + _LAST_SAVE_SECONDS
    publisher.tend(leaving=True)
    while publisher.blocked and not publisher.outdated and time.monotonic() < deadline:
        time.sleep(0.1)
        publisher.tend(leaving=True)
    if publisher.blocked:
        service.log.warning("could not save: the run goes on from version %d", publisher.version)


def _learn_until_stopped(service: Service, feed: Feed, compute: Compute, ranks: Ranks) -> None:
    settings, parent = service.settings, os.getppid()
    share, orders = math.ceil(settings.learner.batch / ranks.count), _Orders(resume=True)
    while True:
        if orders.resume:
            version, trainer = resume(service, compute, ranks)
            publisher, service.ready = Publisher(service, trainer, version, ranks.leads), True
            service.meter.gauges["version"] = version
        if orders.learn:
            feed.fill(trainer, share, _TURN_SECONDS)
        else:
            service.stopping.wait(_TURN_SECONDS / 4)
        orphaned = ranks.count > 1 and os.getppid() != parent  # torchrun was killed
        own = _orders(service, publisher) if ranks.leads else _Orders()
        leaving, samples, *told = ranks.sum(not service.going() or orphaned, feed.samples, *own)
        orders = _Orders(*told)
        if leaving:
            break
        _acknowledge(service, orders)
        if orders.learn and not orders.resume and samples >= settings.learner.batch:
            with service.meter.timing("update"):
                _learn(trainer, feed, orders, publisher)
        if ranks.leads and not orders.resume:
            publisher.tend()
    if ranks.leads:
        _save_at_last(service, publisher)


def run(service: Service, replay: Replay | None = None) -> None:
    service.join()
    settings = service.settings
    limit_threads(1)  # the trainer has threads of its own
    compute = choose_compute(settings.machine.device, settings.machine.precision)
    if compute.device.type == "cuda":
        checked_gpu_count()
    meet_afresh()
    feed, ranks = Feed(service, replay or replay_of(service)), Ranks.join(compute.device)
    try:
        _learn_until_stopped(service, feed, compute, ranks)
    finally:
        ranks.leave()
