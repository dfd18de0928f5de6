"""What the HTTP API takes and gives. Docstrings become the OpenAPI descriptions."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from suphx.runs.history import Columns
from suphx.runs.learning import Learning

Phase = Literal["running", "paused", "stopping", "stopped", "offline"]
Action = Literal[
    "pause",
    "resume",
    "checkpoint",
    "evaluate",
    "stop",
    "rollback",
    "learning-rate",
    "entropy-target",
]
# A path may hold bytes that are not UTF-8, which JSON cannot.
Text = Annotated[str, AfterValidator(lambda text: text.encode(errors="replace").decode())]
# JSON has no NaN, and a learner that is going wrong reports some.
Reading = Annotated[float | None, AfterValidator(lambda n: n if math.isfinite(n or 0) else None)]


class Schema(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Problem(Schema):
    detail: str


class ServiceStatus(Schema):
    role: str
    name: str
    host: str
    pid: int
    healthy: bool
    problem: str
    """What it is waiting for, if that is a fault."""
    silent_seconds: float
    totals: dict[str, Reading]
    """Since the process started."""
    rates: dict[str, Reading]
    """Of the totals, a second, over the last ten."""
    gauges: dict[str, Reading]


class Ending(Schema):
    saved: Text
    """Which version is in which file."""
    go_on: str
    command: Text = ""
    """That goes on with the run, if its services are gone."""


class Status(Schema):
    run: str
    """The run directory's name."""
    run_id: str
    """Empty until there is a run."""
    phase: Phase
    """`offline` if the run's parameter server gives no answer. Figures are then from the files."""
    notice: str
    """Why the run is offline, or why its files are missing."""
    failure: str
    """Why the run stopped, if not by request."""
    ending: Ending | None
    """Once the run has stopped."""
    games: int
    updates: int
    warm_up: int
    """The first updates, which train the critic alone."""
    policy_version: int
    """-1 before the first."""
    rolled_back_at: int
    """The version that the last rollback published, or 0."""
    checkpoint: int | None
    """The newest, while the run is not offline."""
    evaluated: int | None
    """The last version to be, likewise."""
    evaluating: int | None
    """The version that the evaluator is playing."""
    evaluation_queued: bool
    """An ordered evaluation has not begun."""
    games_per_second: float
    samples_per_second: float
    bottleneck: str
    """A role, `cores`, `transport`, or empty."""
    advice: str
    learning: Learning
    learning_rate: float | None
    """The one in force: an operator's, or the settings'."""
    entropy_target: float | None
    pending: list[Action]
    """Orders that are not yet carried out."""
    services: list[ServiceStatus]
    """While the run is offline, those last heard of, as unhealthy."""


class Curves(Schema):
    training: Columns
    """The columns of metrics.jsonl. Each point of a long run is the mean of several rows."""
    evaluations: dict[str, Columns]
    """The columns of evaluations.jsonl, by opponent. A long run gives evenly spaced rows."""


class Version(Schema):
    number: int
    games: int | None
    updates: int | None
    restores: int | None
    """The version whose weights a rollback published again as this one."""
    mean_rank: float | None
    """Over all opponents, if it was evaluated."""


class Versions(Schema):
    kept: list[Version]
    """Newest first."""
    best: int | None
    """The version with the lowest mean rank. Its model is kept when the version is not."""


class Setting(Schema):
    key: str
    value: Any
    """The one in force."""
    ordered: bool
    """Whether an operator's order set it."""
    changed: bool
    """Whether it differs from the default."""
    description: str


class SavedGame(Schema):
    number: int
    time: float
    rounds: int
    scores: list[int]


class LastView(Schema):
    """All that the page shows."""

    status: Status
    curves: Curves
    versions: Versions
    games: list[SavedGame]
    config: list[Setting]


class Upload(Schema):
    id: str
    names: list[str]
    """By seat."""


class Request(Schema):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class PlainOrder(Request):
    action: Literal["pause", "resume", "checkpoint", "evaluate", "stop"]


class ValueOrder(Request):
    action: Literal["rollback", "learning-rate", "entropy-target"]
    value: float
    """A version, a rate, or nats."""


Order = Annotated[PlainOrder | ValueOrder, Field(discriminator="action")]


class SignIn(Request):
    token: str
