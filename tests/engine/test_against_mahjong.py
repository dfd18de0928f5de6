"""Shanten and scores of random hands, against the `mahjong` package."""

import random
from collections import Counter

from mahjong.hand_calculating.hand import HandCalculator
from mahjong.hand_calculating.hand_config import HandConfig, OptionalRules
from mahjong.hand_calculating.yaku_config import YakuConfig
from mahjong.meld import Meld
from mahjong.shanten import Shanten

from suphx import score_hand
from suphx.engine import yaku
from suphx.engine.calculator import hand_of
from suphx.engine.notation import format_tiles, members
from suphx.engine.shanten import shanten
from suphx.engine.tiles import DRAGONS, EAST, GREENS, HONOURS, ORPHANS, RED_FIVE, TERMINALS, WINDS
from tests.sizes import FULL

HANDS = 100_000 if FULL else 10_000
ALL = list(range(34))
SUITS = [ALL[start : start + 9] for start in (0, 9, 18)]
REDS = (16, 52, 88)
# Hands are built from few kinds, so that the rare yaku occur.
POOLS = [
    *[ALL] * 6,
    *SUITS,
    *(suit + members(HONOURS) for suit in SUITS),
    *map(members, (ORPHANS, HONOURS, TERMINALS, GREENS, WINDS | 7, DRAGONS | 7 << 9)),
    [kind for kind in ALL if kind not in members(ORPHANS)],
    [kind for suit in SUITS for kind in suit[:3]],
    [kind for suit in SUITS for kind in suit[:3] + suit[6:]] + [EAST],
]
RENAMED = {
    "tsumo": "menzen tsumo",
    "rinshan": "rinshan kaihou",
    "daburu_riichi": "double riichi",
    "iipeiko": "iipeikou",
    "sanshoku": "sanshoku doujun",
    "chantai": "chanta",
    "honroto": "honroutou",
    "sanshoku_douko": "sanshoku doukou",
    "shosangen": "shousangen",
    "ryanpeiko": "ryanpeikou",
    "kokushi": "kokushi musou",
    "shosuushi": "shousuushii",
    "ryuisou": "ryuuiisou",
    "tsuisou": "tsuuiisou",
    "chinroto": "chinroutou",
    "daisuushi": "daisuushii",
    "daburu_kokushi": "kokushi musou 13-sided",
    "daburu_chuuren_poutou": "junsei chuuren poutou",
    "aka_dora": "red five",
}
OUR_NAME = {
    theirs.yaku_id: RENAMED.get(name, name.replace("_", " "))
    for name, theirs in vars(YakuConfig()).items()
}
TENHOU = OptionalRules(has_open_tanyao=True, has_aka_dora=True, has_double_yakuman=False)


def random_groups(rng, sets=4, kong_share=0.0):
    """A complete hand as lists of kinds, with the pair last."""
    while True:
        pool, run_share = rng.choice(POOLS), rng.choice((0.1, 0.6, 0.95))
        starts = [k for k in pool if k < EAST and k % 9 < 7 and k + 1 in pool and k + 2 in pool]
        groups = []
        for _ in range(sets):
            if starts and rng.random() < run_share:
                start = rng.choice(starts)
                groups.append([start, start + 1, start + 2])
            else:
                groups.append([rng.choice(pool)] * (4 if rng.random() < kong_share else 3))
        groups.append([rng.choice(pool)] * 2)
        if max(Counter(kind for group in groups for kind in group).values()) <= 4:
            return groups


def random_special(rng):
    """Thirteen orphans, nine gates or seven pairs."""
    roll = rng.random()
    if roll < 0.1:
        return [*members(ORPHANS), rng.choice(members(ORPHANS))]
    if roll < 0.2:
        suit = rng.choice(SUITS)
        return [*suit, *suit[::8] * 2, rng.choice(suit)]
    return rng.sample(rng.choice([pool for pool in POOLS if len(pool) >= 7]), 7) * 2


