"""How often a policy makes the logged move, over decisions that had more than one choice."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from suphx.agent.flow import YES
from suphx.agent.network_player import NetworkPlayer
from suphx.engine.actions import OPEN_KONG
from suphx.engine.records import Array
from suphx.features.layout import DISCARD_MODEL, KONG_MODEL, MODELS
from suphx.training.samples import Samples

NO_CALL = -1


def _choices(decisions: Array, actions: Array, yes: Array, confidence: Array) -> Array:
    """For each decision, the action of its most confident yes."""
    order = np.lexsort((-np.where(yes, confidence, -np.inf), decisions))
    best = order[np.unique(decisions[order], return_index=True)[1]]
    return np.where(yes[best], actions[best], NO_CALL)


class _Agreement:
    def __init__(self) -> None:
        self.truths: Counter[int] = Counter()
        self.right = self.recalled = 0

    def add(self, truth: Array, guess: Array) -> None:
        self.truths.update(truth.tolist())
        self.right += int((truth == guess).sum())
        self.recalled += int(((truth == guess) & (truth != NO_CALL)).sum())

    def report(self, yes_or_no: bool) -> dict[str, Any]:
        samples = self.truths.total()
        calls = samples - self.truths[NO_CALL]
        report = {
            "accuracy": self.right / samples if samples else None,
            "samples": samples,
            "commonest": max(self.truths.values()) / samples if samples else None,
        }
        return report | ({"recall": self.recalled / calls if calls else None} if yes_or_no else {})


def measure_accuracy(player: NetworkPlayer, blocks: Iterable[Samples]) -> dict[str, dict[str, Any]]:
    """By model: `accuracy`, `samples`, the score of always giving the `commonest` answer, and
    the `recall` of calls. A chance to chow is one sample, right only with the right run."""
    tallies = {name: _Agreement() for name in (*MODELS, "kong_on_discard", "kong_in_turn")}
    for block in blocks:
        about = block.about
        answers, log_probs = player.answer(about["model"], about["legal"], block.planes)
        discards = about["model"] == DISCARD_MODEL
        tallies["discard"].add(block.labels[discards], answers[discards])
        kongs = about["model"] == KONG_MODEL
        groups = {name: about["model"] == model for model, name in enumerate(MODELS) if model}
        groups["kong_on_discard"] = kongs & (about["action"] == OPEN_KONG)
        groups["kong_in_turn"] = kongs & (about["action"] != OPEN_KONG)
        for name, rows in groups.items():
            # Which of a decision's calls it is: a kong's kind, or a red five, is no other answer.
            decisions = about["table"][rows]
            nth = np.arange(len(decisions)) - np.searchsorted(decisions, decisions)
            truth, guess = (
                _choices(decisions, nth, said[rows] == YES, log_probs[rows])
                for said in (block.labels, answers)
            )
            tallies[name].add(truth, guess)
    return {name: tally.report(name != "discard") for name, tally in tallies.items()}
