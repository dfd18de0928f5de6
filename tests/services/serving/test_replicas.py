"""Two servers behind one address that balances connections, as a Kubernetes Service does."""

import contextlib

from suphx.client import Client
from tests.agent.seat_games import script
from tests.services.harness import HOST, Link, until
from tests.services.serving.servers import server_process

SOON = ("--set", "serving.connection_seconds=0.2")


def port_of(address):
    return int(address.rpartition(":")[2])


def test_a_new_replica_gets_an_existing_client_whose_open_game_is_not_cut():
    events = script("0 tsumo 9m; 0 dahai 9m; 1 tsumo ?; 1 dahai E")
    with (
        server_process("--model", "shipped", *SOON) as (_, old),
        server_process("--model", "supervised", *SOON) as (_, new),
        contextlib.closing(Link(port_of(old))) as service,
        Client(f"{HOST}:{service.port}", timeout=120) as client,
        client.stream() as game,
    ):
        assert game.send(events[:3]).model == client.decide(events).model == "shipped"
        service.target = port_of(new)
        until(lambda: client.decide(events).model == "supervised")
        assert game.send(events[3:]).model == "shipped"
        assert client.stream().send(events).model == "supervised"
