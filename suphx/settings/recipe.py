"""The settings of reinforcement learning. The defaults are our recipe; configs/ has the paper's."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

Count = Annotated[int, Field(ge=0, le=10**12)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Weight = Annotated[float, Field(ge=0, le=1e6)]
Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(gt=0, le=1)]
ModelName = Literal["discard", "riichi", "chow", "pong", "kong"]
FINAL_REWARD = (75.0, 30.0, 0.0, -135.0)  # Tenhou's expert room, East-South, 7 dan


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class LearnerSettings(Section):
    models: tuple[ModelName, ...] = Field(default=get_args(ModelName), min_length=1)
    """The questions whose samples are learned from. The paper trains `discard` alone, and its
    other four networks stay as they start. In a network with one trunk, those answers drift."""
    batch: int = Field(default=4096, ge=1, le=2**20)
    """Samples in an update, rounded up to whole rounds."""
    learning_rate: Rate = 6e-5
    """Of Adam, for the policy."""
    style_speed: Weight = 50
    """Beyond the paper: the weights of a network's styles learn this many times as fast."""
    temperature: float = Field(default=0.7, ge=0.05, le=10)
    """Beyond the paper below 1: self-play divides the logits by this before it samples a move."""
    passes: int = Field(default=1, ge=1, le=16)
    """The sample-to-insert ratio: how many updates each round is used in."""
    max_lag: Count = 30
    """Samples played more than this many versions ago are dropped, and counted."""
    clip: Share = 0
    """Beyond the paper: clip the importance ratio to 1 ± this. 0 is off."""
    kl_weight: Weight = 0.01
    """Beyond the paper: the weight of the KL divergence from the starting policy."""
    kl_hold_games: Count = 80_000
    """After this many games, that weight falls in proportion as they grow. 0 holds it for good."""
    thinning: Share = 0.5
    """Beyond the paper: a move of probability above 1 − this is often left out of the policy's
    gradient, and weighs more when it is not. 0 is off."""
    averaging: int = Field(default=20_000, ge=1, le=10**6)
    """Beyond the paper: versions are a moving average of the weights, over up to this many updates.
    1 is off. Self-play uses the latest weights either way."""
    reading_weight: Weight = 0.05
    """Beyond the paper: the weight of the readings' losses, for a network that has readings."""
    loss_terms: tuple[str, ...] = ()
    """Further terms of the loss, by the names that plugins give them."""
    max_skipped: int = Field(default=10, ge=1)
    """The run stops after this many updates in a row with a NaN or infinite loss."""
    publish_seconds: Weight = 5
    """Time between versions."""
    checkpoint_seconds: Positive = 30
    """Time between checkpoints."""


class CriticSettings(Section):
    hidden_tiles: bool = False
    """Beyond the paper: the critic also sees the other hands and the wall."""
    trunk: bool = True
    """Beyond the paper: the critic also reads the policy's `trunk`, if it has one."""
    gae_lambda: Share = 0.75
    """Beyond the paper below 1. At 1 the advantage is the round's reward minus the value."""
    subtract_luck: bool = True
    """Beyond the paper: take the luck of the draws out of the advantages. It is ignored with
    `hidden_tiles` or `oracle.enabled`, as a draw that was seen coming is no luck."""
    learning_rate: Rate = 5e-4
    """Of Adam, for the critic."""
    warm_up: Count = 200
    """Updates at the start of a run that train the critic alone."""


class RewardSettings(Section):
    kind: str = "global"
    """A round's reward: `global`, the change in Φ; `round_score`; `shanten`, minus the final
    shanten, for checks; or the name that a plugin gives its own."""
    predictor: str = "shipped"
    """The file of the reward predictor Φ."""
    final: tuple[float, float, float, float] = (105.0, 35.0, -35.0, -105.0)
    """The game's reward for first to fourth place. Equal steps seek the best mean rank."""
    even_stakes: bool = True
    """Beyond the paper: divide a global reward by what was at stake as its round began."""

    @model_validator(mode="after")
    def _places_differ(self) -> Self:
        if not 0 < max(self.final) - min(self.final) < 1e9:
            raise ValueError("final must differ between places, by less than 1e9")
        return self


class EntropySettings(Section):
    target: Annotated[float, Field(ge=0, le=2.6)] | Literal["start"] = "start"
    """H_target in nats, or the starting policy's own. Fourteen discards allow 2.6 at most."""
    alpha: Weight = 0.02
    """The first α."""
    beta: Weight = 0.001
    """The step size β of α. 0 holds α still."""
    window: int = Field(default=8, ge=1, le=10_000)
    """The updates over which the entropy is averaged."""


class OracleSettings(Section):
    enabled: bool = False
    """Oracle guiding: the trained models also see the other hands and the wall."""
    hold_games: Count = 10_000
    """Games at γ = 1, which train the oracle."""
    decay_games: Count = 10_000
    """Games after those, over which γ falls to 0."""
    learning_rate: Rate = 1e-3
    """Of the oracle's input weights, which start at zero."""
    max_weight: float = Field(default=2, gt=1, le=1e6)
    """Once γ is 0, samples with a larger importance weight are rejected."""


class DistillationSettings(Section):
    teacher: str = ""
    """The paper's comparison: an oracle's model file, whose moves the policy learns to copy."""
    weight: Positive = 1
    """The weight of the KL divergence from the teacher."""
    policy_gradient: bool = False
    """Whether the policy gradient is applied beside it."""


class PluginSettings(Section):
    """Its keys are the plugins' own, which are checked where the plugins are imported."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, JsonValue] = Field(init=False)


class Recipe(Section):
    learner: LearnerSettings = LearnerSettings()
    critic: CriticSettings = CriticSettings()
    reward: RewardSettings = RewardSettings()
    entropy: EntropySettings = EntropySettings()
    oracle: OracleSettings = OracleSettings()
    distillation: DistillationSettings = DistillationSettings()
    plugin: PluginSettings = PluginSettings()

    @property
    def needs_hidden_tiles(self) -> bool:
        return self.oracle.enabled or self.critic.hidden_tiles or bool(self.distillation.teacher)

    @property
    def subtracts_luck(self) -> bool:
        return self.critic.subtract_luck and not (self.oracle.enabled or self.critic.hidden_tiles)

    @model_validator(mode="after")
    def _one_use_of_an_oracle(self) -> Self:
        if self.oracle.enabled and self.distillation.teacher:
            raise ValueError("oracle.enabled and distillation.teacher are alternatives: set one")
        return self
