"""How often a model makes the logged move, over decisions that had more than one choice."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from suphx.agent.flow import YES
from suphx.agent.network_player import choose_answers
from suphx.engine.actions import OPEN_KONG
from suphx.engine.records import Array
from suphx.features.layout import DISCARD_MODEL, KONG_MODEL, MODELS
from suphx.models.serving import Served
from suphx.training.reading_scores import ReadingScores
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


def _log_loss(logits: Array, block: Samples) -> Array:
    legal = block.about["legal"][:, None] >> np.arange(logits.shape[1]) & 1
    totals = np.logaddexp.reduce(np.where(legal, logits, -np.inf), axis=1)
    return totals - logits[np.arange(len(block)), block.answers]


def measure_accuracy(
    served: Served, blocks: Iterable[Samples], own_styles: bool = False
) -> dict[str, dict[str, Any]]:
    """By model: `accuracy`, `samples`, the score of always giving the `commonest` answer, and
    the `recall` of calls. A chance to chow is one sample, right only with the right run.

    The model plays in its first style, or else in each sample's own.
    """
    tallies = {name: _Agreement() for name in (*MODELS, "kong_on_discard", "kong_in_turn")}
    readings, forced, log_loss = ReadingScores(), 0, 0.0
    for block in blocks:
        about, forced = block.about, forced + block.forced
        styles = block.styles if own_styles else None
        outputs = served.outputs(about["model"], block.planes, styles=styles)
        answers, log_probs = choose_answers(outputs["logits"], about["legal"])
        readings.add(outputs, block)
        discards = about["model"] == DISCARD_MODEL
        tallies["discard"].add(block.answers[discards], answers[discards])
        log_loss += float(_log_loss(outputs["logits"], block)[discards].sum())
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
                for said in (block.answers, answers)
            )
            tallies[name].add(truth, guess)
    report = {name: tally.report(name != "discard") for name, tally in tallies.items()}
    right, count = tallies["discard"].right, report["discard"]["samples"]
    report["discard"] |= {
        "accuracy_with_forced": (right + forced) / (count + forced) if count else None,
        "log_loss": log_loss / count if count else None,
    }
    return report | {"readings": readings.report()}
