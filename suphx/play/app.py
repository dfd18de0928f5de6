"""The routes of the page. Nothing here reads a file: a log comes as the body of a request."""

import itertools
import secrets
import threading
import time
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, Generic, TypeVar

from fastapi import FastAPI, HTTPException, Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, Field

from suphx.agent.levels import LEVELS
from suphx.engine.state import SEATS
from suphx.engine.tables import Rules
from suphx.errors import InputError
from suphx.logs.game_log import LARGEST_LOG, TOO_LARGE, GameLog
from suphx.logs.mjai import MOST_ROUNDS
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.sources import read_bytes
from suphx.models.reward_predictor import RewardPredictor
from suphx.models.serving import Served
from suphx.play.game import LiveGame
from suphx.review.games import only_game
from suphx.review.page import content_security_policy, review_page
from suphx.web.page import Page, as_json

_PAGE = Page(__package__, "page", ("server.js", "game.js", "start.js"), connects=True)
MOST_KEPT = 32  # games, and logs
_HEADERS = {
    "cache-control": "no-store",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}
Item = TypeVar("Item")


class NewGame(BaseModel):
    level: str = Field("expert", max_length=40)
    east_only: bool = False


class PersonsMove(BaseModel):
    moves: int  # made before it, so that a second click or a stale tab makes no move
    action: str = Field(max_length=40)
    from_hand: bool = False


class _Kept(Generic[Item]):
    """The most recently used, under keys that another user of this machine cannot guess."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._items: dict[str, Item] = {}

    def add(self, item: Item) -> str:
        key = secrets.token_hex(16)
        self._items = dict([*self._items.items(), (key, item)][-MOST_KEPT:])
        return key

    def __getitem__(self, key: str) -> Item:
        if key not in self._items:
            raise HTTPException(404, f"that {self._what} is no longer held")
        self._items[key] = self._items.pop(key)
        return self._items[key]


def _refusal(request: Request) -> tuple[int, str] | None:
    headers = request.headers
    if headers.get("host", "").partition(":")[0] not in ("127.0.0.1", "localhost"):
        return 403, "this page answers only as localhost or 127.0.0.1"
    if headers.get("origin") not in (None, f"http://{headers['host']}"):
        return 403, "requests from other sites are refused"
    if "transfer-encoding" in headers:
        return 411, "a request must state its length"
    if int(headers.get("content-length", 0)) > LARGEST_LOG:
        return 413, f"it is {TOO_LARGE}"
    return None


async def _guard(request: Request, route: Callable[[Request], Awaitable[Response]]) -> Response:
    refusal = _refusal(request)
    response = JSONResponse({"detail": refusal[1]}, refusal[0]) if refusal else await route(request)
    response.headers.update(_HEADERS)
    return response


def _bad_input(_request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        error = InputError(f"{first['loc'][-1]}: {first['msg']}")
    return Response(as_json({"detail": str(error)}), 422, media_type="application/json")


def _json(data: object) -> Response:
    return Response(as_json(data), media_type="application/json")


def _html(page: str, policy: str) -> Response:
    return HTMLResponse(page, headers={"content-security-policy": policy})


def build_app(
    policy: Served,
    predictor: RewardPredictor,
    seed: Callable[[], int] = lambda: secrets.randbits(62),
) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.middleware("http")(_guard)
    for kind in (InputError, RequestValidationError):
        app.add_exception_handler(kind, _bad_input)
    games, logs, lock = _Kept[LiveGame]("game"), _Kept[GameLog]("log"), threading.Lock()

    def reviewed(log: GameLog, seat: int) -> Response:
        return _html(review_page(log, seat, policy, predictor), content_security_policy())

    @app.get("/")
    def page() -> Response:
        return _html(
            _PAGE.html({"levels": list(LEVELS), "largest": LARGEST_LOG}),
            _PAGE.content_security_policy,
        )

    @app.post("/games")
    def start(asked: NewGame) -> Response:
        with lock:
            game = LiveGame(policy, asked.level, Rules(east_only=asked.east_only), seed())
            return _json({"key": games.add(game)} | game.view())

    @app.get("/games/{key}")
    def view(key: str) -> Response:
        with lock:
            return _json({"key": key} | games[key].view())

    @app.post("/games/{key}/moves")
    def move(key: str, made: PersonsMove) -> Response:
        with lock:
            if (game := games[key]).moves == made.moves:
                game.move(made.action, made.from_hand)
            return _json({"key": key} | game.view())

    @app.get("/games/{key}/hint")
    def hint(key: str) -> Response:
        with lock:
            return _json(games[key].hint())

    @app.get("/games/{key}/review")
    def game_review(key: str) -> Response:
        with lock:
            return reviewed(games[key].log(), games[key].seat)

    @app.get("/games/{key}/log")
    def game_log(key: str) -> Response:
        with lock:
            text, name = mjai_text(games[key].log()), time.strftime("suphx-%Y%m%d-%H%M%S.jsonl")
        saved = {"content-disposition": f'attachment; filename="{name}"'}
        return Response(text, headers=saved, media_type="application/x-ndjson")

    def keep(data: bytes, source: str) -> dict[str, Any]:
        log, _ = only_game(itertools.islice(read_bytes(data, source), MOST_ROUNDS), source)
        shown = [seat for seat in range(SEATS) if all(played.hands[seat] for played in log.rounds)]
        with lock:
            return {"key": logs.add(log), "names": log.names, "seats": shown, "viewer": log.viewer}

    @app.post("/logs")
    async def upload(request: Request, name: str = "the log") -> Response:
        return _json(await run_in_threadpool(keep, await request.body(), name[:200]))

    @app.get("/logs/{key}/review/{seat}")
    def log_review(key: str, seat: Annotated[int, Path(ge=0, lt=SEATS)]) -> Response:
        with lock:
            return reviewed(logs[key], seat)

    return app
