"""The state of one table. Seats are absolute: seat 0 deals first, and play goes upwards."""

from typing import Annotated, Any

from suphx.engine.actions import Event
from suphx.engine.hand import Hand
from suphx.engine.jit import inlined
from suphx.engine.records import Bool, Int8, Int16, Int32, Int64, Mask, Numbers, Record
from suphx.engine.tiles import COPIES, DRAGONS, EAST

SEATS = 4
STARTING_SCORE = 25_000
RIICHI_DEPOSIT = 1000
MOST_KONGS = 4
MOST_DISCARDS = 48  # by one seat: a quarter of the draws, and a turn more for each call
MOST_EVENTS = 224
NO_SEAT = -1
EAST_ONLY, EAST_SOUTH = 3, 7  # by their last regular round

# The wall: thirteen tiles for each seat, the draws in order, then the dead wall.
WALL_SIZE = 136
FIRST_DRAW = 52
LIVE_TILES = 70
FIRST_REPLACEMENT = FIRST_DRAW + LIVE_TILES
FIRST_INDICATOR = FIRST_REPLACEMENT + MOST_KONGS
FIRST_URA = FIRST_INDICATOR + MOST_KONGS + 1

TURN, CLAIM, ROUND_OVER, GAME_OVER = range(4)  # phases

(
    WON,
    EXHAUSTIVE_DRAW,
    NAGASHI_MANGAN,
    NINE_TERMINALS_DRAW,  # from here on, the abortive draws
    FOUR_WINDS,
    FOUR_RIICHI,
    FOUR_KONGS,
    TRIPLE_RON,
) = range(8)
ENDING_NAMES = (
    "win",
    "exhaustive draw",
    "nagashi mangan",
    "nine terminals",
    "four winds",
    "four riichi",
    "four kongs",
    "triple ron",
)


class TableRules(Record):
    last_round: Int8  # EAST_ONLY or EAST_SOUTH
    red_fives: Bool
    open_tanyao: Bool


class Discard(Record):
    tile: Int8
    from_hand: Bool  # tedashi: not the tile just drawn
    riichi: Bool  # the declaring discard
    claimed: Bool


class PlayerState(Record):
    """Cleared at each deal."""

    hand: Hand
    waits: Mask  # as of the last discard
    discarded: Mask  # kinds in the river, claimed ones too
    passed: Mask  # kinds that went by unwon since this hand last changed; all can see this
    passed_win: Bool  # furiten until the next discard, or for the round in riichi
    in_riichi: Bool  # from the declaration on
    double_riichi: Bool
    ippatsu: Bool
    melds: Int8
    liable: Int8  # the seat that fed the last set of dragons or winds
    claims: Mask  # the actions open to this seat on the offered tile
    response: Int8
    discards: Int8
    river: Annotated[list[Discard], MOST_DISCARDS]


class Win(Record):
    yaku: Mask
    han: Int16
    fu: Int16
    dora: Int8
    ura: Int8
    reds: Int8
    closed: Bool
    points: Int32  # without honba and deposits
    payments: Annotated[list[Int32], SEATS]  # with them


class Outcome(Record):
    ending: Int8
    winners: Int8  # a mask of seats
    payer: Int8  # who dealt in
    ready: Int8  # a mask of seats, at an exhaustive draw
    payments: Annotated[list[Int32], SEATS]  # riichi deposits were paid before
    wins: Annotated[list[Win], SEATS]


class Setup(Record):
    """How a round starts."""

    round: Int8  # 0 is East 1, 4 is South 1
    honba: Int16
    deposits: Int16
    scores: Annotated[list[Int32], SEATS]


class Table(Record):
    rules: TableRules
    seed: Int64
    setup: Setup
    repeats: Int16  # rounds that this dealer has already dealt
    scores: Annotated[list[Int32], SEATS]
    deposits: Int16

    phase: Int8
    turn: Int8  # the seat that last drew or called
    actor: Int8  # the seat that must decide now
    legal: Mask  # its actions below KONG
    legal_kongs: Mask  # and the kinds of its closed and added kongs

    live_tiles: Int8
    kongs: Int8
    indicators: Int8  # turned so far
    indicator_owed: Bool  # by an open or added kong
    uninterrupted: Bool  # no call or kong yet
    after_kong: Bool  # the drawn tile is a replacement
    declaring: Bool  # riichi is declared and its deposit is not yet paid
    robbable: Bool  # the offered tile is being added to a kong
    drawn: Int8  # NO_TILE after a chow or pong
    offered: Int8  # the tile that the others may claim
    shown: Annotated[list[Mask], COPIES]  # layers of the rivers, melds and indicators
    shown_reds: Mask

    players: Annotated[list[PlayerState], SEATS]
    outcome: Outcome
    wall: Annotated[list[Int8], WALL_SIZE]
    event_count: Int16
    events: Annotated[list[Event], MOST_EVENTS]


@inlined
def next_seat(seat: int, steps: int) -> int:
    return (seat + steps) % SEATS


@inlined
def dealer_of(table: Table) -> int:
    return table.setup.round % SEATS


@inlined
def seat_wind(table: Table, seat: int) -> int:
    return EAST + (seat - dealer_of(table)) % SEATS


@inlined
def round_wind(table: Table) -> int:
    return EAST + table.setup.round // SEATS


@inlined
def value_honours(table: Table, seat: int) -> int:
    return DRAGONS | 1 << seat_wind(table, seat) | 1 << round_wind(table)


@inlined
def is_first_turn(table: Table, seat: int) -> bool:
    return table.uninterrupted and table.players[seat].discards == 0


@inlined
def is_furiten(player: PlayerState) -> bool:
    return player.passed_win or player.waits & player.discarded != 0


@inlined
def place_of(scores: Numbers, seat: int) -> int:
    """0 for first place. Ties go to the seat nearer the first dealer."""
    ahead = 0
    for other in range(SEATS):
        ahead += scores[other] > scores[seat] or (scores[other] == scores[seat] and other < seat)
    return ahead


@inlined
def record_event(table: Table, event_type: int, seat: int, tile: int, detail: int) -> None:
    event: Any = table.events[table.event_count]  # a record here, so its fields can be set
    event.type, event.seat, event.tile, event.detail = event_type, seat, tile, detail
    table.event_count += 1
