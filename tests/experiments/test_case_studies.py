import pytest

from suphx.engine.calculator import analyse_hand
from suphx.engine.game import legal_actions, tiles_in
from suphx.engine.notation import TILE_NAMES, format_tiles, members, parse_tiles
from suphx.engine.state import TURN
from suphx.experiments.case_studies import CASES, position, study_cases
from tests.models.policies import served, stirred

FOLD, ESCAPE = CASES


def hand_at(table, seat):
    hand = table["players"][seat]["hand"]
    return format_tiles(tiles_in(hand["held"], hand["reds"]))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_table_is_as_the_case_describes_it(case):
    table = position(case, case.scores)
    assert (table["phase"], table["actor"], table["setup"]["round"]) == (TURN, 0, 7)
    assert sum(case.scores) == sum(case.control) == 100_000
    for seat, player in enumerate(table["players"]):
        assert hand_at(table, seat) == format_tiles(
            parse_tiles(case.hands[seat] + case.drawn * (seat == 0))
        )
        assert player["river"]["tile"][: player["discards"]].tolist() == parse_tiles(
            case.rivers[seat]
        )
    assert "riichi" in legal_actions(table), "the other move is to stay ready"


def test_in_the_first_case_staying_ready_deals_in_and_the_papers_move_is_safe():
    dealer = position(FOLD, FOLD.scores)["players"][3]
    assert dealer["in_riichi"]
    assert [TILE_NAMES[kind] for kind in members(dealer["waits"])] == ["3m", "6m", "9m"]
    assert analyse_hand("234m22567p34578s").shanten == 0  # without the 6m
    assert FOLD.expected in [TILE_NAMES[kind] for kind in members(dealer["discarded"])]


def test_it_gives_the_chance_of_the_papers_move():
    policy = stirred()
    # Every discard alike, and riichi half the time.
    for network in (policy.network.discard, policy.network.riichi):
        for parameter in network.head.parameters():
            parameter.data.zero_()
    found = study_cases(served(policy))
    assert found[FOLD.name]["case"]["probability"] == pytest.approx(1 / 2 * 1 / 13)
    assert found[ESCAPE.name]["control"]["probability"] == pytest.approx(1 / 2 * 2 / 11)
