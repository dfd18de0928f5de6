"""Made-up rounds that Tenhou's ranked rules of today would not have."""

from tests.logs.made_up import deal
from tests.logs.made_up_tenhou6 import dumps

_ORPHANS, _EDGE, _READY = "19m159p149s12345z", "129m169p149s1234z", "234567m23488p67s"
_PINFU_TANYAO = 'machi="100" yaku="7,1,8,1" who="3" fromWho="0"'  # on 8s
SOUL = {"name": list("abcd"), "rule": {"disp": "玉の間南喰赤", "aka51": 1, "aka52": 1, "aka53": 1}}


def _mjlog(rules, *rounds):
    return f'<mjloggm ver="2.3"><GO {rules}/>{"".join(rounds)}</mjloggm>'


# Seat 3 leads and deals South 4. It wins 2,900, stays, and wins 3,200.
_SOUTH_4 = (
    '<INIT seed="7,{},0,1,1,132" ten="{}" oya="3" '
    + deal(_ORPHANS, _EDGE, "339m147p179s1234z", _READY)
    + f'/><W128/><G128/><T100/><D100/><AGARI {_PINFU_TANYAO} ten="30,2900,0" sc="{{}}"/>'
)
LEADING_DEALER_STAYS = _mjlog(
    'type="169"',
    _SOUTH_4.format(0, "200,200,200,400", "200,-29,200,0,200,0,400,29"),
    _SOUTH_4.format(1, "171,200,200,429", "171,-32,200,0,200,0,429,32"),
)

# Each seat draws North and discards it, and then seat 0 deals in.
AFTER_FOUR_WINDS = _mjlog(
    'type="9" lobby="7"',
    '<INIT seed="0,0,0,1,1,132" ten="250,250,250,250" oya="0" '
    + deal("19m159p149s12355z", "129m169p149s1236z", "339m147p179s1236z", _READY)
    + "/><T120/><D120/><U121/><E121/><V122/><F122/><W123/><G123/><T100/><D100/>"
    f'<AGARI {_PINFU_TANYAO} ten="30,2000,0" sc="250,-20,250,0,250,0,250,20"/>',
)

# An open kong's indicator turns at once, and a honba pays 1,500.
FOR_CHIPS_LOG = _mjlog(
    'type="1577" lobby="0"',
    '<INIT seed="0,1,0,1,1,132" ten="250,250,250,250" oya="0" '
    + deal(_ORPHANS, _EDGE, "147p128s1234666z", _READY)
    + '/><T128/><D128/><N who="2" m="32770"/><DORA hai="133"/><V4/><F103/>'
    '<AGARI machi="103" yaku="7,1,8,1" who="3" fromWho="2" ten="30,2000,0" '
    'sc="250,0,250,0,250,-35,250,35,0,0,0,0,0,-1,0,1"/>',
)

_FILLERS = (
    [12, 13, 15, 16, 18, 22, 24, 26, 28, 32, 34, 36, 38],
    [12, 14, 15, 17, 18, 23, 24, 27, 28, 33, 34, 37, 38],
)
ROBBED_CLOSED_KONG = dumps(
    SOUL
    | {
        "log": [
            [
                *([0, 0, 0], [40000, 20000, 20000, 20000], [47], []),
                *([13, 14, 16, 17, 21, 21, 21, 25, 26, 32, 35, 42, 43], [21], ["212121a21"]),
                *(_FILLERS[0], [], []),
                *([11, 19, 29, 31, 39, 41, 41, 42, 43, 44, 45, 46, 47], [], []),
                *(_FILLERS[1], [], []),
                ["和了", [-32000, 0, 32000, 0], [2, 0, 2, "役満32000点", "国士無双(役満)"]],
            ]
        ]
    }
)

# Seat 1 wins on the replacement for an open kong, whose indicator 1m makes its 2m a dora.
_WIN = [1, 1, 1, "40符3飜1300-2600点", "役牌 白(1飜)", "嶺上開花(1飜)", "ドラ(1飜)"]
KONG_DORA_COUNTED = dumps(
    SOUL
    | {
        "log": [
            [
                *([0, 0, 0], [25000] * 4, [43, 11], []),
                *([11, 14, 17, 19, 21, 25, 29, 31, 35, 39, 41, 42, 43], [45], [60]),
                *([12, 13, 14, 22, 23, 29, 29, 36, 37, 38, 45, 45, 45], ["m45454545", 21], [0]),
                *(_FILLERS[0], [], []),
                *(_FILLERS[1], [], []),
                ["和了", [-2600, 5200, -1300, -1300], _WIN],
            ]
        ]
    }
)
