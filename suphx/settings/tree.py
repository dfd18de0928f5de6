"""The settings tree. docs/settings.md is generated from it."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, model_validator

from suphx.models.presets import DEFAULT_PRESET
from suphx.settings.recipe import Count, Positive, Rate, Recipe, Section, Share, Weight

Port = Annotated[int, Field(ge=1, le=65535)]
Few = Annotated[int, Field(ge=0, le=1024)]
Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.:-]+$")]
RANDOM_WEIGHTS = "random"
START = "start"  # as an opponent: the run's first version
EVALUATION_SEED = 0  # of every run's matches, so that runs can be compared


def _style_rule(rule: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,40}=(player|room|file):.+", rule):
        raise ValueError("write NAME=player:PLAYER, NAME=room:ROOM or NAME=file:PATTERN")
    return rule


def _redis_url(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    if text not in ("", "memory") and not text.startswith(("redis://", "rediss://", "unix://")):
        raise ValueError("it must be memory, or start with redis://, rediss:// or unix://")
    try:
        _ = urlsplit(text).port
    except ValueError:  # whose own words would show a part of the password
        raise ValueError("its port is no number; percent-encode / ? # [ ] in a password") from None
    return url


def _sendable(token: SecretStr) -> SecretStr:
    if not all("!" <= letter <= "~" for letter in token.get_secret_value()):
        raise ValueError("it may hold only printable ASCII, without spaces")
    return token


Token = Annotated[SecretStr, AfterValidator(_sendable)]
Style = Annotated[str, AfterValidator(_style_rule)]
FeatureGroup = Literal["look-ahead", "history", "opponent", "yaku", "chance"]


class RunSettings(Section):
    model: str = "shipped"
    """A new run's start: a model file, a run directory, `shipped`, `supervised` or `random`."""
    preset: str = DEFAULT_PRESET
    """The kind and size of a `random` model."""
    games: Count = 0
    """The run stops after this many games in all. 0 is no limit."""
    seed: int = Field(default=0, ge=-(2**63), lt=2**63)
    """Of random weights. Self-play's deals differ at every start, and evaluation's never do."""
    east_only: bool = False
    """Play East-only games."""
    past_share: Share = 0
    """Beyond the paper: the share of games in which one seat meets three of a past version."""


class EvaluatorSettings(Section):
    opponents: tuple[str, ...] = Field(default=(START, "baseline"), min_length=1)
    """Players as `suphx eval` names them, or `start` for the run's first version. One that runs
    a command, such as `mjai:COMMAND`, must be named again at every start."""
    games: int = Field(default=512, ge=4, le=10**7)
    """Against each opponent, on the same deals for every version."""
    every_seconds: Positive = 120
    """The rest between one evaluation and the next."""


class RetentionSettings(Section):
    versions: int = Field(default=16, ge=2, le=10_000)
    """Keep this many newest versions, at most as many older ones, the first and the best."""
    checkpoints: int = Field(default=3, ge=2, le=10_000)
    """The newest checkpoints to keep."""
    curve_rows: int = Field(default=20_000, ge=10, le=10**7)
    """Past this many rows, the older half of a curve is thinned."""
    games: int = Field(default=20, ge=1, le=10_000)
    """The self-play games to keep for the dashboard."""
    log_megabytes: int = Field(default=20, ge=1, le=10**5)
    """Of the log that `suphx up` writes."""


class RunRecipe(Recipe):
    """The sections that belong to a run. It stores them, and tells them to every service."""

    run: RunSettings = RunSettings()
    evaluator: EvaluatorSettings = EvaluatorSettings()
    retention: RetentionSettings = RetentionSettings()


class SupervisedSettings(Section):
    preset: str = DEFAULT_PRESET
    """The kind and size of the network that `suphx sl train` trains."""
    epochs: Positive = 3
    """Its passes over the games."""
    learning_rate: Rate = 5e-3
    """Its first learning rate, which falls linearly to zero."""
    batch: int = Field(default=0, ge=0, le=2**20)
    """Samples in a step. 0 is the network's own choice: 512, or 256 for the paper's five."""
    styles: tuple[Style, ...] = ()
    """Names for whose play a seat is: `NAME=player:PLAYER`, `NAME=room:ROOM` or
    `NAME=file:PATTERN`. The first rule that fits counts, and the built-in ones come last."""
    use_styles: bool = True
    """Whether the network is told whose play each sample is."""
    without: tuple[FeatureGroup, ...] = ()
    """Groups of features that the model is never shown, to measure what they add."""
    question_weights: tuple[Positive, Positive, Positive, Positive, Positive] = (1, 2, 1, 1, 2)
    """The weight of a sample of discard, riichi, chow, pong and kong. The rare ones need more."""
    start_share: Share = 0
    """With `--init`: the result is a mean of the trained weights and those that it started from,
    which get this share."""
    reading_weight: Weight = 1
    """The weight of the readings' losses, for a network that has readings."""
    loss_terms: tuple[str, ...] = ()
    """Further terms of the loss, by the names that plugins give them."""


class ExperimentSettings(Section):
    training_games: int = Field(default=30_000, ge=3, le=10**12)
    """Of self-play, for each agent of `suphx experiments`."""
    evaluation_games: int = Field(default=20_000, ge=4, le=10**8)
    """Of each agent against three SL-weak."""
    hands: int = Field(default=100, ge=1, le=10**6)
    """The starting hands that run-time adaptation is tried on."""
    rollouts: int = Field(default=5000, ge=1, le=10**6)
    """To adapt on, for each hand."""
    tests: int = Field(default=2000, ge=1, le=10**6)
    """New deals that the adapted policy and the offline one play, for each hand."""


