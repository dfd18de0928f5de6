"""A model as a player: it answers the decision flow's questions."""

import math

import numpy as np

from suphx.agent.arena import Questions
from suphx.agent.player import DealtHand
from suphx.engine.jit import kernel
from suphx.engine.records import Array, Floats, Ints
from suphx.errors import InputError
from suphx.models.serving import Served


@kernel
def _choose(logits: Floats, legal: Ints, draws: Array, answers: Ints, log_probs: Floats) -> None:
    """Sample from the softmax over the legal answers; with no `draws`, take the likeliest."""
    for row in range(len(answers)):
        scores, best = logits[row], -1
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


def choose_answers(
    logits: Floats, legal: Array, rng: np.random.Generator | None = None
) -> tuple[Ints, Floats]:
    """Each row's answer and its log-probability."""
    legal = np.array(legal, np.int64)
    if legal.shape != logits.shape[:1] or logits.ndim != 2:
        raise ValueError(f"{legal.shape} legal masks for {logits.shape} logits")
    answers, log_probs = np.zeros(len(legal), np.int64), np.zeros(len(legal), np.float32)
    draws = rng.random(len(legal)) if rng else np.zeros(0)
    _choose(np.ascontiguousarray(logits), legal, draws, answers, log_probs)
    if not np.isfinite(log_probs).all():
        raise InputError("the model is damaged: its outputs are NaN or infinite")
    return answers, log_probs


class NetworkPlayer:
    """Takes the likeliest answer; with `rng`, samples one, as training does."""

    def __init__(
        self, served: Served, rng: np.random.Generator | None = None, temperature: float = 1
    ) -> None:
        self._served, self._rng, self.features = served, rng, served.features
        self._temperature = np.float32(temperature)

    def reseed(self, seed: int) -> None:
        self._rng = self._rng and np.random.default_rng(seed)

    def begin_round(self, table: int, dealt: DealtHand) -> None:
        """It remembers nothing: the planes hold all that it needs."""

    def respond(self, questions: Questions) -> tuple[Ints, Floats]:
        about = questions.about
        return self.answer(about["model"], about["legal"], questions.planes, questions.oracle)

    def answer(
        self, models: Array, legal: Array, planes: Array, oracle: Array | None = None
    ) -> tuple[Ints, Floats]:
        logits = self._served.outputs(models, planes, oracle)["logits"]
        return choose_answers(logits / self._temperature, legal, self._rng)
