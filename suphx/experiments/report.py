"""The experiments' results as a page of Markdown, with the paper's box plot."""

import io
from typing import Any

from matplotlib.figure import Figure

Results = dict[str, Any]

TITLES = {
    "sl-weak": "SL-weak",
    "sl-no-look-ahead": "SL, no look-ahead",
    "sl": "SL",
    "rl-basic": "RL-basic",
    "rl-1": "RL-1",
    "rl-2": "RL-2",
    "recipe": "Our recipe",
}
PLOT = "stable-rank.svg"
# What each step is meant to add: an agent, and the one without it.
_COMPARISONS = (
    ("sl", "sl-weak"),
    ("sl", "sl-no-look-ahead"),
    ("rl-basic", "sl"),
    ("rl-1", "rl-basic"),
    ("rl-2", "rl-1"),
    ("recipe", "sl"),
)


def verdict(ours: list[float | None], theirs: list[float | None]) -> str:
    """From two intervals of stable rank, in which None has no bound."""
    for word, (low, _), (_, high) in (("stronger", ours, theirs), ("weaker", theirs, ours)):
        if low is not None and high is not None and low > high:
            return word
    return "no difference was shown"


def _figure(record: Results, name: str, form: str) -> str:
    values = (record[name], *record[f"{name}_ci"])
    value, low, high = ("unbounded" if x is None else format(x, form) for x in values)
    return f"{value} ({low} to {high})"


def _table(heads: list[str], rows: list[list[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if rows else ""


def _agents(results: Results) -> dict[str, Results]:
    return {name: results["agents"][name] for name in TITLES if name in results["agents"]}


def _case_rows(title: str, cases: Results) -> list[list[str]]:
    def cell(seen: Results) -> str:
        return f"{seen['move']:s} ({seen['probability']:.0%})"

    return [
        [name, title, cell(sides["case"]), cell(sides["control"])] for name, sides in cases.items()
    ]


def page_of(results: Results) -> str:
    agents, sizes, adaptation = _agents(results), results["sizes"], results.get("adaptation")
    ranks = [
        [TITLES[name], _figure(found, "stable_rank", ".2f"), _figure(found, "mean_rank", ".3f")]
        + [f"{found[rate]:.1%}" for rate in ("win_rate", "deal_in_rate")]
        for name, found in agents.items()
    ]
    verdicts = [
        [TITLES[a], TITLES[b], verdict(agents[a]["stable_rank_ci"], agents[b]["stable_rank_ci"])]
        for a, b in _COMPARISONS
        if a in agents and b in agents
    ]
    cases = [row for n, found in agents.items() for row in _case_rows(TITLES[n], found["cases"])]
    cases += _case_rows("RL-2, adapted", adaptation["cases"]) if adaptation else []
    missing = [title for name, title in TITLES.items() if name not in agents]
    missing += [] if adaptation else ["run-time adaptation"]
    parts = [
        "# The paper's experiments",
        f"Each agent plays {sizes['evaluation_games']:,.0f} games against three SL-weak, on the "
        f"same deals. Self-play is {sizes['training_games']:,.0f} games for each. "
        "Intervals are 95%.",
        f"Not run yet: {'; '.join(missing)}." if missing else "",
        "SL-weak was trained again partway, and came out differently: not all met the same one."
        if len({found["opponent"] for found in agents.values()}) > 1
        else "",
        f"![Stable rank]({PLOT})" if agents else "",
        _table(["Agent", "Stable rank", "Mean rank", "Win", "Deal-in"], ranks),
        _table(["Agent", "Against", "By the intervals of stable rank"], verdicts),
        f"Adapted to its hand, RL-2 was better on {_figure(adaptation, 'adapted_win_rate', '.0%')} "
        f"of {adaptation['rounds']:,.0f} hands. The paper has {adaptation['paper_win_rate']:.0%}."
        if adaptation
        else "",
        "The case studies give each agent's move, and its probability of the paper's move. The "
        "control has the same tiles, at scores that call for the other move.",
        _table(["The paper's agent", "Ours", "The case", "The control"], sorted(cases, key=_first)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _first(row: list[str]) -> str:
    return row[0]


def box_plot(results: Results) -> bytes:
    """SVG. The boxes are of bootstrap resamples of the deals."""
    keys = ("whislo", "q1", "med", "q3", "whishi")
    boxes = [
        dict(zip(keys, found["stable_rank_box"], strict=True), label=TITLES[name])
        for name, found in _agents(results).items()
        if found["stable_rank_box"]
    ]
    figure = Figure((8, 4), layout="constrained")
    axes = figure.add_subplot(ylabel="Stable rank against three SL-weak")
    axes.grid(axis="y", alpha=0.3)
    if boxes:
        axes.bxp(boxes, showfliers=False)
    figure.savefig(out := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return out.getvalue()
