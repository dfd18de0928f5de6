"""Compare the move values of suphx/agent/values.py with rollouts, and fit its COSTS to them.

python scripts/check_move_values.py shipped --games 1000 --seed 1
"""

import argparse
import itertools

import numpy as np

from suphx.agent.values import Rejection
from suphx.evaluation.move_rollouts import roll_out_moves
from suphx.models.serving import load_served

BANDS = (0, 0.25, 0.5, 1, 2, 4, np.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    rollouts = roll_out_moves(load_served(args.model), args.games, args.seed)
    games, rejections, stakes, predicted, measured = map(np.array, zip(*rollouts, strict=True))

    print("| Predicted cost | Moves | Mean predicted | Mean measured |\n|---|---|---|---|")
    groups = {
        f"{low} to {high}": (low <= predicted) & (predicted < high)
        for low, high in itertools.pairwise(BANDS)
    }
    groups |= dict(zip(Rejection._fields, rejections.T > 0, strict=True))
    for name, rows in (groups | {"all": predicted >= 0}).items():
        if rows.any():
            mean = measured[rows].mean()
            # One game's moves share its luck, so the error is taken over games.
            error = np.linalg.norm(np.bincount(games[rows], measured[rows] - mean)) / rows.sum()
            print(
                f"| {name} | {rows.sum():,} | {predicted[rows].mean():.2f} "
                f"| {mean:.2f} ± {1.96 * error:.2f} |"
            )
    fit = np.linalg.lstsq(rejections, measured / np.maximum(stakes, 1))[0]
    print("The best fit:", Rejection(*fit.round(4).tolist()))


if __name__ == "__main__":
    main()
