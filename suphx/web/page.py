"""A page as one HTML file that needs nothing else.

Text from a log reaches a page only inside its JSON, and the scripts only ever set it as text.
"""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from importlib import resources

from suphx.web.tile_art import tile_definitions

_SCRIPTS = ("elements.js", "words.js", "replay.js", "table.js")
_STYLES = ("base.css", "table.css")


def _text(package: str, names: Sequence[str]) -> str:
    return "".join((resources.files(package) / name).read_text("utf-8") for name in names)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


class Page:
    """A package's page.html, page.css and scripts, which come after the shared ones."""

    def __init__(self, package: str, scripts: Sequence[str]) -> None:
        self._template = _text(package, ["page.html"])
        self._script = _text(__package__, _SCRIPTS) + _text(package, scripts)
        self._style = _text(__package__, _STYLES) + _text(package, ["page.css"])
        self.content_security_policy = (
            f"default-src 'none'; script-src {_hash(self._script)}; "
            f"style-src {_hash(self._style)}; img-src data:; base-uri 'none'; "
            "form-action 'none'; require-trusted-types-for 'script'"
        )

    def html(self, data: object) -> str:
        """`data` may hold dataclasses."""
        parts = {
            "policy": self.content_security_policy,
            "style": self._style,
            "tiles": tile_definitions(),
            "data": json.dumps(data, separators=(",", ":"), default=vars).replace("<", "\\u003c"),
            "script": self._script,
        }
        return re.sub(r"\{\{(\w+)\}\}", lambda found: parts[found[1]], self._template)
