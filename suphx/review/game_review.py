"""A logged game, as one seat played it and as the agent would have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from suphx.engine.notation import round_name
from suphx.engine.state import SEATS
from suphx.errors import InputError
from suphx.logs.check import check_as_ranked
from suphx.logs.game_log import FOUL, GameLog, in_words
from suphx.models.reward_predictor import RewardPredictor
from suphx.models.serving import Served
from suphx.review.decisions import ReviewedDecision, decisions_in
from suphx.review.following import follow_round
from suphx.review.standing import Standing, standings_of
from suphx.settings.recipe import FINAL_REWARD


@dataclass(frozen=True)
class Review:
    game: GameLog
    seat: int  # counted from the first dealer, as in `game`
    decisions: list[list[ReviewedDecision]]  # by round
    standings: list[Standing]
    notes: list[str]  # where the platform's rules are not ours
    final: Sequence[float]  # what each place is worth

    @property
    def count(self) -> int:
        return sum(map(len, self.decisions))

    @property
    def agreed(self) -> int:
        return sum(decision.played == 0 for made in self.decisions for decision in made)

    @property
    def agreement(self) -> float | None:
        return self.agreed / self.count if self.count else None

    @property
    def cost(self) -> float:
        return sum(decision.cost for made in self.decisions for decision in made)


def review_game(
    game: GameLog,
    seat: int,
    policy: Served,
    predictor: RewardPredictor,
    final: Sequence[float] = FINAL_REWARD,
) -> Review:
    """Any game that the tiles allow is followed, and its stated results are believed."""
    if seat not in range(SEATS):
        raise InputError(f"there is no seat {seat!r}: seats are 0 to 3, and 0 deals first")
    if not all(log.hands[seat] for log in game.rounds):
        other = "" if game.viewer is None else f": it is seat {game.logged_seat(game.viewer)}'s log"
        raise InputError(f"{game.source} hides the hand of seat {game.logged_seat(seat)}{other}")
    rounds, choices, notes = [], [], []
    for log in game.rounds:
        followed, name = follow_round(log, game.rules, seat), round_name(log.round, log.honba)
        if followed.fault and not (game.has_hidden_hands and followed.events):
            raise InputError(
                f"{game.source} tells of what no set of tiles allows, so it cannot be reviewed: "
                f"{name}: {followed.fault}"
            )
        if followed.fault:  # a bot's own record lacks any event that never reached it
            notes.append(f"{name}: {followed.fault}; the rest of the round is left out")
            log = replace(log, retold=log.told[: followed.events])
        if log.result.ending == FOUL:
            paid = in_words(log.result.payments)
            followed.differences.append(f"a foul ends it, with payments of {paid}")
        notes += [f"{name}: {difference}" for difference in dict.fromkeys(followed.differences)]
        rounds.append(log)
        choices.append(followed.choices)
    if not game.has_hidden_hands:  # then the check finds all of those, and the scoring's too
        notes = [f"{found.round}: {found.detail}" for found in check_as_ranked(game).mismatches]
    decisions = decisions_in(choices, policy, final)
    standings = standings_of(game, predictor, final)
    return Review(replace(game, rounds=tuple(rounds)), seat, decisions, standings, notes, final)
