"""One seat's decisions in a logged round, each beside the agent's."""

from collections.abc import Sequence
from dataclasses import dataclass

from suphx.agent.advice import ScoredActions, advise_all
from suphx.agent.plays import legal_of
from suphx.agent.values import move_values
from suphx.api.agent import Option, options_of
from suphx.engine.game import action_name
from suphx.engine.notation import KIND_OF
from suphx.engine.tiles import KINDS, TILES
from suphx.models.serving import Served
from suphx.review.following import Choice
from suphx.review.habits import habits_at
from suphx.review.options import ReviewedOption, choice_of, move_and_tiles, options_at
from suphx.review.reasons import Reason, reason_for
from suphx.settings.recipe import FINAL_REWARD

AGREES, NEAR_TIE, MISTAKE = "agrees", "close", "differs"
# Of the gap from first place to last: one point by default. Rollouts show no sure loss below it.
_LEAST_MISTAKE = 1 / (max(FINAL_REWARD) - min(FINAL_REWARD))


@dataclass(frozen=True)
class ReviewedDecision:
    events: int  # how many the round has had so far
    turn: int  # from 1
    options: list[ReviewedOption]  # the agent's choice, then the likeliest first
    played: int  # an index into them, so 0 is agreement
    red_five: list[str] | None  # the agent's tiles, if it makes the played move with another five
    cost: float  # the value of the agent's move, less that of the player's
    verdict: str
    reason: Reason | None
    ready: list[float] | None  # the chance that the right, opposite and left players are
    win: float | None  # the chance of winning the round
    dealt_in: bool
    habits: dict[str, tuple[bool, bool]]
    action: str  # the player's
    legal: list[Option]  # as in `suphx advise`: every action, with the agent's first


def _decision(made: Choice, advice: ScoredActions, final: Sequence[float]) -> ReviewedDecision:
    table, worth = made.table, move_values(made.table, advice, final)
    by_choice = options_at(table, advice, worth, {made.action: made.then})
    options, played = list(by_choice.values()), list(by_choice).index(choice_of(made.action))
    cost = worth.values[advice.action] - worth.values[made.action]
    is_mistake = cost >= _LEAST_MISTAKE * (max(final) - min(final))
    other_five = not played and advice.action != made.action
    reason = reason_for(options[0], options[played]) if played else None
    if not reason and KINDS <= made.action < TILES and KIND_OF[made.action] in worth.values:
        reason = Reason("red five")  # the plain one could have gone
    return ReviewedDecision(
        events=made.events,
        turn=int(table["players"][table["actor"]]["discards"]) + 1,
        options=options,
        played=played,
        red_five=move_and_tiles(table, advice.action)[1] if other_five else None,
        cost=cost,
        verdict=MISTAKE if is_mistake else NEAR_TIE if played else AGREES,
        reason=reason,
        ready=worth.ready and [round(chance, 4) for chance in worth.ready],
        win=worth.win and round(worth.win, 4),
        dealt_in=made.dealt_in,
        habits=habits_at(table, options, played),
        action=action_name(made.action, int(table["offered"])),
        legal=options_of(table, advice, worth),
    )


def decisions_in(
    rounds: Sequence[list[Choice]], policy: Served, final: Sequence[float] = FINAL_REWARD
) -> list[list[ReviewedDecision]]:
    """Of each round's choices, those that had more than one option."""
    rounds = [
        [made for made in choices if len(set(map(choice_of, legal_of(made.table)))) > 1]
        for choices in rounds
    ]
    advice = iter(advise_all([made.table for choices in rounds for made in choices], policy))
    return [[_decision(made, next(advice), final) for made in choices] for choices in rounds]
