"""The public API, over real sockets."""

import asyncio
import signal
import subprocess

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from suphx.agent.advice import advise
from suphx.agent.plays import play_of
from suphx.client import AsyncClient, Client, ServerError
from suphx.errors import InputError
from suphx.logs.mjai_events import message_of
from suphx.models.model_file import save_model
from suphx.services.common.control import Control
from suphx.services.common.rpc import free_port
from suphx.services.param_server import main as param_server
from suphx.services.serving import main as serving
from suphx.services.serving.servicer import MOST_EVENTS, MOST_STREAMS
from suphx.v1.agent_pb2 import DecideRequest, Event
from suphx.v1.agent_pb2_grpc import AgentStub
from suphx.v1.param_server_pb2 import FileHeader
from tests.agent.seat_games import check_answer, eventful_game, heard_by, match_games, script
from tests.agent.test_seat_view import HOUSE_RULES, IMPOSSIBLE, in_view
from tests.cli.running import run, run_json
from tests.models.policies import served, stirred
from tests.programs import program
from tests.services.serving.servers import running, server_process, server_thread, wait_until

DRAWN = script("0 tsumo 9m")
PATIENT = {"timeout": 120}


@pytest.fixture(scope="module")
def address():
    with server_thread() as address:
        yield address


@pytest.fixture
def client(address):
    with Client(address, **PATIENT) as client:
        yield client


def as_mjai(decision):
    return decision and decision.action.as_mjai()


def test_the_game_so_far_gets_the_move_of_a_match(client):
    events, moves = heard_by(2, match_games(2)[0])[:260], 0
    for index in range(len(events) - 6):
        if events[index]["type"] != "dora":
            moves += check_answer(2, events, index, as_mjai(client.decide(events[: index + 1])))
    assert moves > 15


def test_a_stream_gets_the_moves_of_a_match(client):
    events = heard_by(1, match_games(2)[1])
    with client.stream() as game:
        answers = [as_mjai(game.send([event])) for event in events]
    assert sum(check_answer(1, events, *each) for each in enumerate(answers)) > 30


def test_every_kind_of_event_and_action_crosses_the_wire(tmp_path):
    policy, kinds = served(stirred(kind="mixer")), set()
    save_model(policy.model, tmp_path / "model")
    events = [{k: v for k, v in e.items() if k != "scores"} for e in heard_by(0, eventful_game(4))]
    events += script(
        "0 tsumo 1m; 0 ankan 1m 1m 1m 1m; 0 tsumo N", "1m 1m 1m 2m 3m 4m 5m 6m 7m E E N N"
    )[1:]
    events += script("0 tsumo 1m", "1m 9m 1p 9p 1s 9s E S W 2m 3m 4m 5m")[1:]
    events += script(
        "3 tsumo ?; 3 dahai E; 0 pon E E E; 0 dahai N; 1 tsumo ?; 1 dahai 2m;"
        "2 tsumo ?; 2 dahai S; 3 tsumo ?; 3 dahai S; 0 tsumo E",
        "2m 2m 2m 4m 5m 6m 7p 8p 1s 9s E E N",
        kyoku=4,
    )[1:]
    with (
        server_thread({"serving.model": str(tmp_path / "model")}) as address,
        Client(address, **PATIENT) as client,
        client.stream() as game,
    ):
        decisions = [decision for event in events if (decision := game.send([event]))]
    for decision, table in zip(decisions, in_view(events), strict=True):
        advice = advise(table, policy)
        assert decision.action.as_mjai() == message_of(play_of(table, advice.action))
        expected = sorted(advice.probabilities.items(), key=lambda item: -item[1])
        assert [(each.as_mjai(), each.probability) for each in decision.legal] == [
            (message_of(play_of(table, action)), share) for action, share in expected
        ]
        kinds |= {each.type for each in decision.legal}
    assert len(kinds) == 10
    named = "model", run_json("model", "info", tmp_path / "model")["hash"]
    assert {(decision.model, decision.model_hash) for decision in decisions} == {named}


