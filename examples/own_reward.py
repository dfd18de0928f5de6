"""A reward of your own: a round's score, with losses counted more heavily than gains.

suphx up --plugin own_reward.py --set reward.kind=example --set plugin.loss_aversion=3
"""

from suphx import plugin


@plugin.reward("example")
def cautious(played: plugin.Trajectory, *, loss_aversion: float = 2.0) -> dict[str, object]:
    """`reward` is by seat, and is best near 1 in size. Each other key is logged as a metric."""
    gains = played.summaries[-1].gains
    return {
        "reward": [gain / 5000 * (loss_aversion if gain < 0 else 1) for gain in gains],
        "largest_loss": -min(gains),
    }
