"""Running the command line in this process."""

import contextlib
import io
import json
from dataclasses import dataclass

from suphx.cli.main import main
from tests.isolation import plugins_undone


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str


def run(*args):
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr), plugins_undone():
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:  # argparse's way out
            status = stop.code or 0
    return Result(status, stdout.getvalue(), stderr.getvalue())


def run_json(*args):
    """The one object on stdout of a command that succeeds."""
    result = run(*args, "--json")
    assert result.status == 0, result.stderr
    fields = json.loads(result.stdout)
    assert isinstance(fields, dict)
    return fields
