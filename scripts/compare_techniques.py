"""Tune our recipe and the paper's gradient alike, then change one technique of ours at a time.

python scripts/compare_techniques.py docs/results/techniques/start.safetensors --dir runs/techniques

It writes results.json in that folder. After a stop, the same command goes on.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from suphx.settings.recipe import LearnerSettings, RewardSettings

RATES = (4e-6, 2e-5, 1e-4, 5e-4, 2.5e-3)  # the outer two only if the best so far is next to them
OPPONENT = "baseline"  # a stranger, as matches against an agent's own past flatter it
TUNING_SEED, FRESH_SEED = 401, 402
OURS, PAPERS = "Our recipe", "The paper's gradient"
RECIPES = {
    OURS: [],
    # The same goal as ours. And all five questions, since a mixer's others would drift unheld.
    PAPERS: [
        "--config=rl-1",
        f"--set=reward.final={','.join(map(str, RewardSettings().final))}",
        f"--set=learner.models={','.join(LearnerSettings().models)}",
    ],
}


def suphx(*words: object) -> Any:
    command = [sys.executable, "-P", "-m", "suphx", *map(str, words), "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(done.returncode)  # it has said why
    return json.loads(done.stdout)


def changes(games: int) -> dict[str, list[str]]:
    return {
        "Round scores as the reward": ["--set=reward.kind=round_score"],
        "No entropy control": ["--set=entropy.alpha=0", "--set=entropy.beta=0"],
        "Oracle guiding": [
            "--set=oracle.enabled=true",
            f"--set=oracle.hold_games={games // 3}",
            f"--set=oracle.decay_games={games // 3}",
        ],
        "Whole returns": ["--set=critic.gae_lambda=1"],
        "Shorter returns": ["--set=critic.gae_lambda=0.4"],
        "A temperature of 1": ["--set=learner.temperature=1"],
        "Nothing changed": ["--seed=1"],  # for the luck of a training
    }


@dataclass(frozen=True)
class Study:
    start: Path
    folder: Path
    games: int  # of each training

    def model(self, name: str, rate: float) -> Path:
        run = f"{name} {rate}".lower().replace(" ", "-").replace("'", "")
        return self.folder / run / "model.safetensors"

    def train(self, name: str, rate: float, flags: Sequence[str]) -> Path:
        model = self.model(name, rate)
        own = f"--model={self.start}", f"--set=learner.learning_rate={rate}", "--no-eval"
        ran = suphx("up", *flags, *own, "--run-dir", model.parent, "--games", self.games)
        if ran["ended"] != "games":
            sys.exit(f"{model.parent} was stopped early: the same command goes on")
        return model

    def ladder(self, models: Sequence[Path], games: int, seed: int) -> list[dict[str, Any]]:
        """The best first. The store keeps each match, so none is played twice."""
        flags = "--against", OPPONENT, "--games", games, "--seed", seed
        players = suphx("ladder", *models, *flags, "--store", self.folder / "ladder")["players"]
        return [player for player in players if Path(player["name"]) in models]

    def tune(self, name: str, games: int) -> dict[float, float]:
        """The mean rank after each learning rate."""

        def rank_after(rate: float) -> float:
            model = self.train(name, rate, RECIPES[name])
            return float(self.ladder([model], games, TUNING_SEED)[0]["mean_rank"])

        ranks = {rate: rank_after(rate) for rate in RATES[1:-1]}
        best = RATES.index(min(ranks, key=ranks.__getitem__))
        ranks |= {r: rank_after(r) for r in RATES[best - 1 : best + 2] if r not in ranks}
        return dict(sorted(ranks.items()))

    def compare(self, model: Path, other: Path, games: int) -> dict[str, Any]:
        """On the same fresh deals. `lead` is in Elo points over `other`."""
        players = self.ladder([model, other], games, FRESH_SEED)
        best, own = players[0], next(one for one in players if Path(one["name"]) == model)
        row = {key: own[key] for key in ("mean_rank", "rating", "rating_ci")}
        if model == other:
            return row
        if min(one["rating"] for one in players) < 0 < best["rating"]:
            return row  # `lead` would be over the opponent, who stands between them
        sign = 1 if own is best else -1
        ends = sorted(sign * end for end in best["lead_ci"])
        return row | {"lead": sign * best["lead"], "lead_ci": ends}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("start", type=Path, help="the model that every training starts from")
    parser.add_argument("--dir", type=Path, required=True)
    parser.add_argument("--games", type=int, default=6000, help="of each training")
    parser.add_argument("--tuning-games", type=int, default=8000, help="to choose a rate by")
    parser.add_argument("--match-games", type=int, default=16_000, help="that are reported")
    args = parser.parse_args()
    study = Study(args.start, args.dir, args.games)

    tuning = {name: study.tune(name, args.tuning_games) for name in RECIPES}
    best = {name: min(ranks, key=ranks.__getitem__) for name, ranks in tuning.items()}
    models = {name: study.model(name, rate) for name, rate in best.items()}
    models |= {n: study.train(n, best[OURS], flags) for n, flags in changes(args.games).items()}
    models["The start"] = args.start
    fresh = {n: study.compare(model, models[OURS], args.match_games) for n, model in models.items()}

    sizes = {name: getattr(args, name) for name in ("games", "tuning_games", "match_games")}
    text = json.dumps(sizes | {"tuning": tuning, "fresh": fresh}, indent=2)
    (args.dir / "results.json").write_text(text + "\n")
    print(text)


if __name__ == "__main__":
    main()
