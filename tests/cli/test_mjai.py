"""`suphx mjai` as a process, in other people's arenas and over TCP.

In an arena the process takes each seat in turn, and the same bot takes the other three in this
process. SUPHX_TEST_FULL=1 plays 200 and 20 games, under mjai.app's limit of two seconds.
"""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from riichienv import GameRule, RiichiEnv

from suphx.agent.readiness import ready_to_play
from suphx.client.mjai_bot import MjaiBot
from suphx.engine.tables import Rules
from suphx.evaluation.bot_process import BotProcess
from tests.agent.seat_games import check_answer, heard_by, match_games, script
from tests.cli.running import run
from tests.programs import needs_mjai
from tests.sizes import FULL

COMMAND = [sys.executable, "-m", "suphx", "mjai"]


class Bots:
    def __init__(self):
        policy = ready_to_play("shipped", "auto")
        self.here = [MjaiBot(policy, seat, Rules()) for seat in range(4)]
        self.process, self.seat, self.times = BotProcess(COMMAND), 0, []
        self.process.ask(b"[]\n", 300)

    def react(self, seat, line):
        if seat != self.seat:
            return json.dumps(self.here[seat].react(json.loads(line)))
        started = time.perf_counter()
        answer = self.process.ask(line.encode() + b"\n", 2 if FULL else 60)
        self.times.append(time.perf_counter() - started)
        return answer.decode()


@pytest.fixture(scope="module")
def bots():
    bots = Bots()
    yield bots
    bots.process.close()
    slowest = max(bots.times, default=0)
    print(f"{len(bots.times)} answers by the process, the slowest in {slowest:.3f} s")


@pytest.mark.timeout(3600)
def test_it_plays_in_riichienv_with_no_illegal_action(bots):
    for game in range(200 if FULL else 3):
        bots.seat = game % 4
        env = RiichiEnv("4p-red-half", seed=game, rule=GameRule.default_tenhou())
        views = env.reset()
        while not env.done():
            chosen = {}
            for seat, view in views.items():
                answer = bots.react(seat, f"[{','.join(view.new_events())}]")
                chosen[seat] = view.select_action_from_mjai(answer)
                assert chosen[seat] is not None, (game, seat, answer)
            views = env.step(chosen)
        assert not [event for event in env.mjai_log if "rror" in event.get("reason", "")]
        assert env.mjai_log[-1]["type"] == "end_game"


class Refereed:
    """That arena lets some illegal answers by, so the package's own state judges each."""

    def __init__(self, bots, seat, state):
        self.bots, self.seat, self.state, self.moves = bots, seat, state, 0

    def react(self, line):
        for event in json.loads(line):
            can = self.state.update(json.dumps(event))
        answer = self.bots.react(self.seat, line)
        self.state.validate_reaction(answer)
        assert not can.can_discard or json.loads(answer)["type"] != "none"
        self.moves += can.can_discard
        return answer


@pytest.mark.timeout(3600)
def test_it_plays_in_the_mjai_packages_arena_with_no_illegal_action(bots, tmp_path):
    needs_mjai()
    from mjai.engine import DockerMjaiLogEngine
    from mjai.mlibriichi.arena import Match
    from mjai.mlibriichi.state import PlayerState

    for game in range(20 if FULL else 2):
        bots.seat = game % 4
        players = [Refereed(bots, seat, PlayerState(seat)) for seat in range(4)]
        engines = [DockerMjaiLogEngine(str(seat), player) for seat, player in enumerate(players)]
        arena = Match(log_dir=str(tmp_path))
        if game % 10 == 1:  # as it goes on after a foul, from South 2
            arena.py_match_continue(*engines, [31000, 24000, 24000, 20000], 5, 1, 1, (game, 1))
        else:
            arena.py_match(*engines, seed_start=(game, 1))
        assert all(player.moves for player in players)


def test_one_event_a_line_is_answered_as_in_a_match(bots):
    events = heard_by(3, match_games(2)[0])
    bots.seat = 3
    answers = [json.loads(bots.react(3, json.dumps(event))) for event in events]
    assert sum(check_answer(3, events, *each) for each in enumerate(answers)) > 30


def test_stdout_has_only_answers_and_bad_input_names_its_line():
    events = script("0 tsumo 9m; 0 dahai 0p")
    lines = ["\ufeff" + json.dumps(events[0]), "", json.dumps(events[1:3]), json.dumps(events[3])]
    done = subprocess.run([*COMMAND, "0"], input="\r\n".join(lines).encode(), capture_output=True)
    assert [json.loads(line)["type"] for line in done.stdout.splitlines()] == ["none", "dahai"]
    assert done.stderr.decode().splitlines()[-1].startswith("suphx: line 4: dahai: pai holds '0p'")
    assert done.returncode == 2


def connect(serve, room=""):
    """Run the command against a server that `serve(ask)` plays."""
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:

        def host():
            with listener.accept()[0] as connection, connection.makefile("rw") as stream:

                def ask(event):
                    print(json.dumps(event), file=stream, flush=True)
                    return json.loads(stream.readline() or "null")

                return serve(ask)

        listener.settimeout(300)
        served = pool.submit(host)
        result = run("mjai", "--connect", f"127.0.0.1:{listener.getsockname()[1]}{room}", "--json")
        return result, served.result()


def test_it_joins_and_plays_over_tcp_with_no_scores_in_its_deals():
    events = heard_by(1, match_games(2)[1])

    def serve(ask):
        joined = ask({"type": "hello", "protocol": "mjsonp", "protocol_version": 3})
        told = [{name: event[name] for name in event if name != "scores"} for event in events]
        return joined, [ask(event) for event in told]

    result, (joined, answers) = connect(serve, "/club")
    assert joined == {"type": "join", "name": "suphx", "room": "club"}
    assert sum(check_answer(1, events, *each) for each in enumerate(answers)) > 30
    assert (result.status, json.loads(result.stdout)) == (0, {"games": 1})


def test_a_server_that_hangs_up_refuses_or_is_not_there_is_reported():
    result, _ = connect(lambda ask: ask({"type": "hello"}))
    assert (result.status, "hung up before the end" in result.stderr) == (1, True)
    result, _ = connect(lambda ask: ask({"type": "error", "message": "The room is busy."}))
    assert (result.status, "The room is busy." in result.stderr) == (1, True)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run("mjai", "--connect", f"127.0.0.1:{unused.getsockname()[1]}")
    assert (result.status, "cannot reach the mjai server" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    "args", [["4"], ["--json"], ["--connect", "nowhere"], ["--model", "missing.safetensors"]]
)
def test_bad_arguments_are_refused(args):
    result = run("mjai", *args)
    assert (result.status, result.stdout) == (2, "")
