"""Keeping up with a run's newest version, off the path that answers requests."""

from collections.abc import Callable

import grpc

from suphx.errors import InputError, PluginError

from .control import NO_VERSION
from .rpc import cause_of
from .service import Service


def pull(service: Service, version: int, adopt: Callable[[int, bytes], None]) -> bool:
    """Hand a version's model file to `adopt`. Whether that worked; the old one stays if not."""
    try:
        adopt(version, service.control.download("VERSION", version))
    except PluginError:
        raise
    except (grpc.RpcError, InputError) as error:
        cause = cause_of(error) if isinstance(error, grpc.RpcError) else error
        service.report_problem("pull", f"cannot pull version {version}: {cause}")
        return False
    service.clear_problem("pull")
    return True


def follow(service: Service, adopt: Callable[[int, bytes], None]) -> None:
    """Call `adopt` with each newer version, until the service stops. Run it in the background."""
    held = NO_VERSION
    while not service.stopping.is_set():
        newest = service.state.version
        if newest > held and pull(service, newest, adopt):
            held = service.meter.gauges["version"] = newest
        service.stopping.wait(service.settings.inference.pull_seconds if held >= 0 else 0.1)
