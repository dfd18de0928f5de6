"""A logged game, as one seat played it and as the agent would have."""

from dataclasses import dataclass

from suphx.engine.state import SEATS
from suphx.errors import InputError
from suphx.logs.check import check_game
from suphx.logs.game_log import GameLog
from suphx.models.reward_predictor import RewardPredictor
from suphx.models.serving import Served
from suphx.review.decisions import ReviewedDecision, decisions_in
from suphx.review.standing import Standing, standings_of


@dataclass(frozen=True)
class Review:
    game: GameLog
    seat: int
    decisions: list[list[ReviewedDecision]]  # by round
    standings: list[Standing]
    notes: list[str]  # where the platform's rules are not ours

    @property
    def count(self) -> int:
        return sum(map(len, self.decisions))

    @property
    def agreed(self) -> int:
        return sum(decision.played == 0 for made in self.decisions for decision in made)

    @property
    def agreement(self) -> float | None:
        return self.agreed / self.count if self.count else None


def review_game(game: GameLog, seat: int, policy: Served, predictor: RewardPredictor) -> Review:
    if seat not in range(SEATS):
        raise InputError(f"there is no seat {seat!r}: seats are 0 to 3, and 0 deals first")
    checked = check_game(game)
    if checked.mismatches:
        first, *others = checked.mismatches
        raise InputError(
            f"{game.source} fails the rule check, so it cannot be reviewed: "
            f"{first.round}: {first.detail}"
            + (f" (and {len(others)} more, which `suphx logs check` lists)" if others else "")
        )
    decisions = decisions_in(checked.scripts, seat, policy)
    notes = [f"{note.round}: {note.detail}" for note in checked.notes]
    return Review(game, seat, decisions, standings_of(game, predictor), notes)
