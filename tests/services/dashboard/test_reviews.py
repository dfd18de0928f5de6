"""Uploads, and the process that reviews them. test_page.py looks at the reviews themselves."""

import gzip
import time
from concurrent.futures import ThreadPoolExecutor, as_completed

import psutil

from suphx.errors import RunError
from suphx.services.dashboard import reviews
from tests.logs.made_up import LOG, changed, zip_of
from tests.services.dashboard.running import refusal
from tests.services.harness import is_gone, until


def workers():
    children = [child for child in psutil.Process().children() if not is_gone(child)]
    return [child for child in children if "--multiprocessing-fork" in child.cmdline()]


def test_recent_games_are_listed_and_a_damaged_one_is_left_out(run, client):
    for _ in range(3):
        run.add_game()
    run.directory.games.path(1).write_bytes(b"torn")
    listed = [(g["number"], g["rounds"], g["scores"]) for g in client.get("/api/games").json()]
    assert listed == [(number, 2, [30000, 42000, -4000, 32000]) for number in (2, 0)]
    assert refusal(client.get("/api/games/9/review"))[0] == 404
    assert refusal(client.get("/api/games/0/review?seat=4"))[0] == 422


def test_an_upload_is_one_game_read_by_a_worker_that_is_replaced_and_retired(client, monkeypatch):
    def upload(data):
        return client.post("/api/uploads", content=data)

    first = upload(gzip.compress(LOG.encode())).json()
    assert first["names"] == ["東", "b", "c", "d"]
    for data, cause in (
        (b"", "empty"),
        (LOG[:300].encode(), "cut off"),
        (zip_of({"a.xml": LOG.encode(), "b.xml": LOG.encode()}), "several games"),
    ):
        status, detail = refusal(upload(data))
        assert (status, cause in detail) == (422, True), detail
    (worker,) = workers()
    worker.kill()
    until(lambda: is_gone(worker))
    for number in range(reviews.KEPT_UPLOADS):
        assert upload(changed('n1="b"', f'n1="{number}"').encode()).status_code == 200
    assert "upload it again" in refusal(client.get(f"/api/uploads/{first['id']}/review"))[1]
    (worker,) = workers()
    monkeypatch.setattr(reviews, "IDLE_SECONDS", 0)
    until(lambda: is_gone(worker))


def test_one_review_too_many_is_refused_and_stopping_waits_for_none(tmp_path):
    queue = reviews.Reviews(tmp_path)
    with ThreadPoolExecutor(reviews.MOST_WAITING + 1) as pool:
        calls = [pool.submit(queue._call, time.sleep, 600) for _ in range(reviews.MOST_WAITING + 1)]
        refused = next(as_completed(calls)).exception()
        (worker,) = until(workers)
        queue.close()
    assert isinstance(refused, reviews.BusyError)
    assert sum(isinstance(call.exception(), RunError) for call in calls) == reviews.MOST_WAITING
    assert is_gone(worker)
