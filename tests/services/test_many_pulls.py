"""The parameter server, when a hundred inference servers want a version at once."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import grpc

from suphx.runs.directory import RunDirectory
from suphx.services.common.rpc import call_options, free_port
from suphx.services.param_server import main as param_server
from suphx.v1.param_server_pb2 import FileHeader
from suphx.v1.param_server_pb2_grpc import ParamServerStub
from tests.services.harness import HOST, Watcher, in_thread, token_model

SERVERS = 100
# A connection for each, whose small window holds the sender up until its reader reads on.
SLOW_LINK = [("grpc.use_local_subchannel_pool", 1), ("grpc.http2.bdp_probe", 0)]


def test_heartbeats_and_versions_get_through_while_a_hundred_slow_pulls_are_open(tmp_path):
    port, data = free_port(HOST), token_model(1, {}, 600_000)
    settings = {"machine.run_dir": str(tmp_path), "param_server.port": port}
    with in_thread("param_server", param_server.run, settings), contextlib.ExitStack() as stack:
        run = Watcher(port, {"network.timeout_seconds": 30})
        run.control.upload(FileHeader(kind="VERSION", number=-1), data)
        pulls = []
        for _ in range(SERVERS):
            channel = stack.enter_context(grpc.insecure_channel(f"{HOST}:{port}", SLOW_LINK))
            options = call_options(run.control.network, 10)
            pulls.append(ParamServerStub(channel).Download(FileHeader(number=0), **options))
        first = next(pulls[0]).data

        assert run.state.version == 0
        run.control.upload(FileHeader(kind="VERSION", number=0), token_model(2, {}))
        assert (run.state.version, sum(pull.done() for pull in pulls)) == (1, 0)

        RunDirectory(tmp_path).versions.path(0).unlink()  # those in the queue need no disk
        with ThreadPoolExecutor(SERVERS) as readers:
            got = readers.map(lambda pull: b"".join(chunk.data for chunk in pull), pulls)
            assert first + next(got) == data
            assert [each == data for each in got] == [True] * (SERVERS - 1)
