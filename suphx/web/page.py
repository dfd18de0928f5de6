"""A page as one HTML file that needs nothing else.

Text from a log reaches a page only inside its JSON, and the scripts only ever set it as text.
"""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from functools import cached_property
from importlib import resources

from suphx.web.tile_art import tile_definitions

_SCRIPTS = (
    *("elements.js", "translations.js", "language.js", "switches.js", "words.js"),
    *("replay.js", "table.js", "options.js", "result.js"),
)
_STYLES = ("base.css", "table.css", "board.css")


def _text(package: str, names: Sequence[str]) -> str:
    return "".join((resources.files(package) / name).read_text("utf-8") for name in names)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def as_json(data: object) -> str:
    """`data` may hold dataclasses. The text is ASCII, and cannot end a script's element."""
    return json.dumps(data, separators=(",", ":"), default=vars).replace("<", "\\u003c")


class Page:
    """A package's NAME.html, NAME.css and scripts, which come after the shared ones.

    Only a page that `connects` may make a request, and only to its own server."""

    def __init__(
        self, package: str, name: str, scripts: Sequence[str], connects: bool = False
    ) -> None:
        body = _text(package, [f"{name}.html"])
        self._template = _text(__package__, ["frame.html"]).replace("{{body}}", body)
        self._script = _text(__package__, _SCRIPTS) + _text(package, scripts)
        self._style = _text(__package__, _STYLES) + _text(package, [f"{name}.css"])
        self.content_security_policy = (
            f"default-src 'none'; script-src {_hash(self._script)}; "
            f"style-src {_hash(self._style)}; img-src data:; base-uri 'none'; "
            "form-action 'none'; require-trusted-types-for 'script'"
        ) + "; connect-src 'self'" * connects

    @cached_property
    def _parts(self) -> dict[str, str]:
        return {
            "policy": self.content_security_policy,
            "style": self._style,
            "tiles": tile_definitions(),
            "script": self._script,
        }

    def html(self, data: object) -> str:
        parts = self._parts | {"data": as_json(data)}
        return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], self._template)
