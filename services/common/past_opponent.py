"""Which past version a game that starts now may meet."""

import functools
import random
import time
from collections.abc import Callable

from .service import Service

_SECONDS = 60


def past_opponent(service: Service) -> Callable[[], int]:
    """The clock seeds the choice, so that services agree and the servers hold few versions."""

    @functools.lru_cache(1)
    def chosen(period: int) -> int:
        versions = service.state.versions
        # The older half: the newest versions are all but the current one.
        return random.Random(period).choice(versions[: len(versions) // 2 + 1] or [0])

    return lambda: chosen(int(time.time() / _SECONDS))
