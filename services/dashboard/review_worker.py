"""What the review process does. Only that process loads torch."""

import itertools
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from suphx.cores import limit_threads
from suphx.errors import InputError, RunError
from suphx.runs.directory import RunDirectory

from .run_files import NotKeptError, exported

if TYPE_CHECKING:
    from suphx.logs.game_log import GameLog

_MOST_MEMBERS = 100  # of an archive, that are looked at


def _game_in(data: bytes, source: str) -> "GameLog":
    from suphx.logs.sources import read_bytes
    from suphx.review.games import only_game

    return only_game(itertools.islice(read_bytes(data, source), _MOST_MEMBERS), source)[0]


def names_in(data: bytes, source: str) -> list[str]:
    return [name.encode(errors="replace").decode() for name in _game_in(data, source).names]


def reviewed(data: bytes, source: str, seat: int, run: Path) -> tuple[str, str]:
    """The page, and the content security policy that it must be served with."""
    game = _game_in(data, source)

    from suphx.models.locations import SHIPPED
    from suphx.models.model_file import model_from_bytes
    from suphx.models.reward_predictor import load_predictor
    from suphx.models.serving import Served, load_served
    from suphx.review.page import content_security_policy, review_page

    limit_threads(1)
    try:
        version, model = exported(RunDirectory(run), "newest")
        policy = Served(model_from_bytes(model, f"version {version}"))
    except NotKeptError:
        policy = load_served(SHIPPED)
    return review_page(game, seat, policy, load_predictor(SHIPPED)), content_security_policy()


def work(connection: Connection) -> None:
    """Answer each call with a result and a refusal, until the dashboard is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the dashboard's to handle
    function: Callable[..., Any]
    try:
        while True:
            function, arguments = connection.recv()
            try:
                connection.send((function(*arguments), ""))
            except (InputError, RunError, OSError) as error:
                connection.send((None, str(error)))
    except (EOFError, ConnectionError):
        return
