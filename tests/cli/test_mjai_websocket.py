"""`suphx mjai --connect ws://…` at a server that speaks RiichiLab's dialect.

riichienv deals, and judges every answer. SUPHX_TEST_FULL=1 plays 40 games.
"""

import json
import random
import socket

import pytest
from riichienv import GameRule, RiichiEnv

from tests.agent.seat_games import script
from tests.cli.running import run
from tests.cli.websocket_host import TOKEN, connect
from tests.sizes import FULL

NORTH = {"type": "dahai", "pai": "N"}


@pytest.fixture(autouse=True)
def _token(monkeypatch):
    monkeypatch.setenv("SUPHX_BOT_TOKEN", TOKEN)


def request(number, *actions):
    return {"type": "request_action", "request_id": number, "possible_actions": actions}


def host_game(send, receive, seed, mode="4p-red-half", lost=()):
    """The bot has seat `seed % 4`, and the others move at random. Events are counted from 0, and
    those in `lost` never arrive. Returns the bot's answers."""
    env, seat = RiichiEnv(mode, seed=seed, rule=GameRule.default_tenhou()), seed % 4
    rng, views, answers, told = random.Random(seed), env.reset(), [], 0
    send({"type": "start_game", "id": seat})
    while not env.done():
        chosen = {other: rng.choice(view.legal_actions()) for other, view in views.items()}
        if view := views.get(seat):
            for event in view.new_events():
                if told and told not in lost:
                    send(event)
                told += 1
            listed = [json.loads(action.to_mjai()) for action in view.legal_actions()]
            send(request(len(answers), *listed))
            answer = receive()
            assert answer["request_id"] == len(answers)  # so it has answered nothing else
            assert any(action.items() <= answer.items() for action in listed), (answer, listed)
            chosen[seat] = view.select_action_from_mjai(json.dumps(answer))
            assert chosen[seat] is not None, answer
            send({"type": "action_ack", "request_id": len(answers), "status": "accepted"})
            answers.append(answer)
        views = env.step(chosen)
    assert not [event for event in env.mjai_log if "rror" in event.get("reason", "")]
    send({"type": "end_game"})
    return answers


@pytest.mark.timeout(3600)
def test_it_plays_whole_games_with_listed_answers_and_their_probabilities():
    games = 40 if FULL else 4

    def host(send, receive):
        return [answer for seed in range(games) for answer in host_game(send, receive, seed)]

    result, answers = connect(host, "--json", "--model", "supervised-v1")
    assert (result.status, json.loads(result.stdout)["games"]) == (0, games)
    assert "lost track" not in result.stderr
    assert {answer["type"] for answer in answers} >= {"dahai", "none", "reach", "hora"}
    for answer in answers:
        shares = [option["probability"] for option in answer["meta"]["options"]]
        assert sum(shares) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("lost", [[12], range(9)], ids=["an event", "the deal"])
def test_it_survives_lost_events_and_plays_again_from_the_next_deal(lost):
    result, answers = connect(lambda *ends: host_game(*ends, 1, "4p-red-east", lost))
    assert (result.status, result.stderr.count("lost track of the round")) == (0, 1)
    options = [len(answer["meta"]["options"]) for answer in answers]
    assert max(options[5:12]) == 1 < max(options[40:])


def test_a_closed_kong_is_matched_by_its_tiles_and_sent_back_as_listed():
    kong = {"type": "ankan", "pai": "5sr", "consumed": ["5sr", "5s", "5s", "5s"]}

    def host(send, receive):
        for event in script("0 tsumo 5s", "5s 5s 5sr 1m 2m 3m 7p 8p 9p E E 2m 3m"):
            send(event)
        send(request(7, kong))
        return receive()

    _, answer = connect(host)
    assert (kong | {"request_id": 7}).items() <= answer.items()


@pytest.mark.parametrize(("passed", "status"), [(True, 0), (False, 1)])
def test_a_validation_result_is_the_exit_status(passed, status):
    def host(send, receive):
        for frame in (*script("0 tsumo N"), "not JSON", {"type": "news"}, request(1, NORTH)):
            send(frame)
        answer = receive()
        send({"type": "action_ack", "request_id": 1, "status": "stale"})
        send({"type": "end_game"})
        send({"type": "validation_result", "passed": passed, "reason": "one late answer"})
        return answer

    result, answer = connect(host, "--json")
    assert (result.status, answer["pai"]) == (status, "N")
    assert json.loads(result.stdout) == {"games": 1, "passed": passed, "reason": "one late answer"}
    assert "the answer to request 1 was stale" in result.stderr


def test_a_wrong_token_is_reported_and_never_shown(monkeypatch):
    for token, status in (("a-wrong-one", 1), ("a wrong\none", 2)):
        monkeypatch.setenv("SUPHX_BOT_TOKEN", token)
        result, _ = connect(lambda *_: None)
        assert (result.status, "SUPHX_BOT_TOKEN" in result.stderr) == (status, True)
        assert "wrong" not in result.stdout + result.stderr


def test_a_server_that_hangs_up_or_is_not_there_is_reported():
    result, _ = connect(lambda send, _: send({"type": "start_game", "id": 0}))
    assert (result.status, "hung up before the end of the game" in result.stderr) == (1, True)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run("mjai", "--connect", f"wss://127.0.0.1:{unused.getsockname()[1]}/ws")
    assert (result.status, "cannot reach the server" in result.stderr) == (1, True)
    assert run("mjai", "--connect", "ws://").status == 2
