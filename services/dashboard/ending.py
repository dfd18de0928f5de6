"""What a run that has stopped left behind, and how to go on with it."""

import shlex

from suphx.runs.directory import RunDirectory

from .run_files import model_is_version
from .schema import Ending


def _what_is_saved(directory: RunDirectory, newest: int) -> str:
    if newest < 0:
        return "It ended before its first version, so there is no model."
    if model_is_version(directory, newest):
        return f"Version {newest} is saved as {directory.model}."
    return (
        f"{directory.model} does not hold the newest version, "
        f"which is {directory.versions.path(newest)}."
    )


def ending_of(run: RunDirectory, newest: int, is_live: bool, at_limit: bool) -> Ending:
    """`is_live` if its services are still there, and `at_limit` if it has played `run.games`."""
    path = run.path.resolve()
    saved = _what_is_saved(RunDirectory(path), newest)
    if is_live:
        how = "raise run.games and restart its parameter server" if at_limit else "press Resume"
        return Ending(saved=saved, go_on=f"Its services are idle. To go on, {how}.")
    return Ending(
        saved=saved,
        go_on="To go on past its limit of games:" if at_limit else "To go on:",
        command=f"suphx up --run-dir {shlex.quote(str(path))}{' --games 0' * at_limit}",
    )
