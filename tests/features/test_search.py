"""The search and the tile efficiency, against brute force."""

from collections import defaultdict

import numpy as np
import pytest

from suphx.agent.flow import CALL_STAGE
from suphx.engine.actions import OPEN_KONG
from suphx.engine.notation import members
from suphx.engine.play import step
from suphx.engine.records import zeros
from suphx.engine.state import CLAIM
from suphx.features import layout
from suphx.features.efficiency import Unseen, find_unseen
from suphx.features.encode import encode
from suphx.features.lookahead_planes import Forecast, forecast
from tests.features.positions import SEARCH, played_positions, rows_of
from tests.features.reference import ANY, View, shanten_of
from tests.staging import Stage

SCORES = (1000, 2000, 3000, 3900, 5200, 7700, 11600, 12000, 16000, 18000, 24000, 32000)
ACCEPTANCES = (1, 3, 4, 6, 8, 11, 14, 17, 20, 24, 28, 34, 42, 52, 64)
PROSPECTS = (100, 300, 600, 1200, 2500, 5000, 10000)


def assert_levels(row, first, steps, values):
    expected = [[kind for kind, value in values.items() if value >= step] for step in steps]
    assert [members(plane) for plane in row[first : first + len(steps)]] == expected


def assert_shares(row, first, values):
    shares = {kind: 100 * value // max(1, *values.values()) for kind, value in values.items()}
    assert_levels(row, first, (20, 45, 65, 80, 92, 100), shares)


def assert_search(table, row=None):
    view, unseen, ours = View(table), zeros(Unseen, 1)[0], zeros(Forecast, 1)[0]
    find_unseen(table, table["actor"], unseen)
    forecast(table, table["players"][table["actor"]]["hand"], 0, unseen, SEARCH, ours)
    best, ways, worth, wanted = view.outlook()
    for name, expected in (("best", best), ("ways", ways), ("worth", worth)):
        assert ours["outlook"][name].tolist() == expected.tolist(), name
    assert ours["outlook"]["wanted"].tolist() == wanted
    if row is None:
        return
    kinds = members(row[layout.DISCARDABLE])
    for draws in range(1, 5):
        reached = {kind: best[:draws, kind].max() for kind in kinds}
        assert_levels(row, layout.REACH + 12 * (draws - 1), SCORES, reached)
    nearest = (ways[:, ANY] > 0).argmax()
    assert_shares(row, layout.WAYS_SHARE, {kind: ways[nearest, kind] for kind in kinds})
    assert_shares(row, layout.WORTH_SHARE, {kind: worth[nearest, kind] for kind in kinds})
    prospects = {k: int(worth[:, k] @ [14**3, 14**2, 14, 1]) // 14**4 for k in kinds}
    assert_levels(row, layout.PROSPECT, PROSPECTS, prospects)
    assert_shares(row, layout.PROSPECT_SHARE, prospects)
    assert row[layout.WANTED + 1] == wanted[nearest]


def discards():
    return [p for p in played_positions() if p.about["model"][0] == layout.DISCARD_MODEL]


def test_the_search_agrees_with_brute_force_in_played_games():
    by_sort = defaultdict(list)
    for position in played_positions()[::3]:
        hand = position.table["players"][position.table["actor"]]["hand"]
        shanten = min(4, shanten_of(View(position.table).held))
        by_sort[shanten, int(hand["size"]), bool(hand["kongs"])].append(position)
    assert {sort[0] for sort in by_sort} >= {0, 1, 2, 3, 4}
    assert {sort[1:] for sort in by_sort} >= {(14, False), (13, False), (11, True), (8, False)}
    for positions in by_sort.values():
        position = positions[len(positions) // 2]
        discarding = position.about["model"][0] == layout.DISCARD_MODEL
        assert_search(position.table, position.planes[0] if discarding else None)


@pytest.mark.parametrize(
    ("hand", "drawn", "dora"),
    [
        ("1112345678999m", "1z", "4m"),  # nine gates, and many readings
        ("223344m556677p1z", "2z", "1z"),  # seven pairs that are also two double runs
        ("19m19p19s123455z2m", "3m", "7z"),  # thirteen orphans
        ("1133m0599p77s123z", "4z", "4p"),  # seven pairs, with a red five that is dora
        ("111222333m4055p", "9s", "9m"),  # triplets or runs
        ("1111m234p567789s", "1z", "1z"),  # four of a kind
        ("22334466888s66z", "1m", "5z"),  # all green
        ("234567m23488p67s", "8s", "1z"),  # already complete
    ],
)
def test_the_search_agrees_with_brute_force_on_hard_hands(hand, drawn, dora):
    table = Stage({0: hand}, drawn, dora=dora).table
    assert_search(table, rows_of(table)[0])


def test_shanten_acceptance_and_ron_scores_agree_with_brute_force():
    ready = 0
    for position in discards()[::40] + [p for p in discards() if p.planes[0, layout.SHANTEN]][::8]:
        view, row = View(position.table), position.planes[0]
        kinds = members(position.about["legal"][0])
        assert members(row[layout.DISCARDABLE]) == kinds
        assert_levels(row, layout.UNSEEN, (1, 2, 3, 4), dict(enumerate(view.unseen)))
        shanten = {kind: shanten_of(view.without(kind)) for kind in kinds}
        assert_levels(row, layout.SHANTEN, range(0, -5, -1), {k: -s for k, s in shanten.items()})
        accepted = {kind: view.accepted(view.without(kind)) for kind in kinds}
        acceptance = {kind: sum(view.unseen[k] for k in accepted[kind]) for kind in kinds}
        assert_levels(row, layout.ACCEPTANCE, ACCEPTANCES, acceptance)
        keeping = [kind for kind in kinds if shanten[kind] == min(shanten.values())]
        assert members(row[layout.KEEPS]) == keeping
        assert_shares(row, layout.ACCEPTANCE_SHARE, {kind: acceptance[kind] for kind in keeping})
        assert members(row[layout.WANTED]) == accepted[max(keeping, key=acceptance.get)]
        rons = {
            kind: [
                view.points([n + (k == w) for k, n in enumerate(view.without(kind))], w, False)
                for w in accepted[kind]
            ]
            for kind in kinds
            if shanten[kind] == 0
        }
        ready += len(rons)
        least = {kind: min(points) for kind, points in rons.items()}
        assert_levels(row, layout.READY + 1, [1], {k: max(points) for k, points in rons.items()})
        assert_levels(row, layout.READY + 2, [1], least)
        assert_levels(row, layout.RON_SCORE, (2000, 3900, 5200, 7700, 11600), least)
    assert ready > 20


def test_a_call_is_shown_the_look_ahead_that_making_it_would_give():
    compared = 0
    of_the_hand = np.r_[
        layout.REACH : layout.DRAWN_BEFORE, layout.THREE_COLOURS : layout.NEWEST.words
    ]
    for position in played_positions():
        if position.table["phase"] != CLAIM:
            continue
        rows = rows_of(position.table, CALL_STAGE)
        for call, row in zip(position.about["action"].tolist(), rows, strict=True):
            table, seat = position.tables.copy()[0], position.table["actor"]
            step(table, call)
            if call < OPEN_KONG and table["phase"] != CLAIM and table["turn"] == seat:
                after = row.copy()
                encode(table, SEARCH, after)
                assert row[of_the_hand].tolist() == after[of_the_hand].tolist()
                assert row[layout.DISCARDABLE] == after[layout.DISCARDABLE]
                compared += 1
    assert compared > 500
