"""The step: the gap between two answers' logits is fitted to the difference between their lines."""

from collections.abc import Iterator, Mapping

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Array, Floats, Ints
from suphx.features.layout import MODELS
from suphx.models.critic import Critic
from suphx.models.model_file import Model
from suphx.models.observations import TRUNK
from suphx.models.parts import Columns, Part, pick
from suphx.models.policy import Policy, arrays_of, load_arrays
from suphx.training.further_terms import Terms
from suphx.training.gradients import CpuGradients
from suphx.training.optimiser import Optimiser, adam_state, restore_adam
from suphx.training.ranks import Ranks
from suphx.training.rollouts.deviation import Deviation, deviation_loss

BATCH = 4096
# For each question, what a logit is worth, in deviations of the difference. These are what
# rollouts found for a policy of self-play, so that its logits keep their size.
_WORTH = torch.tensor([0.01, 0.033, 0.02, 0.02, 0.02])
_LARGEST = 12  # deviations
_READING_WEIGHT = 0.001
_CRITIC_RATE, _DEVIATION_RATE = 5e-4, 2e-3
_OTHERS = "others/"  # in a stored state


def choice_loss(gaps: Tensor, differences: Tensor, questions: Tensor) -> Tensor:
    """`gaps` are the other answer's logit less the game's, and `differences` are in deviations."""
    return (_WORTH[questions] * gaps - differences.clamp(-_LARGEST, _LARGEST)) ** 2 / 2


class RolloutTrainer:
    """Trains `policy` in place, and holds its readings at those of `start`. Under torchrun, every
    rank calls alike with samples of its own."""

    def __init__(self, policy: Policy, start: Model, rng: np.random.Generator) -> None:
        self.policy, self._start, self._rng, self._ranks = policy, Policy.of(start), rng, Ranks()
        policy.network.eval()
        self._start.network.eval()
        weights = policy.learning_weights(range(len(MODELS)))
        hidden = policy.network.hidden_matrices()
        self.optimiser = Optimiser(weights, hidden, policy.compute, weight_decay=0)
        self._gradients = CpuGradients(list(weights.values()), self._terms, 1)
        self._critic = Critic(False, trunk_width=policy.trunk_width())
        self._deviation = Deviation(policy.about.features)
        self._others = nn.ModuleDict({"critic": self._critic, "deviation": self._deviation})
        rates = (self._critic, _CRITIC_RATE), (self._deviation, _DEVIATION_RATE)
        groups = [{"params": each.parameters(), "lr": rate} for each, rate in rates]
        self._adam = torch.optim.Adam(groups, fused=True)

    def _values(self, turns: Columns) -> Tensor:
        values: Tensor = self._critic({**turns, "oracle": None}, self.policy.compute)
        return values

    @torch.no_grad()
    def values(self, turns: Columns) -> Floats:
        return self._values(turns).numpy()

    def _batches(self, count: int) -> Iterator[tuple[Ints, float]]:
        """This rank's rows of each, and the rows of all ranks in it. All get as many batches."""
        counts = self._ranks.gather(count)
        steps = min(max(1, round(sum(counts) / BATCH)), int(min(counts)))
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
            errors = self._values(batch) - torch.from_numpy(batch["return"])
            self._step_other(self._critic, errors.square().sum() / total)

    def learn_choices(self, choices: Columns, learning_rate: float) -> None:
        """At a rate of 0, only the deviations are learned."""
        for rows, total in self._batches(len(choices["model"])):
            batch = pick(choices, rows)
            differences, deviations = torch.from_numpy(batch["difference"]), self._deviation(batch)
            self._step_other(self._deviation, deviation_loss(deviations, differences).sum() / total)
            if learning_rate:
                batch["difference"] = differences / deviations.detach()
                shares = np.full(len(rows), 1 / (total * _WORTH[0].item()), np.float32)
                self._gradients.compute(batch, np.arange(len(rows)), shares)
                self._ranks.sum_gradients(self.optimiser.weights.values(), ())
                self.optimiser.step(learning_rate)

    def _terms(self, part: Part) -> Terms:
        outputs, rows = (
            self.policy.outputs(self.policy.inputs_of(part)),
            np.arange(len(part["model"])),
        )
        gaps = outputs["logits"][rows, part["other"]] - outputs["logits"][rows, part["answer"]]
        loss = choice_loss(gaps, part["difference"], torch.from_numpy(part["model"]).long())
        with torch.no_grad():
            held = self._start.outputs(self._start.inputs_of(part))
        for name in sorted(outputs.keys() - {"logits", TRUNK}):
            drift = (outputs[name] - held[name]).reshape(len(rows), -1)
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
