import json
import re

import numpy as np
import pytest

from suphx.engine import actions
from suphx.engine.notation import TILE_NAMES
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.logs.check import check_as_ranked
from suphx.play.game import NEXT_ROUND, LiveGame
from suphx.web.page import as_json
from tests.review.reviewing import shipped_networks


def played(seed, level="beginner"):
    """A game of random moves, and every view of it."""
    game, rng = (
        LiveGame(shipped_networks()[0], level, Rules(east_only=True), seed),
        np.random.default_rng(seed),
    )
    views = [json.loads(as_json(game.view()))]
    while not game.over:
        game.move(
            rng.choice([c["action"] for c in views[-1]["choices"]] or [NEXT_ROUND]),
            rng.random() < 0.5,
        )
        views.append(json.loads(as_json(game.view())))
    return game, views


@pytest.mark.parametrize("seed", range(3))
def test_a_view_names_no_tile_that_the_person_has_not_seen(seed):
    game, views = played(seed)
    assert check_as_ranked(game.log()).mismatches == []
    for view in views:
        log, sent = game.log().rounds[view["rounds"] - 1], view["round"]
        events, shown = log.events[: len(sent["events"])].tolist(), {game.seat}
        if sent["result"]:
            shown |= {win.seat for win in log.result.wins} | set(log.result.ready)
        for seat in set(range(4)) - shown:
            draws = [e["tile"] for e in sent["events"] if (e["type"], e["seat"]) == ("draw", seat)]
            assert {*sent["hands"][seat], *draws} == {"back"}
        seen = {tile for seat in shown for tile in log.hands[seat]} | set(
            log.ura * bool(sent["result"])
        )
        seen |= {
            tile for kind, seat, tile, _ in events if kind != actions.DRAW_EVENT or seat in shown
        }
        names = {TILE_NAMES[tile] for tile in seen} | {
            n for e in sent["events"] for n in e.get("own", ())
        }
        assert set(re.findall(r'"(\d[mpsz])"', json.dumps(view))) <= names


def test_the_log_waits_for_the_end_and_an_illegal_move_changes_nothing():
    game = LiveGame(shipped_networks()[0], "expert", Rules(), 0)
    before = as_json(game.view())
    for refused in (game.log, lambda: game.move("win"), lambda: game.move(NEXT_ROUND)):
        with pytest.raises(InputError):
            refused()
    assert as_json(game.view()) == before
