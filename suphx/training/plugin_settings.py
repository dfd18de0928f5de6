"""The section [plugin], whose keys belong to the plugins in use."""

from collections.abc import Callable, Mapping
from typing import Any

from suphx.errors import InputError
from suphx.models.kinds import NETWORKS
from suphx.registry import import_plugins, settings_of
from suphx.training.further_terms import LOSS_TERMS
from suphx.training.rewards import REWARDS


def check_settings(given: Mapping[str, Any]) -> None:
    """Refuse a key of [plugin] that no plugin has."""
    import_plugins()
    networks = [kind.network() for kind in NETWORKS.added.values()]
    owners: list[Callable[..., Any]] = [
        *networks,
        *REWARDS.added.values(),
        *LOSS_TERMS.added.values(),
    ]
    known = sorted({name for owner in owners for name in settings_of(owner)})
    for name in given.keys() - set(known):
        hint = f"they have {', '.join(known)}" if known else "give its plugin with --plugin"
        raise InputError(f"no plugin has the setting plugin.{name}: {hint}")
