"""The dashboard's routes."""

import threading
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Path, Query, Request, Response, Security
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, PlainTextResponse, RedirectResponse
from fastapi.security import HTTPBearer
from starlette.requests import ClientDisconnect

from suphx import __version__
from suphx.errors import InputError, RunError
from suphx.settings.tree import NetworkSettings

from . import access, run_files, schema
from .assets import asset
from .closing import Closing
from .metrics import metrics_text
from .refusals import refusal, validation_message
from .reviews import UPLOAD, BusyError, Reviews
from .run_view import RunView
from .sessions import SESSION_SECONDS, Sessions

_STATUSES: dict[type[Exception], int] = {
    ClientDisconnect: 400,
    run_files.NotKeptError: 404,
    RunError: 409,
    OSError: 409,  # such as a run directory that may not be read
    InputError: 422,
    RequestValidationError: 422,
    BusyError: 429,
}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {
        "description": "Refused: `detail` says why",
        "content": {"application/json": {"schema": schema.Problem.model_json_schema()}},
    }
}
_BINARY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_PROMETHEUS = "text/plain; version=0.0.4; charset=utf-8"
Seat = Annotated[int, Query(ge=0, le=3, description="0 deals first")]


async def _refuse(request: Request, error: Exception) -> Response:
    detail = validation_message(error) if isinstance(error, RequestValidationError) else str(error)
    status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
    return refusal(request, status, detail)


def _add_run_routes(routes: APIRouter, view: RunView) -> None:
    exporting = threading.Lock()  # an export holds a model in memory three times over

    @routes.get("/api/status")
    def status() -> schema.Status:
        """The run's progress and speed, what holds it back, and each service's health."""
        return view.status()

    @routes.get("/metrics", response_class=PlainTextResponse)
    def metrics() -> Response:
        """For Prometheus."""
        return Response(metrics_text(view), media_type=_PROMETHEUS)

    @routes.get("/api/curves")
    def curves() -> schema.Curves:
        return view.curves()

    @routes.get("/api/config")
    def config() -> list[schema.Setting]:
        """The settings that belong to the run. None of them is a secret."""
        return view.config()

    @routes.get("/api/versions")
    def versions() -> schema.Versions:
        return view.versions()

    @routes.get(
        "/api/versions/{version}/model",
        response_class=Response,
        responses={200: {"content": _BINARY}},
    )
    def model(version: Annotated[str, Path(pattern="^(newest|best|[0-9]{1,18})$")]) -> Response:
        """A version as a model file, without oracle inputs."""
        with exporting:
            number, data = run_files.exported(view.directory, version)
        headers = {"content-disposition": f'attachment; filename="suphx-v{number}.safetensors"'}
        return Response(data, 200, headers, "application/octet-stream")

    @routes.post("/api/control")
    def control(order: schema.Order) -> schema.Status:
        """Give an order, as `suphx control` does. 409 if the run is offline."""
        view.link.order(order.action.upper().replace("-", "_"), getattr(order, "value", 0))
        return view.status()


def _add_last_view_route(routes: APIRouter, view: RunView, closing: Closing) -> None:
    @routes.get("/api/last-view", include_in_schema=False)
    async def last_view() -> schema.LastView | None:
        return await run_in_threadpool(view.last_view) if await closing.comes() else None


def _add_review_routes(routes: APIRouter, view: RunView, reviews: Reviews) -> None:
    def reviewed(data: bytes, source: str, seat: int) -> Response:
        page, policy = reviews.page(data, source, seat)
        return HTMLResponse(page, headers={"content-security-policy": policy})

    @routes.get("/api/games")
    def games() -> list[schema.SavedGame]:
        """Recent self-play games, newest first."""
        return run_files.recent_games(view.directory)

    @routes.get("/api/games/{number}/review", response_class=HTMLResponse)
    def game_review(number: Annotated[int, Path(ge=0, le=10**15)], seat: Seat = 0) -> Response:
        """The game as one self-contained page, reviewed by the newest version."""
        return reviewed(run_files.game_bytes(view.directory, number), f"game {number}", seat)

    @routes.post("/api/uploads", openapi_extra={"requestBody": {"content": _BINARY}})
    async def upload(request: Request) -> schema.Upload:
        """Hold a log for review. The body is the file: one game, in any format that we read."""
        return await run_in_threadpool(reviews.keep, await request.body())

    @routes.get("/api/uploads/{id}/review", response_class=HTMLResponse)
    def upload_review(key: Annotated[str, Path(alias="id")], seat: Seat = 0) -> Response:
        return reviewed(reviews.uploaded(key), UPLOAD, seat)


def _add_open_routes(app: FastAPI, network: NetworkSettings, sessions: Sessions) -> None:
    def start_session(request: Request, response: Response) -> None:
        sessions.end(access.cookie_of(request))  # or signing out would leave that one valid
        response.set_cookie(
            access.cookie_name(request),
            sessions.start(),
            SESSION_SECONDS,
            secure=request.scope["scheme"] == "https",
            httponly=True,
            samesite="strict",
        )

    @app.get("/healthz", response_class=PlainTextResponse)
    async def health() -> str:
        """The dashboard itself is up, whatever the state of the run."""
        return "ok"

    @app.get("/", include_in_schema=False)
    def page(request: Request, token: str | None = None) -> Response:
        if token is None:
            return asset("index.html", request)
        response = RedirectResponse("./", 303)  # which takes the token out of the address bar
        if access.is_token(network, token):
            start_session(request, response)
        return response

    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str, request: Request) -> Response:
        return asset(name, request)

    @app.post("/api/session", status_code=204)
    async def sign_in(form: schema.SignIn, request: Request, response: Response) -> None:
        """Trade the token for a browser's cookie."""
        if not access.is_token(network, form.token):
            raise access.wrong_token()
        start_session(request, response)

    @app.delete("/api/session", status_code=204)
    async def sign_out(request: Request, response: Response) -> None:
        """End the session, so that no copy of its cookie is taken either."""
        sessions.end(access.cookie_of(request))
        response.delete_cookie(access.cookie_name(request))


def build_app(
    view: RunView, reviews: Reviews, network: NetworkSettings, closing: Closing
) -> FastAPI:
    sessions = Sessions()
    app = FastAPI(
        title="Open Suphx dashboard",
        version=__version__,
        docs_url=None,  # these two pages load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        responses=_REFUSALS,
        generate_unique_id_function=lambda route: route.name,
    )
    # This only describes the token in the schema. The guard checks it.
    bearer = HTTPBearer(scheme_name="token", description="network.token", auto_error=False)
    routes = APIRouter(dependencies=[Security(bearer)])
    _add_run_routes(routes, view)
    _add_last_view_route(routes, view, closing)
    _add_review_routes(routes, view, reviews)
    app.include_router(routes)
    _add_open_routes(app, network, sessions)
    for kind in _STATUSES:
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(access.Guard, network=network, sessions=sessions)
    return app
