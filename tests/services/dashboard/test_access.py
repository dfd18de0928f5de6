"""The token, other sites, limits and TLS."""

import ssl

import httpx
import pytest

from suphx.errors import InputError
from suphx.services.common.service import Service
from suphx.services.dashboard import main as dashboard
from suphx.services.dashboard import sessions
from suphx.services.dashboard.access import LARGEST_UPLOAD
from suphx.settings.layers import from_values
from tests.services.dashboard.running import going, refusal, shown
from tests.services.harness import HOST, tls_settings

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


def test_a_session_is_a_cookie_that_ends(guarded, monkeypatch):
    _, client = guarded

    def sign_in():
        return client.post("/api/session", json={"token": TOKEN}).headers["set-cookie"]

    def status_with(cookie):
        return client.get("/api/status", headers={"cookie": cookie.partition(";")[0]}).status_code

    assert client.post("/api/session", json={"token": "no"}).status_code == 401
    replaced, cookie = sign_in(), sign_in()
    assert ("HttpOnly" in cookie, "SameSite=strict" in cookie, TOKEN in cookie) == (1, 1, 0)
    assert [status_with(c) for c in (cookie, replaced, cookie.replace("=", "=x"))] == [
        200,
        401,
        401,
    ]
    assert client.get("/api/status", headers={"origin": f"http://{HOST}:1"}).status_code == 403
    client.cookies.clear()
    of_another_browser = sign_in()
    client.delete("/api/session")
    assert (status_with(of_another_browser), status_with(cookie)) == (401, 200)
    monkeypatch.setattr(sessions, "SESSION_SECONDS", -1)
    assert status_with(sign_in()) == 401
    client.cookies.clear()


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
    secure = tls_settings(tmp_path)
    cert = secure["network.tls_cert"]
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
