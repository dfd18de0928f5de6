"""Training the reward predictor on logs, over every prefix of each game (equation 4)."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from suphx.engine.records import Array
from suphx.engine.state import SEATS
from suphx.engine.tables import places_of
from suphx.logs.pack import PackedGame
from suphx.logs.summaries import summaries_of
from suphx.models.reward_network import RewardNetwork
from suphx.models.reward_predictor import RewardPredictor, padded, predictor_inputs
from suphx.training.corpus import Games

_GAMES_IN_A_BATCH = 32
_LEARNING_RATE = 5e-3
_ENOUGH_STEPS = 400
_SCORES = slice(SEATS, 2 * SEATS)  # among the inputs


@dataclass(frozen=True)
class _Prefixes:
    inputs: Tensor  # [game and seat, round, input]
    places: Tensor
    weights: Tensor  # 1 / K over a game's K prefixes, and 0 over the padding


def _inputs_of(game: PackedGame) -> Array:
    setups, last = game.scripts["setup"].tolist(), int(game.scripts["rules"]["last_round"][0])
    return predictor_inputs(summaries_of(setups, game.final_scores, last))


def _batches(games: Iterable[PackedGame]) -> Iterator[_Prefixes]:
    stream = iter(games)
    while chunk := list(itertools.islice(stream, _GAMES_IN_A_BATCH)):
        each = [_inputs_of(game) for game in chunk]
        inputs = torch.from_numpy(padded(each))
        lengths = torch.tensor([game.shape[1] for game in each]).repeat_interleave(SEATS)[:, None]
        places = torch.from_numpy(places_of([game.final_scores for game in chunk]).ravel() - 1)
        yield _Prefixes(inputs, places, (torch.arange(inputs.shape[1]) < lengths) / lengths)


def prediction_loss(predicted: Tensor, rewards: Tensor, weights: Tensor) -> Tensor:
    """Equation 4: the mean over games of the mean squared error over each one's prefixes."""
    return (weights * (predicted - rewards[:, None]) ** 2).sum(1).mean()


def _standardised(final: Sequence[float]) -> tuple[Tensor, float]:
    """The rewards in standard units, so that any setting suits float32; and their variance."""
    shares = (np.array(final) - min(final)) / np.ptp(final)
    standard = (shares - shares.mean()) / shares.std()
    return torch.tensor(standard, dtype=torch.float32), float(shares.var() * np.ptp(final) ** 2)


def train_predictor(
    network: RewardNetwork, corpus: Games, final: Sequence[float], epochs: float, seed: int
) -> Iterator[float]:
    """Yields the share that is done."""
    by_place, _ = _standardised(final)
    # A small corpus needs more passes, but with too many it is learnt by heart.
    least = min(_ENOUGH_STEPS, 20 + len(corpus) // 2)
    steps = max(least, round(epochs * len(corpus) / _GAMES_IN_A_BATCH))
    stream = (corpus.shuffled(number, [seed % 2**63]) for number in itertools.count())
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    for step, games in enumerate(itertools.islice(_batches(stream), steps)):
        log_chances = network(games.inputs)
        error = prediction_loss(log_chances.exp() @ by_place, by_place[games.places], games.weights)
        # The likelihood of the place keeps all four chances true, for other final rewards.
        likelihood = log_chances[torch.arange(len(games.places)), :, games.places]
        loss = error - (games.weights * likelihood).sum(1).mean()
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * (1 - step / steps)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        yield step / steps


@torch.inference_mode()
def measure_predictor(
    predictor: RewardPredictor, items: Iterable[PackedGame], final: Sequence[float]
) -> dict[str, float | None]:
    """`mse`, and `baseline_mse`: that of the best linear fit on the current scores.

    The fit is made on the very games that it is measured on, which can only flatter it.
    """
    by_place, variance = _standardised(final)
    error = weight = 0.0
    moments: Array = np.zeros((SEATS + 2, SEATS + 2))
    for games in _batches(items):
        rewards = by_place[games.places]
        predicted = torch.from_numpy(predictor.chances(games.inputs.numpy())) @ by_place
        error += float(prediction_loss(predicted, rewards, games.weights)) * len(rewards)
        weight += len(rewards)
        ones = torch.ones_like(games.inputs[..., :1])
        rows = torch.cat(
            [games.inputs[..., _SCORES], ones, ones * rewards[:, None, None]], 2
        ).double()
        moments += torch.einsum("gri,grj,gr->ij", rows, rows, games.weights.double()).numpy()
    if not weight:
        return {"mse": None, "baseline_mse": None}
    fit = np.linalg.lstsq(moments[:-1, :-1], moments[:-1, -1])[0]
    residual = float(moments[-1, -1] - fit @ moments[:-1, -1])
    return {"mse": variance * error / weight, "baseline_mse": variance * max(0, residual) / weight}
