"""Saying why a request is refused: as JSON to a program, and as a page to a person."""

import html
from collections.abc import Mapping

from fastapi.exceptions import RequestValidationError
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

_ACTIONS = (
    "action must be pause, resume, checkpoint, evaluate, stop, rollback, learning-rate or "
    "entropy-target"
)
# By pydantic's type of error, where its own words are about the schema's insides.
_MESSAGES = {
    "json_invalid": "the body is not JSON",
    "model_attributes_type": "the body must be a JSON object, sent as application/json",
    "union_tag_invalid": _ACTIONS,
    "union_tag_not_found": _ACTIONS,
    "missing": "{name} is missing",
    "extra_forbidden": "{name} does not belong in this request",
    "string_pattern_mismatch": "{name} must be a number, newest or best",
}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Open Suphx</title>
<link rel="icon" href="{root}static/icon.svg">
<link rel="stylesheet" href="{root}static/dashboard.css">
<main id="refusal" class="card">
  <h1>This cannot be shown</h1>
  <p class="error" role="alert">{detail}</p>
  <a href="{root}">Back to the dashboard</a>
</main>
"""


def validation_message(error: RequestValidationError) -> str:
    """Without the input, which may be a secret."""
    first = error.errors()[0]
    name = first["loc"][-1]
    if first["type"] in _MESSAGES:
        return _MESSAGES[first["type"]].format(name=name)
    return f"{name} {first['msg'].removeprefix('Input ')}"


def refusal(
    request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    detail = detail.encode(errors="replace").decode()
    if not request.headers.get("accept", "").startswith("text/html"):
        return JSONResponse({"detail": detail}, status, headers)
    root = "../" * (request.scope["path"].count("/") - 1) or "./"  # as a proxy may add a prefix
    return HTMLResponse(_PAGE.format(root=root, detail=html.escape(detail)), status, headers)
