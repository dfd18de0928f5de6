"""The five networks as a player: it answers the decision flow's questions."""

import math

import numpy as np

from suphx.agent.arena import Questions
from suphx.agent.player import DealtHand
from suphx.engine.jit import kernel
from suphx.engine.records import Array
from suphx.errors import InputError
from suphx.models.policy import Policy
from suphx.models.serving import Served


@kernel
def _choose(
    logits: Array, rows: Array, legal: Array, draws: Array, answers: Array, log_probs: Array
) -> None:
    """Sample from the softmax over the legal answers; with no `draws`, take the likeliest."""
    for index, row in enumerate(rows):
        scores, best = logits[index], -1
        for answer in range(len(scores)):
            if legal[row] >> answer & 1 and (best < 0 or scores[answer] > scores[best]):
                best = answer
        chosen = best = max(best, 0)
        mass = 0.0
        for answer in range(len(scores)):
            if legal[row] >> answer & 1:
                mass += math.exp(scores[answer] - scores[best])
        if len(draws):
            left = draws[row] * mass
            for answer in range(len(scores)):
                if legal[row] >> answer & 1:
                    left -= math.exp(scores[answer] - scores[best])
                    if left < 0:
                        chosen = answer
                        break
        answers[row] = chosen
        log_probs[row] = scores[chosen] - scores[best] - math.log(mass) if legal[row] else 0


class NetworkPlayer:
    """Takes the likeliest answer; with `rng`, samples one, as training does."""

    def __init__(
        self, policy: Policy, rng: np.random.Generator | None = None, fuse: bool = True
    ) -> None:
        self.policy = policy
        self._served = Served(policy, fuse)
        self._rng = rng

    def begin_round(self, table: int, dealt: DealtHand) -> None:
        """It remembers nothing: the planes hold all that it needs."""

    def respond(self, questions: Questions) -> tuple[Array, Array]:
        about = questions.about
        return self.answer(about["model"], about["legal"], questions.planes, questions.oracle)

    def answer(
        self, models: Array, legal: Array, planes: Array, oracle: Array | None = None
    ) -> tuple[Array, Array]:
        """Each row's answer and its log-probability."""
        legal = np.array(legal, np.int64)
        if legal.shape != models.shape:
            raise ValueError(f"{legal.shape} legal masks for {models.shape} questions")
        answers = np.zeros(len(models), np.int64)
        log_probs = np.zeros(len(models), np.float32)
        draws = self._rng.random(len(models)) if self._rng else np.zeros(0)
        for rows, logits in self._served.logits(models, planes, oracle):
            _choose(logits, rows, legal, draws, answers, log_probs)
        if not np.isfinite(log_probs).all():
            raise InputError("the model is damaged: its outputs are NaN or infinite")
        return answers, log_probs
