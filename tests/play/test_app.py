import pytest
from fastapi.testclient import TestClient

from suphx.play.app import MOST_KEPT, build_app
from tests.logs.made_up import LOG
from tests.review.reviewing import shipped_networks


@pytest.fixture(scope="module")
def client():
    return TestClient(
        build_app(*shipped_networks(), seed=lambda: 0), base_url="http://127.0.0.1:7490"
    )


def test_a_move_that_is_sent_twice_is_made_once(client):
    view = client.post("/games", json={}).json()
    move = {"moves": 0, "action": view["choices"][0]["action"]}
    first, second = (client.post(f"/games/{view['key']}/moves", json=move).json() for _ in range(2))
    assert (first["moves"], second) == (1, first)


def test_the_log_and_review_of_a_game_in_progress_are_refused(client):
    key = client.post("/games", json={}).json()["key"]
    for part in ("log", "review"):
        assert "shows every hand" in client.get(f"/games/{key}/{part}").json()["detail"]


@pytest.mark.parametrize(
    ("path", "sent", "status", "cause"),
    [
        ("/games", {"json": {"level": "x"}}, 422, "no level 'x'"),
        ("/games", {"json": {"east_only": "perhaps"}}, 422, "east_only"),
        ("/games", {"json": {}, "headers": {"origin": "http://other.test"}}, 403, "other sites"),
        ("/games", {"json": {}, "headers": {"host": "other.test:7490"}}, 403, "only as localhost"),
        ("/games/none/moves", {"json": {"moves": 0, "action": "pass"}}, 404, "no longer held"),
        ("/logs", {"content": b"x" * (4 * 2**20 + 1)}, 413, "4 MiB"),
        ("/logs", {"content": b""}, 422, "empty"),
        ("/logs", {"content": __file__}, 422, "no game could be read"),
        (
            "/logs",
            {"content": "https://tenhou.net/0/?log=2024010100gm-00a9-0000-12345678"},
            422,
            "link",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_its_cause(client, path, sent, status, cause):
    response = client.post(path, **sent)
    assert (response.status_code, cause in response.json()["detail"]) == (status, True)


def test_only_the_logs_used_last_are_kept(client):
    keys = [client.post("/logs", content=LOG).json()["key"] for _ in range(MOST_KEPT + 1)]
    assert [client.get(f"/logs/{key}/review/0").status_code for key in keys[:2]] == [404, 200]
