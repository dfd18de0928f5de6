"""`suphx service actors`: this machine's inference servers and simulators, in another's run."""

import contextlib
import logging
import os
import socket
import threading

from suphx.cores import usable_cores
from suphx.settings.layers import Layer, resolve
from suphx.stopping import stop_requests
from suphx.temporary import temporary_folder

from ..common.rpc import check_exposure
from .cluster_log import ClusterLog
from .layout import choose_layout, usable_gpus
from .plan import actors_of, describe, environment_for, with_layout
from .supervisor import Supervisor
from .watchdog import GRACE_SECONDS

_log = logging.getLogger("suphx.launcher")


def run_actors(given: Layer) -> None:
    """Until a stop signal. Children that exit are restarted, and their warnings are shown."""
    settings = resolve(given)
    check_exposure(settings.network)
    cores, gpus = usable_cores(), usable_gpus(settings.machine.device)
    layout = choose_layout(cores, gpus, settings, learns=False)
    given = with_layout(given, layout)
    name = settings.machine.name or f"{socket.gethostname().partition('.')[0]}-{os.getpid()}"
    children = actors_of(layout, environment_for(given, given), settings, f"{name}-")
    _log.info("%s", describe(cores, gpus, layout))
    with (
        temporary_folder("actors") as folder,
        contextlib.closing(ClusterLog(folder / "log", settings.retention.log_megabytes)) as log,
        contextlib.closing(Supervisor(children, log)) as supervisor,
        stop_requests() as stopping,
    ):
        try:
            while not stopping.wait(0.25):
                supervisor.poll()
        finally:
            supervisor.stop(children, GRACE_SECONDS, threading.Event())
