"""Wins and rounds as plain Python values. Logs state their results in the same types."""

from dataclasses import dataclass

from suphx.engine import yaku
from suphx.engine.notation import members
from suphx.engine.records import Array
from suphx.engine.state import ENDING_NAMES, NO_SEAT, Table

_HAN = yaku.HAN.tolist()


@dataclass(frozen=True)
class Score:
    """What a hand is worth. Without a yaku, everything is zero or empty."""

    han: int  # with dora; 13 for each yakuman
    fu: int
    yakuman: int  # how many; thirteen counted han are paid as one, but are not one
    points: int  # all that the winner receives, without honba and deposits
    yaku: dict[str, int]  # han by name, dora included


@dataclass(frozen=True)
class WinResult:
    seat: int
    payer: int | None  # who dealt in; None for a self-draw
    score: Score
    payments: tuple[int, ...]  # by seat, with honba and deposits


@dataclass(frozen=True)
class RoundResult:
    ending: str  # "win", "exhaustive draw", "nagashi mangan", or the abortive draw's name
    wins: tuple[WinResult, ...]  # in seat order
    ready: tuple[int, ...]  # the seats that were ready at an exhaustive draw
    payments: tuple[int, ...]  # by seat; riichi deposits were paid before
    scores: tuple[int, ...]  # after the round


def score_of(win: Array) -> Score:
    """From a `Win` record."""
    mask, total, fu, dora, ura, reds, closed, points, _ = win.item()
    han = {yaku.NAMES[n]: _HAN[closed][n] for n in members(mask)}
    yakuman = (mask & yaku.YAKUMAN).bit_count()
    if mask and not yakuman:
        bonuses = {"dora": dora, "ura dora": ura, "red five": reds}
        han |= {name: count for name, count in bonuses.items() if count}
    return Score(total, fu, yakuman, points, han)


def result_of(table: Table) -> RoundResult:
    """From a `Table` record whose round is over."""
    ending, winners, payer, ready, payments, wins = table["outcome"].item()
    payer = None if payer == NO_SEAT else payer
    return RoundResult(
        ENDING_NAMES[ending],
        tuple(
            WinResult(seat, payer, score_of(wins[seat]), tuple(wins[seat]["payments"].tolist()))
            for seat in members(winners)
        ),
        tuple(members(ready)),
        tuple(payments.tolist()),
        tuple(table["scores"].tolist()),
    )
