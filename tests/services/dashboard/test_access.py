"""The token, other sites, limits and TLS."""

import ssl
import subprocess
import time

import httpx
import pytest

from suphx.errors import InputError
from suphx.services.common.service import Service
from suphx.services.dashboard import main as dashboard
from suphx.services.dashboard.access import LARGEST_UPLOAD, session_until
from suphx.settings.layers import from_values, resolve
from tests.programs import program
from tests.services.dashboard.running import going, refusal, shown
from tests.services.harness import HOST

TOKEN = "a-made-up-secret"
BEARER = {"authorization": f"Bearer {TOKEN}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    secrets = {"network.token": TOKEN, "replay.url": f"unix:///nowhere?password={TOKEN}"}
    with going(tmp_path_factory.mktemp("run"), secrets) as run, shown(run, token=None) as client:
        run.publish(2)
        yield run, client


def test_every_route_of_the_run_needs_the_token_and_none_shows_it(guarded):
    _, client = guarded
    paths = client.get("/openapi.json", headers=BEARER).json()["paths"] | {"/openapi.json": ["get"]}
    assert client.get("/healthz", headers={"host": "pod.example"}).text == "ok"
    assert client.get("/").status_code == 200
    for path in paths.keys() - {"/healthz", "/api/session"}:
        for method in paths[path]:
            url = path.format(version=0, number=0, id=0)
            for wrong in ({}, {"authorization": "Bearer x"}, {"authorization": b"Bearer \xff"}):
                assert client.request(method, url, headers=wrong).status_code == 401, path
            if method == "get":
                response = client.get(url, headers=BEARER | {"host": "cluster.example"})
                assert response.status_code in (200, 404)
                assert TOKEN not in response.text
    assert TOKEN not in client.post("/api/session", json={"token": [TOKEN]}).text


def test_a_session_is_a_signed_cookie_that_ends(guarded):
    run, client = guarded
    assert client.post("/api/session", json={"token": "no"}).status_code == 401
    cookie = client.post("/api/session", json={"token": TOKEN}).headers["set-cookie"]
    assert ("HttpOnly" in cookie, "SameSite=strict" in cookie, TOKEN in cookie) == (1, 1, 0)
    assert client.get("/api/status").status_code == 200
    assert client.get("/api/status", headers={"origin": f"http://{HOST}:1"}).status_code == 403
    client.delete("/api/session")
    assert client.get("/api/status").status_code == 401
    ours = resolve(from_values(run.settings)).network
    other, now = resolve(from_values({"network.token": "other"})).network, int(time.time())
    for value, status in (
        (session_until(ours, now + 600), 200),
        (session_until(ours, now - 1), 401),
        (session_until(other, now + 600), 401),
        ("9" + session_until(ours, now - 1), 401),
    ):
        sent = {"cookie": f"suphx_session_{client.port}={value}"}
        assert client.get("/api/status", headers=sent).status_code == status


def test_other_sites_and_rebound_names_can_neither_read_nor_order(run, client):
    rebound = f"other.example:{client.port}"
    for headers in (
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"origin": f"http://{HOST}:1"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
        {"host": rebound, "origin": f"http://{rebound}", "sec-fetch-site": "same-origin"},
        {"host": "127.0.0.1.other.example"},
        {"host": "localhost@other.example"},
    ):
        assert client.get("/api/status", headers=headers).status_code == 403, headers
        sent = client.post("/api/control", json={"action": "stop"}, headers=headers)
        assert sent.status_code == 403, headers
    assert run.state.phase == run.state.RUNNING
    for host in ("localhost:9000", "[::1]:9000", "LOCALHOST"):  # as through an SSH tunnel
        assert client.get("/api/status", headers={"host": host}).status_code == 200
    linked = client.get("/", headers={"sec-fetch-site": "cross-site"})
    assert (linked.status_code, linked.headers["x-frame-options"]) == (200, "DENY")


def test_a_body_past_its_limit_is_refused_whether_or_not_it_says_its_size(client):
    past = (413, "the request is past the limit of 4 MiB")
    assert refusal(client.post("/api/uploads", content=bytes(LARGEST_UPLOAD + 1))) == past
    assert refusal(client.post("/api/uploads", content=iter([bytes(2**20)] * 5))) == past
    assert client.post("/api/control", content=iter([bytes(2**15)])).status_code == 413


def test_it_does_not_start_open_to_a_network_or_on_a_taken_port(run, client):
    for wrong, cause in (
        ({"network.host": "0.0.0.0"}, "needs a token"),
        ({}, f"{client.port}: address already in use; change dashboard.port"),
    ):
        service = Service(
            "dashboard", from_values(run.settings | {"dashboard.port": client.port} | wrong)
        )
        with pytest.raises(InputError, match=cause):
            dashboard.run(service)
        service.leave()


def test_tls_is_by_setting(tmp_path):
    cert, key = str(tmp_path / "cert.pem"), str(tmp_path / "key.pem")
    making = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    command = [program("openssl"), *making.split(), f"subjectAltName=IP:{HOST}"]
    subprocess.run([*command, "-out", cert, "-keyout", key], check=True, capture_output=True)
    secure = {"network.tls_cert": cert, "network.tls_key": key}
    trusting = ssl.create_default_context(cafile=cert)
    with (
        going(tmp_path / "run", secure) as run,
        shown(run, scheme="https", verify=trusting) as client,
    ):
        client.status(phase="running")
        assert (
            "Secure"
            in client.post("/api/session", json={"token": client.token}).headers["set-cookie"]
        )
        with pytest.raises(httpx.TransportError):
            client.get(f"http://{HOST}:{client.port}/healthz")
        unfit = {"network.tls_key": cert, "dashboard.port": client.port}
        with pytest.raises(InputError, match="tls_key must be"):
            dashboard.run_standalone(Service("dashboard", from_values(run.settings | unfit)))
