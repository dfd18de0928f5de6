"""Who may ask what: the token, cookies, and the checks that keep other sites out."""

import re

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from suphx.settings.tree import NetworkSettings

from ..common.rpc import is_among, is_loopback
from ..common.tokens import is_generated
from .refusals import refusal
from .sessions import Sessions

LARGEST_UPLOAD = 4 * 2**20
LARGEST_BODY = 16 * 2**10  # of any other request
_OPEN = re.compile(r"/|/healthz|/api/session|/static/[\w.-]+")  # these hold nothing of the run
_FOR_MONITORS = ("/api/status", "/metrics")  # open too, unless the user has set a token
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?", re.ASCII)
_HEADERS = {
    "cache-control": "no-store",
    # Plotly writes inline styles.
    "content-security-policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "x-frame-options": "DENY",
}


def _host_of(request: Request) -> tuple[str, str]:
    found = _HOST.fullmatch(request.headers.get("host", "").lower())
    return (found[1] or found[2], found[3] or "") if found else ("", "")


def cookie_name(request: Request) -> str:
    """A browser sends a host's cookies to all its ports, where other runs may be."""
    return f"suphx_session_{_host_of(request)[1]}"


def cookie_of(request: Request) -> str:
    return request.cookies.get(cookie_name(request), "")


def is_token(network: NetworkSettings, offered: str) -> bool:
    return is_among(offered.strip(), [network.token.get_secret_value()])


def _has_token(network: NetworkSettings, request: Request) -> bool:
    scheme, _, offered = request.headers.get("authorization", "").partition(" ")
    return scheme.lower() == "bearer" and is_token(network, offered)


def _is_from_another_site(request: Request) -> bool:
    headers = request.headers
    if site := headers.get("sec-fetch-site"):  # it holds behind a proxy that changes Host, too
        is_link = (request.method, request.scope["path"]) == ("GET", "/")
        return site not in ("same-origin", "none") and not is_link
    host = headers.get("host", "")
    return headers.get("origin") not in (None, f"http://{host}", f"https://{host}")


def _check(network: NetworkSettings, sessions: Sessions, request: Request) -> None:
    path = request.scope["path"]
    if path == "/healthz":
        return
    # A name that an attacker rebinds to this address has no session, but could read what is open.
    if is_generated(network) and not is_loopback(_host_of(request)[0]):
        raise HTTPException(
            403, "without network.token, the dashboard answers only as localhost or 127.0.0.1"
        )
    if _is_from_another_site(request):
        raise HTTPException(403, "requests from other sites are refused")
    is_open = _OPEN.fullmatch(path) or (path in _FOR_MONITORS and is_generated(network))
    if not (is_open or _has_token(network, request) or cookie_of(request) in sessions):
        raise wrong_token()


def wrong_token() -> HTTPException:
    return HTTPException(401, "the token is missing or wrong", {"www-authenticate": "Bearer"})


def _limited(request: Request, receive: Receive) -> Receive:
    limit = LARGEST_UPLOAD if request.scope["path"] == "/api/uploads" else LARGEST_BODY
    size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
    too_large, received = HTTPException(413, f"the request is past the limit of {size}"), 0
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return counted


class Guard:
    """Stands before every route, so that a new route is closed unless it is opened here."""

    def __init__(self, app: ASGIApp, network: NetworkSettings, sessions: Sessions) -> None:
        self._app, self._network, self._sessions = app, network, sessions

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        app, request = self._app, Request(scope)
        try:
            _check(self._network, self._sessions, request)
            receive = _limited(request, receive)
        except HTTPException as error:
            app = refusal(request, error.status_code, error.detail, error.headers)
        await app(scope, receive, with_headers)
