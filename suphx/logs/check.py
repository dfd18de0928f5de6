"""The rule check: does the engine compute what a log says happened?"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from suphx.engine import actions, state
from suphx.engine.actions import Event
from suphx.engine.endings import TARGET_SCORE
from suphx.engine.game import legal_actions
from suphx.engine.notation import TILE_NAMES, round_name
from suphx.engine.records import Array, boxed, zeros
from suphx.engine.results import RoundResult, result_of
from suphx.engine.state import (
    ENDING_NAMES,
    FIRST_DRAW,
    FIRST_URA,
    GAME_OVER,
    ROUND_OVER,
    SEATS,
    WALL_SIZE,
    Table,
)
from suphx.engine.tables import new_tables, places_of
from suphx.engine.tiles import NO_TILE, ORPHANS
from suphx.logs.game_log import (
    ELSEWHERE,
    FOR_CHIPS,
    FOUL,
    HIDDEN_HANDS,
    PRIVATE_LOBBY,
    RANKED,
    GameLog,
    RoundLog,
    in_words,
)
from suphx.logs.replay import AGREED, SURPLUS, Script, close_boxed_round, replay_round

# What a difference from the engine is about, and those that each venue's own rules may explain.
_MOVES, _ROBBERY, _SCORING, _ENDING, _UNSHOWN = range(5)
_EXPLAINED = {
    RANKED: (_UNSHOWN,),
    PRIVATE_LOBBY: (_UNSHOWN, _ENDING),
    FOR_CHIPS: (_UNSHOWN, _ENDING, _SCORING),
    ELSEWHERE: (_UNSHOWN, _ENDING, _SCORING, _ROBBERY),
}
_EMPTY_WALL = np.full(WALL_SIZE, NO_TILE, np.int8).tobytes()


@dataclass(frozen=True)
class Mismatch:
    source: str
    round: str
    detail: str


@dataclass(frozen=True)
class CheckedGame:
    scripts: Array  # one for each round; to be used only if `obstacles` is empty
    mismatches: list[Mismatch]
    notes: list[Mismatch] = field(default_factory=list)  # differences that the venue explains
    # The mismatches, and the notes on rounds that the engine cannot play to their end.
    obstacles: list[Mismatch] = field(default_factory=list)


def _differ(what: str, logged: object, computed: object) -> Iterator[str]:
    if logged != computed:
        yield f"{what}: the log has {in_words(logged)}, the engine {in_words(computed)}"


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
        expected = f"the round is over ({ENDING_NAMES[table['outcome']['ending']]})"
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
        paid_alike = theirs.payments == ours.payments
        for name, value in vars(theirs.score).items():
            if paid_alike or (value and theirs.score.han):  # or the log does not state it
                what = f"{name} of seat {theirs.seat}"
                yield from _differ(what, value, getattr(ours.score, name))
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


def close_stated_round(table: Table, log: RoundLog) -> None:
    """Set up the next round, or end the game, by the log's own result. Nothing is played."""
    result, outcome = log.result, table["outcome"]
    table["setup"] = (log.round, log.honba, log.deposits, log.scores)
    table["scores"], table["deposits"], table["phase"] = (
        result.scores,
        log.deposits_left,
        ROUND_OVER,
    )
    ready = result.ready
    if result.ending in ENDING_NAMES:
        outcome["ending"] = ENDING_NAMES.index(result.ending)
    elif result.ending == FOUL:  # the round is dealt again
        outcome["ending"] = state.NINE_TERMINALS_DRAW
    else:
        outcome["ending"] = state.EXHAUSTIVE_DRAW
        ready = tuple(seat for seat in range(SEATS) if result.payments[seat] > 0)
    outcome["winners"] = sum(1 << seat for seat in {win.seat for win in result.wins})
    outcome["ready"] = sum(1 << seat for seat in ready)
    close_boxed_round(boxed(table))


