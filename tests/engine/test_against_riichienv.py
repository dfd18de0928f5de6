"""Whole games in lockstep with riichienv, on the same walls."""

import random
from collections import Counter

import pytest
from riichienv import ActionType, GameRule, RiichiEnv

from suphx.engine import actions, state
from suphx.engine.notation import members
from suphx.engine.play import next_round, start_game, step
from suphx.engine.tables import Rules, game_seed, new_tables
from suphx.engine.tiles import KINDS, RED_FIVE
from tests.engine.players import greedy, legal_numbers, uniform
from tests.sizes import FULL

GAMES = 1000 if FULL else 120
REDS = (16, 52, 88)
TILE_OF = [RED_FIVE + REDS.index(n) if n in REDS else n // 4 for n in range(136)]
DISCARD, CHI, PON = int(ActionType.DISCARD), int(ActionType.CHI), int(ActionType.PON)
OWN_KONGS = (int(ActionType.ANKAN), int(ActionType.KAKAN))
PLAIN_ACTIONS = {
    int(ActionType.DAIMINKAN): actions.OPEN_KONG,
    int(ActionType.RON): actions.WIN,
    int(ActionType.TSUMO): actions.WIN,
    int(ActionType.RIICHI): actions.RIICHI,
    int(ActionType.PASS): actions.PASS,
    int(ActionType.KYUSHU_KYUHAI): actions.NINE_TERMINALS,
}


def their_wall(table):
    """riichienv deals four tiles at a time, and reads its dead wall from the far end."""
    numbers = [[n for n in range(136) if TILE_OF[n] == tile] for tile in range(KINDS + 3)]
    wall = [numbers[tile].pop() for tile in table["wall"].tolist()]
    starts = [(int(table["setup"]["round"]) + i) % 4 * 13 for i in range(4)]
    deal = [wall[start + i + j] for i in (0, 4, 8) for start in starts for j in range(4)]
    deal += [wall[start + 12] for start in starts]
    dead = wall[state.FIRST_REPLACEMENT : state.FIRST_INDICATOR]
    for i in range(5):
        dead += wall[state.FIRST_INDICATOR + i], wall[state.FIRST_URA + i]
    return deal + wall[state.FIRST_DRAW : state.FIRST_REPLACEMENT] + dead[::-1]


def our_number(action):
    kind = int(action.action_type)
    if kind == DISCARD:
        return TILE_OF[action.tile]
    if kind in PLAIN_ACTIONS:
        return PLAIN_ACTIONS[kind]
    own = action.consume_tiles
    if kind in OWN_KONGS:
        return actions.KONG + own[0] // 4
    red = any(number in REDS for number in own)
    if kind == PON:
        return actions.PONG + red
    return actions.CHOW + 2 * sum(number < action.tile for number in own) + red


def play_round(table, env, choose, rng, seen):
    setup = table["setup"]
    views = env.reset(
        oya=int(setup["round"]) % 4,
        round_wind=int(setup["round"]) // 4,
        honba=int(setup["honba"]),
        kyotaku=int(setup["deposits"]),
        scores=setup["scores"].tolist(),
        wall=their_wall(table),
    )
    while table["phase"] != state.ROUND_OVER:
        theirs = {
            seat: {our_number(action): action for action in view.legal_actions()}
            for seat, view in views.items()
        }
        if table["phase"] == state.CLAIM:  # they ask all claimants at once, and we one by one
            claims = table["players"]["claims"].tolist()
            ours = {seat: members(mask) for seat, mask in enumerate(claims) if mask}
        else:
            ours = {int(table["actor"]): legal_numbers(table)}
        assert ours == {seat: sorted(legal) for seat, legal in theirs.items()}, "legal actions"
        chosen = {}
        for _ in ours:
            seat = int(table["actor"])
            action = choose(table, ours[seat], rng)
            chosen[seat] = theirs[seat][action]
            step(table, action)
        seen["decisions"] += len(ours)
        views = env.step(chosen)
    events = table["events"]["type"][: table["event_count"]].tolist()
    seen.update(actions.EVENT_NAMES[event] for event in events)
    seen.update(["rounds", f"ended by {state.ENDING_NAMES[table['outcome']['ending']]}"])


def play_game(index, seen, open_tanyao=True):
    east_only, choose = index % 3 == 0, uniform if index % 4 == 0 else greedy
    mode = "4p-red-east" if east_only else "4p-red-half"
    env = RiichiEnv(mode, skip_mjai_logging=True, seed=0, rule=GameRule.default_tenhou())
    table = new_tables(1, Rules(east_only=east_only, open_tanyao=open_tanyao))[0]
    rng = random.Random(index)
    start_game(table, game_seed(0, index))
    while table["phase"] != state.GAME_OVER:
        play_round(table, env, choose, rng, seen)
        next_round(table)
        assert table["scores"].tolist() == env.scores()
        assert (table["phase"] == state.GAME_OVER) == env.done()
        if not env.done():
            theirs = 4 * env.round_wind + env.oya, env.honba, env.riichi_sticks
            assert table["setup"].item()[:3] == theirs


def test_legal_actions_scores_and_next_rounds_agree_with_riichienv():
    seen = Counter()
    for index in range(GAMES):
        play_game(index, seen)
    print(f"{GAMES} games: {dict(seen)}")
    for often in (
        "riichi",
        "ron",
        "tsumo",
        "chow",
        "pong",
        "open kong",
        "closed kong",
        "added kong",
    ):
        assert seen[often] > GAMES // 2, often
    for ending in ("exhaustive draw", "nine terminals", "four kongs"):
        assert seen[f"ended by {ending}"], ending


def test_the_lockstep_notices_a_different_rule():
    def play_without_open_tanyao():
        for index in range(GAMES):
            play_game(index, Counter(), open_tanyao=False)

    with pytest.raises(AssertionError, match="legal actions"):
        play_without_open_tanyao()
