"""The yaku, one bit each at Tenhou's number for it, and the patterns that earn them."""

from typing import NamedTuple

import numpy as np

from suphx.engine.hand import Hand, is_closed
from suphx.engine.jit import count_bits, inlined
from suphx.engine.tiles import (
    DRAGONS,
    EAST,
    GREENS,
    HONOURS,
    NUMBERS,
    ONES,
    ORPHANS,
    SEVENS,
    TERMINALS,
    WHITE,
    WINDS,
    first_suit,
)

YAKUMAN_HAN = 13
NAMES: dict[int, str] = {}
HAN = np.zeros((2, 64), np.int64)  # by whether the hand is closed, and by yaku


def _yaku(number: int, name: str, closed: int, opened: int = 0) -> int:
    NAMES[number] = name
    HAN[:, number] = opened, closed
    return 1 << number


def _yakuman(number: int, name: str) -> int:
    return _yaku(number, name, YAKUMAN_HAN, YAKUMAN_HAN)


MENZEN_TSUMO = _yaku(0, "menzen tsumo", 1)
RIICHI = _yaku(1, "riichi", 1)
IPPATSU = _yaku(2, "ippatsu", 1)
CHANKAN = _yaku(3, "chankan", 1, 1)
RINSHAN = _yaku(4, "rinshan kaihou", 1, 1)
HAITEI = _yaku(5, "haitei", 1, 1)
HOUTEI = _yaku(6, "houtei", 1, 1)
PINFU = _yaku(7, "pinfu", 1)
TANYAO = _yaku(8, "tanyao", 1, 1)
IIPEIKOU = _yaku(9, "iipeikou", 1)
_WINDS = ("east", "south", "west", "north")
SEAT_EAST, *_ = (_yaku(10 + i, f"seat wind {wind}", 1, 1) for i, wind in enumerate(_WINDS))
ROUND_EAST, *_ = (_yaku(14 + i, f"round wind {wind}", 1, 1) for i, wind in enumerate(_WINDS))
HAKU, *_ = (_yaku(18 + i, name, 1, 1) for i, name in enumerate(("haku", "hatsu", "chun")))
DOUBLE_RIICHI = _yaku(21, "double riichi", 2)
CHIITOITSU = _yaku(22, "chiitoitsu", 2)
CHANTA = _yaku(23, "chanta", 2, 1)
ITTSU = _yaku(24, "ittsu", 2, 1)
SANSHOKU = _yaku(25, "sanshoku doujun", 2, 1)
SANSHOKU_DOUKOU = _yaku(26, "sanshoku doukou", 2, 2)
SANKANTSU = _yaku(27, "sankantsu", 2, 2)
TOITOI = _yaku(28, "toitoi", 2, 2)
SANANKOU = _yaku(29, "sanankou", 2, 2)
SHOUSANGEN = _yaku(30, "shousangen", 2, 2)
HONROUTOU = _yaku(31, "honroutou", 2, 2)
RYANPEIKOU = _yaku(32, "ryanpeikou", 3)
JUNCHAN = _yaku(33, "junchan", 3, 2)
HONITSU = _yaku(34, "honitsu", 3, 2)
CHINITSU = _yaku(35, "chinitsu", 6, 5)
TENHOU = _yakuman(37, "tenhou")
CHIIHOU = _yakuman(38, "chiihou")
DAISANGEN = _yakuman(39, "daisangen")
SUUANKOU = _yakuman(40, "suuankou")
SUUANKOU_TANKI = _yakuman(41, "suuankou tanki")
TSUUIISOU = _yakuman(42, "tsuuiisou")
RYUUIISOU = _yakuman(43, "ryuuiisou")
CHINROUTOU = _yakuman(44, "chinroutou")
CHUUREN = _yakuman(45, "chuuren poutou")
JUNSEI_CHUUREN = _yakuman(46, "junsei chuuren poutou")
KOKUSHI = _yakuman(47, "kokushi musou")
KOKUSHI_13 = _yakuman(48, "kokushi musou 13-sided")
DAISUUSHII = _yakuman(49, "daisuushii")
SHOUSUUSHII = _yakuman(50, "shousuushii")
SUUKANTSU = _yakuman(51, "suukantsu")
NAMES.update({52: "dora", 53: "ura dora", 54: "red five"})  # counted, so they have no bit

YAKUMAN = sum(1 << number for number in NAMES if HAN[1, number] == YAKUMAN_HAN)
# Each binary digit of the han as a set of yaku, so that three bit counts add them all up.
_OPEN_DIGITS, _CLOSED_DIGITS = (
    tuple(sum(int(han[n] >> d & 1) << n for n in NAMES) & ~YAKUMAN for d in range(3)) for han in HAN
)


class Reading(NamedTuple):
    """One way to read the concealed tiles of a complete hand, as sets of kinds."""

    kinds: int
    runs: int  # by their lowest kind
    triplets: int
    pairs: int  # one, or seven
    twins: int  # how many pairs of identical runs
    thrice: int  # kinds with three copies or more, however they are read


class Situation(NamedTuple):
    """What a win's value depends on, besides its tiles."""

    self_draw: bool
    luck: int  # the yaku that come from how it was won: riichi, haitei and so on
    seat_wind: int  # a kind
    round_wind: int
    open_tanyao: bool


