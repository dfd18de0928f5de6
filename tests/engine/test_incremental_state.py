"""What the engine keeps up move by move equals what its events give from scratch."""

import random
from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from suphx.engine import actions
from suphx.engine.calculator import hand_of
from suphx.engine.notation import KIND_OF
from suphx.engine.play import next_round, start_game, step
from suphx.engine.shanten import COMPLETE, shanten
from suphx.engine.tables import Rules, new_tables
from suphx.engine.tiles import RED_FIVE
from tests.engine.players import greedy, legal_numbers, uniform


def mask(tiles):
    return sum({1 << KIND_OF[tile] for tile in tiles})


def reds(tiles):
    return mask(tile for tile in tiles if tile >= RED_FIVE)


def layers(tiles):
    counts = Counter(KIND_OF[tile] for tile in tiles)
    return [mask(kind for kind, count in counts.items() if count > n) for n in range(4)]


def keys(tiles):
    kinds = [KIND_OF[tile] for tile in tiles]
    return [sum(5 ** (kind % 9) for kind in kinds if kind // 9 == suit) for suit in range(4)]


def waits_by_trial(tiles):
    kinds = [KIND_OF[tile] for tile in tiles]
    if shanten(hand_of(kinds)) > 0:
        return 0
    spare = [kind for kind in range(34) if kinds.count(kind) < 4]
    return mask(kind for kind in spare if shanten(hand_of([*kinds, kind])) == COMPLETE)


def melded_kinds(event, tile, call):
    """What a meld takes from the hand."""
    kind = KIND_OF[tile]
    if event == actions.CHOW_EVENT:
        start = kind - (call - actions.CHOW) // 2
        return [other for other in range(start, start + 3) if other != kind]
    counts = {actions.PONG_EVENT: 2, actions.OPEN_KONG_EVENT: 3, actions.CLOSED_KONG_EVENT: 4}
    return [kind] * counts.get(event, 1)


def check_against_events(table):
    wall, events = table["wall"].tolist(), table["events"][: table["event_count"]].tolist()
    held = [wall[13 * seat : 13 * seat + 13] for seat in range(4)]
    melded, rivers, shown = [[], [], [], []], [[], [], [], []], []
    scores = table["setup"]["scores"].tolist()
    for event, seat, tile, detail in events:
        if event == actions.DRAW_EVENT:
            held[seat].append(tile)
        elif event == actions.DISCARD_EVENT:
            held[seat].remove(tile)
            rivers[seat].append(tile)
            shown.append(tile)
        elif event == actions.DORA_EVENT:
            shown.append(tile)
        elif event == actions.DEPOSIT_EVENT:
            scores[seat] -= 1000
        elif actions.CHOW_EVENT <= event <= actions.ADDED_KONG_EVENT:
            prefer = max if event <= actions.PONG_EVENT and detail % 2 else min
            for kind in melded_kinds(event, tile, detail):
                own = prefer(other for other in held[seat] if KIND_OF[other] == kind)
                held[seat].remove(own)
                melded[seat].append(own)
                shown.append(own)
            if event <= actions.OPEN_KONG_EVENT:
                melded[seat].append(tile)

    for seat, player in enumerate(table["players"]):
        hand = player["hand"]
        assert (hand["held"].tolist(), hand["reds"]) == (layers(held[seat]), reds(held[seat]))
        assert hand["melded"].tolist() == layers(melded[seat])
        assert hand["melded_reds"] == reds(melded[seat])
        assert (hand["keys"].tolist(), hand["size"]) == (keys(held[seat]), len(held[seat]))
        assert player["melds"] == 4 - len(held[seat]) // 3
        assert player["river"]["tile"][: player["discards"]].tolist() == rivers[seat]
        assert player["discarded"] == mask(rivers[seat])
        if len(held[seat]) % 3 == 1 and not (table["robbable"] and seat == table["turn"]):
            assert player["waits"] == waits_by_trial(held[seat])
    assert (table["shown"].tolist(), table["shown_reds"]) == (layers(shown), reds(shown))
    assert not Counter(shown + [tile for tiles in held for tile in tiles]) - Counter(wall)
    counts = Counter(event for event, *_ in events)
    assert table["live_tiles"] == 70 - counts[actions.DRAW_EVENT]
    assert table["indicators"] == counts[actions.DORA_EVENT]
    assert table["scores"].tolist() == (scores + table["outcome"]["payments"]).tolist()
    assert table["scores"].sum() + 1000 * table["deposits"] == 100_000


@settings(max_examples=25)
@given(
    st.integers(0, 2**62),
    st.builds(Rules, red_fives=st.booleans()),
    st.sampled_from([greedy, uniform]),
)
def test_incremental_state_equals_state_from_scratch_after_every_action(seed, rules, choose):
    table, rng = new_tables(1, rules)[0], random.Random(seed)
    start_game(table, seed)
    for _ in range(2):  # the second round shows what a deal fails to clear
        while legal := legal_numbers(table):
            step(table, choose(table, legal, rng))
            check_against_events(table)
        next_round(table)
