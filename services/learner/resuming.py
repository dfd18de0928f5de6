"""A trainer that goes on from what the parameter server holds. The learner keeps nothing."""

import functools
from collections.abc import Callable, Iterable
from typing import TypeVar

import grpc

from suphx.cores import cores_of_rank
from suphx.errors import InputError, RunError
from suphx.models.device import Compute
from suphx.models.model_file import Model, model_from_bytes
from suphx.models.policy import Policy
from suphx.training.checkpoint import catch_up, checkpoint_of, restore, version_of
from suphx.training.provenance import first_provenance, record_settings
from suphx.training.ranks import Ranks
from suphx.training.reinforcement import Trainer
from suphx.v1.param_server_pb2 import FileHeader, RunState

from ..common.control import NO_VERSION
from ..common.service import Service
from ..common.starting_model import starting_model

Result = TypeVar("Result")


def _trainer_of(service: Service, start: Model, compute: Compute) -> Trainer:
    settings = service.settings
    policy = Policy.of(start if settings.oracle.enabled else start.without_oracle())
    threads = settings.machine.threads or cores_of_rank()
    on_cpu = compute.device.type == "cpu"
    return Trainer(policy.on(compute), settings, settings.run.seed, threads if on_cpu else 1)


def _first_sound(
    service: Service, kind: str, numbers: Iterable[int], use: Callable[[bytes, str], Result]
) -> tuple[int, Result] | None:
    for number in numbers:
        name = f"{kind.lower()} {number}"
        try:
            fetch = functools.partial(service.control.download, kind, number)
            return number, use(service.retry(f"fetch {name}", fetch), name)
        except (grpc.RpcError, InputError) as error:
            cause = error.details() if isinstance(error, grpc.RpcError) else error
            service.log.warning("%s; falling back to another", cause)
    return None


def _publish_start(service: Service, compute: Compute) -> None:
    model = starting_model(service.settings)
    model.provenance = first_provenance(model)
    record_settings(model.provenance, service.settings, {}, 0)
    data = version_of(_trainer_of(service, model, compute))

    def upload() -> None:
        if service.control.status().state.version == NO_VERSION:
            service.control.upload(FileHeader(kind="VERSION", number=NO_VERSION), data)

    service.retry("publish the starting model", upload)


def _resume_leader(service: Service, compute: Compute) -> tuple[int, bytes, Trainer]:
    def state() -> RunState:
        return service.retry("read the run's state", service.control.status).state

    if state().version == NO_VERSION:
        _publish_start(service, compute)
    # The first version is what the KL penalty holds the policy to.
    first = _first_sound(service, "VERSION", state().versions, lambda data, _: data)
    if not first:
        raise InputError("every version of this run is damaged: start a new one from its model")
    trainer = _trainer_of(service, model_from_bytes(first[1], "version 0"), compute)
    checkpoint = _first_sound(
        service, "CHECKPOINT", reversed(state().checkpoints), functools.partial(restore, trainer)
    )
    newest = _first_sound(service, "VERSION", reversed(state().versions), model_from_bytes)
    if not newest:
        raise RunError("the newest versions could not be fetched")
    catch_up(trainer, newest[1])
    if newest[0]:
        moments = f"checkpoint {checkpoint[0]}" if checkpoint else "no checkpoint"
        service.log.info("going on from version %d and %s", newest[0], moments)
    return newest[0], first[1], trainer


def resume(service: Service, compute: Compute, ranks: Ranks) -> tuple[int, Trainer]:
    """The version that the trainer has the weights of, and a trainer that all ranks have alike."""
    version, start, state = 0, b"", b""
    if ranks.leads:
        version, start, trainer = _resume_leader(service, compute)
        state = checkpoint_of(trainer) if ranks.count > 1 else b""
    start, state = ranks.from_leader(start), ranks.from_leader(state)
    if not ranks.leads:
        trainer = _trainer_of(service, model_from_bytes(start, "version 0"), compute)
        restore(trainer, state, "the leading rank's state")
    version, trainer.oldest_version = map(int, ranks.sum(version, trainer.oldest_version))
    return version, trainer
