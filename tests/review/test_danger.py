from suphx.engine.actions import WIN
from suphx.engine.notation import KIND_OF, parse_tiles
from suphx.engine.play import step
from suphx.engine.records import boxed
from suphx.engine.state import CLAIM
from suphx.review.danger import safety_by_kind
from tests.staging import Stage

READY = "234m234p23s567s88s"


def against_the_dealer(stage, tiles):
    kinds = [KIND_OF[tile] for tile in parse_tiles(tiles)]
    return [marks[3 - stage.seat] for marks in safety_by_kind(stage.table, kinds).values()]


def test_suji_and_a_wall_must_rule_out_the_waits_on_both_sides():
    stage = Stage({0: READY, 1: "8888p"}, draws="4m").play("0 riichi", "0 discard").decline()
    assert against_the_dealer(stage, "4m1m7m5m") == ["safe", "suji", "suji", None]
    assert against_the_dealer(stage, "9p7p") == ["wall", None]  # 56p still waits on 7p
    stage = Stage({0: READY}, draws="1m___7m").skip(5)
    assert against_the_dealer(stage, "4m") == ["suji"]
    assert against_the_dealer(Stage({0: READY}, draws="1m").skip(), "4m") == [None]


def test_a_tile_that_went_by_stays_safe_only_against_riichi():
    quiet = Stage({0: READY}, draws="1z9m__2z")
    assert against_the_dealer(quiet.skip(2), "9m") == ["safe"]
    assert against_the_dealer(quiet.skip(3), "9m") == [None]
    declared = Stage({0: READY}, draws="1z9m__2z").play("0 riichi", "0 discard")
    assert against_the_dealer(declared.skip(4), "9m") == ["safe"]


def test_the_engine_lets_nobody_win_on_a_tile_that_is_called_safe():
    """Seat 1 holds both of the dealer's waits. The dealer has let one go by."""
    for riichi, turns, wins in ((False, 0, True), (False, 4, True), (True, 4, False)):
        stage = Stage({0: READY, 1: "14s"}, draws="1z_4s")
        stage.play(*["0 riichi"] * riichi, "0 discard").skip(turns)
        table = boxed(stage.table).copy()[0]
        step(table, parse_tiles("4s")[0])
        assert (table["phase"] == CLAIM and bool(table["players"]["claims"][0] >> WIN & 1)) == wins
        assert (against_the_dealer(stage, "4s") == ["safe"]) != wins
