"""Where ranks meet under a torchrun of the user's own, on one machine or several.

torchrun keeps its store across restarts, so a new rank can read a dead peer's address there, and
wait for it (pytorch issue 135712). Its count of restarts differs between machines. So the ranks
first agree on a part of the store that no earlier ones have used.
"""

import datetime
import os
import secrets
import time
from collections.abc import Iterator
from typing import Any

import torch

from suphx.errors import RunError
from suphx.training.ranks import INIT_METHOD

_SCHEME = "afresh"
distributed: Any = torch.distributed  # which declares none of these names


def fresh_part(store: Any, rank: int, size: int, timeout: datetime.timedelta) -> Any:
    """The first rank names the part, in answer to a question that only a living rank has asked."""
    if rank:
        store.set(f"question/{rank}", question := secrets.token_hex(8))
        store.wait([f"answer/{question}"], timeout)
        name = store.get(f"answer/{question}").decode()
        store.add(f"joined/{name}", 1)
        return distributed.PrefixStore(name, store)
    name, deadline = secrets.token_hex(8), time.monotonic() + timeout.total_seconds()
    while (missing := size - 1 - store.add(f"joined/{name}", 0)) > 0:
        if time.monotonic() > deadline:
            raise RunError(f"{missing} of the learner's {size} ranks did not come within {timeout}")
        for key in (f"question/{other}" for other in range(1, size)):
            if store.check([key]):
                store.set(f"answer/{store.get(key).decode()}", name)
        time.sleep(0.05)
    return distributed.PrefixStore(name, store)


def _meet(_url: str, timeout: datetime.timedelta) -> Iterator[tuple[Any, int, int]]:
    store, rank, size = next(distributed.rendezvous("env://", timeout=timeout))
    yield fresh_part(store, rank, size, timeout), rank, size


def meet_afresh() -> None:
    """Call it before `Ranks.join`. The ranks of `--ranks` have a new folder to meet in already."""
    if "MASTER_ADDR" in os.environ and INIT_METHOD not in os.environ:
        distributed.register_rendezvous_handler(_SCHEME, _meet)
        os.environ[INIT_METHOD] = f"{_SCHEME}://"
