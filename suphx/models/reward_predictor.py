"""The global reward predictor Φ: two GRU layers and two dense layers over a game's rounds.

It gives the chance of each final place, and Φ is the final reward expected under those chances.
So one predictor serves any setting of the final reward.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from suphx.engine.records import Array
from suphx.engine.state import SEATS, STARTING_SCORE
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import places_of
from suphx.errors import InputError
from suphx.files import write_output
from suphx.models import container
from suphx.models.locations import SHIPPED, SHIPPED_REWARD
from suphx.models.policy import arrays_of, load_arrays, seeded
from suphx.models.seen_games import SeenGames

INPUTS = 25
_WIDTH = 32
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


def padded(games: Sequence[Array]) -> Tensor:
    """[game and seat, round, input]. A GRU reads forwards, so the padding changes nothing."""
    batch = np.zeros((len(games), SEATS, max(game.shape[1] for game in games), INPUTS), np.float32)
    for index, game in enumerate(games):
        batch[index, :, : game.shape[1]] = game
    return torch.from_numpy(batch).flatten(0, 1)


class RewardPredictor(nn.Module):
    def __init__(self, seed: int = 0) -> None:
        super().__init__()
        self.provenance: dict[str, Any] = {}
        self.seen_games = SeenGames()
        with seeded(seed):
            self.gru = nn.GRU(INPUTS, _WIDTH, num_layers=2, batch_first=True)
            self.dense = nn.Sequential(
                nn.Linear(_WIDTH, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, SEATS)
            )

    def forward(self, inputs: Tensor) -> Tensor:
        """The log-probability of each final place, after each round."""
        return self.dense(self.gru(inputs)[0]).log_softmax(-1)

    @torch.inference_mode()
    def place_chances(self, games: Sequence[Sequence[RoundSummary]]) -> list[Array]:
        """For each game, [seat, round, place]."""
        inputs = predictor_inputs([summary for game in games for summary in game])
        ends = np.cumsum([len(game) for game in games])
        chances = self(padded(np.split(inputs, ends[:-1], 1))).exp().numpy()
        by_game = chances.reshape(len(games), SEATS, -1, SEATS)
        return [rows[:, : len(game)] for rows, game in zip(by_game, games, strict=True)]


def save_predictor(predictor: RewardPredictor, path: Path, force: bool = False) -> None:
    tensors = arrays_of(predictor) | {"seen_games": predictor.seen_games.bits}
    write_output(path, container.pack(_KIND, tensors, {"provenance": predictor.provenance}), force)


def load_predictor(name: str | Path) -> RewardPredictor:
    path = SHIPPED_REWARD if name == SHIPPED else Path(name)
    tensors, details = container.unpack(_KIND, container.read_file(_KIND, path), str(path))
    predictor = RewardPredictor()
    try:
        predictor.provenance = dict(details["provenance"])
        predictor.seen_games = SeenGames.taken_from(tensors)
        load_arrays(predictor, tensors)
    except (KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged: {str(error)[:200]}") from None
    return predictor
