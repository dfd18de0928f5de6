"""How a machine's cores and GPUs are shared among the services."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

from suphx.errors import InputError
from suphx.gpus import visible_gpus
from suphx.settings.tree import Settings
from suphx.workers import in_own_process

_log = logging.getLogger("suphx.launcher")
_OTHER_CORES = 3  # for Redis, the parameter server and the evaluator
_SIMULATORS_A_SERVER = 8  # on a GPU. A server reads their requests on one core
# Of all the groups that wait for a GPU at once. More would only make the samples older.
_TABLES_A_SERVER = 1024
_FEWEST_TABLES, _MOST_TABLES = 16, 512


@dataclass(frozen=True)
class Layout:
    learners: int
    inference: int
    simulators: int
    tables: int
    learner_gpus: tuple[str, ...] = ()  # one for each rank
    inference_gpus: tuple[str, ...] = ()  # one for each server

    def __str__(self) -> str:
        def some(count: int, name: str, gpus: Sequence[str] = ()) -> str:
            where = f" on GPU {', '.join(dict.fromkeys(gpus))}" if gpus else ""
            return f"{count} {name}{'s' * (count != 1)}{where}"

        learners = f"{some(self.learners, 'learner rank', self.learner_gpus)}; "
        return (
            f"{learners if self.learners else ''}"
            f"{some(self.inference, 'inference server', self.inference_gpus)}; "
            f"{some(self.simulators, 'simulator')} of 2 × {self.tables} tables"
        )


def choose_layout(
    cores: int, gpus: Sequence[str], settings: Settings, learns: bool = True
) -> Layout:
    """Whatever the settings give stands. Without `learns`, the whole machine plays."""
    cluster, tables = settings.cluster, settings.simulator.tables
    if not gpus:
        # For a game, a learner works about four times as long as a simulator or a server does.
        each = max(1, round(cores / 6) if learns else cores // 2)
        learners = (cluster.learners or 1) if learns else 0
        return Layout(learners, cluster.inference or each, cluster.simulators or each, tables)
    # Learning from a game takes a little more arithmetic than playing it.
    learners = (cluster.learners or math.ceil(len(gpus) / 2)) if learns else 0
    if learners > len(gpus):
        raise InputError(
            f"cluster.learners is {learners}, but each rank needs a GPU of its own, "
            f"and this process sees {len(gpus)}"
        )
    playing = gpus[learners:] or gpus[::-1]  # the first rank also takes the snapshots
    servers = cluster.inference or max(1, len(gpus) - learners)
    free = cores - learners - servers - (_OTHER_CORES if learns else 0)
    simulators = cluster.simulators or max(servers, min(free, _SIMULATORS_A_SERVER * servers))
    if "tables" not in settings.simulator.model_fields_set:
        tables = min(max(_TABLES_A_SERVER * servers // simulators, _FEWEST_TABLES), _MOST_TABLES)
    inference_gpus = tuple(playing[server % len(playing)] for server in range(servers))
    return Layout(learners, servers, simulators, tables, tuple(gpus[:learners]), inference_gpus)


def _gpus_of_torch() -> int:
    from suphx.models.gpu_support import checked_gpu_count

    return checked_gpu_count()


def usable_gpus(device: str) -> list[str]:
    """Those that are visible, if torch can run on them."""
    if device == "cpu" or not (visible := visible_gpus()):
        return []
    if not (count := in_own_process(_gpus_of_torch)):
        _log.warning(
            "There is a GPU, but torch cannot use it: it is built for the CPU, or for a newer "
            "driver. docs/operations.md says which build to install."
        )
    return visible[:count]
