"""The client of `suphx serve`. It imports neither torch nor Numba.

The names in `__all__` are public.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from suphx.client.asynchronous import AsyncClient, AsyncGameStream
    from suphx.client.calls import ServerError
    from suphx.client.messages import Action, Decision
    from suphx.client.synchronous import Client, GameStream

__all__ = [
    "Action",
    "AsyncClient",
    "AsyncGameStream",
    "Client",
    "Decision",
    "GameStream",
    "ServerError",
]
_HOMES = ("messages", "calls", "synchronous", "asynchronous")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that an mjai bot does not wait for gRPC.
    if name in __all__:
        for home in _HOMES:
            if found := getattr(importlib.import_module(f"suphx.client.{home}"), name, None):
                return found
    raise AttributeError(f"module 'suphx.client' has no attribute {name!r}")
