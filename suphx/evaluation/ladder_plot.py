"""A ladder's picture: each run's rating against its games of self-play."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from suphx.errors import InputError
from suphx.evaluation.statistics import Doubles
from suphx.files import check_output, free_name, writing_atomically

Standing = Mapping[str, Any]

_MARK = "Drawn by suphx ladder"  # in the file's metadata
_HEAD = 4096  # bytes, within which both formats have their metadata
_DASHES = ("--", ":", "-.", (0, (8, 3)), (0, (4, 2, 1, 2, 1, 2)))


@dataclass(frozen=True)
class Plot:
    """Where a ladder draws. It draws over its own picture as its runs grow, and over no other."""

    named: Path | None
    store: Path
    inputs: str  # what tells this ladder from another
    force: bool

    @property
    def mark(self) -> str:
        return f"{_MARK} {hashlib.sha256(self.inputs.encode()).hexdigest()[:16]}"

    def _is_ours(self, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return self.mark.encode() in file.read(_HEAD)

    def path(self) -> Path:
        path = self.named or free_name(self.store / "ladder.png", self._is_ours)
        if path.suffix.lower() not in (".png", ".svg"):
            raise InputError(f"cannot draw {path}: its name must end in .png or .svg")
        check_output(path, self.force, self._is_ours)
        return path


def _curve(players: Sequence[Standing], run: str) -> Doubles:
    """Four rows: games, the rating, and its interval's ends, which are NaN if it has none."""
    versions = sorted((one for one in players if one.get("run") == run), key=lambda v: v["version"])
    points = [(one["trained_games"], one["rating"], *one["rating_ci"]) for one in versions]
    return np.array(points, float).T


def band_of(curves: Sequence[Doubles]) -> Doubles:
    """Seeds as one curve, as far as all have come: their mean, and the span of their intervals."""
    if len(curves) == 1:
        return curves[0]
    games = np.unique(np.concatenate([curve[0] for curve in curves]))
    games = games[games <= min(curve[0, -1] for curve in curves)]
    ratings, lows, highs = (
        np.array([np.interp(games, curve[0], curve[row]) for curve in curves]) for row in (1, 2, 3)
    )
    return np.array([games, ratings.mean(axis=0), lows.min(axis=0), highs.max(axis=0)])


def _draw_runs(axes: Axes, runs: list[str], players: Sequence[Standing], colour: str) -> None:
    curves = [_curve(players, run) for run in runs]
    games, rating, low, high = band_of(curves)
    axes.fill_between(games, low, high, color=colour, alpha=0.16, linewidth=0)
    for curve in curves:
        axes.plot(curve[0], curve[1], ".-", color=colour, linewidth=0.6, markersize=4, alpha=0.7)
    label = runs[0] if len(runs) == 1 else f"{runs[0]}, mean of {len(runs)} seeds"
    axes.plot(games, rating, color=colour, linewidth=2.2, label=label)


def figure_of(players: Sequence[Standing], recipes: Mapping[str, str], zero: str) -> Figure:
    """`recipes` has each run's. Runs with the same one share a band."""
    figure = Figure(figsize=(9, 5.5), dpi=130, layout="constrained")
    axes, groups = figure.subplots(), defaultdict(list)
    for run, recipe in recipes.items():
        groups[recipe].append(run)
    for index, runs in enumerate(groups.values()):
        _draw_runs(axes, runs, players, f"C{index}")
    for index, one in enumerate(one for one in players if "run" not in one):
        dashes = _DASHES[index % len(_DASHES)]
        axes.axhline(one["rating"], color="0.3", linewidth=1, linestyle=dashes, label=one["name"])
        if None not in one["rating_ci"]:
            axes.axhspan(*one["rating_ci"], color="0.5", alpha=0.08, linewidth=0)
    axes.set(xlabel="Games of self-play", ylabel="Elo rating")
    too_few = any(None in one["rating_ci"] for one in players if "run" in one)
    bands = "Too few games for intervals." if too_few else "A band spans its runs' 95% intervals."
    axes.set_title(f"0 is {zero}. {bands}", loc="left", fontsize=10)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    # Given by hand, as a legend would leave out a name that starts with an underscore.
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    labels = [str(line.get_label()) for line in lines]
    figure.legend(lines, labels, loc="outside lower center", ncols=2, frameon=False)
    return figure


def draw_ladder(
    players: Sequence[Standing], recipes: Mapping[str, str], zero: str, plot: Plot
) -> Path:
    path = plot.path()  # again, as the matches may have taken hours
    # A name is text, whatever dollar signs it has.
    with matplotlib.rc_context({"text.parse_math": False}), writing_atomically(path) as file:
        figure = figure_of(players, recipes, zero)
        figure.savefig(file, format=path.suffix[1:].lower(), metadata={"Title": plot.mark})
    return path