def random_hand(rng, style):
    size = rng.choice((13, 13, 13, 14, 14, 14, 1, 2, 4, 5, 7, 8, 10, 11))
    pool, kept = ALL, []
    if style == "one suit":
        pool = rng.choice([*SUITS, members(HONOURS)])
    elif style == "four of a kind":
        pool = rng.choice(POOLS)
        kept = rng.sample(pool, min(size // 4, rng.randint(1, 3))) * 4
    elif style == "near complete":
        if size >= 13 and rng.random() < 0.2:
            complete = random_special(rng)
        else:
            complete = [kind for group in random_groups(rng, size // 3) for kind in group]
        kept = rng.sample(complete, max(0, size - rng.randint(0, 2)))
    while len(kept) < size:
        if kept.count(kind := rng.choice(pool)) < 4:
            kept.append(kind)
    return kept


def test_shanten_agrees_with_the_mahjong_package():
    rng, seen = random.Random(0), Counter()
    for index in range(HANDS):
        kinds = random_hand(
            rng, ("uniform", "near complete", "one suit", "four of a kind")[index % 4]
        )
        ours = shanten(hand_of(kinds))
        full = len(kinds) >= 13
        theirs = Shanten.calculate_shanten([kinds.count(kind) for kind in ALL], full, full)
        assert ours == theirs, format_tiles(kinds)
        seen[ours] += 1
    assert set(seen) == set(range(-1, 7))


def text(numbers):
    return format_tiles(RED_FIVE + REDS.index(n) if n in REDS else n // 4 for n in numbers)


def random_situation(rng, closed, melds, kongs):
    tsumo, riichi = rng.random() < 0.5, closed and rng.random() < 0.4
    luck = rng.choice(("last_tile", "kong", "first_turn", *[None] * 12))
    return {
        "tsumo": tsumo,
        "riichi": riichi,
        "double_riichi": riichi and rng.random() < 0.1,
        "ippatsu": riichi and luck != "kong" and rng.random() < 0.2,
        "last_tile": luck == "last_tile",
        "after_kong": luck == "kong" and tsumo and kongs,
        "robbed_kong": luck == "kong" and not tsumo,
        "first_turn": luck == "first_turn" and tsumo and not melds and not riichi,
    }


def random_win(rng):
    """The same win, as arguments for us and for the package."""
    if rng.random() < 0.08:
        groups = [random_special(rng)]
    else:
        groups = random_groups(rng, kong_share=rng.choice((0, 0.15, 0.15, 0.7)))
    left = list(range(136))
    open_share = rng.choice((0, 0, 0.4, 0.8))
    ours = {"chows": [], "pongs": [], "kongs": [], "closed_kongs": []}
    owned, concealed, melds = [], [], []
    for group in groups:
        numbers = []
        for kind in group:
            numbers.append(rng.choice([n for n in range(4 * kind, 4 * kind + 4) if n in left]))
            left.remove(numbers[-1])
        owned += numbers
        opened = len(group) in (3, 4) and rng.random() < open_share
        if len(group) == 4:
            name, kind = "kongs" if opened else "closed_kongs", Meld.KAN
        elif opened:
            name, kind = ("pongs", Meld.PON) if group[0] == group[1] else ("chows", Meld.CHI)
        else:
            concealed += numbers
            continue
        ours[name].append(text(numbers))
        melds.append(Meld(kind, sorted(numbers), opened))
    winning = concealed.pop(rng.randrange(len(concealed)))
    kongs = len(ours["kongs"] + ours["closed_kongs"])
    flags = random_situation(rng, not any(meld.opened for meld in melds), melds, kongs > 0)
    indicators = rng.sample(left, 2 + 2 * kongs)
    dora, ura = indicators[::2], indicators[1::2]
    seat, wind = rng.randrange(4), rng.randrange(4)
    ours |= flags | {"tiles": text(concealed), "win": text([winning])}
    ours |= {"dora": text(dora), "ura": text(ura), "seat": "ESWN"[seat], "round": "ESWN"[wind]}
    config = HandConfig(
        is_tsumo=flags["tsumo"],
        is_riichi=flags["riichi"],
        is_daburu_riichi=flags["double_riichi"],
        is_ippatsu=flags["ippatsu"],
        is_rinshan=flags["after_kong"],
        is_chankan=flags["robbed_kong"],
        is_haitei=flags["last_tile"] and flags["tsumo"],
        is_houtei=flags["last_tile"] and not flags["tsumo"],
        is_tenhou=flags["first_turn"] and seat == 0,
        is_chiihou=flags["first_turn"] and seat != 0,
        player_wind=EAST + seat,
        round_wind=EAST + wind,
        options=TENHOU,
    )
    theirs = {"tiles": owned, "win_tile": winning, "melds": melds, "config": config}
    return ours, theirs | {"dora_indicators": dora, "ura_dora_indicators": ura}


def their_score(arguments):
    """Han, fu, points and yaku."""
    result = HandCalculator.estimate_hand_value(**arguments)
    if result.error:
        assert result.error == HandCalculator.ERR_NO_YAKU
        return 0, 0, 0, {}
    opened = any(meld.opened for meld in arguments["melds"])
    han = {OUR_NAME[y.yaku_id]: (opened and y.han_open) or y.han_closed for y in result.yaku}
    return result.han, result.fu, result.cost["total"], {n: h for n, h in han.items() if h}


def test_scores_agree_with_the_mahjong_package():
    rng, seen, excused = random.Random(0), Counter(), 0
    for _ in range(HANDS):
        ours, theirs = random_win(rng)
        score = score_hand(**ours)
        han, fu, points, names = their_score(theirs)
        if ours["first_turn"] and (score.fu, fu) == (20, 30):
            # Tenhou's logs give a first-turn win of pinfu shape 20 fu. The package drops pinfu
            # with the other ordinary yaku, and then counts the self-draw. No payment changes.
            fu, excused = 20, excused + 1
        assert (score.han, score.fu, score.points, score.yaku) == (han, fu, points, names), ours
        seen.update(list(score.yaku) or ["no yaku"])
    print(f"{HANDS} hands, {excused} excused, the rarest yaku: {seen.most_common()[-1]}")
    assert set(seen) == {*yaku.NAMES.values(), "no yaku"}
    assert 0 < excused < HANDS // 200
