"""`suphx dashboard`."""

import os

from suphx.cli.cluster import add_settings, given_settings
from suphx.cli.common import Arguments, Commands, Report, add_command, whole
from suphx.errors import InputError


def _dashboard(args: Arguments) -> Report:
    from suphx.runs.directory import RunDirectory
    from suphx.services.common.process import run_process
    from suphx.services.common.service import Service
    from suphx.services.dashboard.main import run_standalone, url_of
    from suphx.services.launcher.plan import free_port
    from suphx.settings.layers import from_values, resolve

    directory = RunDirectory(args.run_dir)
    if not os.path.isfile(directory.state):
        cause = "it has no state.json" if os.path.isdir(args.run_dir) else "no such folder"
        raise InputError(f"{args.run_dir} is not a run directory: {cause}")
    given = given_settings(args, {"dashboard.port": args.port})
    if "dashboard.port" not in given:
        settings = resolve(given)
        port = free_port(settings.network.host, settings.dashboard.port)
        given |= from_values({"dashboard.port": port})
    service = Service("dashboard", given)
    run_process(service, run_standalone)
    return Report({"url": url_of(service.settings)}, "")


def add_commands(commands: Commands) -> None:
    summary = "show a run in a browser, whether it is going or finished"
    parser = add_command(commands, "dashboard", _dashboard, summary, "dashboard runs/first")
    parser.add_argument("run_dir", metavar="RUN_DIR", help="the run directory")
    parser.add_argument(
        "--port",
        type=whole(1, 65535),
        metavar="P",
        help="default 7480, or a free one if it is taken",
    )
    add_settings(parser)
