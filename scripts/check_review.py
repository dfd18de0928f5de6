"""How true a review's figures are, on the tenth of the games that no model is trained on.

    python scripts/check_review.py phoenix=logs/ agent=other-logs/@NAME others=other-logs/@!NAME

Each argument names a group of seats: all of a path's, one player's, or all but that player's.
"""

import argparse
import itertools
from collections import defaultdict

import numpy as np

from suphx.engine.state import SEATS
from suphx.logs.reader import LogReader
from suphx.models.reward_predictor import load_predictor
from suphx.models.serving import load_served
from suphx.review.game_review import review_game
from suphx.training.corpus import TEST, part_of

BANDS = (0, 0.001, 0.01, 0.02, 0.05, 0.1, 0.15, 1)


def auc(chances: np.ndarray, happened: np.ndarray) -> float:
    safe, dealt = np.sort(chances[~happened]), chances[happened]
    below = sum(np.searchsorted(safe, dealt, side).sum() for side in ("left", "right")) / 2
    return float(below / len(safe) / len(dealt))


def print_calibration(discards: list[tuple[float, bool]]) -> None:
    chances, happened = np.array(discards).T
    for low, high in (*itertools.pairwise(BANDS), (0, 1)):
        rows = (low <= chances) & (chances < high)
        counts = f"{chances[rows].sum():,.0f} predicted, {happened[rows].sum():,.0f} real"
        print(f"  {low:.1%} to {high:.1%}: {rows.sum():,} discards, {counts}")
    print(f"  AUC {auc(chances, happened > 0):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="+", metavar="GROUP=PATH[@PLAYER]")
    parser.add_argument("--games", type=int, default=100, help="of each group")
    parser.add_argument("--model", default="supervised")
    args = parser.parse_args()
    networks, discards = (load_served(args.model), load_predictor("shipped")), defaultdict(list)
    for group in args.groups:
        name, _, place = group.partition("=")
        path, _, player = place.partition("@")
        held_out = (game for game in LogReader([path]) if part_of(game.deal_hash()) == TEST)
        totals = []
        for game in itertools.islice(held_out, args.games):
            named = [each == player.lstrip("!") for each in game.names]
            seats = [s for s in range(SEATS) if not player or named[s] != player.startswith("!")]
            reviews = [review_game(game, seat, *networks) for seat in seats]
            decisions = [d for review in reviews for made in review.decisions for d in made]
            totals.append((sum(d.cost for d in decisions), len(decisions)))
            for decision in decisions:
                for option in decision.legal:
                    if option.action == decision.action and option.deal_in is not None:
                        discards[name].append((option.deal_in, decision.dealt_in))
        costs, counts = np.array(totals).T
        mean = costs.sum() / counts.sum()
        error = 1.96 * (costs - mean * counts).std() * len(totals) ** 0.5 / counts.sum()
        print(f"{name}: {len(totals)} games, a cost of {mean:.3f} ± {error:.3f} a decision")
        print_calibration(discards[name])
    print("all:")
    print_calibration([discard for each in discards.values() for discard in each])


if __name__ == "__main__":
    main()
