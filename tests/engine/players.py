"""Players that reach riichi, wins and kongs, which uniform random play seldom does."""

from suphx.engine import actions
from suphx.engine.notation import KIND_OF, members
from suphx.engine.shanten import discards_keeping, shanten
from suphx.engine.tiles import TILES


def legal_numbers(table):
    kongs = [actions.KONG + kind for kind in members(int(table["legal_kongs"]))]
    return members(int(table["legal"])) + kongs


def uniform(table, legal, rng):
    return rng.choice(legal)


def greedy(table, legal, rng):
    """Keeps its shanten low, calls at random, and now and then passes a win to become furiten."""
    if len(legal) == 1:
        return legal[0]
    kongs = [action for action in legal if action >= actions.KONG or action == actions.OPEN_KONG]
    if actions.WIN in legal and rng.random() < 0.85:
        return actions.WIN
    if kongs and rng.random() < 0.8:
        return rng.choice(kongs)
    if actions.PASS in legal:
        return rng.choice(legal) if rng.random() < 0.35 else actions.PASS
    for action in (actions.RIICHI, actions.NINE_TERMINALS):
        if action in legal and rng.random() < 0.7:
            return action
    hand = table["players"][table["actor"]]["hand"]
    keeping = discards_keeping(hand, max(0, shanten(hand)))
    discards = [action for action in legal if action < TILES]
    return rng.choice([tile for tile in discards if keeping >> KIND_OF[tile] & 1] or discards)
