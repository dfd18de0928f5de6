"""One game from parts of it, as when each round was saved to a file of its own."""

from collections.abc import Sequence
from dataclasses import replace

from suphx.logs.game_log import VENUES, GameLog
from suphx.logs.unstated import complete_game


def are_of_one_game(parts: Sequence[GameLog]) -> bool:
    """Whether they are excerpts with the same players, and no round comes twice."""
    rounds = [(log.round, log.honba) for part in parts for log in part.rounds]
    return (
        not any(part.whole for part in parts)
        and len({(part.names, part.first_dealer) for part in parts}) == 1
        and len(set(rounds)) == len(rounds)
    )


def joined(parts: Sequence[GameLog], source: str) -> GameLog:
    """In the order of play, whatever that of the parts."""
    rounds = sorted((log for p in parts for log in p.rounds), key=lambda r: (r.round, r.honba))
    # One round may be too little to show that there are no red fives.
    rules = min((part.rules for part in parts), key=lambda rules: rules.red_fives)
    game = replace(
        parts[0],
        source=source,
        rules=rules,
        rounds=tuple(rounds),
        final_scores=(),
        final_points=(),
        venue=max((part.venue for part in parts), key=VENUES.index),
    )
    return complete_game(game, states_length=rules.east_only)
