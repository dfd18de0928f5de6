"""How a job tells its caller what it is doing."""

from typing import Protocol


class Progress(Protocol):
    def __call__(self, text: str, done: float | None = None) -> None:
        """`done` is the share of the work that `text` names, where that is known."""


def no_progress(text: str, done: float | None = None) -> None:
    """For a caller who does not want to know."""