def test_a_request_that_only_begins_like_an_earlier_one_is_followed_afresh(client):
    longer = script("0 tsumo 9m; 0 dahai 9m; 1 tsumo ?; 1 dahai E")
    for _ in range(2):
        assert {each.type for each in client.decide(longer).legal} == {"pong", "pass"}
        assert "9m" in {each.tile for each in client.decide(DRAWN).legal}
        assert "9m" in {each.tile for each in client.decide(DRAWN).legal}
        assert "9m" not in {each.tile for each in client.decide(script("0 tsumo 9p")).legal}


def test_an_impossible_history_is_an_invalid_argument_that_names_the_event(client):
    for text, reason in IMPOSSIBLE + HOUSE_RULES:
        events = script(text)
        worded = {"pai has a hidden tile": "not a tile", "actor holds 4": "out of turn"}
        reason = worded.get(reason, reason)
        with pytest.raises(InputError, match=rf"^events\[{len(events) - 1}\] \(\w+\): .*{reason}"):
            client.decide(events)
    assert client.decide(script(HOUSE_RULES[0][0]), lenient=True) is None


@pytest.mark.parametrize(
    ("events", "code", "reason"),
    [
        ([], "INVALID_ARGUMENT", "there are no events"),
        ([{}], "INVALID_ARGUMENT", "events[0] (unset)"),
        ([{"draw": {}}], "INVALID_ARGUMENT", "first event is start_game"),
        ([{"start_game": {"seat": 4}}], "INVALID_ARGUMENT", "there is no seat 4"),
        ([{"start_game": {}}] * 2, "INVALID_ARGUMENT", "events[1] (start_game)"),
        ([{"start_game": {}}, {"win": {"seat": 2**32 - 1}}], "INVALID_ARGUMENT", "no seat"),
        ([{"start_game": {}}, {"end_round": {"payments": [1]}}], "INVALID_ARGUMENT", "1 payments"),
        ([{"end_round": {}}] * (MOST_EVENTS + 1), "RESOURCE_EXHAUSTED", "limit is 10,000"),
        ([{"dora": {"indicator": "x" * 2**20}}], "RESOURCE_EXHAUSTED", "larger than max"),
    ],
    ids=range(9),
)
def test_a_bad_request_gets_its_status(address, events, code, reason):
    request = DecideRequest(events=[Event(**event) for event in events])
    with grpc.insecure_channel(address) as channel, pytest.raises(grpc.RpcError) as refusal:
        AgentStub(channel).Decide(request, **PATIENT)
    assert (refusal.value.code().name, reason in refusal.value.details()) == (code, True)


def test_a_hundred_games_at_once_get_the_moves_of_a_match(address):
    views = [(seat, heard_by(seat, game)[:60]) for game in match_games(2) for seat in range(4)]

    async def play(client, number, everyone):
        seat, events = views[number % len(views)]
        turns = [
            i for i, e in enumerate(events[:-6]) if e["type"] == "tsumo" and e["actor"] == seat
        ]
        async with client.stream() as game:
            await game.send(events[:2])
            await everyone.wait()
            for told, index in zip([1, *turns], turns[:3], strict=False):
                streamed = await game.send(events[told + 1 : index + 1])
                assert streamed == await client.decide(events[: index + 1])
                check_answer(seat, events, index, as_mjai(streamed))
        return len(turns)

    async def play_all():
        everyone = asyncio.Barrier(100)
        async with AsyncClient(address, retries=0, **PATIENT) as client:
            return await asyncio.gather(*(play(client, n, everyone) for n in range(100)))

    assert sum(asyncio.run(play_all())) > 300


