"""`suphx.Agent`, on games, events and positions."""

import json
from collections import Counter

import pytest

from suphx import Agent, Game, InputError, NothingToDecideError, Position, Rules
from suphx.client import Client
from suphx.engine.tables import game_seed
from suphx.evaluation.match import Match, play_games
from suphx.logs.mjai import renumbered
from tests.agent.seat_games import script
from tests.cli.running import run_json
from tests.services.serving.servers import server_thread

EAST_ONLY = Rules(east_only=True)
DRAWN = script("0 tsumo 9m")


@pytest.fixture(scope="module")
def agent():
    return Agent()


def figures(advice):
    return {
        (option.action, name): getattr(option, name)
        for option in advice.options
        for name in ("probability", "value", "deal_in")
    }


def test_it_plays_the_game_that_the_model_plays_in_a_match(agent):
    ((_, log),) = play_games(Match("shipped", "shipped", 4, seed=5, rules=EAST_ONLY), range(1))
    game = Game(5, EAST_ONLY)
    assert game._table["seed"] == game_seed(5, 0)
    while not game.over:
        advice = agent.advise(game)
        assert sorted(option.action for option in advice.options) == sorted(game.legal_actions())
        assert sum(option.probability for option in advice.options) == pytest.approx(1)
        for option in advice.options:
            assert (option.deal_in is not None) == option.action.startswith("discard")
        game.step(advice.action)
    assert game.results == [each.result for each in log.rounds]
    with pytest.raises(InputError, match="the game is over"):
        agent.advise(game)


def test_a_seats_own_events_give_the_advice_that_the_whole_table_does(agent):
    """So no hidden tile reaches it. The server gives the same figures too."""
    game = Game(8, EAST_ONLY)
    with server_thread() as address, Client(address, timeout=120) as client:
        while len(game.results) < 2:
            advice = agent.advise(game)
            if game.seat == 2:
                hidden, shown = agent.advise_all([game.events(2), game.events()], [None, 2])
                assert figures(hidden) == figures(shown) == pytest.approx(figures(advice))
                served = client.decide(game.events(2))
                assert served.action.as_mjai() == advice.mjai
                own = advice.options[0]
                assert (served.action.value, served.action.deal_in) == (own.value, own.deal_in)
                assert (served.win, list(served.places)) == (advice.win, advice.places)
            game.step(advice.action)


def test_the_answer_has_the_seat_numbers_of_its_events(agent):
    events = [renumbered(event, -1) for event in script("0 tsumo 9m", oya=0)]
    assert agent.advise(events, 1).mjai == agent.advise(DRAWN).mjai | {"actor": 1}


def test_sampling_at_a_temperature_of_one_follows_the_probabilities():
    position = Position("1469m2458p3679s26z")
    advice = Agent(temperature=1, seed=1).advise_all([position] * 600)
    counts = Counter(each.action for each in advice)
    for option in advice[0].options:
        error = 4 * (option.probability * (1 - option.probability) / 600) ** 0.5 + 1 / 600
        assert counts[option.action] / 600 == pytest.approx(option.probability, abs=error)


@pytest.mark.parametrize(
    ("level", "temperature"), [("advanced", 2), ("intermediate", 2.7), ("beginner", 4.4)]
)
def test_a_level_samples_at_the_temperature_that_was_rated(level, temperature):
    positions = [Position("1469m2458p3679s26z")] * 100
    named, rated = Agent(level=level, seed=1), Agent(temperature=temperature, seed=1)
    moves = [each.action for each in named.advise_all(positions)]
    assert moves == [each.action for each in rated.advise_all(positions)]
    assert len(set(moves)) > 1


def test_a_lower_level_loses_a_match():
    match = ("eval", "sample:beginner:shipped", "shipped", "--games", 60, "--east-only")
    record = run_json(*match, "--workers", 1)
    assert record["win_rate_ci"][1] < 0.18  # an equal wins about 0.22 of the rounds


def test_a_model_without_readings_has_values_and_no_danger():
    advice = Agent("shipped-v1").advise(DRAWN)
    assert {option.deal_in for option in advice.options} == {advice.win, advice.ready} == {None}
    assert advice.options[0].value > advice.options[-1].value


def test_a_game_is_saved_as_a_log_that_passes_the_check(tmp_path, agent):
    game, path = Game(2, EAST_ONLY), tmp_path / "game.jsonl.gz"
    game.save(path)
    assert run_json("advise", path)["action"] == agent.advise(game).action
    while not game.over:
        game.step(agent.advise(game).action)
    game.save(path)
    report = run_json("logs", "check", path)
    assert (report["games"], report["rounds"]) == (1, len(game.results))
    with pytest.raises(InputError, match="would be lost"):
        Game(3).save(path)


def test_a_seats_events_hold_no_other_seats_tiles():
    events = Game(1).events(seat=1)
    assert [hand[0] == "?" for hand in events[1]["tehais"]] == [True, False, True, True]
    assert events[2] == {"type": "tsumo", "actor": 0, "pai": "?"}
    assert json.loads(json.dumps(events)) == events


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (("123m",), "expected a Game, a Position or a list of mjai events, and got a str"),
        ((Game(1), 2), "seat 2 has nothing to decide: seat 0 is to act"),
        ((DRAWN, 4), "there is no seat 4"),
        ((DRAWN, 1), "show the hand of seat 0, not of seat 1"),
        (([*DRAWN, 7],), r"events\[3\] is not a dict"),
        ((script("0 tsumo 9m; 0 dahai 1p"),), r"events\[3\] \(dahai\): seat 0 does not hold 1p"),
        ((Game(1).events(),), "the seat is unknown"),
        ((DRAWN * 4000,), "the limit is 10,000"),
    ],
)
def test_bad_input_is_named(agent, given, cause):
    with pytest.raises(InputError, match=cause):
        agent.advise(*given)


def test_events_that_ask_nothing_are_told_from_bad_ones(agent):
    with pytest.raises(NothingToDecideError, match=r"situations\[1\]: seat 0 has nothing"):
        agent.advise_all([DRAWN, script("0 tsumo 9m; 0 dahai 9m")])


@pytest.mark.parametrize(
    "options",
    [{"temperature": -1}, {"temperature": float("nan")}, {"level": "god"}, {"model": "none"}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        Agent(**options)
