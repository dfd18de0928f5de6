"""Readings: what a network may tell about a position beside its move, in a player's units."""

from collections.abc import Mapping

import numpy as np

from suphx.engine.records import Floats

USUAL_COST = 5000  # points. The output `cost` is the logarithm of a cost over this
CHANCES = ("ready", "deal_in", "win")  # these outputs are logits, as `places` are


def readings_of(outputs: Mapping[str, Floats]) -> dict[str, Floats]:
    """Of those that the network has: the chances, and `cost` in points."""
    readings = {name: (1 + np.tanh(outputs[name] / 2)) / 2 for name in CHANCES if name in outputs}
    if "cost" in outputs:
        readings["cost"] = USUAL_COST * np.exp(outputs["cost"].clip(max=5))
    if "places" in outputs:
        odds = np.exp(outputs["places"] - outputs["places"].max(1, keepdims=True))
        readings["places"] = odds / odds.sum(1, keepdims=True)
    return readings
