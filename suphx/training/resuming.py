"""A training that writes one model keeps FILE.partial beside it, from which it can go on."""

import contextlib
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from suphx.errors import InputError
from suphx.files import TakenError, check_output, is_taken
from suphx.models.model_file import Model
from suphx.progress import Progress
from suphx.stopping import stop_requests
from suphx.training.ranks import Ranks

CHECKPOINT_SECONDS = 60
HOW_TO_GO_ON = "the same command with --resume goes on"


def partial_of(out: Path) -> Path:
    return out.with_name(f"{out.name}.partial")


def check_outputs(out: Path, resume: bool, force: bool) -> None:
    check_output(out, force)
    if is_taken(partial_of(out)) and not (resume or force):
        raise TakenError(partial_of(out), "go on from it with --resume")


def check_alike(unfinished: Model, ours: Mapping[str, Any], free: Collection[str]) -> None:
    """Its provenance may differ from ours only under the names in `free`."""
    stored = unfinished.provenance
    for name in [name for name in ours if name in stored and name not in free]:
        if stored[name] != ours[name]:
            raise InputError(
                f"{unfinished.source} is of another training: its {name} is {stored[name]!r:.80}, "
                f"not {ours[name]!r:.80}. Give the same command, or another --out"
            )


@contextlib.contextmanager
def stopping_together(ranks: Ranks) -> Iterator[threading.Event]:
    """No rank starts until all put off a stop, or one could leave the others in mid-step."""
    with stop_requests() as stopping:
        ranks.sum(0)
        yield stopping


def take_steps(
    steps: Iterable[tuple[str, float]],
    ranks: Ranks,
    progress: Progress,
    stopping: threading.Event,
    save: Callable[[bool], None],
) -> None:
    """Each step gives its progress. `save` is called each minute with True, as the training goes
    on, and with False once any rank is asked to stop."""
    saved = time.monotonic()
    for text, done in steps:
        progress(text, done)
        if any(ranks.gather(stopping.is_set())):
            save(False)
            ranks.sum(0)  # once a rank has ended, torchrun kills the others
            raise KeyboardInterrupt(HOW_TO_GO_ON)
        if time.monotonic() - saved > CHECKPOINT_SECONDS:
            save(True)
            saved = time.monotonic()
