"""The options of the commands that take settings."""

import argparse
from typing import TYPE_CHECKING, Any

from suphx.cli.common import Arguments, add_plugin

if TYPE_CHECKING:
    from suphx.settings.layers import Layer


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", metavar="FILE", help="settings in TOML, or a name such as rl-2")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="one setting, such as learner.batch=8192; docs/settings.md lists them",
    )
    add_plugin(parser)


def add_param_server(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--run-dir", metavar="DIR", help="the run directory")
    parser.add_argument("--param-server", metavar="HOST:PORT", help="default 127.0.0.1:7460")


def given_settings(args: Arguments, flags: dict[str, Any]) -> "Layer":
    """`flags` are the settings that the command has options of its own for."""
    from suphx.services.common.rpc import split_address
    from suphx.settings.layers import gather

    if getattr(args, "param_server", None):
        host, port = split_address(args.param_server)
        flags = flags | {"param_server.host": host or None, "param_server.port": port}
    return gather(
        args.config, args.set, flags | {"machine.run_dir": getattr(args, "run_dir", None)}
    )