def _robs_closed_kong(table: Table, log: RoundLog) -> bool:
    """Whether the engine got as far as a closed kong on which thirteen orphans win."""
    at = len(log.events) - len(log.result.wins) - 1
    if not (log.result.wins and 0 <= at < table["event_count"]):
        return False
    kong = Event(*log.events[at].item())
    winners = (table["players"][win.seat] for win in log.result.wins)
    return (
        kong == table["events"][at].item()
        and kong.type == actions.CLOSED_KONG_EVENT
        and all(
            player["waits"] >> kong.tile & 1
            and player["hand"]["held"][0] | 1 << kong.tile == ORPHANS
            for player in winners
        )
    )


def _describe_fault(table: Table, log: RoundLog, fault: str) -> tuple[int, str]:
    about = _MOVES
    if log.result.ending == FOUL:
        fault = "a foul ends the round"
    elif _robs_closed_kong(table, log):
        about, fault = _ROBBERY, "thirteen orphans rob a closed kong, which Tenhou does not allow"
    return about, f"{fault}; the log's payments are {in_words(log.result.payments)}"


def _compare_setup(table: Table, following: RoundLog, whole: bool) -> Iterator[str]:
    computed = (*table["setup"].item()[:3], tuple(table["scores"].tolist()))
    logged = following.round, following.honba, following.deposits, following.scores
    if logged != computed and (whole or logged[:2] == computed[:2]):
        for name, *both in zip(
            ("round", "honba", "deposits", "scores"), logged, computed, strict=True
        ):
            yield from _differ(f"next {name}", *both)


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


def _played_on(log: RoundLog, following: RoundLog | None) -> bool:
    """Whether the game went on as it could before June 2010: a last dealer who led could stay, and
    extra rounds had no limit while nobody had reached the target."""
    if following is None:
        return False
    return following.round == log.round or max(log.result.scores) < TARGET_SCORE


def _close_round(table: Table, plays_on: bool) -> None:
    if not plays_on:
        close_boxed_round(boxed(table))
        return
    rules = table["rules"]
    last_round, rules["last_round"] = int(rules["last_round"]), table["setup"]["round"] + 1
    close_boxed_round(boxed(table))
    rules["last_round"] = last_round


def _differences(game: GameLog, scripts: Array) -> Iterator[tuple[RoundLog, int, str]]:
    """Each round starts from the log's set-up, so that one fault is not reported many times."""
    if game.has_hidden_hands:
        yield game.rounds[0], _MOVES, HIDDEN_HANDS
        return
    table = new_tables(1, game.rules)[0]
    sequels = (*game.rounds[1:], None)
    for log, following, script in zip(game.rounds, sequels, scripts, strict=True):
        if fault := play_round(table, log, script):
            yield log, *_describe_fault(table, log, fault)
            continue
        for detail in log.contradictions:
            yield log, _SCORING, detail
        computed = result_of(table)
        if log.lacks_ura and log.result.ending == computed.ending:
            yield log, _UNSHOWN, "a win in riichi lacks ura indicators, so its score is not checked"
        else:
            for detail in _compare_results(log.result, computed):
                yield log, _SCORING, detail
        table["scores"] = log.result.scores
        _close_round(table, game.before_june_2010 and _played_on(log, following))
        if following and table["phase"] != GAME_OVER:
            for detail in _compare_setup(table, following, game.whole):
                yield log, _SCORING, detail
        for detail in _compare_end(table, game, following is None):
            yield log, _ENDING, detail


def _check(game: GameLog, explained: tuple[int, ...]) -> CheckedGame:
    checked = CheckedGame(zeros(Script, len(game.rounds)), [])
    for log, about, detail in _differences(game, checked.scripts):
        if game.first_dealer:
            detail += f" (seat 0 here is the first dealer, the log's seat {game.first_dealer})"
        found = Mismatch(game.source, round_name(log.round, log.honba), detail)
        (checked.notes if about in explained else checked.mismatches).append(found)
        if about not in explained or about == _ROBBERY:
            checked.obstacles.append(found)
    return checked


def check_as_ranked(game: GameLog) -> CheckedGame:
    """By Tenhou's ranked rules of the game's time, wherever it was played. There are no notes."""
    return _check(game, ())


def check_game(game: GameLog) -> CheckedGame:
    """What the rules of the game's own venue may explain is a note."""
    return _check(game, _EXPLAINED[game.venue])
