"""The global reward predictor Φ: two GRU layers and two dense layers over a game's rounds.

It gives the chance of each final place, and Φ is the final reward expected under those chances.
So one predictor serves any setting of the final reward. It needs no torch: `reward_network.py` is
the same as a network that can learn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from suphx.engine.records import Array, Floats
from suphx.engine.state import SEATS, STARTING_SCORE
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import places_of
from suphx.files import write_output
from suphx.models import container
from suphx.models.locations import SHIPPED, SHIPPED_REWARD
from suphx.models.model_file import refusing_damage
from suphx.models.seen_games import SeenGames

INPUTS = 25
WIDTH = 32
_LAYERS = 2
STATE = _LAYERS, WIDTH
_SHAPES = {
    **{f"gru.weight_ih_l{n}": (3 * WIDTH, WIDTH if n else INPUTS) for n in range(_LAYERS)},
    **{f"gru.weight_hh_l{n}": (3 * WIDTH, WIDTH) for n in range(_LAYERS)},
    **{f"gru.bias_{of}_l{n}": (3 * WIDTH,) for of in ("ih", "hh") for n in range(_LAYERS)},
    "dense.0.weight": (WIDTH, WIDTH),
    "dense.0.bias": (WIDTH,),
    "dense.2.weight": (SEATS, WIDTH),
    "dense.2.bias": (SEATS,),
}
_KIND = "reward predictor"
_FROM_SEAT = (np.arange(SEATS)[:, None] + np.arange(SEATS)) % SEATS


def predictor_inputs(summaries: Sequence[RoundSummary]) -> Array:
    """[seat, round, input], with the other seats in turn order from each. A round's inputs are
    of that round alone, so the summaries may be of several games."""
    gains, scores, rounds, honba, deposits, last, over = map(np.array, zip(*summaries, strict=True))
    left = np.maximum(0, last - rounds)
    seen = scores[:, _FROM_SEAT]
    leads = np.sort(seen[..., :1] - seen[..., 1:])
    shared = np.stack([honba / 4, deposits / 2, left / 4, left == 0, rounds > last, over], 1)
    columns = (
        gains[:, _FROM_SEAT] / 16_000,
        (seen - STARTING_SCORE) / 16_000,
        (rounds % SEATS)[:, None, None] == _FROM_SEAT,
        np.repeat(shared[:, None], SEATS, 1),
        # The scores again, in the forms in which they decide a place.
        places_of(scores)[..., None] == np.arange(1, SEATS + 1),
        np.tanh(leads / (8000 * np.sqrt(1 + left))[:, None, None]),
    )
    return np.concatenate(columns, 2, dtype=np.float32).transpose(1, 0, 2)


def padded(games: Sequence[Array]) -> Floats:
    """[game and seat, round, input]. A GRU reads forwards, so the padding changes nothing."""
    batch = np.zeros((len(games), SEATS, max(game.shape[1] for game in games), INPUTS), np.float32)
    for index, game in enumerate(games):
        batch[index, :, : game.shape[1]] = game
    return batch.reshape(-1, *batch.shape[2:])


@dataclass
class RewardPredictor:
    weights: dict[str, Floats]
    provenance: dict[str, Any] = field(default_factory=dict)
    seen_games: SeenGames = field(default_factory=SeenGames)

    def _dense(self, x: Array, name: str) -> Array:
        return x @ self.weights[name.format("weight")].T + self.weights[name.format("bias")]

    def _gru(self, x: Array, state: Array, layer: int) -> Array:
        """As torch's: the reset, update and new gates, in that order."""
        now = self._dense(x, f"gru.{{}}_ih_l{layer}")
        kept = self._dense(state, f"gru.{{}}_hh_l{layer}")
        gates = (1 + np.tanh((now[:, : 2 * WIDTH] + kept[:, : 2 * WIDTH]) / 2)) / 2
        new = np.tanh(now[:, 2 * WIDTH :] + gates[:, :WIDTH] * kept[:, 2 * WIDTH :])
        return new + gates[:, WIDTH:] * (state - new)

    def step(self, inputs: Floats, states: Floats) -> tuple[Floats, Floats]:
        """From [..., input] of one more round and [..., *STATE] before it, which is zeros at first:
        each final place's chance, and the state after it."""
        x, before, after = inputs.reshape(-1, INPUTS), states.reshape(-1, *STATE), []
        for layer in range(_LAYERS):
            after.append(x := self._gru(x, before[:, layer], layer))
        logits = self._dense(np.maximum(0, self._dense(x, "dense.0.{}")), "dense.2.{}")
        odds = np.exp(logits - logits.max(1, keepdims=True)).reshape(*inputs.shape[:-1], SEATS)
        return odds / odds.sum(-1, keepdims=True), np.stack(after, 1).reshape(states.shape)

    def chances(self, inputs: Floats) -> Floats:
        """From [row, round, input], each final place's chance after each round."""
        found, states = [], np.zeros((len(inputs), *STATE), np.float32)
        for of_round in inputs.swapaxes(0, 1):
            chances, states = self.step(of_round, states)
            found.append(chances)
        return np.stack(found, 1)

    def place_chances(self, games: Sequence[Sequence[RoundSummary]]) -> list[Array]:
        """For each game, [seat, round, place]."""
        inputs = predictor_inputs([summary for game in games for summary in game])
        ends = np.cumsum([len(game) for game in games])
        chances = self.chances(padded(np.split(inputs, ends[:-1], 1)))
        by_game = chances.reshape(len(games), SEATS, -1, SEATS)
        return [rows[:, : len(game)] for rows, game in zip(by_game, games, strict=True)]


def save_predictor(predictor: RewardPredictor, path: Path, force: bool = False) -> None:
    tensors = predictor.weights | {"seen_games": predictor.seen_games.bits}
    write_output(path, container.pack(_KIND, tensors, {"provenance": predictor.provenance}), force)


def load_predictor(name: str | Path) -> RewardPredictor:
    path = SHIPPED_REWARD if name == SHIPPED else Path(name)
    tensors, details = container.unpack(_KIND, container.read_file(_KIND, path), str(path))
    with refusing_damage(str(path)):
        seen_games = SeenGames.taken_from(tensors)
        if {name: array.shape for name, array in tensors.items()} != _SHAPES:
            raise ValueError("its weights are not those of a reward predictor")
        if any(np.abs(array).max() > np.finfo(np.float32).max for array in tensors.values()):
            raise ValueError("a weight holds infinity")  # as float32, though not as stored
        weights = {name: array.astype(np.float32) for name, array in tensors.items()}
        return RewardPredictor(weights, dict(details["provenance"]), seen_games)
