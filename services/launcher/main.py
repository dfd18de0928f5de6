"""`suphx up`: a cluster that runs until its time is up, its games are played, or it is stopped."""

import logging
import shlex
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from suphx.errors import RunError
from suphx.progress import Progress, no_progress
from suphx.runs.directory import RunDirectory, read_rows
from suphx.settings.layers import Layer
from suphx.settings.tree import Settings
from suphx.v1.param_server_pb2 import RunState, RunStatus

from ..common.diagnosis import bottleneck, gauge_of, rate_of
from ..common.tokens import dashboard_url
from .cluster import Cluster, running_cluster
from .supervisor import SHORT_OF_MEMORY

if TYPE_CHECKING:
    from suphx.evaluation.match import Match

_log = logging.getLogger("suphx.launcher")
_screen = logging.getLogger("suphx.screen")  # which the run's log does not keep


@dataclass(frozen=True)
class ClusterResult:
    directory: RunDirectory
    replay: str
    ended: str  # games, minutes, order or signal
    games: int  # this and the next two are of the whole run
    updates: int
    version: int
    games_per_second: float  # since this start
    restarts: int
    unfinished: str | None  # why the model is not ready for use, and how to go on
    closing_match: tuple["Match", dict[str, Any]] | None  # and the new model's record in it


def _progress_line(status: RunStatus) -> str:
    state = status.state
    line = f"{state.games:,} games, {state.updates:,} updates, version {max(0, state.version)}"
    entropy, speed = gauge_of(status, "learner", "entropy"), rate_of(status, "simulator", "games")
    if not rate_of(status, "simulator", "questions") or state.phase != RunState.RUNNING:
        return f"{line}. {bottleneck(status).advice}"
    return f"{line}, {speed:.1f} games/s" + (f", entropy {entropy:.3f}" if entropy else "")


def _announce(cluster: Cluster) -> None:
    settings = cluster.plan.settings
    names = ", ".join(child.name for child in cluster.supervisor.children)
    _log.info("%s", cluster.plan.description)
    _log.info("Starting %s in %s. Ctrl-C saves and stops.", names, cluster.directory.path)
    if settings.cluster.dashboard:
        _screen.info("Dashboard: %s", dashboard_url(settings, signed_in=True))


def _watch(cluster: Cluster, seconds: float | None, progress: Progress) -> tuple[float, str, str]:
    """Returns how long there was play, why it ended, and the run's failure if it had one."""
    playing_since, elapsed = None, 0.0
    limit = cluster.plan.settings.run.games
    while not cluster.interrupted.is_set() and not (seconds and elapsed >= seconds):
        status = cluster.tick()
        elapsed = time.monotonic() - playing_since if playing_since else 0
        if status is None:
            progress("waiting for the parameter server", None)
            continue
        if status.state.phase == RunState.STOPPED:
            ended = "games" if 0 < limit <= status.state.games else "order"
            return elapsed, ended, status.state.failure
        if not playing_since and status.state.version >= 0:
            playing_since = time.monotonic()
        shares = [elapsed / seconds] if seconds else []
        shares += [status.state.games / limit] if limit else []
        progress(_progress_line(status), min(1, max(shares)) if shares else None)
    return elapsed, "signal" if cluster.interrupted.is_set() else "minutes", ""


def _check_work_was_done(cluster: Cluster, samples_before: float) -> None:
    killed = [child.name for child in cluster.supervisor.children if child.kills]
    if killed and _last_row(cluster.directory)["samples"] == samples_before:
        raise RunError(
            f"nothing was learned in the time, as {', '.join(killed)} got killed. {SHORT_OF_MEMORY}"
        )


def _last_row(directory: RunDirectory) -> dict[str, float]:
    return (read_rows(directory.metrics) or [{"games": 0, "updates": 0, "samples": 0}])[-1]


def _unfinished(settings: Settings, directory: RunDirectory) -> str | None:
    from suphx.models.model_file import UNFINISHED, model_from_bytes

    provenance = model_from_bytes(directory.model.read_bytes(), str(directory.model)).provenance
    if UNFINISHED not in provenance:
        return None
    games = settings.oracle.hold_games + settings.oracle.decay_games
    limit = " --games 0" if 0 < settings.run.games <= games else ""
    return (
        f"Oracle guiding is unfinished: γ is {provenance['gamma']:.2g}, so the model lacks inputs "
        f"that it was trained with, and may play much worse. Go on past {games:,} games, where γ "
        f"reaches 0: suphx up --run-dir {shlex.quote(str(directory.path))}{limit}"
    )


def run_cluster(
    given: Layer,
    minutes: float | None = None,
    evaluate: bool = True,
    progress: Progress = no_progress,
) -> ClusterResult:
    """With `evaluate`, the run has an evaluator, and a closing match unless it is interrupted."""
    with running_cluster(given, evaluate) as cluster:
        directory = cluster.directory
        before = _last_row(directory)
        _announce(cluster)
        seconds, ended, failure = _watch(cluster, minutes and 60 * minutes, progress)
        _log.info("Saving and stopping.")
    if failure:
        raise RunError(f"the run stopped: {failure}")
    if cluster.saved is None:
        if cluster.interrupted.is_set():
            raise KeyboardInterrupt
        raise RunError(f"no model could be saved in {directory.path}: see {directory.log}")
    if ended == "minutes":
        _check_work_was_done(cluster, before["samples"])
    row, closing_match = _last_row(directory), None
    if evaluate and not cluster.interrupted.is_set():
        # Imported only now, so that the launcher holds no kernels while the run goes.
        from suphx.evaluation.run_matches import play_closing_match

        closing_match = play_closing_match(cluster.plan.settings, directory, progress)
    return ClusterResult(
        directory,
        cluster.plan.replay,
        ended,
        int(row["games"]),
        int(row["updates"]),
        cluster.saved,
        (row["games"] - before["games"]) / seconds if seconds else 0,
        cluster.supervisor.restarts,
        _unfinished(cluster.plan.settings, directory),
        closing_match,
    )