class MachineSettings(Section):
    run_dir: str = "runs/default"
    """The run directory. Only the parameter server writes it, and the dashboard reads it."""
    name: str = ""
    """This service's name in the status. By default, its host and process id."""
    device: Literal["auto", "cpu", "cuda"] = "auto"
    """Where the networks run."""
    gpus: tuple[Few, ...] = ()
    """The GPUs to use, such as `2,3`. They are numbered from 0 among those that the process may
    use, so within any `CUDA_VISIBLE_DEVICES`. By default, all of those."""
    precision: Literal["auto", "float32", "bfloat16"] = "auto"
    """Of activations. `auto` is bfloat16 where the device has it natively, but for
    serving on a CPU."""
    threads: Few = 0
    """Cores for a learner on a CPU. 0 is all that the process may use."""
    log_format: Literal["auto", "text", "json"] = "auto"
    """`auto` is text on a terminal, and JSON lines anywhere else."""
    plugins: tuple[str, ...] = ()
    """Python files or modules to import, as `--plugin` names them. A run never stores them."""
    stuck_seconds: Positive = 600
    """A service whose loop stands still for this long exits, so that it is restarted."""


class NetworkSettings(Section):
    host: Host = "127.0.0.1"
    """The address that servers listen on. Any but loopback needs a token."""
    token: Token = SecretStr("")
    """A secret that every call to the run must carry. By default, the run generates one."""
    token_file: str = ""
    """A file that holds the token, such as a container's mounted secret."""
    tls_cert: str = ""
    """A PEM certificate: servers use TLS with it."""
    tls_key: str = ""
    """Its private key."""
    tls_ca: str = ""
    """The PEM certificate that clients trust. By default, `tls_cert`."""
    tls_name: str = ""
    """The name that clients expect in the certificate, if not the address that they call."""
    timeout_seconds: Positive = 10
    """The deadline of a call. Raise it if one batch takes an inference server longer."""

    @model_validator(mode="after")
    def _certificate_has_key(self) -> Self:
        if self.tls_key and not self.tls_cert:
            raise ValueError("tls_key needs tls_cert")
        return self


class ParamServerSettings(Section):
    host: Host = "127.0.0.1"
    """Where the other services find the parameter server."""
    port: Port = 7460
    """Its port. Unless this is set, `suphx up` takes a free one."""
    stop_seconds: Positive = 7
    """When it is told to stop, it waits up to this long for the learner to save and leave. Keep
    it below the time after which it would be killed, which for a container is often 10 s."""


class InferenceSettings(Section):
    port: int = Field(default=0, ge=0, le=65535)
    """0 takes a free port. Simulators learn it from the parameter server."""
    advertise: str = ""
    """The HOST:PORT that simulators should call, if not what the parameter server sees."""
    pull_seconds: Positive = 0.5
    """Time between looks for a newer version."""


class SimulatorSettings(Section):
    tables: int = Field(default=512, ge=1, le=2048)
    """In each of a simulator's two groups. More make larger batches, and older samples.
    Unless this is set, `suphx up` chooses it on a machine with a GPU."""


class ReplaySettings(Section):
    url: Annotated[SecretStr, AfterValidator(_redis_url)] = SecretStr("")
    """A Redis URL, or `memory`. Empty: `suphx up` starts a Redis, and workers ask the run."""
    url_file: str = ""
    """A file that holds the URL, which keeps its password out of the environment."""
    megabytes: Positive = 64
    """Simulators wait while the buffer holds this much."""


class DashboardSettings(Section):
    port: Port = 7480
    """Unless this is set, `suphx up` takes another when it is in use."""


class ServingSettings(Section):
    port: int = Field(default=7470, ge=0, le=65535)
    """Of the public API."""
    model: str = ""
    """A model to serve. Empty follows the run's newest version."""
    token: Token = SecretStr("")
    """The API's secret, which opens nothing else. By default it is derived from `network.token`."""
    token_file: str = ""
    """A file that holds it."""
    connection_seconds: float = Field(default=30, ge=0, le=10**6)
    """Clients connect again after about this long, so that a new replica behind the same address
    gets its share of them. Open calls and streams are not cut. 0 is never."""


class ClusterSettings(Section):
    simulators: Few = 0
    """How many `suphx up` starts. 0 decides by the cores and GPUs."""
    inference: Few = 0
    """The same for inference servers."""
    learners: Few = 0
    """The same for the learner's ranks. More than one run under torchrun."""
    dashboard: bool = True
    """Whether it starts the dashboard."""
    match_games: int = Field(default=2000, ge=4, le=10**8)
    """Of its closing match against the starting model."""
    frozen_seconds: Positive = 20
    """It kills and restarts a child that is silent for this long."""


class Settings(RunRecipe):
    supervised: SupervisedSettings = SupervisedSettings()
    experiments: ExperimentSettings = ExperimentSettings()
    machine: MachineSettings = MachineSettings()
    network: NetworkSettings = NetworkSettings()
    param_server: ParamServerSettings = ParamServerSettings()
    inference: InferenceSettings = InferenceSettings()
    simulator: SimulatorSettings = SimulatorSettings()
    replay: ReplaySettings = ReplaySettings()
    dashboard: DashboardSettings = DashboardSettings()
    serving: ServingSettings = ServingSettings()
    cluster: ClusterSettings = ClusterSettings()
