"""Errors whose message is written for the user, and the exit statuses that go with them."""

BAD_INPUT, INTERRUPTED = 2, 130


class InputError(ValueError):
    """Bad input. The message names the cause and the place; commands exit with 2."""


class PluginError(InputError):
    """A plugin is missing or faulty. Trying again cannot help."""


class RunError(RuntimeError):
    """Work that had good input and still could not go on; commands exit with 1."""
