"""The look-ahead by brute force. Shanten and scores come from the `mahjong` package."""

import itertools
import math
from collections import Counter

import numpy as np
from mahjong.hand_calculating.hand import HandCalculator
from mahjong.hand_calculating.hand_config import HandConfig, OptionalRules
from mahjong.hand_calculating.scores import ScoresCalculator
from mahjong.meld import Meld
from mahjong.shanten import Shanten

from suphx.engine import actions
from suphx.engine.game import tiles_in
from suphx.engine.notation import KIND_OF
from suphx.engine.state import FIRST_INDICATOR

SETS = [(k, k, k) for k in range(34)] + [(k, k + 1, k + 2) for k in range(27) if k % 9 < 7]
ORPHANS = [0, 8, 9, 17, 18, 26, *range(27, 34)]
HORIZON = {-1: 2, 0: 2, 1: 3, 2: 3, 3: 4}  # draws, by shanten
ANY = 34


def counts_of(kinds):
    return np.bincount(list(kinds), minlength=34).tolist()


def shanten_of(counts):
    return Shanten().calculate_shanten(counts, *[sum(counts) >= 13] * 2)


def _melds(table, seat):
    """Each meld's kinds, and whether it is open."""
    melds = []
    for event, who, tile, call in table["events"][: table["event_count"]].tolist():
        kind = KIND_OF[tile]
        if who != seat:
            continue
        if event == actions.CHOW_EVENT:
            start = kind - (call - actions.CHOW) // 2
            melds.append(([start, start + 1, start + 2], True))
        elif event == actions.PONG_EVENT:
            melds.append(([kind] * 3, True))
        elif event == actions.ADDED_KONG_EVENT:
            melds[melds.index(([kind] * 3, True))] = ([kind] * 4, True)
        elif event in (actions.OPEN_KONG_EVENT, actions.CLOSED_KONG_EVENT):
            melds.append(([kind] * 4, event == actions.OPEN_KONG_EVENT))
    return melds


class View:
    """What the actor sees, counted afresh from its hand, the rivers and the events."""

    def __init__(self, table):
        seat, number = int(table["actor"]), int(table["setup"]["round"])
        hand = table["players"][seat]["hand"]
        tiles = tiles_in(hand["held"], hand["reds"])
        self.held = counts_of(KIND_OF[tile] for tile in tiles)
        self.reds = [KIND_OF[tile] for tile in tiles if tile >= 34]
        self.melded_reds = int(hand["melded_reds"]).bit_count()
        self.melds = _melds(table, seat)
        turned = table["wall"][FIRST_INDICATOR:][: table["indicators"]]
        self.indicators = [KIND_OF[tile] for tile in turned]
        seen = Counter(KIND_OF[tile] for tile in tiles) + Counter(self.indicators)
        for other, player in enumerate(table["players"]):
            river = player["river"][: player["discards"]]
            seen.update(KIND_OF[tile] for tile in river["tile"][~river["claimed"]])
            seen.update(kind for kinds, _ in _melds(table, other) for kind in kinds)
        self.unseen = [4 - seen[kind] for kind in range(34)]
        self._setting = {
            "player_wind": 27 + (seat - number) % 4,
            "round_wind": 27 + number // 4,
            "options": OptionalRules(
                has_open_tanyao=bool(table["rules"]["open_tanyao"]), has_double_yakuman=False
            ),
        }

    def without(self, kind):
        return [count - (k == kind) for k, count in enumerate(self.held)]

    def accepted(self, counts):
        now = shanten_of(counts)
        drawn = ([c + (k == kind) for k, c in enumerate(counts)] for kind in range(34))
        return [k for k, more in enumerate(drawn) if more[k] <= 4 and shanten_of(more) < now]

    def points(self, counts, winning, self_draw):
        """A closed hand's self-draw is in riichi, and a ron is not."""
        numbers = [itertools.count(4 * kind) for kind in range(34)]
        tiles = [next(numbers[kind]) for kind in range(34) for _ in range(counts[kind])]
        melds = []
        for kinds, opened in self.melds:
            name = Meld.KAN if len(kinds) == 4 else Meld.PON if kinds[0] == kinds[1] else Meld.CHI
            melds.append(Meld(name, [next(numbers[kind]) for kind in kinds], opened))
            tiles += melds[-1].tiles
        riichi = self_draw and not any(meld.opened for meld in melds)
        config = HandConfig(is_tsumo=self_draw, is_riichi=riichi, **self._setting)
        indicators = [4 * kind for kind in self.indicators]
        value = HandCalculator().estimate_hand_value(tiles, 4 * winning, melds, indicators, config)
        if value.error:
            assert value.error == HandCalculator.ERR_NO_YAKU
            return 0
        if any(yaku.is_yakuman for yaku in value.yaku):
            return value.cost["total"]
        han = value.han + self.melded_reds + sum(counts[kind] > 0 for kind in self.reds)
        return ScoresCalculator().calculate_scores(han, value.fu, config)["total"]

    def winning_hands(self, horizon):
        """Every complete hand that lacks `horizon` tiles at most, as counts."""
        found, counts = set(), [0] * 34

        def extend(groups, then, spare, first=0):
            for index in range(first, len(groups)):
                left = spare
                for kind in groups[index]:
                    counts[kind] += 1
                    left -= counts[kind] > self.held[kind]
                if left >= 0:
                    then(left, index)
                for kind in groups[index]:
                    counts[kind] -= 1

        def add(groups, count, spare, first, step):
            if count:
                extend(groups, lambda s, i: add(groups, count - 1, s, i + step, step), spare, first)
            else:
                found.add(tuple(counts))

        pairs = [(kind, kind) for kind in range(34)]
        extend(pairs, lambda spare, _: add(SETS, 4 - len(self.melds), spare, 0, 0), horizon)
        if not self.melds:
            add(pairs, 7, horizon, 0, 1)
            add([(*ORPHANS, kind) for kind in ORPHANS], 1, horizon, 0, 1)
        return found

    def outlook(self):
        """Best score, ways and worth, each by [draws - 1, discard]; and the kinds wanted."""
        best, ways, worth = np.zeros((3, 4, 35), np.int64)
        wanted = [0] * 4
        for target in self.winning_hands(HORIZON.get(shanten_of(self.held), 0)):
            lacking = {k: n - self.held[k] for k, n in enumerate(target) if n > self.held[k]}
            count = math.prod(math.comb(self.unseen[k], n) for k, n in lacking.items())
            if not lacking or not count:
                continue
            if points := max(self.points(target, kind, True) for kind in lacking):
                depth = sum(lacking.values()) - 1
                wanted[depth] |= sum(1 << kind for kind in lacking)
                for entry in (ANY, *(k for k in range(34) if self.held[k] > target[k])):
                    best[depth, entry] = max(best[depth, entry], points)
                    ways[depth, entry] += count
                    worth[depth, entry] += count * points
        return best, ways, worth, wanted
