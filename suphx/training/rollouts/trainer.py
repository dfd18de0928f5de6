"""The step: the gap between two answers' logits is fitted to the difference between their lines."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Array, Floats, Ints
from suphx.features.layout import MODELS
from suphx.models.critic import Critic
from suphx.models.device import to_device, to_host
from suphx.models.model_file import Model
from suphx.models.observations import TRUNK
from suphx.models.parts import Columns, Part, pick
from suphx.models.policy import Policy, arrays_of, load_arrays
from suphx.models.serving import Served
from suphx.training.further_terms import Terms
from suphx.training.gradients import gradients_for
from suphx.training.optimiser import Optimiser, adam_state, restore_adam
from suphx.training.ranks import Ranks
from suphx.training.rollouts.deviation import Deviation, deviation_loss
from suphx.training.rollouts.play import Plays
from suphx.training.rollouts.replayed import ReplayedPolicy

# Many ranks make the batch larger. Gradients are mostly noise, so the rates grow with its root.
_BATCH, _LEAST_OF_A_RANK = 4096, 1024
_FIRST_PASSES = 4  # in which only the deviations learn
# For each question, what a logit is worth, in deviations of the difference. These are what
# rollouts found for a policy of self-play, so that its logits keep their size.
_WORTH = np.array([0.01, 0.033, 0.02, 0.02, 0.02], np.float32)
_LARGEST = 12  # deviations
_READING_WEIGHT = 0.001
_CRITIC_RATE, _DEVIATION_RATE = 5e-4, 2e-3
_OTHERS = "others/"  # in a stored state


def choice_loss(gaps: Tensor, differences: Tensor, worth: Tensor) -> Tensor:
    """`gaps` are the other answer's logit less the game's, and `differences` are in deviations."""
    return (worth * gaps - differences.clamp(-_LARGEST, _LARGEST)) ** 2 / 2


class RolloutTrainer:
    """Trains `policy` in place, and holds its readings at those of `start`. Under torchrun, every
    rank calls alike with samples of its own."""

    def __init__(self, policy: Policy, start: Model, rng: np.random.Generator) -> None:
        self.policy, self._start = policy, Policy.of(start).on(policy.compute)
        self._rng, self._ranks = rng, Ranks()
        self._batch = max(_BATCH, _LEAST_OF_A_RANK * self._ranks.count)
        self.batch_factor = self._batch / _BATCH
        self._rate_factor = math.sqrt(self.batch_factor)
        policy.network.eval()
        self._start.network.eval()
        weights = policy.learning_weights(range(len(MODELS)))
        hidden = policy.network.hidden_matrices()
        self.optimiser = Optimiser(weights, hidden, policy.compute, weight_decay=0)
        share = self._batch // self._ranks.count * 5 // 4  # as the ranks have unequal numbers
        # Not fused: the step is too small a part of the work to repay compiling it.
        self._gradients = gradients_for(
            [policy], weights.values(), self._terms, share, threads=1, fused=False
        )
        self._replayed = ReplayedPolicy(policy) if policy.compute.like_gpu else None
        self._critic = Critic(False, trunk_width=policy.trunk_width()).to(policy.compute.device)
        self._deviation = Deviation(policy.about.features)
        self._others = nn.ModuleDict({"critic": self._critic, "deviation": self._deviation})
        rates = (self._critic, _CRITIC_RATE), (self._deviation, _DEVIATION_RATE)
        groups = [{"params": m.parameters(), "lr": rate * self._rate_factor} for m, rate in rates]
        self._adam = torch.optim.Adam(groups, fused=True)

    def player(self) -> Plays:
        """With the latest weights."""
        return self._replayed or Served(self.policy.model(), "cpu", "bfloat16")

    def _values(self, turns: Columns) -> Tensor:
        values: Tensor = self._critic({**turns, "oracle": None}, self.policy.compute)
        return values

    @torch.no_grad()
    def values(self, turns: Columns) -> Floats:
        return to_host(self._values(turns))

    def _batches(self, count: int) -> Iterator[tuple[Ints, float]]:
        """This rank's rows of each, and the rows of all ranks in it. All get as many batches."""
        counts = self._ranks.gather(count)
        steps = min(max(1, round(sum(counts) / self._batch)), int(min(counts)))
        for rows in np.array_split(self._rng.permutation(count), steps) if steps else ():
            yield rows, sum(counts) / steps

    def _step_other(self, module: nn.Module, loss: Tensor) -> None:
        self._adam.zero_grad()
        loss.backward()
        self._ranks.sum_gradients(module.parameters(), ())
        nn.utils.clip_grad_norm_(module.parameters(), 1.0, foreach=True)
        self._adam.step()

    def learn_values(self, turns: Columns) -> None:
        for rows, total in self._batches(len(turns["return"])):
            batch = pick(turns, rows)
            errors = self._values(batch) - to_device(batch["return"], self.policy.compute.device)
            self._step_other(self._critic, errors.square().sum() / total)

    def learn_choices(self, choices: Columns, learning_rate: float) -> None:
        for _ in range(0 if self.optimiser.steps else _FIRST_PASSES):
            self._pass_over(choices, 0)
        self._pass_over(choices, learning_rate * self._rate_factor)

    def _pass_over(self, choices: Columns, learning_rate: float) -> None:
        """At a rate of 0, only the deviations are learned."""
        for rows, total in self._batches(len(choices["model"])):
            batch = pick(choices, rows)
            differences, deviations = torch.from_numpy(batch["difference"]), self._deviation(batch)
            self._step_other(self._deviation, deviation_loss(deviations, differences).sum() / total)
            if learning_rate:
                batch["difference"] = (differences / deviations.detach()).numpy()
                batch["worth"] = _WORTH[batch["model"]]
                shares = np.full(len(rows), 1 / (total * _WORTH[0]), np.float32)
                self._gradients.compute(batch, np.arange(len(rows)), shares)
                self._ranks.sum_gradients(self.optimiser.weights.values(), ())
                self.optimiser.step(learning_rate)

    def _terms(self, part: Part) -> Terms:
        outputs = self.policy.outputs(self.policy.inputs_of(part))
        other, answer, differences, worth = (
            to_device(part[name], self.policy.compute.device)
            for name in ("other", "answer", "difference", "worth")
        )
        pair = outputs["logits"].gather(1, torch.stack([other, answer], 1))
        loss = choice_loss(pair[:, 0] - pair[:, 1], differences, worth)
        with torch.no_grad():
            held = self._start.outputs(self._start.inputs_of(part))
        for name in sorted(outputs.keys() - {"logits", TRUNK}):
            drift = (outputs[name] - held[name]).reshape(len(loss), -1)
            loss = loss + _READING_WEIGHT * drift.square().sum(1) / 2
        return {"loss": loss}

    def state(self) -> dict[str, Floats]:
        others = arrays_of(self._others)
        others |= adam_state(self._adam, dict(self._others.named_parameters()))
        return self.optimiser.state() | {_OTHERS + name: each for name, each in others.items()}

    def restore(self, state: Mapping[str, Array], steps: int) -> None:
        self.optimiser.restore(state, steps)
        others = {name.removeprefix(_OTHERS): each for name, each in state.items()}
        load_arrays(self._others, {name: others[name] for name in self._others.state_dict()})
        restore_adam(self._adam, dict(self._others.named_parameters()), others)
