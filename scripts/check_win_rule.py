"""Play last rounds, and wherever the two win rules differ, play both moves out on the same wall.

python scripts/check_win_rule.py shipped --rounds 10000 --seed 1
"""

import argparse

import numpy as np

from suphx.agent.advice import advise, advise_all
from suphx.engine.actions import WIN
from suphx.engine.play import step
from suphx.engine.records import boxed
from suphx.engine.state import ROUND_OVER
from suphx.engine.tables import game_seed
from suphx.evaluation.adaptation_study import deal_of
from suphx.evaluation.move_rollouts import rewards_after
from suphx.evaluation.statistics import mean_interval
from suphx.models.serving import load_served

TABLES = 200


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--rounds", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    policy, by_paper, by_values, histories = load_served(args.model), [], [], []
    for first in range(0, args.rounds, TABLES):
        numbers = range(first, min(args.rounds, first + TABLES))
        playing = [deal_of(game_seed(args.seed, number), last_round=True) for number in numbers]
        while playing := [each for each in playing if each[0]["phase"] < ROUND_OVER]:
            advice = advise_all([table for table, _ in playing], policy)
            for (table, history), paper in zip(playing, advice, strict=True):
                is_offered = WIN in paper.probabilities
                if is_offered and (other := advise(table, policy, "values").action) != paper.action:
                    copy = boxed(table).copy()[0]
                    by_paper.append((copy, paper.action))
                    by_values.append((copy, other))
                    histories.append(history)
                step(table, paper.action)

    gains = rewards_after(policy, by_values, histories) - rewards_after(policy, by_paper, histories)
    taken = np.array([action == WIN for _, action in by_values])
    for what, own in (("take", gains[taken]), ("decline", gains[~taken])):
        if len(own):
            low, high = mean_interval(own.tolist(), args.seed)
            gain = f"{own.mean():+.1f} ({low:+.1f} to {high:+.1f})"
            print(f"Only values {what} the win {len(own)} times, and gain {gain} each time.")


if __name__ == "__main__":
    main()
