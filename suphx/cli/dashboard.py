"""`suphx dashboard`."""

from suphx.cli.common import Arguments, Commands, Report, add_command, whole
from suphx.cli.settings import add_settings, given_settings


def _dashboard(args: Arguments) -> Report:
    from suphx.services.dashboard.main import show_run

    url = show_run(args.run_dir, given_settings(args, {"dashboard.port": args.port}))
    return Report({"url": url}, "")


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
