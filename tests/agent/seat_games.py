"""Games as one seat hears of them in mjai, for the tests of the view, the bot and the server."""

import functools
import json
import random

from suphx.engine import state
from suphx.engine.play import next_round, start_game, step
from suphx.engine.tables import Rules, game_seed, new_tables
from suphx.evaluation.match import Match, play_games
from suphx.logs.game_log import GameLog, round_log_of
from suphx.logs.mjai_writer import mjai_text
from tests.engine.players import greedy, legal_numbers

MOVES = ("dahai", "chi", "pon", "daiminkan", "ankan", "kakan", "reach", "hora")
HAND = "1m 2m 3m 4m 5m 6p 7p 8p 2s 2s E E C"


def eventful_game(index, rules=None):
    """Full of calls, kongs, riichi and furiten."""
    rules, rng, rounds = rules or Rules(), random.Random(index), []
    table = new_tables(1, rules)[0]
    start_game(table, game_seed(7, index))
    while table["phase"] != state.GAME_OVER:
        while table["phase"] != state.ROUND_OVER:
            step(table, greedy(table, legal_numbers(table), rng))
        rounds.append(round_log_of(table))
        next_round(table)
    scores = tuple(table["scores"].tolist())
    return GameLog(f"game {index}", rules, ("",) * 4, tuple(rounds), scores, scores)


@functools.cache
def match_games(count):
    """As `suphx eval shipped shipped` plays them, each on its own deal."""
    games = range(0, 4 * count, 4)
    return [log for _, log in sorted(play_games(Match("shipped", "shipped", 4 * count), games))]


def heard_by(seat, game):
    events = [json.loads(line) for line in mjai_text(game).splitlines()]
    events[0]["id"] = seat
    for event in events:
        if event["type"] == "start_kyoku":
            event["tehais"] = [
                h if s == seat else ["?"] * 13 for s, h in enumerate(event["tehais"])
            ]
        elif event["type"] == "tsumo" and event["actor"] != seat:
            event["pai"] = "?"
    return events


def _gist(move):
    return move["type"], move.get("pai"), sorted(move.get("consumed", [])), move.get("tsumogiri")


def check_answer(seat, events, index, answer):
    """That the answer to `events[index]` is what the seat went on to do. Whether it was a move."""
    answer = answer or {"type": "none"}
    following = [e for e in events[index + 1 : index + 6] if e["type"] != "reach_accepted"]
    event = events[index]
    if event["type"] == "tsumo":
        following = [e for e in following if e["type"] != "dora"]
    wins = [e for e in following[:2] if e["type"] == "hora" == following[0]["type"]]
    done = next((e for e in wins or following[:1] if e.get("actor") == seat), {"type": None})
    if done["type"] in MOVES and event["type"] not in ("dora", "reach_accepted", "hora"):
        assert _gist(answer) == _gist(done), (index, event)
        return True
    if answer["type"] != "none":  # then a better claim took the tile, or the round was aborted
        assert following[0]["type"] in ("hora", "pon", "daiminkan", "ryukyoku"), (index, answer)
    return False


def script(text, hand=HAND, seat=0, **start):
    """`0 tsumo 3m; 0 dahai 3m; 1 chi 3m 1m 2m; dora 4p`, after a deal. `3m*` is a tsumogiri, and
    `3m!` is from the hand. `0 hora 1` is a win on seat 1's tile."""
    hands = [hand.split() if other == seat else ["?"] * 13 for other in range(4)]
    deal = {"bakaze": "E", "kyoku": 1, "honba": 0, "kyotaku": 0, "dora_marker": "9s"}
    events = [
        {"type": "start_game", "id": seat},
        {"type": "start_kyoku", **deal, "scores": [25000] * 4, "tehais": hands} | start,
    ]
    for words in map(str.split, filter(str.strip, text.split(";"))):
        if not words[0].isdigit():
            events.append({"type": words[0], "dora_marker": words[-1]})
            continue
        event = {"type": words[1], "actor": int(words[0])}
        tiles = [word.rstrip("*!") for word in words[2:]]
        if words[1] == "hora":
            event["target"] = int(words[2])
        elif words[1] == "ankan":
            event["consumed"] = tiles
        elif tiles:
            event |= {"pai": tiles[0]} | ({"consumed": tiles[1:]} if tiles[1:] else {})
        if words[-1][-1] in "*!":
            event["tsumogiri"] = words[-1][-1] == "*"
        events.append(event)
    return events
