"""A real parameter server, fed by hand, and a real dashboard in front of it."""

import contextlib
import gzip
import threading

import httpx

from suphx.features.layout import NEWEST
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.mjlog import read_mjlog
from suphx.models.model_file import model_from_bytes
from suphx.runs.directory import RunDirectory
from suphx.services.common.rpc import free_port
from suphx.services.dashboard import main as dashboard
from suphx.services.param_server import main as param_server
from suphx.v1.param_server_pb2 import FileHeader, Heartbeat
from tests.logs.made_up import LOG
from tests.services.harness import HOST, Watcher, in_thread, token_model, until

MARKUP = '<img src=x onerror="window.hit=1"><a href="/x">a</a>'
ROW = {
    "games_per_second": 12,
    "samples_per_second": 4000,
    "buffer_fill": 0.75,
    "policy_lag": 2,
    "entropy": 0.5,
    "entropy_target": 0.625,
    "alpha": 0.01,
    "gamma": 0.25,
    "policy_loss": -0.01,
    "value_loss": 0.5,
    "learning_rate": 2e-5,
    "gradient_norm": 0.1,
    "ratio": 1,
}


def weights_of(data):
    return {name: array.tolist() for name, array in model_from_bytes(data, "").weights.items()}


class Run(Watcher):
    """Version n has played 100 n games in 10 n updates, and its one weight is n."""

    def __init__(self, folder, port, settings=None):
        super().__init__(port, settings)
        self.directory = RunDirectory(folder)
        self.settings = {"machine.run_dir": str(folder), "param_server.port": port}
        self.settings |= settings or {}

    @staticmethod
    def model(number):
        return token_model(number, {"games": 100 * number, "updates": 10 * number})

    def publish(self, count=1, **metrics):
        for _ in range(count):
            number = self.state.version + 1
            row = ROW | {"games": 100 * number, "updates": 10 * number} | metrics
            header = FileHeader(kind="VERSION", number=number - 1, metrics=row if number else {})
            self.control.upload(header, self.model(number))

    def evaluate(self, version, mean_rank, opponent="start", **more):
        ends = {"mean_rank_low": mean_rank - 0.125, "mean_rank_high": mean_rank + 0.125}
        header = FileHeader(kind="EVALUATED", number=version)
        header.matches.add(opponent=opponent, figures={"mean_rank": mean_rank} | ends | more)
        self.control.upload(header, self.model(version))

    def publish_without_curves(self, count=1):
        """So that a page has nothing to draw, which is slow."""
        for _ in range(count):
            number = self.state.version + 1
            self.control.upload(FileHeader(kind="VERSION", number=number - 1), self.model(number))

    def add_game(self):
        text = mjai_text(read_mjlog(LOG, "made-up"))
        self.control.upload(FileHeader(kind="GAME"), gzip.compress(text.encode()))

    @contextlib.contextmanager
    def staffed(self, **changes):
        """Heartbeats of one service of each role, whose simulator mostly waits for the learner.

        `changes` are fields by role, and may be changed as it goes.
        """
        rates = {
            "simulator": {"games": 12, "engine_seconds": 0.25, "buffer_seconds": 0.75},
            "inference": {"network_seconds": 0.25},
            "learner": {"samples": 4000, "update_seconds": 1, "cpu_seconds": 1},
            "evaluator": {},
        }
        done = threading.Event()

        def beat(leaving=False):
            for pid, (role, own) in enumerate(rates.items(), 101):
                fields = {"name": role, "pid": pid, "ready": True, "rates": own, "totals": own}
                fields |= {"gauges": {"cores": 8, "memory_bytes": 2**28}} | changes.get(role, {})
                fields |= {"leaving": leaving}
                self.control.beat(Heartbeat(role=role, feature_version=NEWEST.version, **fields))

        def keep_beating():
            while not done.wait(0.5):
                beat()

        beat()
        thread = threading.Thread(target=keep_beating)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            beat(leaving=True)  # or the server, as it stops, would wait for the learner to save


@contextlib.contextmanager
def going(folder, settings=None, port=None):
    run = Run(folder, port or free_port(HOST), settings)
    with in_thread("param_server", param_server.run, run.settings):
        yield run


class Client(httpx.Client):
    def __init__(self, port, scheme="http", verify=False, token=None):
        self.port, self.url = port, f"{scheme}://{HOST}:{port}"
        super().__init__(base_url=self.url, verify=verify, trust_env=False, timeout=240)
        self.token = token
        if token:
            self.headers["authorization"] = f"Bearer {token}"

    def status(self, **wanted):
        """The first status that has the wanted fields."""

        def matching():
            with contextlib.suppress(httpx.ConnectError):
                status = self.get("/api/status").raise_for_status().json()
                return all(status[name] == value for name, value in wanted.items()) and status

        return until(matching, 60, lambda: self.get("/api/status").text)

    def order(self, action, **value):
        return self.post("/api/control", json={"action": action, **value})


@contextlib.contextmanager
def shown(run, role=dashboard.run, settings=None, **options):
    port = free_port(HOST)
    own = run.settings | {"dashboard.port": port} | (settings or {})
    with in_thread("dashboard", role, own) as service:
        options.setdefault("token", service.settings.network.token.get_secret_value())
        with Client(port, **options) as client:
            yield client


def refusal(response):
    return response.status_code, response.json()["detail"]
