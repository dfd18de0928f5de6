"""The page's files: our own, and plotly.js from the installed plotly package."""

import functools
import gzip
import hashlib
import importlib.util
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response

from .run_files import NotKeptError

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@functools.cache
def _files() -> dict[str, Path]:
    files = {path.name: path for path in Path(__file__).parent.iterdir() if path.suffix in _TYPES}
    plotly = importlib.util.find_spec("plotly")  # found, not imported: only this file is needed
    if plotly and plotly.origin:
        files["plotly.min.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return files


@functools.cache
def _packed(path: Path) -> tuple[bytes, str]:
    data = path.read_bytes()
    return gzip.compress(data, 3), f'W/"{hashlib.sha256(data).hexdigest()[:20]}"'


def asset(name: str, request: Request) -> Response:
    if name not in _files():
        raise NotKeptError("there is no such file")
    path = _files()[name]
    packed, tag = _packed(path)
    headers = {"etag": tag, "cache-control": "no-cache", "vary": "accept-encoding"}
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, 200, headers | {"content-encoding": "gzip"}, _TYPES[path.suffix])
    return Response(gzip.decompress(packed), 200, headers, _TYPES[path.suffix])
