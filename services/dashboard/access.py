"""Who may ask what: the token, sessions, and the checks that keep other sites out."""

import hmac
import re
import time

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from suphx.settings.tree import NetworkSettings

from ..common.rpc import is_among, is_loopback
from ..common.tokens import is_generated

SESSION_SECONDS = 30 * 86400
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


def session_until(network: NetworkSettings, end: int) -> str:
    """Signed with the token, so it outlives a restart and ends when the token is changed."""
    key = network.token.get_secret_value().encode()
    return f"{end}.{hmac.new(key, f'dashboard session {end}'.encode(), 'sha256').hexdigest()}"


def is_token(network: NetworkSettings, offered: str) -> bool:
    return is_among(offered.strip(), [network.token.get_secret_value()])


def _is_admitted(network: NetworkSettings, request: Request) -> bool:
    scheme, _, offered = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and is_token(network, offered):
        return True
    found = re.fullmatch(r"([0-9]{1,12})\.[0-9a-f]+", request.cookies.get(cookie_name(request), ""))
    if not found or int(found[1]) < time.time():
        return False
    return hmac.compare_digest(found[0], session_until(network, int(found[1])))


def _is_from_another_site(request: Request) -> bool:
    headers = request.headers
    if site := headers.get("sec-fetch-site"):  # it holds behind a proxy that changes Host, too
        is_link = (request.method, request.scope["path"]) == ("GET", "/")
        return site not in ("same-origin", "none") and not is_link
    host = headers.get("host", "")
    return headers.get("origin") not in (None, f"http://{host}", f"https://{host}")


def _check(network: NetworkSettings, request: Request) -> None:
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
    if not is_open and not _is_admitted(network, request):
        raise wrong_token()


def wrong_token() -> HTTPException:
    return HTTPException(401, "the token is missing or wrong", {"www-authenticate": "Bearer"})


def _limited(request: Request, receive: Receive) -> Receive:
    limit = LARGEST_UPLOAD if request.scope["path"] == "/api/uploads" else LARGEST_BODY
    size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
    refusal, received = HTTPException(413, f"the request is past the limit of {size}"), 0
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal

    async def counted() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise refusal
        return message

    return counted


class Guard:
    """Stands before every route, so that a new route is closed unless it is opened here."""

    def __init__(self, app: ASGIApp, network: NetworkSettings) -> None:
        self._app, self._network = app, network

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        app, request = self._app, Request(scope)
        try:
            _check(self._network, request)
            receive = _limited(request, receive)
        except HTTPException as refusal:
            app = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
        await app(scope, receive, with_headers)
