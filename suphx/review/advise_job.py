"""The job of `suphx advise`: the agent's options in one position, with what each leaves."""

import contextlib
import itertools
from dataclasses import asdict
from typing import Any

from suphx.agent.advice import advise
from suphx.agent.plays import held_by_actor
from suphx.api.agent import advice_of
from suphx.api.position import Position, table_of
from suphx.api.seat_tables import NothingToDecideError, SeatTable, table_after
from suphx.engine.actions import DEPOSIT_EVENT
from suphx.engine.calculator import parse_wind
from suphx.engine.game import legal_actions
from suphx.engine.notation import format_tiles
from suphx.engine.state import SEATS
from suphx.engine.tiles import EAST
from suphx.errors import InputError
from suphx.features.search import borrowed_search
from suphx.logs.game_log import NO_RESULT, CutOff, GameLog
from suphx.logs.mjai import MOST_ROUNDS
from suphx.logs.mjai_writer import round_messages, start_message
from suphx.logs.sources import name_of, read_logs
from suphx.models.serving import load_served
from suphx.review.games import only_game
from suphx.review.prospects import prospects_of


def _report(seen: SeatTable, model: str, assumed: list[str]) -> dict[str, Any]:
    table = seen.table
    fields = asdict(advice_of(seen, advise(table, load_served(model))))
    moves = [legal_actions(table)[option["action"]] for option in fields["options"]]
    with borrowed_search() as searches:
        prospects = list(prospects_of(table, moves, searches))
    for option, prospect in zip(fields["options"], prospects, strict=True):
        option["shanten"] = prospect and prospect.shanten
        option["accepted"] = prospect.accepted if prospect else {}
    return fields | {"hand": format_tiles(held_by_actor(table)), "assumed": assumed}


def advise_on_position(position: Position, model: str) -> dict[str, Any]:
    return _report(SeatTable(table_of(position)), model, position.assumed)


def _seats_to_ask(game: GameLog, seat: str | None) -> list[int]:
    last = game.rounds[-1]
    if seat is None:
        return [each for each in range(SEATS) if last.hands[each]]
    if seat in map(str, range(SEATS)):
        number = (int(seat) - game.first_dealer) % SEATS
    else:
        number = (last.round + parse_wind("seat", seat) - EAST) % SEATS
    if not last.hands[number]:
        raise InputError(f"{game.source} does not show the hand of seat {seat}")
    return [number]


def advise_on_log(log: str, seat: str | None, model: str) -> dict[str, Any]:
    """`seat` is a wind or the log's own number. Without it, it is the one that is to decide."""
    read = list(itertools.islice(read_logs([log]), MOST_ROUNDS))  # a file may hold a round a line
    game, _ = only_game((x.game if isinstance(x, CutOff) else x for x in read), name_of(log))
    last = game.rounds[-1]
    if last.result.ending != NO_RESULT and not isinstance(read[-1], CutOff):
        raise InputError(
            f"the last round of {game.source} has ended: give a log that stops in mid-round, "
            "or use `suphx review`"
        )
    # The reader takes it that a last declaring discard went by, which is yet to be decided.
    count = len(last.told) - (last.told["type"][-1] == DEPOSIT_EVENT)
    told = itertools.islice(round_messages(last, game.rules.red_fives), int(count))
    events, found = [start_message(game.names, game.rules), *map(_as_sent, told)], {}
    for each in _seats_to_ask(game, seat):
        with contextlib.suppress(NothingToDecideError):
            found[game.logged_seat(each)] = table_after(events, each).table
    if not found:
        who = "no seat has anything" if seat is None else f"seat {seat} has nothing"
        raise InputError(f"{who} to decide after the last event of {game.source}")
    if len(found) > 1:
        choices = " or ".join(f"--seat {each}" for each in found)
        raise InputError(f"several seats may claim the last tile of {game.source}: give {choices}")
    (table,) = found.values()
    return _report(SeatTable(table, game.first_dealer), model, [])


def _as_sent(message: dict[str, Any]) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in message.items()}
