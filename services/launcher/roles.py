"""`suphx service`: running one role as this process. `--help` imports this, so it stays light."""

import importlib
from typing import TYPE_CHECKING

from suphx.platforms import keep_freed_memory

if TYPE_CHECKING:
    from suphx.settings.layers import Layer

    from ..common.service import Service

TOGETHER = "together"  # the role that runs the four of self-play in one process
ACTORS = "actors"  # and the one that starts a machine's inference servers and simulators
_WORKERS = ("simulator", "inference", "learner", "evaluator")
ROLES = ("param_server", *_WORKERS, "dashboard", "serving", TOGETHER, ACTORS)


def run_role(role: str, given: "Layer") -> "Service":
    """Returns the service once it has stopped."""
    from ..common.process import run_process
    from ..common.service import Service

    def run(service: Service) -> None:
        if role in _WORKERS:
            service.announce()  # first, as importing torch takes seconds
        module = "launcher.together" if role == TOGETHER else f"{role}.main"
        importlib.import_module(f"suphx.services.{module}").run(service)

    if role in (*_WORKERS, TOGETHER):
        keep_freed_memory()
    service = Service(role, given)
    run_process(service, run)
    return service