@inlined
def han_of(yaku: int, closed: bool) -> int:
    digits = _CLOSED_DIGITS if closed else _OPEN_DIGITS
    return (
        count_bits(yaku & digits[0])
        + 2 * count_bits(yaku & digits[1])
        + 4 * count_bits(yaku & digits[2])
    )


@inlined
def value_kinds(situation: Situation) -> int:
    return DRAGONS | 1 << situation.seat_wind | 1 << situation.round_wind


@inlined
def concealed_triplets(hand: Hand, reading: Reading, last: int, self_draw: bool) -> int:
    """A triplet that a discard completed is open, unless that tile can be read into a run."""
    in_runs = reading.runs | reading.runs << 1 | reading.runs << 2
    claimed = 0 if self_draw else last & ~in_runs
    return reading.triplets & ~claimed | hand.kongs & ~hand.pongs


@inlined
def _in_all_suits(kinds: int) -> bool:
    numbers = kinds & NUMBERS
    return numbers & numbers >> 9 & numbers >> 18 != 0


@inlined
def _tile_yaku(hand: Hand, reading: Reading, situation: Situation) -> int:
    """The yaku that depend on which kinds are in the hand."""
    kinds = reading.kinds | hand.melded[0]
    numbers = kinds & NUMBERS
    yaku = 0
    if not kinds & ORPHANS and (situation.open_tanyao or is_closed(hand)):
        yaku |= TANYAO
    if not kinds & ~ORPHANS:
        yaku |= HONROUTOU
        if not numbers:
            return yaku | TSUUIISOU
        if not kinds & HONOURS:
            yaku |= CHINROUTOU
    suit = first_suit(numbers)
    if not numbers & ~suit:
        yaku |= HONITSU if kinds & HONOURS else CHINITSU
        if not kinds & ~GREENS:
            yaku |= RYUUIISOU
        if kinds == suit and not hand.melded[0] and count_bits(reading.thrice & TERMINALS) == 2:
            yaku |= CHUUREN
    return yaku


@inlined
def _run_yaku(hand: Hand, reading: Reading, last: int, situation: Situation) -> int:
    runs = reading.runs | hand.chows
    others = reading.triplets | hand.pongs | hand.kongs | reading.pairs
    yaku = 0
    if is_closed(hand):
        two_sided = runs & ~SEVENS | (runs & ~ONES) << 2
        if others == reading.pairs & ~value_kinds(situation) and last & two_sided:
            yaku |= PINFU
        if reading.twins:
            yaku |= RYANPEIKOU if reading.twins == 2 else IIPEIKOU
    if runs & runs >> 3 & runs >> 6 & ONES:
        yaku |= ITTSU
    if _in_all_suits(runs):
        yaku |= SANSHOKU
    if runs and not runs & ~(ONES | SEVENS) and not others & ~ORPHANS:
        yaku |= CHANTA if others & HONOURS else JUNCHAN
    return yaku


@inlined
def _honour_yaku(triplets: int, pair: int, situation: Situation) -> int:
    yaku = (triplets >> WHITE) * HAKU
    yaku |= ((triplets & 1 << situation.seat_wind) >> EAST) * SEAT_EAST
    yaku |= ((triplets & 1 << situation.round_wind) >> EAST) * ROUND_EAST
    if (triplets | pair) & DRAGONS == DRAGONS:
        yaku |= SHOUSANGEN if pair & DRAGONS else DAISANGEN
    if (triplets | pair) & WINDS == WINDS:
        yaku |= SHOUSUUSHII if pair & WINDS else DAISUUSHII
    return yaku


@inlined
def _triplet_yaku(hand: Hand, reading: Reading, last: int, situation: Situation) -> int:
    triplets = reading.triplets | hand.pongs | hand.kongs
    yaku = _honour_yaku(triplets, reading.pairs, situation)
    if count_bits(triplets) < 3:
        return yaku
    if count_bits(triplets) == 4:
        yaku |= TOITOI
    if _in_all_suits(triplets):
        yaku |= SANSHOKU_DOUKOU
    concealed = count_bits(concealed_triplets(hand, reading, last, situation.self_draw))
    if concealed == 4:
        yaku |= SUUANKOU_TANKI if last & reading.pairs else SUUANKOU
    elif concealed == 3:
        yaku |= SANANKOU
    if count_bits(hand.kongs) >= 3:
        yaku |= SUUKANTSU if count_bits(hand.kongs) == 4 else SANKANTSU
    return yaku


@inlined
def yaku_of(hand: Hand, reading: Reading, last: int, situation: Situation) -> int:
    """The yaku of a reading, with `hand`'s melds.

    `last` is the winning kind as a mask. For a self-draw it may hold several, and the best counts.
    """
    yaku = situation.luck | _tile_yaku(hand, reading, situation)
    if situation.self_draw and is_closed(hand):
        yaku |= MENZEN_TSUMO
    if count_bits(reading.pairs) == 7:
        yaku |= CHIITOITSU
    elif reading.kinds == ORPHANS:
        yaku |= KOKUSHI_13 if last & reading.pairs else KOKUSHI
    else:
        yaku |= _run_yaku(hand, reading, last, situation)
        yaku |= _triplet_yaku(hand, reading, last, situation)
    return yaku
