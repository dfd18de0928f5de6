"""Draw docs/images/strength.svg from the matches in docs/results/strength.json."""

import json
from pathlib import Path

from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parent.parent / "docs"


def main() -> None:
    runs = json.loads((DOCS / "results" / "strength.json").read_text())
    figure = Figure((7, 3.5), layout="constrained")
    axes = figure.add_subplot(xlabel="Games of self-play", ylabel="Mean rank (lower is stronger)")
    axes.set_title("Against three of the supervised start, with 95% intervals")
    axes.axhline(2.5, color="grey", linestyle="--")
    for name, matches in runs.items():
        games, ranks = ([m[key] for m in matches] for key in ("training_games", "mean_rank"))
        bars = [[abs(m["mean_rank_ci"][end] - m["mean_rank"]) for m in matches] for end in (0, 1)]
        axes.errorbar(games, ranks, bars, fmt="o", capsize=4, label=f"The run of {name}")
    axes.legend()
    axes.set_xlim(left=0)
    axes.invert_yaxis()
    figure.savefig(DOCS / "images" / "strength.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
