"""Is the run learning? Only matches can tell: the losses of self-play do not."""

from typing import Literal

from pydantic import BaseModel

from suphx.runs.history import Figures
from suphx.settings.tree import START

EVEN = 2.5  # the mean rank of a player among its equals
_NEEDED = {"version", "mean_rank", "mean_rank_low", "mean_rank_high"}


class Learning(BaseModel):
    verdict: Literal["better", "worse", "unclear", "unmeasured"]
    evidence: str


def learning_of(
    first: dict[str, Figures], last: dict[str, Figures], rolled_back_at: int = 0
) -> Learning:
    """From the first and the last evaluation against each opponent.

    `rolled_back_at` is the version that the last rollback published.
    """
    usable = [
        name
        for name, row in last.items()
        if row.keys() & first.get(name, {}).keys() >= _NEEDED
        and row["version"] > (0 if name == START else first[name]["version"])
    ]
    if not usable:
        return Learning(verdict="unmeasured", evidence="No trained version has been evaluated.")
    # An opponent may have been dropped from the settings since.
    opponent = max(usable, key=lambda name: (last[name]["version"], name == START))
    before, now = first[opponent], last[opponent]
    if now["version"] < rolled_back_at:
        return Learning(
            verdict="unmeasured",
            evidence=f"The last evaluation, of version {now['version']:.0f}, is from before the "
            "rollback.",
        )
    if opponent == START:
        low = high = EVEN
        against = f"three copies of the first version, where {EVEN} is even"
    else:
        low, high = before["mean_rank_low"], before["mean_rank_high"]
        against = f"{opponent}, where version {before['version']:.0f} had {before['mean_rank']:.2f}"
    better, worse = now["mean_rank_high"] < low, now["mean_rank_low"] > high
    return Learning(
        verdict="better" if better else "worse" if worse else "unclear",
        evidence=f"Version {now['version']:.0f} has a mean rank of {now['mean_rank']:.2f} "
        f"({now['mean_rank_low']:.2f} to {now['mean_rank_high']:.2f}) against {against}.",
    )
