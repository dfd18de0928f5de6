"""Which orders have yet to take effect, by the word of the services that carry them out."""

from typing import Literal

from suphx.v1.param_server_pb2 import RunState, RunStatus

from ..common.diagnosis import beats_of
from .schema import Action


def pending_orders(status: RunStatus, rolled_back_at: int) -> list[Action]:
    state = status.state

    def readings(gauge: str, *roles: str) -> list[float]:
        beats = (beat for role in roles for beat in beats_of(status, role))
        return [beat.gauges[gauge] for beat in beats if gauge in beat.gauges]

    def learner_lacks(name: Literal["learning_rate", "entropy_target"]) -> bool:
        taken = readings(f"next_{name}", "learner")
        return state.HasField(name) and set(taken) != {getattr(state, name)}

    running = readings("running", "simulator", "learner")
    oldest_in_use = min(readings("version", "learner", "inference"), default=0)
    waits: dict[Action, bool] = {
        "pause": state.phase == RunState.PAUSED and any(running),
        "resume": state.phase == RunState.RUNNING and not all(running),
        "checkpoint": state.checkpoint_wanted,
        "evaluate": state.evaluation_wanted,
        "learning-rate": learner_lacks("learning_rate"),
        "entropy-target": learner_lacks("entropy_target"),
        "rollback": oldest_in_use < rolled_back_at,
        "stop": state.phase == RunState.STOPPING,
    }
    return [action for action, is_waiting in waits.items() if is_waiting]