def test_streams_past_the_limit_are_refused_until_one_closes(address):
    async def fill():
        async with AsyncClient(address, **PATIENT) as client:
            games = [client.stream() for _ in range(MOST_STREAMS + 1)]
            results = await asyncio.gather(*(g.send([]) for g in games), return_exceptions=True)
            assert {error.code for error in results if error} == {"RESOURCE_EXHAUSTED"}
            assert await client.decide(DRAWN)
            for game in games:
                await game.close()

    def has_room():
        with Client(address, **PATIENT) as client, client.stream() as game:
            try:
                return game.send(DRAWN)
            except ServerError:
                return False

    asyncio.run(fill())
    wait_until(has_room)


def health_of(address):
    with grpc.insecure_channel(address) as channel:
        request = health_pb2.HealthCheckRequest(service="suphx.v1.Agent")
        status = health_pb2_grpc.HealthStub(channel).Check(request, wait_for_ready=True, **PATIENT)
    return health_pb2.HealthCheckResponse.ServingStatus.Name(status.status)


def test_it_follows_a_runs_newest_version(tmp_path):
    cluster = {"param_server.port": free_port("127.0.0.1")}
    start = {"machine.run_dir": str(tmp_path), "run.model": "random", "run.preset": "mixer-tiny"}
    newer = served(stirred(5, kind="mixer"))
    with (
        running("serving", serving.run, cluster | {"serving.port": 0}) as service,
        Client(service.address, retries=0, **PATIENT) as client,
    ):
        assert health_of(service.address) == "NOT_SERVING"
        with pytest.raises(ServerError, match=r"UNAVAILABLE.*no model yet"):
            client.decide(DRAWN)
        with running("param_server", param_server.run, cluster | start) as keeper:
            control = Control(keeper.settings)
            if keeper.retry("ask", control.status).state.version < 0:
                first = stirred(kind="mixer").model().to_bytes()
                control.upload(FileHeader(kind="VERSION", number=-1), first)
            wait_until(lambda: service.ready)
            before = client.decide(DRAWN)
            control.upload(FileHeader(kind="VERSION", number=0), newer.model.to_bytes())
            wait_until(lambda: client.decide(DRAWN).version == 1)
        after = client.decide(DRAWN)  # the last version stays when the cluster is gone
        assert health_of(service.address) == "SERVING"
    best = max(advise(next(in_view(DRAWN)), newer).probabilities.values())
    assert (before.version, before.model, after.model) == (0, "version 0", "version 1")
    assert after.model_hash == run_json("model", "info", tmp_path)["hash"] != before.model_hash
    assert after.legal[0].probability == best != before.legal[0].probability


def test_a_token_and_tls_are_demanded_when_set(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test"
    options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert]
    subprocess.run(
        [program("openssl"), *request.split(), *options], check=True, capture_output=True
    )
    secure = {"network.token": "s3", "network.tls_cert": str(cert), "network.tls_key": str(key)}
    with server_thread(secure) as address:
        with Client(address, token="s3", tls=cert, **PATIENT) as client:
            assert client.decide(DRAWN) == client.stream().send(DRAWN) is not None
        for options, code in (
            ({"token": "guess", "tls": cert}, "UNAUTHENTICATED"),
            ({"token": "s3"}, "UNAVAILABLE"),
        ):
            with Client(address, retries=0, **options) as client:
                for call in (client.decide, client.stream().send):
                    with pytest.raises(ServerError, match=code):
                        call(DRAWN)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_it_stops_cleanly_with_a_stream_open(number):
    with server_process() as (process, address), Client(address, **PATIENT) as client:
        assert client.stream().send(DRAWN)
        process.send_signal(number)
        assert process.wait(120) == 0
        assert "Traceback" not in process.stderr.read()


def test_a_taken_port_an_open_address_and_a_missing_model_are_bad_input(address, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # this process keeps its handlers
    for args, reason in (
        (["--port", address.partition(":")[2]], "address already in use; change --port"),
        (["--host", "0.0.0.0", "--port", 0], "needs a token"),
        (["--model", "missing.safetensors", "--port", 0], "missing.safetensors"),
        (["--follow", "nowhere"], "HOST:PORT"),
    ):
        result = run("serve", *args)
        assert (result.status, reason in result.stderr) == (2, True), result.stderr
