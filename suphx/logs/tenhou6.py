"""The words of tenhou.net/6 JSON."""

from suphx.engine import actions, state, yaku
from suphx.engine.state import ENDING_NAMES

CODES = (
    *(10 * suit + number for suit in (1, 2, 3) for number in range(1, 10)),
    *range(41, 48),
    *(51, 52, 53),
)  # by tile
AS_DRAWN = 60  # among the discards: the tile just drawn
NO_DISCARD = 0  # stands beside an open kong
MELD_LETTERS = {
    actions.CHOW_EVENT: "c",
    actions.PONG_EVENT: "p",
    actions.OPEN_KONG_EVENT: "m",
    actions.CLOSED_KONG_EVENT: "a",
    actions.ADDED_KONG_EVENT: "k",
}
# A call's letter stands before the claimed tile, at a place that tells who fed it: the seat on the
# left, across or on the right.
PLACES = {
    actions.CHOW_EVENT: (0,),
    actions.PONG_EVENT: (0, 1, 2),
    actions.OPEN_KONG_EVENT: (0, 1, 3),
}
# `connection` says when a player left or came back by counting these.
STEPS = range(actions.DORA_EVENT)

WIN, DRAW, ALL_READY, NONE_READY = "和了", "流局", "全員聴牌", "全員不聴"
# Tenhou's word first, then those of Mahjong Soul's exporters.
DRAW_WORDS = {
    ENDING_NAMES[ending]: words
    for ending, words in {
        state.EXHAUSTIVE_DRAW: (ALL_READY, NONE_READY),
        state.NAGASHI_MANGAN: ("流し満貫", "Nagashi Mangan", "Mangan at Draw"),
        state.NINE_TERMINALS_DRAW: ("九種九牌", "Kyuushu Kyuuhai", "Nine Terminal Abortion"),
        state.FOUR_WINDS: ("四風連打", "Suufon Renda", "Four Wind Abortion"),
        state.FOUR_RIICHI: ("四家立直", "Suucha Riichi", "Four Riichi Abortion"),
        state.FOUR_KONGS: ("四槓散了", "四開槓", "Suukaikan", "Four Kan Abortion"),
        state.TRIPLE_RON: ("三家和了", "三家和", "Sanchahou", "Three Ron Abortion"),
    }.items()
}

_YAKU = (
    "門前清自摸和,立直,一発,槍槓,嶺上開花,海底摸月,河底撈魚,平和,断幺九,一盃口,"
    "自風 東,自風 南,自風 西,自風 北,場風 東,場風 南,場風 西,場風 北,役牌 白,役牌 發,"
    "役牌 中,両立直,七対子,混全帯幺九,一気通貫,三色同順,三色同刻,三槓子,対々和,三暗刻,"
    "小三元,混老頭,二盃口,純全帯幺九,混一色,清一色,人和,天和,地和,大三元,"
    "四暗刻,四暗刻単騎,字一色,緑一色,清老頭,九蓮宝燈,純正九蓮宝燈,国士無双,国士無双１３面,大四喜,"
    "小四喜,四槓子,ドラ,裏ドラ,赤ドラ"
)  # by Tenhou's numbers for them, ten a line
YAKU_WORDS = {yaku.NAMES[n]: word for n, word in enumerate(_YAKU.split(",")) if n in yaku.NAMES}
YAKUMAN = "役満"
_FULL_WIDTH_ZERO = 0xFF10
RANK_WORDS = (
    "新人",
    *(f"{chr(_FULL_WIDTH_ZERO + kyu)}級" for kyu in range(9, 0, -1)),
    *(f"{dan}段" for dan in "初二三四五六七八九十"),
    "天鳳",
)
