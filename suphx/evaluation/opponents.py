"""A run's opponents may be commands, and a run may be a stranger's."""

from suphx.errors import InputError
from suphx.evaluation.mjai_player import is_bot
from suphx.settings.layers import Layer, is_stored, resolve
from suphx.settings.tree import Settings


def check_commands(settings: Settings, given: Layer, source: str) -> None:
    """Refuse a command that comes from `source`, and not from what the user has `given` now."""
    named = given.get(key := "evaluator.opponents")
    own = {key: named} if named and not is_stored(named.source) else {}
    for opponent in settings.evaluator.opponents:
        if is_bot(opponent) and opponent not in resolve(own).evaluator.opponents:
            raise InputError(
                f"{source} would run a command, as its opponent {opponent!r:.200}. A command runs "
                "only if you name it: set evaluator.opponents here, with it or without it"
            )
