"""The five networks as a player: it answers the decision flow's questions."""

import numpy as np
import torch

from suphx.agent.arena import Questions
from suphx.agent.player import DealtHand
from suphx.engine.records import Array
from suphx.models.policy import Policy

# On a CPU, activations of this many rows stay in its cache.
_CPU_ROWS = 128


def _padded(rows: Array) -> Array:
    """A few batch sizes only: each new one costs the CPU a new plan for every layer."""
    step = 16 if len(rows) > 8 else 2 if len(rows) > 1 else 1
    return np.resize(rows, -(-len(rows) // step) * step)


class NetworkPlayer:
    """Takes the likeliest answer; with `rng`, samples one, as training does."""

    def __init__(self, policy: Policy, rng: np.random.Generator | None = None) -> None:
        self.policy = policy
        self._rng = rng

    def begin_round(self, table: int, dealt: DealtHand) -> None:
        """It remembers nothing: the planes hold all that it needs."""

    def respond(self, questions: Questions) -> tuple[Array, Array]:
        about = questions.about
        return self.answer(about["model"], about["legal"], questions.planes, questions.oracle)

    @torch.inference_mode()
    def answer(
        self, models: Array, legal: Array, planes: Array, oracle: Array | None = None
    ) -> tuple[Array, Array]:
        """Each row's answer and its log-probability."""
        answers = np.zeros(len(models), np.int64)
        chosen = np.zeros(len(models), np.float32)
        oracle = oracle if self.policy.has_oracle else None
        most = _CPU_ROWS if self.policy.compute.device.type == "cpu" else len(models)
        for model in np.unique(models).tolist():
            asked = np.flatnonzero(models == model)
            for start in range(0, len(asked), most):
                rows = asked[start : start + most]
                padded = _padded(rows)
                hidden = None if oracle is None else oracle[padded]
                result = self.policy.log_probs(model, planes[padded], legal[padded], hidden)
                log_probs = result.cpu().numpy()[: len(rows)]
                noise = self._rng.gumbel(size=log_probs.shape) if self._rng else 0
                answers[rows] = (log_probs + noise).argmax(1)
                chosen[rows] = log_probs[np.arange(len(rows)), answers[rows]]
        return answers, chosen
