"""Labels against what happened in real games."""

import dataclasses
import itertools

import numpy as np
import pytest
from mahjong.hand_calculating.hand_config import HandConfig
from mahjong.hand_calculating.scores import ScoresCalculator

from suphx.engine import actions
from suphx.engine.notation import KIND_OF, members
from suphx.engine.play import step
from suphx.engine.records import zeros
from suphx.engine.state import CLAIM, TURN, Table
from suphx.engine.tiles import ALL_TILES, KINDS, TILES
from suphx.features.layout import DISCARD_MODEL, VERSION_1
from suphx.logs.replay import UNCHOSEN, deal_script
from suphx.logs.sources import read_logs
from suphx.training.labels import Labels, label_position
from suphx.training.samples import samples_of
from tests.training.games import packed


@pytest.fixture(scope="module")
def games(data):
    return list(itertools.islice(read_logs([data / "logs/games/phoenix.tar.xz"]), 60))


def discards_in(script):
    """At each discard: the table in an array of one, the logged kind, and the costs."""
    tables, labels = zeros(Table, 1), zeros(Labels, 1)[0]
    deal_script(table := tables[0], script, np.arange(TILES))
    for action in (script["actions"][: script["decisions"]] & ~UNCHOSEN).tolist():
        if table["phase"] == TURN and (tile := action & ~actions.FROM_HAND) < TILES:
            legal = {KIND_OF[tile] for tile in members(table["legal"] & ALL_TILES)}
            label_position(table, DISCARD_MODEL, sum(1 << kind for kind in legal), labels)
            yield tables, KIND_OF[tile], 100 * labels["cost"].astype(int)
        step(table, action)


def test_a_discard_has_a_cost_exactly_when_it_could_be_won_on(games):
    costly = 0
    for script in itertools.chain(*(game.scripts for game in packed(games[:4]))):
        for tables, _, costs in discards_in(script):
            winnable = set()
            for tile in members(tables[0]["legal"] & ALL_TILES):
                step(after := tables.copy()[0], tile)
                if (
                    after["phase"] == CLAIM
                    and (after["players"]["claims"] >> actions.WIN & 1).any()
                ):
                    winnable.add(KIND_OF[tile])
            assert set(np.flatnonzero(costs).tolist()) == winnable
            costly += len(winnable)
    assert costly > 100


def without_ura(win, dealer):
    if win.score.yakuman or not (ura := win.score.yaku.get("ura dora")):
        return win.score.points
    config = HandConfig(player_wind=27 if dealer else 28)
    return ScoresCalculator().calculate_scores(win.score.han - ura, win.score.fu, config)["total"]


def test_a_deal_in_costs_what_was_paid_less_ura_honba_and_deposits(games):
    compared = with_ura = 0
    for log, game in zip(games, packed(games), strict=True):
        for played, script in zip(log.rounds, game.scripts, strict=True):
            wins = [win for win in played.result.wins if win.payer is not None]
            # A cost is of a discard, of a plain five if there is one, and with the dora in sight.
            *_, before, last = played.events[played.events["type"] != actions.RON_EVENT]
            plain = last["type"] == actions.DISCARD_EVENT and last["tile"] < KINDS
            if wins and plain and before["type"] != actions.DORA_EVENT:
                *_, (_, kind, costs) = discards_in(script)
                assert costs[kind] == sum(without_ura(w, w.seat == played.round % 4) for w in wins)
                compared += 1
                with_ura += "ura dora" in wins[0].score.yaku
    assert compared > 200
    assert with_ura > 20


def test_gains_wins_and_places_are_those_that_the_log_states(games):
    for log, game in zip(games[:3], packed(games[:3]), strict=True):
        order = sorted(range(4), key=lambda seat: -log.final_points[seat])
        for number, played in enumerate(log.rounds):
            one = dataclasses.replace(game, scripts=game.scripts[number : number + 1])
            block = samples_of([(one, [0] * 4)], VERSION_1)
            gains = np.subtract(played.result.scores, played.scores) // 100
            winners = {win.seat for win in played.result.wins}
            expected = [(gains[s], s in winners, order.index(s) + 1) for s in block.about["seat"]]
            assert block.labels[["gain", "win", "place"]].tolist() == expected
