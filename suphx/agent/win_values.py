"""What a win that is on offer is worth, and what playing on is. Both come from the scores alone."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from suphx.engine.endings import would_end_game
from suphx.engine.records import Array, boxed, zeros
from suphx.engine.state import FIRST_URA, SEATS, Table, Win
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import places_of
from suphx.engine.tiles import KINDS
from suphx.engine.winning import price_win
from suphx.features.efficiency import Unseen, find_unseen
from suphx.models.locations import SHIPPED
from suphx.models.reward_predictor import RewardPredictor, load_predictor
from suphx.settings.recipe import FINAL_REWARD

_WINS_LATER = 0.2  # the chance of as good a win after declining one, as fitted to rollouts


@functools.cache
def _predictor() -> RewardPredictor:
    return load_predictor(SHIPPED)


def _predicted(table: Table, scores: Array, number: int, honba: int, deposits: int) -> Array:
    last = int(table["rules"]["last_round"])
    standing = RoundSummary((0,) * SEATS, tuple(scores), number, honba, deposits, last, False)
    return _predictor().place_chances([[standing]])[0][int(table["actor"]), -1]


def places_by_scores(table: Table) -> Array:
    """The actor's chance of each place by the reward predictor, as if the round were to begin."""
    number, honba, _, _ = table["setup"].item()
    return _predicted(table, table["scores"], number, honba, int(table["deposits"]))


def _places_after(table: Table, win: Win) -> Array:
    (number, honba, _, _), scores = table["setup"].item(), table["scores"] + win["payments"]
    deals = bool(table["actor"] == number % SEATS)
    if would_end_game(table, scores, deals, False):
        return np.eye(SEATS)[places_of(scores)[table["actor"]] - 1]
    return _predicted(table, scores, number + (not deals), (honba + 1) * deals, 0)


def _priced(table: Table, ura_indicators: Sequence[int]) -> Win:
    """On a copy of the table, so the true indicators are never read."""
    table, win = boxed(table).copy()[0], zeros(Win, 1)[0]
    table["wall"][FIRST_URA : FIRST_URA + len(ura_indicators)] = ura_indicators
    price_win(table, int(table["actor"]), bool(ura_indicators), True, win)
    return win


def possible_wins(table: Table) -> Iterator[tuple[float, Win]]:
    """With the chance of each. After riichi, any unseen tiles may be the ura indicators."""
    seat, unseen = int(table["actor"]), zeros(Unseen, 1)[0]
    count = int(table["indicators"]) * bool(table["players"][seat]["in_riichi"])
    if not count:
        yield 1.0, _priced(table, ())
        return
    find_unseen(table, seat, unseen)
    alike: dict[int, list[int]] = {}  # unseen tiles, by the ura dora that they would give
    for kind in range(KINDS):
        copies = int((unseen["layers"] >> kind & 1).sum())
        alike.setdefault(int(_priced(table, [kind] * count)["ura"]), []).extend([kind] * copies)
    all_ways = math.comb(sum(map(len, alike.values())), count)
    for drawn in itertools.combinations_with_replacement(alike, count):
        if ways := math.prod(math.comb(len(alike[ura]), n) for ura, n in Counter(drawn).items()):
            yield ways / all_ways, _priced(table, [alike[ura][0] for ura in drawn])


def places_after_win(table: Table) -> Array:
    return np.sum([chance * _places_after(table, win) for chance, win in possible_wins(table)], 0)


def places_without_win(table: Table, after_win: Array) -> Array:
    return _WINS_LATER * after_win + (1 - _WINS_LATER) * places_by_scores(table)


def values_take_win(table: Table) -> bool:
    after_win = places_after_win(table)
    return bool((after_win - places_without_win(table, after_win)) @ FINAL_REWARD >= 0)
