import pytest

from suphx import Rules
from suphx.engine.state import place_of
from suphx.engine.tables import places_of
from tests.engine.hands import READY
from tests.staging import Stage

EAST_4, SOUTH_4, WEST_1 = 3, 7, 8
EAST_ONLY = Rules(east_only=True)
LEVEL = (25_000,) * 4


def ron(winner, payer, number=0, scores=LEVEL, **options):
    """A win of 2,000, or 2,900 for the dealer."""
    before = (payer - number) % 4
    stage = Stage({winner: READY}, "_" * before + "8s", round=number, scores=scores, **options)
    return stage.skip(before).play(f"{payer} discard", f"{winner} win")


def test_the_dealers_win_adds_a_honba_and_anothers_clears_them():
    assert ron(0, 1, honba=2, deposits=1).next_round() == (0, 3, 0)
    assert ron(2, 1, honba=2, deposits=1).next_round() == (1, 0, 0)


def test_below_zero_ends_the_game_and_zero_does_not():
    assert ron(1, 2, scores=(40_000, 30_000, 2000, 28_000)).next_round() == (1, 0, 0)
    assert ron(1, 2, scores=(40_000, 30_000, 1900, 28_100)).next_round() is None


def test_bankruptcy_ends_the_game_though_the_dealer_won():
    assert ron(0, 2, scores=(10_000, 60_000, 2000, 28_000)).next_round() is None


def test_the_payment_for_not_being_ready_can_bankrupt():
    assert Stage({0: READY}, scores=(40_000, 30_000, 900, 29_100)).run_out().next_round() is None


@pytest.mark.parametrize(("last", "rules"), [(SOUTH_4, Rules()), (EAST_4, EAST_ONLY)])
class TestLastRound:
    def test_the_game_ends_if_someone_has_30000(self, last, rules):
        assert ron(0, 1, last, (28_000, 24_000, 24_000, 24_000), rules=rules).next_round() is None

    def test_an_extra_wind_follows_if_nobody_has(self, last, rules):
        stage = ron(0, 1, last, (27_900, 24_100, 24_000, 24_000), rules=rules)
        assert stage.next_round() == (last + 1, 0, 0)

    def test_the_round_before_it_never_ends_the_game(self, last, rules):
        stage = ron(0, 1, last - 1, (40_000, 20_000, 20_000, 20_000), rules=rules)
        assert stage.next_round() == (last, 0, 0)

    def test_a_dealer_who_wins_into_first_place_stops(self, last, rules):
        assert ron(3, 1, last, (24_000, 24_900, 24_000, 27_100), rules=rules).next_round() is None

    def test_a_dealer_in_first_place_below_30000_plays_on(self, last, rules):
        stage = ron(3, 1, last, (24_000, 25_000, 24_000, 27_000), rules=rules)
        assert stage.next_round() == (last, 1, 0)

    def test_a_dealer_who_only_ties_for_first_plays_on(self, last, rules):
        stage = ron(3, 1, last, (32_900, 20_000, 17_100, 30_000), rules=rules)
        assert stage.next_round() == (last, 1, 0)

    def test_a_ready_dealer_in_first_place_stops(self, last, rules):
        stage = Stage({3: READY}, round=last, scores=(24_000, 25_000, 24_000, 27_000), rules=rules)
        assert stage.run_out().next_round() is None

    def test_an_abortive_draw_never_ends_the_game(self, last, rules):
        stage = Stage({}, "1111z", round=last, scores=(20_000, 20_000, 20_000, 40_000), rules=rules)
        assert stage.skip(4).next_round() == (last, 1, 0)

    def test_the_extra_wind_ends_once_someone_has_30000(self, last, rules):
        assert (
            ron(2, 1, last + 1, (24_000, 24_000, 28_000, 24_000), rules=rules).next_round() is None
        )
        assert ron(2, 1, last + 1, rules=rules).next_round() == (last + 2, 0, 0)

    def test_there_is_only_one_extra_wind(self, last, rules):
        assert ron(2, 1, last + 4, rules=rules).next_round() is None
        assert ron(3, 1, last + 4, rules=rules).next_round() == (last + 4, 1, 0)


def test_deposits_left_at_the_end_go_to_first_place_and_a_tie_to_the_earlier_seat():
    stage = Stage(round=SOUTH_4, deposits=2, scores=(18_000, 31_000, 31_000, 18_000)).run_out()
    assert stage.next_round() is None
    assert stage.scores == (18_000, 33_000, 31_000, 18_000)


def test_deposits_on_the_table_do_not_count_towards_30000():
    stage = Stage(round=SOUTH_4, deposits=2, scores=(29_000, 23_000, 23_000, 23_000)).run_out()
    assert stage.next_round() == (WEST_1, 1, 2)


@pytest.mark.parametrize(
    ("scores", "places"),
    [(LEVEL, [1, 2, 3, 4]), ((20_000, 30_000, 20_000, 30_000), [3, 1, 4, 2])],
)
def test_ties_go_to_the_seat_nearer_the_first_dealer(scores, places):
    assert places_of(scores).tolist() == places
    table = Stage(scores=scores).table
    assert [place_of(table["scores"], seat) + 1 for seat in range(4)] == places
