"""The reward predictor as a torch network, which can learn."""

from torch import Tensor, nn

from suphx.engine.state import SEATS
from suphx.models.policy import arrays_of, seeded
from suphx.models.reward_predictor import INPUTS, WIDTH, RewardPredictor


class RewardNetwork(nn.Module):
    def __init__(self, seed: int = 0) -> None:
        super().__init__()
        with seeded(seed):
            self.gru = nn.GRU(INPUTS, WIDTH, num_layers=2, batch_first=True)
            self.dense = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, SEATS))

    def forward(self, inputs: Tensor) -> Tensor:
        """The log-probability of each final place, after each round."""
        return self.dense(self.gru(inputs)[0]).log_softmax(-1)

    def predictor(self) -> RewardPredictor:
        """As it stands now."""
        return RewardPredictor(arrays_of(self))
