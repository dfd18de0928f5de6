"""The rule check: does the engine compute what a log says happened?"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from suphx.engine import actions
from suphx.engine.actions import Event
from suphx.engine.game import legal_actions
from suphx.engine.notation import TILE_NAMES, round_name
from suphx.engine.records import Array, boxed, zeros
from suphx.engine.results import RoundResult, result_of
from suphx.engine.state import FIRST_DRAW, FIRST_URA, GAME_OVER, ROUND_OVER, SEATS, WALL_SIZE, Table
from suphx.engine.tables import new_tables, places_of
from suphx.engine.tiles import NO_TILE
from suphx.logs.game_log import ELSEWHERE, RANKED, GameLog, RoundLog
from suphx.logs.replay import AGREED, SURPLUS, Script, close_boxed_round, replay_round

_EMPTY_WALL = np.full(WALL_SIZE, NO_TILE, np.int8).tobytes()


@dataclass(frozen=True)
class Mismatch:
    source: str
    round: str
    detail: str


@dataclass(frozen=True)
class CheckedGame:
    scripts: Array  # one for each round; to be used only if there is no mismatch
    mismatches: list[Mismatch]
    notes: list[Mismatch] = field(default_factory=list)  # differences that the venue explains


def _differ(what: str, logged: object, computed: object) -> Iterator[str]:
    if logged != computed:
        yield f"{what}: the log has {logged}, the engine {computed}"


def _describe(event: Event) -> str:
    words = [actions.EVENT_NAMES[event.type]]
    if event.tile != NO_TILE:
        words.append(TILE_NAMES[event.tile])
    if event.type == actions.DISCARD_EVENT and event.detail:
        words.append("(as drawn)")
    if event.type != actions.DORA_EVENT:
        words.append(f"by seat {event.seat}")
    return " ".join(words)


def _explain(table: Table, events: Array, index: int) -> str:
    if index < table["event_count"]:
        expected = f"the engine has {_describe(Event(*table['events'][index].item()))}"
    elif table["phase"] == ROUND_OVER:
        expected = "the round is over"
    else:
        expected = f"seat {table['actor']} may: {', '.join(legal_actions(table))}"
    if index == len(events):
        return f"the log's round ends early; {expected}"
    return f"event {index}, {_describe(Event(*events[index].item()))}, is illegal; {expected}"


def _compare_results(logged: RoundResult, computed: RoundResult) -> Iterator[str]:
    if logged == computed:
        return
    yield from _differ("ending", logged.ending, computed.ending)
    yield from _differ("ready seats", logged.ready, computed.ready)
    for theirs, ours in zip(logged.wins, computed.wins, strict=False):
        for name, value in vars(theirs.score).items():
            yield from _differ(f"{name} of seat {theirs.seat}", value, getattr(ours.score, name))
        yield from _differ(f"payments to seat {theirs.seat}", theirs.payments, ours.payments)
    if not logged.wins:
        yield from _differ("payments", logged.payments, computed.payments)
    yield from _differ("scores after the round", logged.scores, computed.scores)


def play_round(table: Table, log: RoundLog, script: Script) -> str | None:
    """Returns why the engine could not follow the round to its end, if it could not."""
    table["setup"] = (log.round, log.honba, log.deposits, log.scores)
    wall = bytearray(_EMPTY_WALL)
    wall[:FIRST_DRAW] = b"".join(map(bytes, log.hands))
    wall[FIRST_URA : FIRST_URA + len(log.ura)] = log.ura
    table["wall"] = np.frombuffer(wall, np.int8)
    fault = replay_round(boxed(table), log.events, log.absent, boxed(script))
    if fault <= SURPLUS:
        return f"the round shows more of {TILE_NAMES[SURPLUS - fault]} than a set has"
    return None if fault == AGREED else _explain(table, log.events, fault)


def _compare_setup(table: Table, following: RoundLog, whole: bool) -> Iterator[str]:
    *setup, _ = table["setup"].item()
    if whole or [following.round, following.honba] == setup[:2]:
        for name, computed in zip(("round", "honba", "deposits"), setup, strict=True):
            yield from _differ(f"next {name}", getattr(following, name), computed)
        yield from _differ("next scores", following.scores, tuple(table["scores"].tolist()))


def _compare_end(table: Table, game: GameLog, is_last: bool) -> Iterator[str]:
    over = table["phase"] == GAME_OVER
    if over and not is_last:
        yield "the game goes on in the log, but not in the engine"
    elif is_last and game.whole and not over:
        yield "the game ends in the log, but not in the engine"
    elif is_last and game.whole:
        yield from _differ("final scores", game.final_scores, tuple(table["scores"].tolist()))
        places = places_of(table["scores"]).tolist()
        order = sorted(range(SEATS), key=lambda seat: (-game.final_points[seat], places[seat]))
        yield from _differ("final places", [order.index(s) + 1 for s in range(SEATS)], places)


def check_game(game: GameLog) -> CheckedGame:
    """Each round starts from the log's set-up, so that one fault is not reported many times."""
    table = new_tables(1, game.rules)[0]
    checked = CheckedGame(zeros(Script, len(game.rounds)), [])
    of_scoring = checked.notes if game.venue == ELSEWHERE else checked.mismatches
    of_ending = checked.mismatches if game.venue == RANKED else checked.notes
    sequels = (*game.rounds[1:], None)
    for log, following, script in zip(game.rounds, sequels, checked.scripts, strict=True):
        found = functools.partial(Mismatch, game.source, round_name(log.round, log.honba))
        if fault := play_round(table, log, script):
            checked.mismatches.append(found(fault))
            continue
        of_scoring += map(found, log.contradictions)
        of_scoring += map(found, _compare_results(log.result, result_of(table)))
        if game.venue == ELSEWHERE:
            table["scores"] = log.result.scores
        close_boxed_round(boxed(table))
        if following and table["phase"] != GAME_OVER:
            of_scoring += map(found, _compare_setup(table, following, game.whole))
        of_ending += map(found, _compare_end(table, game, following is None))
    return checked
