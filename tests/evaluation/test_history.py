import unicodedata
from dataclasses import replace

import pytest

from suphx.evaluation.history import CloseNames, history_of
from suphx.logs.mjlog import read_mjlog
from tests.logs.made_up import LOG, changed

# Seats finish 3rd, 1st, 4th and 2nd. Seat 2 pongs once and deals in twice; seat 1 wins in riichi.
GAME = read_mjlog(LOG, "made-up")
OTHER = read_mjlog(changed("<U128/>", "<U124/>", changed("<E128/>", "<E124/>")), "other")
RATES = ("win_rate", "deal_in_rate", "riichi_rate", "call_rate")


def figures(record):
    return record["games"], record["placements"], [record[name] for name in RATES]


def ranked(dan):
    return read_mjlog(changed('n3="d"', f'n3="d" dan="{dan}"'), "made-up")


def test_rates_are_of_the_rounds_played():
    assert figures(history_of([GAME], "b", 0)) == (1, [1, 0, 0, 0], [0.5, 0, 0.5, 0])
    assert figures(history_of([GAME], "c", 0)) == (1, [0, 0, 0, 1], [0, 1, 0, 0.5])


def test_without_a_player_every_seat_counts():
    record = history_of([ranked("1,2,3,4")], None, 0)
    assert figures(record) == (1, [1, 1, 1, 1], [0.25, 0.25, 0.125, 0.125])
    assert record["record_rank"] is None


def test_the_same_game_twice_counts_once():
    assert history_of([GAME, OTHER, replace(GAME, source="copy")], "b", 0)["games"] == 2


def test_the_same_moves_from_another_seat_are_another_game():
    moved = replace(GAME, names=("b", "x", "c", "d"))
    assert history_of([GAME, moved], "b", 0)["placements"] == [1, 0, 1, 0]


def test_a_player_without_a_game_has_no_record():
    assert history_of([GAME], "B", 0) is None
    assert history_of([], None, 0) is None


def test_an_exact_name_comes_before_one_in_other_code_points():
    composed, decomposed = "が", unicodedata.normalize("NFD", "が")
    first = replace(GAME, names=("a", composed, "c", "d"))
    fourth = replace(OTHER, names=("a", "b", decomposed, "d"))
    assert history_of([first], decomposed, 0)["placements"] == [1, 0, 0, 0]
    assert history_of([first, fourth], decomposed, 0)["placements"] == [0, 0, 0, 1]


@pytest.mark.parametrize(
    ("dan", "rank"),
    [(0, "rookie"), (1, "9 kyu"), (9, "1 kyu"), (10, "1 dan"), (19, "10 dan"), (20, "phoenix")],
)
def test_ranks_have_tenhous_names(dan, rank):
    assert history_of([ranked(f"5,{dan},5,5")], "b", 0)["record_rank"] == rank


def test_the_record_rank_is_the_highest_stated():
    games = [ranked("20,17,0,0"), replace(OTHER, ranks=(0, 18, 0, 0)), ranked("0,16,0,0"), GAME]
    assert history_of(games, "b", 0)["record_rank"] == "9 dan"
    assert history_of([GAME], "b", 0)["record_rank"] is None


def test_close_names_overlook_case_and_decoration():
    close = CloseNames("suphx")
    games = [replace(GAME, names=("ⓝSuphx", "b", "c", "d")), GAME]
    assert len(list(close.watch(games))) == 2
    assert close.names == ["ⓝSuphx"]


def stable_rank(*rooms):
    """Of one first, one second and one fourth place in each room."""
    names = [("a", "b", "c", "d"), ("a", "d", "c", "b"), ("a", "c", "b", "d")]
    games = [
        replace(game, names=seated, room=room)
        for game, room in zip((GAME, OTHER), rooms, strict=False)
        for seated in names
    ]
    return history_of(games, "b", 0)


# At stable rank r, a fourth place costs 15 × (r + 2): what a first and a second place pay together.
@pytest.mark.parametrize(
    ("room", "points"),
    [("般", 30 + 15), ("上", 60 + 15), ("特", 75 + 30), ("鳳", 90 + 45), ("", 105)],
)
def test_stable_rank_goes_by_the_points_of_the_games_room(room, points):
    assert stable_rank(room)["stable_rank"] == pytest.approx(points / 15 - 2)


def test_in_mixed_rooms_each_game_has_its_own_points():
    record = stable_rank("特", "鳳")
    assert record["stable_rank"] == pytest.approx((105 + 135) / 2 / 15 - 2)
    assert record["rooms"] == {"expert": 3, "phoenix": 3}
