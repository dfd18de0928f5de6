"""The contract from outside: Node from proto/, and grpcurl by reflection alone."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from suphx.client import Client
from tests.agent.seat_games import script
from tests.programs import program
from tests.services.serving.servers import server_thread

ROOT = Path(__file__).parents[3]
HAND = "1m 2m 3m 4m 5mr 6p 7p 8p 2s 2s E E C"
EVENTS = [
    {"startGame": {"seat": 0}},
    {"startRound": {"round": 0, "hand": HAND.split(), "doraIndicator": "9s"}},
    {"draw": {"seat": 0, "tile": "6m"}},
]


@pytest.fixture(scope="module")
def served():
    """The address, and what the Python client gets for the same hand."""
    with server_thread() as address, Client(address, timeout=120) as client:
        yield address, client.decide(script("0 tsumo 6m", HAND))


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_node_example_gets_the_same_answers(served, tmp_path):
    address, expected = served
    packages = ("@grpc/grpc-js@1", "@grpc/proto-loader@0")
    quiet = ("--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts", "--prefer-offline")
    output_of(program("npm"), "install", "--prefix", tmp_path, *quiet, *packages)
    environment = os.environ | {"NODE_PATH": str(tmp_path / "node_modules")}
    lines = output_of(program("node"), ROOT / "examples/client.js", address, env=environment)
    action = expected.action
    move = f"{action.type.upper()} {action.tile} {action.probability:.3f} of {len(expected.legal)}"
    assert lines.splitlines() == [
        f"unary: {move}",
        "stream: nothing to decide",
        "stream: nothing to decide",
        f"stream: {move}",
        "stream: INVALID_ARGUMENT events[3] (discard): seat 0 does not hold 9p",
    ]


def test_grpcurl_finds_and_calls_the_service_by_reflection(served):
    address, expected = served
    grpcurl = (program("grpcurl"), "-plaintext", "-connect-timeout", "120")
    assert "suphx.v1.Agent" in output_of(*grpcurl, address, "list").split()
    assert (
        "SERVING"
        in json.loads(output_of(*grpcurl, address, "grpc.health.v1.Health/Check")).values()
    )
    for method in ("Decide", "Play"):
        request = json.dumps({"events": EVENTS})
        reply = json.loads(output_of(*grpcurl, "-d", request, address, f"suphx.v1.Agent/{method}"))
        assert [(a.get("tile", ""), a.get("probability", 0)) for a in reply["legal"]] == [
            (action.tile, action.probability) for action in expected.legal
        ]
    request = json.dumps({"events": [*EVENTS, {"draw": {"seat": 1}}]})
    command = (*grpcurl, "-d", request, address, "suphx.v1.Agent/Decide")
    refusal = subprocess.run(command, capture_output=True, text=True).stderr
    assert "InvalidArgument" in refusal
    assert "events[3] (draw): seat 1 is out of turn" in refusal
