"""Why the agent prefers its move, where the figures that a player can check explain it."""

from dataclasses import dataclass

from suphx.review.options import ReviewedOption
from suphx.review.prospects import Prospect

# The least differences that count as a reason.
RISK, TILES_MORE, WAITS_MORE, POINTS_TIMES = 0.02, 3, 2, 1.25


@dataclass(frozen=True)
class Reason:
    """`about` names a figure: win, red five, deal in, shanten, furiten, tiles, ron or reach."""

    about: str
    agent: float = 0
    played: float = 0


def _points(agents: Prospect, played: Prospect) -> Reason | None:
    if agents.winnings and played.winnings:
        ours, theirs = agents.winnings.ron, played.winnings.ron
        if ours and theirs and ours[1] > POINTS_TIMES * theirs[1]:
            return Reason("ron", ours[1], theirs[1])
    elif agents.reach and played.reach and agents.reach[0][0] <= played.reach[0][0]:
        best, other = agents.reach[0][1], played.reach[0][1]
        if best > POINTS_TIMES * other:
            return Reason("reach", best, other)
    return None


def reason_for(agents: ReviewedOption, played: ReviewedOption) -> Reason | None:
    """The weightiest figure by which the agent's move is the better, if there is one."""
    if agents.move in ("ron", "tsumo"):
        return Reason("win")
    safer, riskier = agents.deal_in, played.deal_in
    if safer is not None and riskier is not None and riskier - safer >= RISK:
        return Reason("deal in", safer, riskier)
    ours, theirs = agents.prospect, played.prospect
    if not ours or not theirs or ours.shanten > theirs.shanten:
        return None
    if ours.shanten < theirs.shanten:
        return Reason("shanten", ours.shanten, theirs.shanten)
    if ours.winnings and theirs.winnings and theirs.winnings.furiten > ours.winnings.furiten:
        return Reason("furiten")
    if ours.acceptance - theirs.acceptance >= (TILES_MORE if ours.shanten else WAITS_MORE):
        return Reason("tiles", ours.acceptance, theirs.acceptance)
    return _points(ours, theirs)
