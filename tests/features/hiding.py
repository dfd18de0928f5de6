"""Another table that looks the same from one seat."""

from suphx.engine import actions
from suphx.engine.calculator import hand_of
from suphx.engine.game import tiles_in
from suphx.engine.shanten import waits
from suphx.engine.state import FIRST_DRAW, FIRST_INDICATOR, FIRST_REPLACEMENT, LIVE_TILES, WALL_SIZE


def redealt(tables, rng, seat=None):
    """A copy in which all that `seat`, by default the actor, cannot know is drawn again."""
    tables = tables.copy()
    table = tables[0]
    seat = table["actor"] if seat is None else seat
    others = [player for index, player in enumerate(table["players"]) if index != seat]
    drawn = FIRST_DRAW + LIVE_TILES - int(table["live_tiles"]) - int(table["kongs"])
    turned = range(FIRST_INDICATOR, FIRST_INDICATOR + int(table["indicators"]))
    face_down = [index for index in range(drawn, WALL_SIZE) if index not in turned]
    face_down = [i for i in face_down if not 0 <= i - FIRST_REPLACEMENT < table["kongs"]]
    pool = table["wall"][face_down].tolist()
    for player in others:
        pool += tiles_in(player["hand"]["held"], player["hand"]["reds"])
    rng.shuffle(pool)
    for player in others:
        hand = hand_of([pool.pop() for _ in range(player["hand"]["size"])])
        for field in ("held", "reds", "keys"):
            player["hand"][field] = hand[field]
        player["waits"] = waits(player["hand"]) if rng.random() < 0.5 else rng.integers(2**34)
        player["passed_win"] = not player["passed_win"]
        player["claims"] = rng.integers(2**12) << actions.CHOW
        player["response"] = rng.integers(actions.CHOW, actions.PASS + 1)
    table["wall"][face_down] = pool
    rng.shuffle(table["wall"][:drawn])  # who was dealt what, and who drew what
    events = table["events"]
    theirs = (events["type"] == actions.DRAW_EVENT) & (events["seat"] != seat)
    events["tile"][theirs] = rng.integers(34, size=theirs.sum())
    if table["turn"] != seat and table["drawn"] >= 0:
        table["drawn"] = rng.integers(34)
    table["seed"] = rng.integers(2**63)
    return tables
